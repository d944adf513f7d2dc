"""Rotations, as matrices of three `Vector`s, for compiled code and for Python."""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import UP, Triple, Vector, cross, dot, get, hypot, norm, put

Matrix = tuple[Vector, Vector, Vector]
"""Its rows."""
IDENTITY = (Vector(1.0, 0.0, 0.0), Vector(0.0, 1.0, 0.0), UP)


@inner
def get_matrix(rows: Floats) -> Matrix:
    return get(rows[0]), get(rows[1]), get(rows[2])


@inner
def put_matrix(rows: Floats, m: Matrix) -> None:
    for k in range(3):
        put(rows[k], m[k])


@inner
def rotate(frame: Matrix, v: Triple) -> Vector:
    """R v: from the frame's axes into its parent's."""
    return Vector(dot(frame[0], v), dot(frame[1], v), dot(frame[2], v))


@inner
def unrotate(frame: Matrix, v: Triple) -> Vector:
    """Rᵀ v: into the frame's axes."""
    return frame[0] * v[0] + frame[1] * v[1] + frame[2] * v[2]


@inner
def matmul(a: Matrix, b: Matrix) -> Matrix:
    return unrotate(b, a[0]), unrotate(b, a[1]), unrotate(b, a[2])


@inner
def transposed(m: Matrix) -> Matrix:
    (a, b, c), (d, e, f), (g, h, i) = m
    return Vector(a, d, g), Vector(b, e, h), Vector(c, f, i)


@inner
def inverse(m: Matrix) -> Matrix:
    a, b, c = cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])
    by = 1 / dot(m[0], a)
    return transposed((a * by, b * by, c * by))


@inner
def yawed(v: Triple, yaw_rad: float) -> Vector:
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    return Vector(cos * v[0] - sin * v[1], sin * v[0] + cos * v[1], v[2])


@inner
def rotation(turn_rad: Vector) -> Matrix:
    """About this vector, by its length."""
    angle = max(norm(turn_rad), 1e-12)
    x, y, z = turn_rad / angle
    cos, sin = math.cos(angle), math.sin(angle)
    return (
        Vector(cos, -sin * z, sin * y) + Vector(x, y, z) * ((1 - cos) * x),
        Vector(sin * z, cos, -sin * x) + Vector(x, y, z) * ((1 - cos) * y),
        Vector(-sin * y, sin * x, cos) + Vector(x, y, z) * ((1 - cos) * z),
    )


@inner
def rotation_vector(m: Matrix) -> Vector:
    """The inverse of `rotation`, short of half a turn."""
    twice_sin = Vector(m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1])
    twice = max(norm(twice_sin), 1e-12)
    return twice_sin * (math.atan2(twice, m[0][0] + m[1][1] + m[2][2] - 1) / twice)


@inner
def rotation_of_rpy(roll: float, pitch: float, yaw: float) -> Matrix:
    """The matrix that takes vectors out of a frame with these angles."""
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    return (
        Vector(cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
        Vector(sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
        Vector(-sp, cp * sr, cp * cr),
    )


@inner
def rotation_of_quaternion(w: float, x: float, y: float, z: float) -> Matrix:
    """It may have any length but zero."""
    s = 2 / (w * w + x * x + y * y + z * z)
    return (
        Vector(1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)),
        Vector(s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)),
        Vector(s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)),
    )


@inner
def roll_pitch(up: Vector) -> tuple[float, float]:
    """The roll and pitch of a frame in which this vector points up."""
    return math.atan2(up[1], up[2]), math.atan2(-up[0], hypot(up[1], up[2]))


@inner
def up_of(roll: float, pitch: float) -> Vector:
    """The world's up, in a frame with this roll and pitch."""
    return Vector(
        -math.sin(pitch), math.cos(pitch) * math.sin(roll), math.cos(pitch) * math.cos(roll)
    )


@inner
def wrapped(angle_rad: float) -> float:
    """The same direction, between -π and π."""
    return (angle_rad + math.pi) % math.tau - math.pi


@inner
def heading_of(frame: Matrix) -> float:
    return math.atan2(frame[1][0], frame[0][0])
