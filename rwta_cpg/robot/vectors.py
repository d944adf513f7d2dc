"""Vectors and rotations as tuples, which compiled code keeps in registers."""

import math
import operator
from typing import NamedTuple

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner, operator_of

Triple = tuple[float, float, float]


class Vector(NamedTuple):
    """It adds, subtracts and scales as in the maths, in Python and in compiled code."""

    x: float
    y: float
    z: float

    def __add__(self, b: Triple) -> "Vector":  # type: ignore[override]
        return Vector(self[0] + b[0], self[1] + b[1], self[2] + b[2])

    def __sub__(self, b: Triple) -> "Vector":
        return Vector(self[0] - b[0], self[1] - b[1], self[2] - b[2])

    def __mul__(self, by: float) -> "Vector":  # type: ignore[override]
        return Vector(self[0] * by, self[1] * by, self[2] * by)

    def __truediv__(self, by: float) -> "Vector":
        return self * (1 / by)


for _operator in (operator.add, operator.sub, operator.mul, operator.truediv):
    operator_of(Vector, _operator, getattr(Vector, f"__{_operator.__name__}__"))
operator_of(Vector, operator.iadd, Vector.__add__)
operator_of(Vector, operator.isub, Vector.__sub__)

Matrix = tuple[Vector, Vector, Vector]
"""Its rows."""
ZERO, UP = Vector(0.0, 0.0, 0.0), Vector(0.0, 0.0, 1.0)
IDENTITY = (Vector(1.0, 0.0, 0.0), Vector(0.0, 1.0, 0.0), UP)


@inner
def get(row: Floats) -> Vector:
    return Vector(row[0], row[1], row[2])


@inner
def put(row: Floats, v: Triple) -> None:
    row[0], row[1], row[2] = v


@inner
def get_matrix(rows: Floats) -> Matrix:
    return get(rows[0]), get(rows[1]), get(rows[2])


@inner
def put_matrix(rows: Floats, m: Matrix) -> None:
    for k in range(3):
        put(rows[k], m[k])


@inner
def lerp(a: Vector, b: Vector, share: float) -> Vector:
    """This share of the way from a to b."""
    return a + (b - a) * share


@inner
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Triple, b: Triple) -> Vector:
    return Vector(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inner
def norm(v: Vector) -> float:
    return math.sqrt(dot(v, v))


@inner
def hypot(x: float, y: float) -> float:
    """As `math.hypot`, which takes several times as long to guard against overflow."""
    return math.sqrt(x * x + y * y)


@inner
def horizontal(v: Triple) -> Vector:
    return Vector(v[0], v[1], 0.0)


@inner
def limit_norm(v: Vector, most: float) -> Vector:
    return v * min(most / max(norm(v), 1e-12), 1.0)


@inner
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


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
