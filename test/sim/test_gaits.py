"""Gaits, commands and odometry in MuJoCo, in lockstep."""

import itertools
import math
from dataclasses import replace

import footfalls
import numpy as np
import pytest

from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings, tunables
from rwta_cpg.robot.loading import robot_from_description
from support import robots
from support.bench import FOUR_LEGS, SIX_LEGS, settings_for

pytest.importorskip("mujoco")

from scipy.spatial.transform import Rotation

from rwta_cpg.sim.trial import START_S, run_trial

PHASES = {  # of L1, R1, L2, R2, L3 and R3
    "walk": (0, 1 / 2, 3 / 4, 1 / 4),
    "trot": (0, 1 / 2, 1 / 2, 0),
    "pace": (0, 1 / 2, 0, 1 / 2),
    "bound": (0, 0, 1 / 2, 1 / 2),
    "pronk": (0, 0, 0, 0),
    "tripod": (0, 1 / 2, 1 / 2, 0, 0, 1 / 2),
    "ripple": (0, 1 / 2, 2 / 3, 1 / 6, 1 / 3, 5 / 6),
    "wave": (0, 1 / 2, 5 / 6, 1 / 3, 2 / 3, 1 / 6),
}


class Trial:
    """A walk in which the robot stays up. `at` maps times to calls on the controller."""

    def __init__(self, settings, twist, duration_s, at=None):
        self.robot, self.joint_speeds = settings.robot, []
        due = dict(at or {})

        def on_tick(now_s, controller, world):
            self.controller = controller
            _, speeds, _ = world.joint_state()
            self.joint_speeds.append(np.abs(speeds))
            due.pop(round(now_s, 2), lambda _: None)(controller)

        self.walk = run_trial(settings, twist, duration_s, on_tick)
        assert not self.walk.fell(self.robot.body_height_m.default)
        self.swings_s = footfalls.mid_swings_s(self.walk, self.robot)

    def velocity_over_last(self, duration_s):
        keys, rows = ("times_s", "positions_m", "orientations_wxyz"), round(100 * duration_s)
        return replace(self.walk, **{k: getattr(self.walk, k)[-rows:] for k in keys}).velocity


def cruise(gait):
    return (0.1 if gait in SIX_LEGS else 0.3), 0, 0


def assert_phases(measured, wanted):
    """A pronk's rear feet land up to two samples after its front ones."""
    assert np.abs((measured - wanted + 0.5) % 1 - 0.5).max() < (0.06 if any(wanted) else 0.08)


@pytest.mark.parametrize("gait", PHASES)
def test_every_gait_walks_and_its_contacts_show_its_pattern(gait):
    trial = Trial(settings_for(gait), cruise(gait), 6)
    assert trial.velocity_over_last(3)[0] == pytest.approx(cruise(gait)[0], rel=0.1)
    phases, _ = footfalls.phases(trial.swings_s, cycles=3)
    assert_phases(phases, PHASES[gait])
    rivals = SIX_LEGS if gait in SIX_LEGS else FOUR_LEGS
    assert [g for g in rivals if footfalls.phase_error(phases, gait_named(g)) < 0.1] == [gait]
    in_flight = 1 - np.any(list(trial.walk.contacts.values()), axis=0).mean()
    assert in_flight > 0.25 if gait == "pronk" else in_flight < 0.02


@pytest.mark.parametrize(
    ("old", "new"), [*itertools.permutations(FOUR_LEGS, 2), *itertools.permutations(SIX_LEGS, 2)]
)
def test_every_pair_of_gaits_switches_within_two_cycles_and_the_joint_speeds(old, new):
    at_s = START_S + 1.5
    change = {at_s: lambda controller: controller.tune(gait=new)}
    trial = Trial(settings_for(old), cruise(old), 5.5 if old in SIX_LEGS else 4.2, change)
    phases, cycle_s = footfalls.phases(trial.swings_s, cycles=1)
    assert_phases(phases, PHASES[new])
    settled_s = footfalls.settled_from_s(trial.swings_s, cycle_s, gait_named(new))
    assert -1 < (settled_s - at_s) / cycle_s < 2
    assert (np.array(trial.joint_speeds) < [j.speed_rad_s for j in trial.robot.joints]).all()


@pytest.mark.parametrize(
    ("gait", "twist"),
    [
        *(("trot", t) for t in [(0.1, 0, 0), (-0.3, 0, 0), (0, 0.2, 0), (0, 0, -0.8)]),
        *(("tripod", t) for t in [(-0.2, 0, 0), (0, -0.15, 0), (0, 0, 0.6)]),
        ("trot", (0.3, -0.15, 0.5)),
    ],
)
def test_a_command_is_met_within_a_tenth(gait, twist):
    velocity = Trial(settings_for(gait), twist, 5).velocity_over_last(3.08)
    assert velocity == pytest.approx(twist, rel=0.1, abs=0.01)


@pytest.mark.parametrize(("gait", "speed"), [("trot", 1.0), ("tripod", 0.35)])
def test_over_ten_metres_speed_heading_and_odometry_hold(gait, speed):
    trial = Trial(settings_for(gait), (speed, 0, 0), 10.5 / speed + 1)
    walk, odometry = trial.walk, trial.controller.status.odometry
    assert walk.distance_m > 10
    assert trial.velocity_over_last(5)[0] == pytest.approx(speed, rel=0.05)
    assert abs(math.degrees(walk.headings_rad[-1])) < 5
    assert math.dist(odometry[:2], walk.positions_m[-1, :2]) < 0.05 * walk.distance_m


@pytest.mark.parametrize("gait", [*FOUR_LEGS, "tripod"])
@pytest.mark.parametrize("tempo", ["slowest", "middling", "fastest"])
@pytest.mark.slow
def test_the_robot_stays_up_flat_out_at_the_corners_of_its_ranges(gait, tempo):
    settings = settings_for(gait)
    table = tunables(settings.robot)
    quickest = settings.gait.swing_share * settings.slot_s / settings.robot.shortest_swing_s
    tuning = {
        "slowest": {name: table[name].span.lowest for name in ("bias", "time_scale")},
        "middling": {"time_scale": 0.6 * settings.values["time_scale"]},
        "fastest": {"time_scale": 0.999 * quickest * settings.values["time_scale"]},
    }[tempo]
    for body, step in itertools.product((0, 2), repeat=2):
        tuning["body_height"] = table["body_height"].span[body]
        tuning["step_height"] = table["step_height"].span[step]
        assert Trial(settings.changed(tuning), (9, 0, 0), 3).walk.distance_m > 0.03


@pytest.mark.parametrize("gait", ["trot", "tripod"])
def test_the_body_takes_a_pose_and_survives_an_impossible_one_while_walking(gait):
    offset, angles = (0.02, -0.015, -0.02), (0.05, -0.06, 0.1)
    pose = {START_S: lambda controller: controller.pose_body(offset, angles)}
    trial = Trial(settings_for(gait), (0, 0, 0), 1.5, pose)
    walk = trial.walk
    assert walk.positions_m[-1] - walk.positions_m[0] == pytest.approx(offset, abs=0.004)
    turned = Rotation.from_quat(np.roll(walk.orientations_wxyz[-1], -1))
    assert turned.as_euler("xyz") == pytest.approx(angles, abs=0.015)
    feet_up = (~np.array(list(walk.contacts.values()))).sum(axis=0)
    assert feet_up.max() < 2, "one of six may go light, but a step lifts several"
    for sign in (1, -1):
        far = {START_S: lambda controller, s=sign: controller.pose_body([s] * 3, [s] * 3)}
        assert Trial(settings_for(gait), cruise(gait), 3, far).walk.distance_m > 0.2


def test_sway_keeps_a_slow_walk_level():
    def tilt_rad(sway):
        settings = settings_for("walk").changed({"time_scale": 0.03})
        walk = Trial(replace(settings, gait=replace(settings.gait, sway=sway)), (0.2, 0, 0), 5).walk
        return 2 * np.linalg.norm(walk.orientations_wxyz[:, 1:3], axis=1).max()

    assert tilt_rad(1.0) < tilt_rad(0.0) / 2


def test_eight_legs_walk_a_users_gait_file(tmp_path):
    path = tmp_path / "spider.yaml"
    path.write_text("format: 1\ngroups: [[L4, R2], [L3, R1], [L2, R4], [L1, R3]]\n")
    robot = robot_from_description(robots.text(robots.walker("insect3", pairs=4)))
    trial = Trial(Settings.default(robot, gait_named(path)), (0.1, 0, 0), 5)
    assert trial.velocity_over_last(3)[0] == pytest.approx(0.1, rel=0.1)
    assert_phases(footfalls.phases(trial.swings_s, 3)[0], np.array([0, 2, 3, 1, 2, 0, 1, 3]) / 4)


def test_the_ribar_sepulchre_neuron_drives_the_robot_and_changes_gait():
    change = {START_S + 2: lambda controller: controller.tune(gait="walk", bias=1.0)}
    trial = Trial(settings_for("trot", model="ribar_sepulchre"), (0.3, 0, 0), 7, change)
    assert trial.controller._ring.network.model == "ribar_sepulchre"
    assert trial.velocity_over_last(3)[0] == pytest.approx(0.3, rel=0.1)
    assert_phases(footfalls.phases(trial.swings_s, 3)[0], PHASES["walk"])
