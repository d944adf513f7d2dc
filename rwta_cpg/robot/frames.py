"""Rigid frames as 4×4 matrices, with URDF's roll, pitch and yaw."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rwta_cpg.arrays import Floats


def frame(xyz: ArrayLike = (0, 0, 0), rpy: ArrayLike = (0, 0, 0)) -> Floats:
    x, y, z = np.eye(3)
    roll, pitch, yaw = np.asarray(rpy, dtype=float)
    placed = turn(z, yaw) @ turn(y, pitch) @ turn(x, roll)
    placed[:3, 3] = xyz
    return placed


def turn(axis: Floats, angle_rad: float) -> Floats:
    """A rotation about a unit axis through the origin."""
    x, y, z = axis
    cross = np.array([[0, -z, y, 0], [z, 0, -x, 0], [-y, x, 0, 0], [0, 0, 0, 0]])
    return np.eye(4) + math.sin(angle_rad) * cross + (1 - math.cos(angle_rad)) * cross @ cross


def rpy_of(placed: Floats) -> Floats:
    level = math.hypot(placed[0, 0], placed[1, 0])
    pitch = math.atan2(-placed[2, 0], level)
    if level < 1e-8:  # roll and yaw share an axis
        return np.array([math.atan2(-placed[1, 2], placed[1, 1]), pitch, 0.0])
    roll, yaw = math.atan2(placed[2, 1], placed[2, 2]), math.atan2(placed[1, 0], placed[0, 0])
    return np.array([roll, pitch, yaw])


def rpy_of_quaternion(wxyz: Sequence[float]) -> tuple[float, float, float]:
    """Roll, pitch and yaw. The quaternion may have any length but zero."""
    size = math.hypot(*wxyz)
    w, x, y, z = (part / size for part in wxyz)
    return (
        math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
        math.asin(min(max(2 * (w * y - z * x), -1.0), 1.0)),
        math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
    )


def tilt_cosine(wxyz: Floats) -> Floats:
    """Of the angle between a body's z axis and the vertical, for a unit quaternion or rows."""
    _, x, y, _ = wxyz.T
    return 1 - 2 * (x * x + y * y)


def quaternion_of_rpy(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    """As w, x, y, z."""
    cr, cp, cy = math.cos(roll / 2), math.cos(pitch / 2), math.cos(yaw / 2)
    sr, sp, sy = math.sin(roll / 2), math.sin(pitch / 2), math.sin(yaw / 2)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def matrix_of_quaternion(wxyz: Sequence[float]) -> Floats:
    """3×3. The quaternion may have any length but zero."""
    w, x, y, z = wxyz
    s = 2 / (w * w + x * x + y * y + z * z)
    return np.array(
        [
            (1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)),
            (s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)),
            (s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)),
        ]
    )


def matrix_of_rpy(roll: float, pitch: float, yaw: float) -> Floats:
    """3×3."""
    return matrix_of_quaternion(quaternion_of_rpy(roll, pitch, yaw))


def carry(placed: NDArray[np.floating], points: Floats) -> Floats:
    """A point, or rows of them, from the frame `placed` into its parent."""
    return points @ placed[:3, :3].T + placed[:3, 3]


def norm(vector: Floats) -> float:
    return float(np.linalg.norm(vector))
