"""The free gait in physics, whole and with legs lost."""

import json
from dataclasses import replace

import pytest

pytest.importorskip("mujoco")

from random_user import random_walk

from rwta_cpg.cli import main
from rwta_cpg.robot.loading import robot_from_description
from support import robots
from support.free_walks import in_physics
from support.owners import owner_of
from support.plants import Outcome, robot_on

HEXAPOD = robot_on("hexapod")


@pytest.mark.parametrize("leg", [0, 3])
def test_the_hexapod_names_a_leg_whose_power_is_cut_and_walks_on(leg):
    run = in_physics(HEXAPOD, (leg,), 0.1, leg, duration_s=8.0)
    assert run.named and run.noticed_s < 2 and run.share > 0.8 and run.tilt_deg < 15


def test_so_does_a_robot_with_eight_legs():
    robot = robot_from_description(robots.text(robots.walker("insect3", 4)), {})
    run = in_physics(robot, (7,), 0.1, 1, duration_s=6.0)
    assert run.named and run.share > 0.8 and not run.fell


@pytest.mark.parametrize(("legs", "share"), [((2, 3), 0.5), ((0, 4), 0.3)])
def test_the_hexapod_walks_on_four_legs_and_limps_on_the_last_of_a_side(legs, share):
    run = in_physics(HEXAPOD, legs, 0.1, 1, duration_s=8.0)
    assert run.named and run.share > share and not run.fell


def test_the_quadruped_walks_freely_and_level():
    run = in_physics(robot_on("quadruped"), (), 0.06, 1, duration_s=8.0)
    assert run.share > 0.8 and run.tilt_deg < 4 and run.most_up == 1


def test_a_random_user_of_the_free_gait_and_the_legs_switches_topples_nothing():
    walk, user = random_walk(HEXAPOD, 2, 15.0, free=True)
    assert "disabled_legs" in [name for _, name, _ in user.actions]
    assert not walk.fell(HEXAPOD.standing_height_m)


def test_an_encoder_that_jumps_loses_no_leg():
    def jumped(now_s, readings):
        offsets_rad = [0.0] * 11 + [0.9 * (now_s > 3)]
        return replace(readings, positions_rad=readings.positions_rad + offsets_rad)

    outcome = Outcome(robot_on("quadruped"), 0.3, flaw=jumped, seconds=3.0)
    assert not outcome.status.lost_legs and not outcome.fell


def trial(capsys, *words):
    status = main(["trial", "--json", "--duration", "5", *words])
    return status, json.loads(capsys.readouterr().out)


def test_trial_cuts_a_legs_power_and_says_what_came_of_it(capsys):
    status, result = trial(capsys, "--robot", "hexapod", "--speed", "0.1", "--lose-leg", "R3")
    assert (status, result["lost_legs"], result["lay_down"]) == (0, ["rear_right"], "")
    status, result = trial(capsys, "--speed", "0.3", "--lose-leg", "front_left", "--duration", "9")
    assert (status, result["fell"]) == (0, False) and "takes 4 legs" in result["lay_down"]


def test_with_watch_legs_off_no_leg_is_taken_out(capsys):
    words = "--robot", "hexapod", "--lose-leg", "L2", "--set", "watch_legs=false"
    assert trial(capsys, *words)[1]["lost_legs"] == []


def block(owner, leg, duration_s):
    """Seize its joints."""
    model = owner.world.model
    dofs = [model.joint(joint.name).dofadr[0] for joint in owner.world.robot.legs[leg].joints]
    usual = model.dof_armature[dofs], model.dof_damping[dofs]
    model.dof_armature[dofs], model.dof_damping[dofs], owner.world.data.qvel[dofs] = 10.0, 200.0, 0
    owner.wait(duration_s)
    model.dof_armature[dofs], model.dof_damping[dofs] = usual


@pytest.mark.parametrize("ticks", range(0, 40, 8))
def test_a_leg_that_is_blocked_for_a_moment_walks_on(ticks):
    owner = owner_of(robot_on("quadruped"))
    owner.run((0.3, 0, 0), 1.0)
    for _ in range(ticks):
        owner.tick()
    block(owner, ticks // 8 % 4, 0.3)
    assert owner.run((0.3, 0, 0), 2.5)[0] > 0.15 and not owner.controller.status.lost_legs


def test_a_leg_that_answers_again_is_taken_back_and_one_that_is_limp_is_not():
    owner = owner_of(HEXAPOD)
    owner.run((0.1, 0, 0), 1.0)
    block(owner, 2, 2.5)
    assert [*owner.controller.status.lost_legs] == [HEXAPOD.leg_names[2]]
    assert owner.wait(6.0, lambda: owner.controller.status.gait == "tripod")
    assert not owner.controller.status.lost_legs
    owner.world.cut_power([joint.name for joint in HEXAPOD.legs[5].joints])
    owner.wait(6.0)
    assert [*owner.controller.status.lost_legs] == [HEXAPOD.leg_names[5]]


def test_a_quadruped_that_lay_down_for_a_blocked_leg_can_stand_up_once_that_is_free():
    owner = owner_of(robot_on("quadruped"))
    owner.controller.drive(0.1)
    owner.wait(1.0)
    owner.standing = False
    block(owner, 3, 2.0)
    assert owner.controller.status.unwalkable
    assert owner.wait(3.0, lambda: not owner.controller.status.lost_legs)
    assert owner.stand_up()
