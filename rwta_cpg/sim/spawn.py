"""What both simulators must agree on."""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.model import Robot

PHYSICS_STEP_S = 0.002
SENSOR_PERIOD_S = 0.01
_CLEARANCE_M = 0.005
_SCATTER_RAD = 0.1


class Spawn(NamedTuple):
    """Where in a world the robot starts."""

    x_m: float
    y_m: float
    floor_m: float
    heading_rad: float


ORIGIN = Spawn(0.0, 0.0, 0.0, 0.0)


def spawn_pose_rad(robot: Robot, seed: int = 0) -> Floats:
    """Every joint at zero if that is a crouch to stand up from, and otherwise the stance.

    A seed other than 0 moves each joint a little, so that trials differ.
    """
    stance = robot.stance_rad
    crouched, standing = _feet(robot, 0 * stance), _feet(robot, stance)
    depths = crouched[:, 2] / standing[:, 2]
    crouches = (
        all(joint.rest == 0 for joint in robot.joints)
        and np.abs(stance).max() < np.pi / 2
        and np.abs(crouched - standing)[:, :2].max() < 0.1 * robot.leg_length_m
        and np.ptp(depths) < 0.02
        and 0.3 < depths[0] <= 1
    )
    scatter = np.random.default_rng(seed).uniform(-_SCATTER_RAD, _SCATTER_RAD, len(stance))
    pose = (0 * stance if crouches else stance) + (scatter if seed else 0.0)
    return np.clip(pose, *np.array([(j.lower_rad, j.upper_rad) for j in robot.joints]).T)


def spawn_height_m(robot: Robot, pose_rad: Floats | None = None) -> float:
    """The body height at which the feet just clear the ground, by default in the spawn pose."""
    feet = _feet(robot, spawn_pose_rad(robot) if pose_rad is None else pose_rad)
    return float(robot.foot_radius_m + _CLEARANCE_M - feet[:, 2].min())


def _feet(robot: Robot, pose_rad: Floats) -> Floats:
    angles = iter(pose_rad)
    return np.array([leg.pose([next(angles) for _ in leg.joints])[0][-1] for leg in robot.legs])
