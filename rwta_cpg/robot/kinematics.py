"""Forward and inverse kinematics of a leg of revolute joints, in the body's frame."""

import math
from collections.abc import Sequence

import numpy as np

from rwta_cpg.arrays import Floats, Ints, Records
from rwta_cpg.jit import compiled
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.vectors import Vector, cross, dot

_JOINT = np.dtype(
    [("origin", "f8", (4, 4)), ("axis", "f8", 3)]
    + [(name, "f8") for name in ("lower_rad", "upper_rad", "stance_rad", "pull")]
)
_TOLERANCE_M = 1e-6
_DAMPING_M = 1e-3
_LONGEST_MOVE_RAD = 0.3
_SETTLED_RAD = 1e-7
_MOST_ITERATIONS = 30
_FARTHEST_M = 1e6
_LEAST_BEND_RAD = 0.1
_PULL = 0.3  # the share of the way back to the stance from which each point's search starts


class LegKinematics:
    """With `keep_stance`, the knee bends only as in the stance, and a spare joint stays near it."""

    def __init__(self, leg: Leg, keep_stance: bool = True) -> None:
        pull = _PULL if keep_stance and len(leg.joints) > 3 else 0.0
        rows = [
            (joint.origin, joint.axis, joint.lower_rad, joint.upper_rad, angle, pull)
            for joint, angle in zip(leg.joints, leg.stance_rad, strict=True)
        ]
        self._joints = np.array(rows, dtype=_JOINT)
        self._foot = np.array(leg.foot_in_last_joint)
        if keep_stance and len(leg.joints) <= 3:
            self._joints["lower_rad"][-1], self._joints["upper_rad"][-1] = knee_range(leg)
        self.miss_m = 0.0
        """How far out of reach the worst point of the last path was; infinite if not a number."""

    def foot_in_body(self, angles_rad: Floats) -> Floats:
        angles = np.array(angles_rad, dtype=float)
        return np.array(_forward(self._joints, self._foot, angles, np.empty((len(angles), 3))))

    def follow(self, path_in_body: Floats, start_rad: Floats) -> tuple[Floats, Floats]:
        """The joint angles for each point of a foot path, each found from the one before.

        They stay inside the joints' limits, and come as near as they can to a point out of reach.
        With them comes the Jacobian's z row: how far the foot rises, in m, for a radian of each.
        """
        path, start = np.ascontiguousarray(path_in_body), np.array(start_rad, dtype=float)
        angles, jacobian_z, self.miss_m = _follow(self._joints, self._foot, path, start)
        return angles, jacobian_z

    def reach(self, foot_in_body: Floats, start_rad: Floats) -> tuple[Floats, float]:
        """The angles for one point, which may be far from the start, and the distance left."""
        angles = self.follow(np.tile(np.asarray(foot_in_body, dtype=float), (3, 1)), start_rad)[0]
        return self.follow(np.array([foot_in_body], dtype=float), angles[-1])[0][0], self.miss_m


class RobotKinematics:
    """All the legs in one call. Joints are in the robot's order."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        each = [LegKinematics(leg) for leg in legs]
        self._joints = np.concatenate([leg._joints for leg in each])
        self._feet = np.array([leg._foot for leg in each])
        self.starts = np.cumsum([0, *(len(leg.joints) for leg in legs)])
        """Where each leg's joints begin, and where the last one's end."""

    def feet_in_body(self, angles_rad: Floats) -> tuple[Floats, Floats]:
        """A row a foot; and a row a joint, of how it moves its foot, in m for a radian."""
        return _forward_all(self._joints, self._feet, self.starts, angles_rad)

    def follow(self, paths_in_body: Floats, start_rad: Floats) -> tuple[Floats, Floats, Floats]:
        """As `LegKinematics.follow`, for a path a leg, and then each leg's `miss_m`."""
        return _follow_all(self._joints, self._feet, self.starts, paths_in_body, start_rad)


def knee_range(leg: Leg) -> tuple[float, float]:
    """The last joint's limits, cut short of straight and of folded: past those the knee flips."""
    knee, stance_rad = leg.joints[-1], leg.stance_rad[-1]
    places, axes = leg.pose(leg.stance_rad)
    if abs(axes[-1] @ axes[-2]) < 0.9:
        return knee.lower_rad, knee.upper_rad
    thigh, shank = np.cross(np.diff(places[-3:], axis=0), axes[-1])
    bend_rad = math.atan2(np.cross(thigh, shank) @ axes[-1], thigh @ shank)
    first_rad = stance_rad - bend_rad % math.pi
    return (
        max(knee.lower_rad, min(first_rad + _LEAST_BEND_RAD, stance_rad)),
        min(knee.upper_rad, max(first_rad + math.pi - _LEAST_BEND_RAD, stance_rad)),
    )


@compiled
def _into_parent(v: Vector, axis: Vector, angle: float, origin: Floats, is_point: float) -> Vector:
    """Turn `v` about `axis` (Rodrigues' formula), then carry it through `origin`."""
    cos, sin, side = math.cos(angle), math.sin(angle), cross(axis, v)
    along = dot(axis, v) * (1 - cos)
    x = v[0] * cos + side[0] * sin + axis[0] * along
    y = v[1] * cos + side[1] * sin + axis[1] * along
    z = v[2] * cos + side[2] * sin + axis[2] * along
    return (
        origin[0, 0] * x + origin[0, 1] * y + origin[0, 2] * z + origin[0, 3] * is_point,
        origin[1, 0] * x + origin[1, 1] * y + origin[1, 2] * z + origin[1, 3] * is_point,
        origin[2, 0] * x + origin[2, 1] * y + origin[2, 2] * z + origin[2, 3] * is_point,
    )


@compiled
def _forward(joints: Records, foot: Floats, angles: Floats, jacobian: Floats) -> Vector:
    """Return the foot's place, and write how it moves with each joint, a row a joint."""
    point = (foot[0], foot[1], foot[2])
    for j in range(len(joints) - 1, -1, -1):
        origin, direction = joints[j]["origin"], joints[j]["axis"]
        axis = (direction[0], direction[1], direction[2])
        jacobian[j, 0], jacobian[j, 1], jacobian[j, 2] = cross(axis, point)
        for k in range(j, len(joints)):
            row = (jacobian[k, 0], jacobian[k, 1], jacobian[k, 2])
            moved = _into_parent(row, axis, angles[j], origin, 0.0)
            jacobian[k, 0], jacobian[k, 1], jacobian[k, 2] = moved
        point = _into_parent(point, axis, angles[j], origin, 1.0)
    return point


@compiled
def _damped_step(jacobian: Floats, miss: Vector, move: Floats) -> None:
    """move = Jᵀ (J Jᵀ + λ² I)⁻¹ miss, by Cramer's rule. λ grows with the miss, to stay stable."""
    xx = yy = zz = _DAMPING_M**2 + dot(miss, miss)
    xy = xz = yz = 0.0
    for j in range(len(move)):
        x, y, z = jacobian[j, 0], jacobian[j, 1], jacobian[j, 2]
        xx, yy, zz, xy, xz, yz = (
            xx + x * x,
            yy + y * y,
            zz + z * z,
            xy + x * y,
            xz + x * z,
            yz + y * z,
        )
    a, b, c = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    force = (dot(miss, cross(b, c)), dot(miss, cross(c, a)), dot(miss, cross(a, b)))
    volume = dot(a, cross(b, c))
    for j in range(len(move)):
        wanted = dot((jacobian[j, 0], jacobian[j, 1], jacobian[j, 2]), force) / volume
        move[j] = min(max(wanted, -_LONGEST_MOVE_RAD), _LONGEST_MOVE_RAD)


@compiled
def _lock_at_limits(joints: Records, angles: Floats, miss: Vector, jacobian: Floats) -> None:
    """Leave out each joint that the miss presses against a limit, so that the others make up."""
    for j in range(len(joints)):
        push = dot((jacobian[j, 0], jacobian[j, 1], jacobian[j, 2]), miss)
        if angles[j] >= joints[j]["upper_rad"] if push > 0 else angles[j] <= joints[j]["lower_rad"]:
            jacobian[j] = 0.0


@compiled
def _follow(
    joints: Records, foot: Floats, path: Floats, angles: Floats
) -> tuple[Floats, Floats, float]:
    out, jacobian_z = np.empty((len(path), len(joints))), np.empty((len(path), len(joints)))
    jacobian, move = np.empty((len(joints), 3)), np.empty(len(joints))
    worst_m = 0.0
    for j in range(len(joints)):
        angles[j] = angles[j] if math.isfinite(angles[j]) else joints[j]["stance_rad"]
    for k in range(len(path)):
        for j in range(len(joints)):
            move[j] = joints[j]["pull"] * (joints[j]["stance_rad"] - angles[j])
        for iteration in range(_MOST_ITERATIONS):
            moved_rad = 0.0
            for j in range(len(joints)):
                lower, upper = joints[j]["lower_rad"], joints[j]["upper_rad"]
                angle = min(max(angles[j] + move[j], lower), upper)
                angles[j], moved_rad = angle, max(moved_rad, abs(angle - angles[j]))
            x, y, z = _forward(joints, foot, angles, jacobian)
            for j in range(len(joints)):
                out[k, j], jacobian_z[k, j] = angles[j], jacobian[j, 2]
            miss = (path[k, 0] - x, path[k, 1] - y, path[k, 2] - z)
            miss_m = math.sqrt(dot(miss, miss))
            if not _TOLERANCE_M < miss_m < _FARTHEST_M or (iteration and moved_rad < _SETTLED_RAD):
                break
            _lock_at_limits(joints, angles, miss, jacobian)
            _damped_step(jacobian, miss, move)
        worst_m = math.inf if math.isnan(miss_m) else max(worst_m, miss_m)
    return out, jacobian_z, worst_m


@compiled
def _forward_all(
    joints: Records, feet: Floats, starts: Ints, angles: Floats
) -> tuple[Floats, Floats]:
    places, jacobian = np.empty((len(feet), 3)), np.empty((len(joints), 3))
    for i in range(len(feet)):
        own = slice(starts[i], starts[i + 1])
        places[i] = _forward(joints[own], feet[i], angles[own], jacobian[own])
    return places, jacobian


@compiled
def _follow_all(
    joints: Records, feet: Floats, starts: Ints, paths: Floats, start: Floats
) -> tuple[Floats, Floats, Floats]:
    shape = paths.shape[1], len(joints)
    angles, jacobian_z, misses_m = np.empty(shape), np.empty(shape), np.empty(len(feet))
    for i in range(len(feet)):
        own = slice(starts[i], starts[i + 1])
        found, moved, misses_m[i] = _follow(joints[own], feet[i], paths[i], start[own].copy())
        for k in range(len(found)):
            for j in range(found.shape[1]):
                angles[k, starts[i] + j], jacobian_z[k, starts[i] + j] = found[k, j], moved[k, j]
    return angles, jacobian_z, misses_m
