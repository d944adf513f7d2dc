"""Walks in MuJoCo on flawed servos and sensors, of which the controller may not have been told."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from rwta_cpg import Controller, load_robot
from rwta_cpg.robot.servo import Servo
from rwta_cpg.sim.conditions import Conditions, sensors_named
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.trial import run_trial

robot_on = cache(load_robot)
IMU = ("orientation_wxyz", "gyro_rad_s", "acceleration_m_s2")
JOINTS = ("positions_rad", "speeds_rad_s", "torques_nm")


class Outcome:
    """`flaw(now_s, readings)` spoils the readings. `true` is the plant, if not as `robot` says."""

    def __init__(
        self, robot, twist, sensors="all", flaw=None, true=None, seconds=6.0, seed=0, each_tick=None
    ):
        class Misinformed(Controller):
            def step(self, now_s, readings):
                return super().step(now_s, flaw(now_s, readings) if flaw else readings)

        def on_tick(now_s, controller, world):
            self.statuses.append(controller.status)
            if each_tick:
                each_tick(now_s, controller)

        self.statuses, controller = [], Misinformed(robot)
        world = MujocoWorld(true or robot, False, spawn_pose_rad(robot, seed))
        conditions = Conditions(seed=seed, sensors=sensors_named(sensors))
        twist = twist if np.ndim(twist) else (twist, 0.0, 0.0)
        options = {"conditions": conditions, "controller": controller}
        walk = self.walk = run_trial(controller.settings, twist, seconds, on_tick, world, **options)
        self.status, self.fell = controller.status, walk.fell(robot.standing_height_m)
        _, x, y, _ = walk.orientations_wxyz.T
        self.tilts_deg = np.degrees(np.arccos(np.clip(1 - 2 * (x * x + y * y), -1, 1)))
        self.tilt_deg = self.tilts_deg.max()
        self.odometry_m = np.array([status.odometry[:2] for status in self.statuses])
        self.odometry_m -= self.odometry_m[0]

    @property
    def odometry_error(self):
        return math.hypot(*self.odometry_m[-1]) / max(self.walk.distance_m, 1e-9) - 1

    def velocity_after(self, from_s):
        keys, row = ("times_s", "positions_m", "orientations_wxyz"), round(100 * from_s)
        return replace(self.walk, **{key: getattr(self.walk, key)[row:] for key in keys}).velocity


def with_servo(robot, **fields):
    return replace(robot, servo=Servo(**fields))


def without(*fields):
    return lambda _, readings: replace(readings, **dict.fromkeys(fields))


def at_rate(rate_hz, fields, then=lambda _, readings: readings):
    def flaw(now_s, readings):
        due = math.floor(now_s * rate_hz + 1e-6) != math.floor((now_s - 0.01) * rate_hz + 1e-6)
        return then(now_s, readings if due else without(*fields)(now_s, readings))

    return flaw


def mounted(rpy_deg, frame="", from_start=False, only=IMU):
    """An IMU that is turned on the body. With `from_start`, its world is its first pose."""
    mount = Rotation.from_euler("xyz", rpy_deg, degrees=True)

    def flaw(_, readings):
        turned = Rotation.from_quat(np.roll(readings.orientation_wxyz, -1)) * mount
        values = {
            "orientation_wxyz": np.roll(
                (mount.inv() * turned if from_start else turned).as_quat(), 1
            ),
            "gyro_rad_s": mount.inv().apply(readings.gyro_rad_s),
            "acceleration_m_s2": mount.inv().apply(readings.acceleration_m_s2),
        }
        return replace(readings, imu_frame=frame, **{key: values[key] for key in only})

    return flaw
