"""Rigid frames as 4×4 matrices, with URDF's roll, pitch and yaw."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.rotations import (
    get_matrix,
    heading_of,
    roll_pitch,
    rotation,
    rotation_of_quaternion,
    rotation_of_rpy,
)
from rwta_cpg.robot.vectors import get


def frame(xyz: ArrayLike = (0, 0, 0), rpy: ArrayLike = (0, 0, 0)) -> Floats:
    placed = np.eye(4)
    placed[:3, :3], placed[:3, 3] = matrix_of_rpy(*np.asarray(rpy, dtype=float).tolist()), xyz
    return placed


def turn(axis: Floats, angle_rad: float) -> Floats:
    """A rotation about a unit axis through the origin."""
    placed = np.eye(4)
    placed[:3, :3] = rotation(get(axis) * angle_rad)
    return placed


def rpy_of(placed: Floats) -> Floats:
    roll, pitch = roll_pitch(get(placed[2]))
    if math.hypot(placed[0, 0], placed[1, 0]) < 1e-8:  # roll and yaw share an axis
        return np.array([math.atan2(-placed[1, 2], placed[1, 1]), pitch, 0.0])
    return np.array([roll, pitch, heading_of(get_matrix(placed))])


def rpy_of_quaternion(wxyz: Sequence[float]) -> tuple[float, float, float]:
    """Roll, pitch and yaw. The quaternion may have any length but zero."""
    rows = rotation_of_quaternion(*wxyz)
    return *roll_pitch(rows[2]), heading_of(rows)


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
    return np.array(rotation_of_quaternion(*wxyz))


def matrix_of_rpy(roll: float, pitch: float, yaw: float) -> Floats:
    """3×3."""
    return np.array(rotation_of_rpy(roll, pitch, yaw))


def carry(placed: NDArray[np.floating], points: Floats) -> Floats:
    """A point, or rows of them, from the frame `placed` into its parent."""
    return points @ placed[:3, :3].T + placed[:3, 3]


def norm(vector: Floats) -> float:
    return float(np.linalg.norm(vector))
