"""The free gait on a stand, with no physics."""

import itertools

import numpy as np
import pytest

from rwta_cpg import Controller, InputError
from rwta_cpg.control.input_log import LoggedController, replay
from rwta_cpg.gaits.leg_labels import legs_named
from rwta_cpg.robot.loading import robot_from_description
from rwta_cpg.stepping.free.homes import homes_of
from support import robots
from support.bench import Bench, robot_named, settings_for
from support.free_walks import on_a_stand

HEXAPOD = robot_named("hexapod")


def walking(gait="free", speed_m_s=0.1, robot=HEXAPOD):
    bench = Bench(gait, robot=robot)
    bench.controller.drive(speed_m_s)
    bench.run(1.0)
    return bench


@pytest.mark.parametrize(
    ("name", "lost", "speed_m_s", "share"),
    [
        ("quadruped", (), 0.1, 0.8),
        ("hexapod", (), 0.2, 0.85),
        ("hexapod", (0,), 0.1, 0.9),
        ("hexapod", (0, 5), 0.1, 0.6),
        ("hexapod", (0, 3), 0.1, 0.35),
    ],
)
def test_every_lift_is_a_winners_and_is_safe(name, lost, speed_m_s, share):
    run = on_a_stand(robot_named(name), lost, speed_m_s, 3, 12.0)
    assert run.lifts > 15 and run.share > share and run.stall_s < 2.5
    assert (run.doubles, run.uncalled, run.unsafe) == (0, 0, 0)


@pytest.mark.parametrize(("lost", "seed"), [((4, 5), 5119), ((2, 5), 5071)])
def test_a_foot_that_cannot_reach_its_landing_place_lets_the_others_step(lost, seed):
    assert on_a_stand(HEXAPOD, lost, 0.25, seed, 20.0).stall_s < 3


def test_more_legs_are_in_the_air_at_a_higher_speed():
    def legs_up(speed_m_s):
        bench, heights_m = walking(speed_m_s=speed_m_s), []
        bench.run(3.0, lambda: heights_m.append(bench.controller.status.feet_in_body_m[:, 2]))
        return (heights_m > np.min(heights_m) + 1e-4).sum(axis=1)

    slow, middling, fast = map(legs_up, (0.03, 0.1, 0.24))
    assert slow.mean() < 0.7 * middling.mean() and middling.mean() < 0.9 * fast.mean()
    assert 2 <= fast.max() <= 3


def test_with_its_neurons_held_down_it_lifts_no_leg_and_stops_within_its_strides():
    bench = walking()
    bench.controller.stimulate(-20)
    bench.run(0.5)
    assert not bench.lifted(bench.run(2.0)).any() and not bench.events
    assert bench.controller.status.odometry.forward_m_s < 0.001
    assert not bench.controller.status.out_of_reach
    bench.controller.stimulate([])
    assert bench.lifted(bench.run(1.5)).any(axis=0).all()


@pytest.mark.parametrize("tick_s", [0.002, 0.02])
def test_a_trajectorys_lifts_come_true_at_any_rate_of_stepping(tick_s):
    controller = Controller(HEXAPOD, "free")
    controller.stand_up(HEXAPOD.stance_rad)
    controller.drive(0.15)
    sent = [controller.step(now_s).trajectory for now_s in np.arange(0, 4, tick_s)]
    sent = [one for one in sent if one is not None and one.times_s[0] > 2]
    assert np.ptp(sent[-1].positions_rad[:20], axis=0).max() > 0.1
    for before, after in itertools.pairwise(sent):
        later_s = before.times_s[0] + 0.18
        assert before.at(later_s)[0] == pytest.approx(after.at(later_s)[0], abs=1e-3)


def test_told_to_stand_it_steps_home_and_puts_every_foot_down():
    bench = walking()
    bench.controller.drive(0)
    feet = bench.feet(bench.run(3.0)[-1:])[0]
    assert bench.controller.status.mode == "standing"
    assert feet[:, :2] == pytest.approx(homes_of(HEXAPOD).legs["nominal_m"], abs=0.012)
    assert set(bench.controller.status.choice.vetoes) == {"no need"}


@pytest.mark.parametrize(("name", "other"), [("hexapod", "tripod"), ("quadruped", "walk")])
def test_it_switches_to_and_from_another_gait_in_mid_stride(name, other):
    bench = walking(other, robot=robot_named(name))
    for gait in ("free", other, "free"):
        bench.controller.tune(gait=gait)
        commands = bench.run(3.03)
        assert bench.controller.status.gait == gait
        assert bench.lifted(commands[60:]).any(axis=0).all()
        assert np.abs(np.diff(bench.feet(commands), axis=0)).max() < 0.03


def test_a_disabled_leg_is_tucked_away_and_silent_and_comes_back_with_the_asked_gait():
    bench = walking("tripod")
    controller = bench.controller
    controller.disable_leg("L1")
    bench.run(1.0)
    lifted = bench.lifted(bench.run(2.0))
    assert lifted[:, 0].all() and lifted.any(axis=0).all() and not lifted[:, 1:].all(axis=0).any()
    assert {event.neuron for event in bench.events} == {1, 2, 3, 4, 5}
    status = controller.status
    assert (status.gait, status.lost_legs) == ("free", {"front_left": "disabled"})
    assert status.choice.vetoes[0] == "lost"
    controller.tune(disabled_legs=[])
    commands = bench.run(3.0)
    assert controller.status.gait == "tripod" and not bench.lifted(commands)[100:, 0].all()


def test_it_stops_and_stands_up_again_without_a_leg():
    bench = walking()
    bench.controller.disable_leg("middle_right")
    bench.controller.stop()
    bench.run(3.0)
    assert bench.controller.status.mode == "stopped"
    bench.controller.resume()
    bench.controller.drive(0.1)
    lifted = bench.lifted(bench.run(4.0))
    assert lifted[:, 3].all() and lifted.any(axis=0).all()


def test_the_other_feet_move_their_homes_towards_a_lost_leg():
    whole, lame = (homes_of(HEXAPOD, frozenset(lost)).legs["nominal_m"] for lost in ((), {0}))
    assert lame[2, 0] > whole[2, 0] + 0.02


def test_no_loss_of_two_legs_stops_the_hexapod_and_only_some_make_it_limp():
    homes = {
        pair: homes_of(HEXAPOD, frozenset(pair)) for pair in itertools.combinations(range(6), 2)
    }
    assert not any(one.unwalkable for one in homes.values())
    stepping = {pair for pair, one in homes.items() if not one.legs["slides"].any()}
    assert stepping == {(0, 3), (1, 2), (2, 5), (3, 4), (0, 5), (1, 4), (2, 3)}


def test_a_loss_that_cannot_be_walked_ends_lying_with_the_reason():
    bench = walking("trot", robot=robot_named("quadruped"))
    controller = bench.controller
    controller.disable_leg("R2")
    bench.run(4.0)
    assert controller.status.mode == "lying"
    assert controller.status.unwalkable == "it cannot walk without rear_right: a walk takes 4 legs"
    with pytest.raises(InputError, match="without rear_right"):
        controller.stand_up()
    controller.disable_leg("R2", False)
    controller.stand_up()
    bench.run(2.0)
    assert controller.status.mode == "standing"


@pytest.mark.parametrize(
    "typed",
    ["L1, R3", "l1 r3", "front_left+R3", ["FRONT_LEFT", "rear_right"], "[L1, 'R3']", " R3;L1\n"],
)
def test_legs_are_named_as_people_type_them(typed):
    assert legs_named(typed, HEXAPOD.leg_names) == {0, 5}


@pytest.mark.parametrize("typed", ["L4", "front left", 3, True])
def test_a_leg_that_is_not_there_is_refused_and_nothing_changes(typed):
    controller = Controller(HEXAPOD)
    with pytest.raises(InputError, match=r"unknown leg.*front_left"):
        controller.tune(disabled_legs=typed, gait="wave")
    assert (controller.status.gait, controller.status.lost_legs) == ("tripod", {})


def test_legs_that_cannot_step_sideways_are_refused_the_free_gait():
    robot = robot_from_description(robots.text(robots.walker("mammal2")), {})
    with pytest.raises(InputError, match="cannot step in every direction"):
        Controller(robot, "free")


def test_a_journal_of_the_free_gait_and_a_lost_leg_replays_exactly():
    controller = LoggedController(settings_for("tripod"))
    controller.stand_up(HEXAPOD.stance_rad)
    controller.tune(gait="free")
    controller.drive(0.1)
    for tick in range(350):
        if tick == 220:
            controller.disable_leg("L2")
        controller.note_events(controller.step(tick / 100).events, 0)
    [result] = replay([controller.turn_page()])
    assert len(result.recorded) > 8 and result.replayed == result.recorded
