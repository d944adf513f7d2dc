"""What the controller commands, with no physics."""

import math
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from rwta_cpg.errors import InputError
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.gaits.settings import tunables
from rwta_cpg.stepping.cyclic_timing import longest_swing_s
from support.bench import (
    FOUR_LEGS,
    SIX_LEGS,
    TICK_S,
    Bench,
    robot_named,
    sense_imu,
    sense_joints,
)

TABLE = tunables(robot_named("quadruped"))
TUNINGS = st.fixed_dictionaries(
    {},
    optional={
        "gait": st.sampled_from([*FOUR_LEGS, "auto"]),
        **{
            name: st.sampled_from(TABLE[name].span)
            for name in ("bias", "time_scale", "step_height", "body_height")
        },
        "inhibition.g": st.floats(-20, -10),
    },
)


def walking(gait="trot", speed=0.1, **options):
    bench = Bench(gait, **options)
    bench.controller.drive(speed, 0, 0)
    bench.run(1.2)
    return bench


def yawed(angle_rad):
    return math.cos(angle_rad / 2), 0, 0, math.sin(angle_rad / 2)


@pytest.mark.parametrize("gait", ["walk", "trot", "pace", "bound", *SIX_LEGS])
def test_a_leg_is_up_only_after_its_own_neurons_event(gait):
    bench = walking(gait)
    start_s, lifted = bench.now_s, bench.lifted(bench.run(2.5))
    gait = bench.controller.settings.gait
    for tick, up in enumerate(lifted):
        fired = [e.neuron for e in bench.events if e.time_s < start_s + (tick + 1) * TICK_S]
        if fired:
            assert set(np.flatnonzero(up)) <= gait.airborne[fired[-1]]
    assert lifted.any(axis=0).all()


@pytest.mark.parametrize("gait", ["trot", "walk", "pronk", "ripple"])
def test_a_silent_ring_stops_the_stepping_and_a_freed_one_resumes_it(gait):
    bench = walking(gait)
    bench.controller.stimulate([-20.0])
    bench.run(2.5)
    commands = bench.run(1.0)
    assert bench.events == []
    assert np.ptp(commands, axis=0).max() < 1e-3
    assert not bench.lifted(commands).any()
    bench.controller.stimulate([])
    assert bench.lifted(bench.run(3.0)).any(axis=0).all()


@pytest.mark.parametrize("gait", FOUR_LEGS + SIX_LEGS)
def test_a_zero_command_brings_the_feet_home_and_leaves_them_there(gait):
    bench = Bench(gait)
    standing = bench.feet(bench.run(0.01))[0]
    bench.controller.drive(0.1, 0.05, 0.2)
    bench.run(2.0)
    bench.controller.drive(0, 0, 0)
    bench.run(3.0)
    assert np.abs(bench.feet(bench.run(0.5)) - standing).max() < 0.006


@given(st.sampled_from(FOUR_LEGS), st.lists(st.tuples(TUNINGS, st.integers(1, 40)), max_size=4))
def test_no_tuning_change_makes_a_joint_jump(gait, changes):
    bench = walking(gait, 0.2)
    rows = [bench.run(0.02)]
    for tuning, ticks in changes:
        try:
            bench.controller.tune(**tuning)
        except InputError as error:
            assert re.search("a swing would last|the ring goes silent", str(error))
        rows.append(bench.run(ticks * TICK_S))
        # The highest step in the briefest swing needs the joints' top speed with no change at all.
        now = bench.controller.settings
        swing_s = min(now.gait.swing_share * now.slot_s, longest_swing_s(now.robot, now.gait))
        assume(now.values["step_height"] < 0.6 * swing_s)
    # The planner caps a joint at 18 rad/s. Staying clear of that shows that no jump was capped.
    assert np.abs(np.diff(np.vstack(rows), axis=0)).max() / TICK_S < 17.9


@pytest.mark.parametrize(
    "bad",
    [
        {"gait": "tripod"},
        {"gait": "gallop"},
        {"gait": "walk", "bias": 99},
        {"gait": "auto", "bais": 0},
        {"gait": "bound", "time_scale": 0.07},
        {"bias": math.nan},
        {"bias": "fast"},
        {"bias": 4, "time_scale": 0.1},
        {"inhibition.g": 0},
    ],
)
def test_a_refused_change_leaves_all_as_it_was(bad):
    refused, untouched = walking(), walking()
    with pytest.raises(InputError):
        refused.controller.tune(**{"step_height": 0.08, **bad})
    assert np.array_equal(refused.run(1.0), untouched.run(1.0))
    assert refused.controller.settings == untouched.controller.settings


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("drive", (0.3, math.nan, 0)),
        ("pose_body", ((0, 0, 0.02), (0, math.inf, 0))),
        ("pose_body", ((0, 0), (0, 0, 0))),
        ("sense", (Readings(orientation_wxyz=(math.nan, 0, 0, 0)),)),
        ("sense", (Readings(orientation_wxyz=(1, 0, 0, 0), gyro_rad_s=(0, 0, math.nan)),)),
        ("sense", (Readings(orientation_wxyz=(1, 0, 0, 0), gyro_rad_s=[]),)),
        ("sense", (Readings(positions_rad=[0.0] * 11),)),
        ("step", (9.0, Readings(orientation_wxyz=(1, 0.2, 0, 0), positions_rad="none"))),
        ("step", (9.0, Readings(contacts=[False] * 3))),
        ("step", (9.0, Readings(speeds_rad_s=[0.0] * 12))),
        ("step", (9.0, {"positions_rad": [0.0] * 12})),
        ("add_beat", (math.nan,)),
        ("stand_up", (np.full(12, math.nan),)),
    ],
)
def test_refused_input_leaves_all_as_it_was(method, arguments):
    refused, untouched = walking(), walking()
    with pytest.raises(InputError):
        getattr(refused.controller, method)(*arguments)
    assert np.array_equal(refused.run(0.5), untouched.run(0.5))
    assert refused.controller.status.odometry == untouched.controller.status.odometry


@pytest.mark.parametrize("gait", FOUR_LEGS)
def test_every_trajectory_ends_at_rest_with_its_feet_down_and_walking_resumes_from_there(gait):
    bench = walking(gait, 0.3)
    for _ in range(8):
        bench.run(0.05)
        end = bench.trajectory.positions_rad[-2:]
        assert np.ptp(bench.feet(end)[-1, :, 2]) < 0.015
        assert np.abs(end[1] - end[0]).max() / TICK_S < 3
    bench.now_s += 2.0
    assert bench.run(TICK_S)[0] == pytest.approx(end[1])
    assert bench.lifted(bench.run(2.0)).any(axis=0).all()


def test_speed_rises_at_the_robots_acceleration_and_stops_at_its_top_speed():
    bench = Bench()
    bench.controller.tune(time_scale=0.06)
    bench.controller.drive(50, 0, 0)
    places = []
    bench.run(3.0, lambda: places.append(bench.controller.status.odometry.x_m))
    speeds = np.diff(places) / TICK_S
    assert np.diff(speeds).max() / TICK_S == pytest.approx(bench.robot.acceleration_m_s2)
    assert speeds[-1] == pytest.approx(bench.robot.top_speed_m_s)


def test_a_gait_changes_at_once_when_standing_and_at_an_event_when_walking():
    bench = Bench()
    controller = bench.controller
    controller.tune(gait="walk")
    assert (controller.settings.gait.name, controller._ring.network.neurons) == ("walk", 4)
    controller.drive(0.2, 0, 0)
    bench.run(1.0)
    controller.tune(gait="pace")
    while controller.settings.gait.name == "walk":
        assert bench.now_s < 3.0
        bench.run(TICK_S)
    assert len(bench.events) == 1
    assert controller._ring.network.neurons == 2


def test_asking_for_the_present_gait_changes_nothing():
    asked, untouched = walking(), walking()
    asked.controller.tune(gait="walk")
    asked.controller.tune(gait="trot")
    assert np.array_equal(asked.run(1.0), untouched.run(1.0))


def test_the_robot_slows_before_it_changes_to_a_gait_that_cannot_keep_up():
    bench = walking(speed=1.0)
    bench.controller.tune(gait="walk")
    bench.run(0.4)
    assert bench.controller.settings.gait.name == "trot"
    bench.run(0.6)
    assert bench.controller.settings.gait.name == "walk"
    assert bench.controller.status.odometry.twist[0] < 0.5


@pytest.mark.parametrize(
    ("gait", "speeds", "picked"),
    [
        ("trot", (0.1, 0.25, 0.35, 0.25, 0.15), "walk walk trot trot walk"),
        ("tripod", (0.03, 0.105, 0.3, 0.105, 0.03), "wave ripple tripod tripod wave"),
    ],
)
def test_auto_picks_by_speed_and_keeps_its_gait_between_the_thresholds(gait, speeds, picked):
    bench = Bench(gait)
    bench.controller.tune(gait="auto")
    for speed, name in zip(speeds, picked.split(), strict=True):
        bench.controller.drive(speed, 0, 0)
        bench.run(1.0)
        assert bench.controller.settings.gait.name == name


@pytest.mark.parametrize("gives_orientation", [True, False])
def test_the_heading_hold_turns_back_and_lets_go_when_the_imu_stops(gives_orientation):
    bench = Bench(imu=True)
    controller, start_s = bench.controller, bench.now_s

    def drift_left():
        heading_rad = 3.1 + 0.1 * (bench.now_s - start_s)  # through ±π
        sense_imu(controller, yawed(heading_rad) if gives_orientation else (0, 0, 0, 0), 0.1)
        sense_joints(controller, bench.trajectory.at(bench.now_s)[0])

    def turn_of_the_legs():
        before_rad = controller.status.odometry.heading_rad
        bench.run(0.77, lambda: sense_joints(controller, bench.trajectory.at(bench.now_s)[0]))
        return controller.status.odometry.heading_rad - before_rad

    controller.drive(0.2, 0, 0)
    bench.run(2.0, drift_left)
    assert controller.status.odometry.heading_rad == pytest.approx(0.2, abs=0.005)
    commands = bench.run(0.77, drift_left)
    strides = np.ptp(bench.feet(commands)[..., 0], axis=0)
    assert strides[0] > 1.3 * strides[1], "the left legs stride further, to turn right"
    bench.run(0.8)
    assert abs(turn_of_the_legs()) < 0.01


def test_a_standing_robot_that_is_turned_does_not_step():
    bench = Bench(imu=True)
    commands = bench.run(1.0, lambda: sense_imu(bench.controller, yawed(bench.now_s), 1.0))
    assert np.ptp(commands, axis=0).max() < 1e-6


def test_with_no_sensors_the_odometry_follows_the_plan_round_a_circle():
    bench = Bench()
    bench.controller.drive(0.3, 0, 0.6)
    bench.run(4.0)
    x_m, y_m, heading_rad, *twist = bench.controller.status.odometry
    assert twist == pytest.approx((0.3, 0, 0.6))
    on_circle = 0.5 * math.sin(heading_rad), 0.5 * (1 - math.cos(heading_rad))
    assert (x_m, y_m) == pytest.approx(on_circle, abs=1e-3)


def test_clamped_foot_paths_are_counted_and_stay_finite():
    robot = robot_named("quadruped")
    bench = walking(robot=replace(robot, body_height_m=robot.body_height_m._replace(highest=0.6)))
    assert bench.controller.status.out_of_reach == 0
    bench.controller.tune(body_height=0.6)
    assert np.isfinite(bench.run(1.5)).all()
    count = bench.controller.status.out_of_reach
    bench.controller.let_go()
    assert bench.controller.status.out_of_reach == count > 0


COUNT_KERNELS = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from rwta_cpg.control.controller import Controller
from support.bench import sense_contact, sense_imu, sense_joints, settings_for

def count():
    return sum(len(one.signatures) for one in gc.get_objects() if isinstance(one, Dispatcher))

controller = Controller.from_settings(settings_for("trot"))
before, trajectory = count(), None
controller.stand_up([0.0] * 12)
controller.drive(0.3, 0, 1)
for tick in range(600):
    now_s = tick / 100 + 0.1 * (tick > 450)
    if trajectory:
        positions, speeds = trajectory.positions_rad[1], trajectory.velocities_rad_s[1]
        sense_joints(controller, positions, *([speeds, speeds] if tick % 200 < 100 else []))
    sense_imu(controller, (1, 0.01 * (tick % 7), 0, 0), (0, 0, 0.1))
    sense_contact(controller, tick % 4, tick % 23 < 12)
    if tick == 400:
        controller.tune(gait="walk", bias=0)
        controller.stimulate([0.1])
        controller.pulse(now_s - 0.02)
    if tick == 550:
        controller.tune(gait="free")
    if tick == 500:
        controller.tune(reflexes=False)
    controller.status
    trajectory = controller.step(now_s).trajectory or trajectory
print(count() - before, *{"scipy.linalg", "numba.np.arraymath"} & sys.modules.keys())
"""


def test_nothing_is_compiled_or_loaded_after_start_up_nor_is_the_compiler_imported():
    folder = Path(__file__).parents[1]
    Bench()  # which fills the cache
    assert (
        subprocess.check_output([sys.executable, "-c", COUNT_KERNELS], cwd=folder).strip() == b"0"
    )


def test_values_that_suit_only_the_coming_gait_still_lead_to_it():
    bench = Bench("ripple")
    bench.controller.drive(0.1, 0, 0)
    bench.run(1.0)
    bench.controller.tune(**{"gait": "tripod", "excitation.g": 0.0})
    bench.run(4.0)
    assert bench.controller.settings.gait.name == "tripod"
    assert bench.lifted(bench.run(2.0)).any(axis=0).all()
