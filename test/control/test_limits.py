"""Whatever the controller is given, the joints get finite commands inside their limits."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rwta_cpg.arrays import frozen
from rwta_cpg.control.controller import Controller
from rwta_cpg.control.modes import FALL
from rwta_cpg.control.timebase import NS, Timebase
from rwta_cpg.errors import InputError
from rwta_cpg.gaits.settings import tunables
from rwta_cpg.planning.joint_limiter import JointLimiter
from support import bench
from support.bench import FOUR_LEGS, SIX_LEGS, TICK_S, robot_named, settings_for

QUADRUPED = robot_named("quadruped")


def assert_within_limits(robot, rows):
    """`rows` are positions, a sample apart."""
    lower, upper, speed = np.array(
        [(j.lower_rad, j.upper_rad, j.speed_rad_s) for j in robot.joints]
    ).T
    assert ((lower <= rows) & (rows <= upper)).all()
    assert (abs(np.diff(rows, axis=0)) / TICK_S <= speed).all()
    accelerations = abs(np.diff(rows, 2, axis=0)) / TICK_S**2
    assert (accelerations <= robot.joint_acceleration_rad_s2 * (1 + 1e-6)).all()


class Joints:
    """Follows trajectories as a servo would, and checks each with the samples that led up to it."""

    def __init__(self, robot):
        self.robot, self.rows = robot, {}

    def follow(self, trajectory):
        first, coming = round(trajectory.times_s[0] / TICK_S), trajectory.positions_rad
        last = max(self.rows, default=None)
        before = [self.rows[min(k, last)] for k in (first - 1, first)] if self.rows else coming[:1]
        assert np.array_equal(before[-1], coming[0])
        assert_within_limits(self.robot, np.vstack([before, coming[1:], coming[-1:]]))
        speeds = [joint.speed_rad_s for joint in self.robot.joints]
        assert (abs(trajectory.velocities_rad_s) <= speeds).all()
        assert not trajectory.velocities_rad_s[-1].any()
        self.rows = dict(enumerate([before[0], *coming], start=first - 1))


def numbers(usual):
    return st.one_of(st.floats(-usual, usual), st.floats(-100, 100), st.floats())


def lists(usual, size):
    return st.one_of(
        st.lists(st.floats(-usual, usual), min_size=size, max_size=size),
        st.lists(numbers(usual), min_size=size, max_size=size),
        st.lists(numbers(usual), max_size=size + 1),
    )


def give(controller, method, *arguments):
    if method.startswith("sense"):
        getattr(bench, method)(controller, *arguments)
    elif method == "tune":
        controller.tune(**arguments[0])
    else:
        getattr(controller, method)(*arguments)


def actions(robot, gaits):
    def call(name, *arguments):
        return st.tuples(st.just(name), st.tuples(*arguments))

    values = {
        name: st.one_of(st.sampled_from(span), st.floats(span.lowest, span.highest), st.floats())
        for name, (span, _) in tunables(robot).items()
    } | {"gait": st.sampled_from([*gaits, "auto"]), "reflexes": st.booleans()}
    one_value = st.one_of(*(st.tuples(st.just(name), value) for name, value in values.items()))
    joints, reason = len(robot.joints), st.sampled_from(["stop", FALL])
    return st.one_of(
        call("drive", numbers(1), numbers(0.3), numbers(2)),
        call("pose_body", lists(0.2, 3), lists(1, 3)),
        call("sense_imu", lists(1, 4), lists(20, 3)),
        call("sense_joints", lists(3, joints), lists(30, joints), lists(50, joints), numbers(9)),
        call("sense_contact", st.integers(-1, 6), st.booleans()),
        call("tune", st.lists(one_value, max_size=3).map(dict)),
        call("stimulate", lists(100, 2) | lists(20, 1)),
        call("pulse", numbers(9)),
        call("set_rhythm_signal", numbers(80)),
        call("stand_up", lists(3, joints)),
        call("add_beat", numbers(9)),
        call("halt", reason),
        call("release", reason),
        call("clock", st.floats(-0.1, 1) | st.floats(-1e9, 1e9)),
    )


@pytest.mark.parametrize(("name", "gaits"), [("quadruped", FOUR_LEGS), ("hexapod", SIX_LEGS)])
@settings(max_examples=settings.default.max_examples * 2)
@given(data=st.data())
def test_no_inputs_parameters_or_clock_jumps_break_a_limit(name, gaits, data):
    robot, time, clock_ns = robot_named(name), Timebase(), 10**18
    controller = Controller.from_settings(settings_for(data.draw(st.sampled_from(gaits))))
    joints = Joints(robot)
    controller.stand_up(robot.stance_rad)
    controller.drive(0.2, 0, 0)
    script = st.lists(st.tuples(actions(robot, gaits), st.integers(0, 30)), min_size=5, max_size=25)
    readings = {}  # a sensor goes on saying what it last said, with a little noise
    for (method, arguments), ticks in [(("clock", (0.0,)), 190), *data.draw(script)]:
        if method == "clock":
            clock_ns += round(arguments[0] * NS)
        else:
            with contextlib.suppress(InputError):
                give(controller, method, *arguments)
                if method.startswith("sense"):
                    readings[method] = arguments
                if method == "stand_up":  # the joints are there, whatever was commanded
                    joints = Joints(robot)
        for _ in range(ticks):
            clock_ns += 10**7
            time.advance(clock_ns)
            for sense, (first, *rest) in readings.items():
                noise = 0 if sense == "sense_contact" else 1e-9 * math.sin(time.now_s)
                with contextlib.suppress(InputError):
                    give(controller, sense, np.add(first, noise).tolist(), *rest[:2])
            if (trajectory := controller.step(time.now_s).trajectory) is not None:
                joints.follow(trajectory)
    assert np.isfinite(controller._ring.voltages_mv).all()
    assert controller.status.failed_plans == 0


@given(st.integers(0, 2**32), st.sampled_from([10.0, 300.0, 1e4]), st.sampled_from([0.01, 1, 1e6]))
def test_the_guard_tames_any_plan_and_any_stream(seed, acceleration, wildness):
    random = np.random.default_rng(seed)
    robot = replace(QUADRUPED, joint_acceleration_rad_s2=acceleration)
    limiter, joints, tick = JointLimiter(robot, random.normal(0, 3, 12), 0.0), Joints(robot), 0
    streamed = [limiter.last_pose_rad] * 2
    for _ in range(15):
        plan = random.normal(0, wildness, (random.integers(1, 60), 12))
        joints.follow(limiter.limit(tick * TICK_S, plan.cumsum(axis=0)))
        for tick in range(tick + 1, tick + random.integers(1, 70)):  # noqa: B020
            streamed.append(limiter.stream(tick * TICK_S)[0])
    assert_within_limits(robot, np.array(streamed))


def test_a_plan_inside_the_limits_passes_unchanged_and_a_step_is_met_without_overshoot():
    stance = QUADRUPED.stance_rad
    plan = stance + 0.2 * np.sin(np.linspace(0, np.pi, 30))[:, None] ** 2
    assert JointLimiter(QUADRUPED, stance, 0.0).limit(0.0, plan).positions_rad == pytest.approx(
        plan
    )
    rows = (
        JointLimiter(QUADRUPED, stance, 0.0).limit(0.0, np.array([stance + 0.5] * 2)).positions_rad
    )
    assert (np.diff(rows, axis=0) >= 0).all() and rows[-1] == pytest.approx(stance + 0.5)


def test_after_a_stall_the_stream_leads_the_joints_back_to_the_plan():
    limiter = JointLimiter(QUADRUPED, np.zeros(12), 0.0)
    limiter.limit(0.0, np.linspace(0, 0.5, 30)[:, None] * np.ones(12))
    rows = [limiter.stream(now_s)[0] for now_s in (0.01, 0.02)]
    rows += [rows[-1], *(limiter.stream(now_s)[0] for now_s in np.arange(1.0, 1.1, TICK_S))]
    assert_within_limits(QUADRUPED, np.array(rows))
    assert rows[-1] == pytest.approx(0.5)


def test_a_clock_that_slips_is_waited_for_and_one_that_jumps_is_followed():
    time = Timebase()
    readings_s = [100, 101, 100.99, 101.5, 3, 4, 1e9, 1e9 + 1]
    steps = [(time.advance(round(t * NS)), time.now_s) for t in readings_s]
    assert [now_s for _, now_s in steps] == [0, 1, 1, 1.5, 1.5, 2.5, 12.5, 13.5]
    assert [k for k, (reset, _) in enumerate(steps) if reset] == [4]
    assert time.clock_ns(13.5) == round(readings_s[-1] * NS)


def with_torques(pose_rad, wanted_rad, torque_nm):
    planned = np.zeros((3, 20, 12))
    planned[0], planned[2] = wanted_rad, torque_nm
    return JointLimiter(QUADRUPED, pose_rad, 0.0).limit(0.0, *map(frozen, np.array(planned)))


@given(st.floats(-1e6, 1e6), st.floats(-9, 9))
def test_torques_stay_inside_the_efforts_and_end_at_zero(torque_nm, away_rad):
    sent = with_torques(QUADRUPED.stance_rad, QUADRUPED.stance_rad + away_rad, torque_nm)
    assert_within_limits(QUADRUPED, sent.positions_rad)
    assert (abs(sent.torques_nm) <= [joint.effort_nm for joint in QUADRUPED.joints]).all()
    assert not sent.torques_nm[-1].any()


def test_a_torque_passes_unless_it_presses_on_an_end_stop_or_is_no_number():
    stance_rad, upper_rad = QUADRUPED.stance_rad, np.array([j.upper_rad for j in QUADRUPED.joints])
    assert with_torques(stance_rad, stance_rad, 1.0).torques_nm[:19] == pytest.approx(1.0)
    assert with_torques(upper_rad, upper_rad, -1.0).torques_nm[:19] == pytest.approx(-1.0)
    assert not with_torques(upper_rad, upper_rad, 1.0).torques_nm.any()
    assert with_torques(stance_rad, stance_rad, math.nan) is None
