"""The controller as `import rwta_cpg` gives it, with joints that go where they are told."""

import dataclasses
import itertools

import numpy as np
import pytest

import rwta_cpg as cpg
from rwta_cpg.stepping.contact_schedule import LIFT
from rwta_cpg.stepping.step_timing import StepTiming
from support.bench import Bench, nodding, robot_named

ROBOT = robot_named("quadruped")


class Loop:
    def __init__(self, rate_hz=100, **parameters):
        self.controller = cpg.Controller(ROBOT, **parameters)
        self.controller.stand_up(ROBOT.stance_rad)
        self.rate_hz, self.ticks, self.readings = rate_hz, 0, None

    def run(self, duration_s):
        """The modes that it passed through. `self.commands` are then those of this run."""
        self.commands, modes = [], []
        for _ in range(round(duration_s * self.rate_hz)):
            self.commands.append(self.controller.step(self.ticks / self.rate_hz, self.readings))
            modes.append(self.controller.status.mode)
            self.ticks += 1
        return [mode for mode, _ in itertools.groupby(modes)]

    def events_s(self, neuron=None):
        events = (event for command in self.commands for event in command.events)
        return np.array([event.time_s for event in events if neuron in (None, event.neuron)])


def test_nothing_is_commanded_before_it_stands_up():
    controller = cpg.Controller("hexapod")
    command = controller.step(0.0)
    assert (command.positions_rad, command.speeds_rad_s, command.trajectory) == (None,) * 3
    assert (controller.status.mode, controller.status.gait) == ("idle", "tripod")


@pytest.mark.parametrize("rate_hz", [50, 333, 500])
def test_any_rate_gives_the_same_events_and_positions_on_the_trajectory(rate_hz):
    usual, other = Loop(), Loop(rate_hz)
    for loop in (usual, other):
        loop.controller.drive(0.5, 0, 0.3)
        loop.run(4.0)
    assert other.events_s() == pytest.approx(usual.events_s(), abs=1e-9)
    assert other.controller.status.odometry == pytest.approx(
        usual.controller.status.odometry, abs=0.02
    )
    trajectory = None
    for tick, command in enumerate(other.commands):
        trajectory = command.trajectory or trajectory
        due = trajectory.at(tick / rate_hz)
        assert np.allclose(due, (command.positions_rad, command.speeds_rad_s), rtol=0, atol=1e-9)


def test_the_modes_follow_a_walk_a_stop_and_a_resume():
    loop = Loop()
    assert loop.run(2.0) == ["standing_up", "standing"]
    loop.controller.drive(0.4)
    assert loop.run(1.0)[-1] == "walking"
    loop.controller.stop()
    assert loop.run(2.0) == ["braking", "landing", "stopped"]
    assert loop.commands[-1].positions_rad is None and loop.controller.status.limit == "halt"
    moved_rad = ROBOT.stance_rad + 0.2
    loop.readings = cpg.Readings(positions_rad=moved_rad)
    loop.run(0.01)
    loop.controller.resume()
    loop.readings = None
    assert loop.run(2.5)[::-1][0] == "standing"
    assert loop.commands[0].positions_rad == pytest.approx(moved_rad, abs=0.01)


def test_a_silent_ring_is_waited_for_and_a_fall_latches():
    loop = Loop()
    loop.controller.drive(0.3)
    for tick in range(160):
        loop.readings = nodding(tick / 100)
        loop.run(0.01)
    loop.readings = None
    loop.run(0.9)
    loop.controller.stimulate(-20)
    assert loop.run(3.0) == ["walking", "landing", "waiting"]
    loop.controller.stimulate([])
    assert loop.run(1.0)[-1] == "walking"
    loop.controller.drive(0)
    loop.run(2.0)
    loop.readings = cpg.Readings(orientation_wxyz=(0, 1, 0, 0))
    assert loop.run(1.0)[-1] == "fallen"
    with pytest.raises(cpg.InputError, match="still on its side"):
        loop.controller.resume()
    loop.readings = cpg.Readings(orientation_wxyz=(1, 0, 0, 0))
    assert loop.run(0.1) == ["fallen"]
    loop.controller.resume()
    assert loop.run(0.1) == ["standing_up"]


def test_the_status_names_the_limit_that_binds():
    loop = Loop(time_scale=0.06)
    for speed, gait, limit in (
        (0.3, "trot", None),
        (9.0, "trot", "top_speed"),
        (1.0, "walk", "gait_change"),
    ):
        loop.controller.drive(speed)
        loop.controller.tune(gait=gait)
        assert loop.controller.status.limit == limit
        loop.run(2.0)
    assert loop.controller.status.limit == "stride"
    assert loop.controller.status.odometry.forward_m_s < 0.7


def test_parameters_go_by_their_ros_names():
    given = {"gait": "walk", "bias": 1, "inhibition.g": -14, "reflexes": False, "beat_neuron": 3}
    made, tuned = Loop(**given), Loop()
    tuned.controller.tune(**given)
    assert made.controller.settings == tuned.controller.settings
    assert made.controller.settings.values["inhibition.g"] == -14
    with pytest.raises(cpg.InputError, match='did you mean "step_height"'):
        cpg.Controller(ROBOT, step_hieght=0.05)
    with pytest.raises(cpg.InputError, match="beat_neuron is 2; give a whole number from 0 to 1"):
        cpg.Controller(ROBOT, beat_neuron=2)


@pytest.mark.parametrize(("gait", "period_s"), [("trot", 0.55), ("walk", 0.9)])
def test_beats_set_the_tempo_and_the_phase_also_after_a_change_of_gait(gait, period_s):
    loop = Loop(phase_offset=0.25)
    for k in range(1, 40):
        loop.controller.add_beat(k * period_s)
    loop.controller.tune(gait=gait)
    loop.run(12 * period_s)
    loop.run(5 * period_s)
    assert loop.events_s(0) / period_s == pytest.approx(np.arange(12.25, 17), abs=0.03)


def test_what_it_hands_out_is_frozen():
    loop = Loop()
    loop.run(0.01)
    command, status = loop.commands[0], loop.controller.status
    for value in (command, status, cpg.Readings()):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(value, dataclasses.fields(value)[0].name, None)
    for array in (command.positions_rad, command.trajectory.positions_rad):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_the_legs_follow_a_timing_that_has_no_fixed_order():
    order = [0, 3, 1, 2, 3, 0, 2, 1, 0, 2, 3, 1] + [0, 3, 1, 2] * 3

    class Scripted(StepTiming):
        def __init__(self, settings):
            rows = [(k, 2.0 + 0.25 * k, 0.2, 1 << leg, 0) for k, leg in enumerate(order)]
            self.lifts = lambda until_s: np.array(rows, LIFT)

    bench = Bench("walk", timing=Scripted)
    bench.controller.drive(0.05, 0, 0)
    lifted = bench.lifted(bench.run(3.4))
    assert lifted.sum(axis=1).max() == 1
    assert [leg for leg, _ in itertools.groupby(np.nonzero(lifted)[1])] == order[:12]
    with pytest.raises(cpg.InputError, match="no neurons"):
        bench.controller.stimulate(1)


def test_with_no_sensors_the_planned_feet_land_on_the_beats():
    controller = cpg.Controller("quadruped", on_beat="landing", beats_per_cycle=2)
    controller.stand_up(controller.settings.robot.stance_rad)
    controller.drive(0.1)
    for at_s in np.arange(2, 12, 0.5):
        controller.add_beat(at_s)
    times_s, down = np.arange(0, 10, 0.01), []
    for now_s in times_s:
        controller.step(now_s)
        down.append(controller.status.contacts[0])
    landings_s = times_s[1:][np.diff(np.array(down, int)) > 0][-4:]
    assert landings_s == pytest.approx(np.round(2 * landings_s) / 2, abs=0.02)
