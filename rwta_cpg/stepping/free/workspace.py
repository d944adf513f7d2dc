"""Where on the ground each foot can stand and step, with the body at its usual height."""

import math
from functools import lru_cache

import numpy as np

from rwta_cpg.arrays import Floats, frozen
from rwta_cpg.jit import compiled, inner
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.model import Robot

RAYS, _POINTS = 24, 40
_FARTHEST, _MISSED = 0.8, 0.004  # of a leg's length
_TRUSTED = 0.92  # of the way out: the rest is for a sway that lags, and for the reflexes
_LEVERAGE = 0.4  # of that in the stance: with less, a joint must whirl to move the foot


@lru_cache(maxsize=16)
def outlines(robot: Robot) -> Floats:
    """For each leg, the corners of a polygon round its nominal foothold, anticlockwise."""
    kinematics, length_m = RobotKinematics(robot.legs), robot.leg_length_m
    nominal, jacobian = kinematics.feet_in_body(robot.stance_rad)
    ground_m = robot.foot_radius_m - robot.body_height_m.default
    ways_m = np.linspace(0, _FARTHEST * length_m, _POINTS + 1)
    turns = np.exp(2j * np.pi * np.arange(RAYS) / RAYS)
    rays = np.column_stack([turns.real, turns.imag, np.zeros(RAYS)])
    least = _LEVERAGE * _leverage(robot, jacobian[None])
    reach_m = np.full((len(robot.legs), RAYS), math.inf)
    for height_m in (ground_m, ground_m + robot.step_height_m.default):
        nominal[:, 2] = height_m
        for k, ray in enumerate(rays):
            paths = nominal + ways_m[:, None, None] * ray
            poses = kinematics.follow(paths, robot.stance_rad)[0]
            places, jacobians = map(
                np.array, zip(*map(kinematics.feet_in_body, poses), strict=True)
            )
            near = np.linalg.norm(places - paths, axis=2) < _MISSED * length_m
            good = np.cumprod(near & (_leverage(robot, jacobians) >= least), axis=0).sum(axis=0)
            reach_m[:, k] = np.minimum(reach_m[:, k], ways_m[np.maximum(good - 1, 0)])
    return frozen(nominal[:, None, :2] + (_TRUSTED * reach_m[..., None] + 1e-6) * rays[:, :2])


def _leverage(robot: Robot, jacobians: Floats) -> Floats:
    """By pose and leg: the least that a radian moves the foot."""
    each = (np.linalg.svd(jacobians[:, own], compute_uv=False) for own in robot.joint_columns)
    return np.column_stack([values[:, -1] for values in each])


@compiled
def clearance_m(outline: Floats, x: float, y: float) -> float:
    """The distance to the polygon's edge: negative outside."""
    dx, dy, inside = from_edge_m(outline, x, y)
    return math.hypot(dx, dy) * (1 if inside else -1)


@inner
def from_edge_m(outline: Floats, x: float, y: float) -> tuple[float, float, bool]:
    """The way to (x, y) from the nearest point of the polygon's edge, and whether it is inside."""
    way_x, way_y, inside = math.inf, 0.0, False
    for k in range(len(outline)):
        ax, ay, bx, by = outline[k - 1, 0], outline[k - 1, 1], outline[k, 0], outline[k, 1]
        dx, dy = bx - ax, by - ay
        along = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        off_x, off_y = x - ax - along * dx, y - ay - along * dy
        if off_x**2 + off_y**2 < way_x**2 + way_y**2:
            way_x, way_y = off_x, off_y
        if (ay > y) != (by > y) and x < ax + (y - ay) * dx / dy:
            inside = not inside
    return way_x, way_y, inside
