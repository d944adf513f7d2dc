"""Vectors and rotations as tuples, which compiled code keeps in registers."""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""Its rows."""

ZERO, UP = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0)
IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), UP)


@inner
def get(row: Floats) -> Vector:
    return row[0], row[1], row[2]


@inner
def put(row: Floats, v: Vector) -> None:
    row[0], row[1], row[2] = v


@inner
def get_matrix(rows: Floats) -> Matrix:
    return get(rows[0]), get(rows[1]), get(rows[2])


@inner
def put_matrix(rows: Floats, m: Matrix) -> None:
    for k in range(3):
        put(rows[k], m[k])


@inner
def add_scaled(a: Vector, b: Vector, times: float) -> Vector:
    """a + b × `times`."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inner
def sub(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def scaled(v: Vector, by: float) -> Vector:
    return by * v[0], by * v[1], by * v[2]


@inner
def lerp(a: Vector, b: Vector, share: float) -> Vector:
    """This share of the way from a to b."""
    return add_scaled(a, sub(b, a), share)


@inner
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def norm(v: Vector) -> float:
    return math.sqrt(dot(v, v))


@inner
def hypot(x: float, y: float) -> float:
    """As `math.hypot`, which takes several times as long to guard against overflow."""
    return math.sqrt(x * x + y * y)


@inner
def horizontal(v: Vector) -> Vector:
    return v[0], v[1], 0.0


@inner
def limit_norm(v: Vector, most: float) -> Vector:
    return scaled(v, min(most / max(norm(v), 1e-12), 1.0))


@inner
def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


@inner
def rotate(frame: Matrix, v: Vector) -> Vector:
    """R v: from the frame's axes into its parent's."""
    return dot(frame[0], v), dot(frame[1], v), dot(frame[2], v)


@inner
def unrotate(frame: Matrix, v: Vector) -> Vector:
    """Rᵀ v: into the frame's axes."""
    return add_scaled(add_scaled(scaled(frame[0], v[0]), frame[1], v[1]), frame[2], v[2])


@inner
def matmul(a: Matrix, b: Matrix) -> Matrix:
    return unrotate(b, a[0]), unrotate(b, a[1]), unrotate(b, a[2])


@inner
def transposed(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inner
def inverse(m: Matrix) -> Matrix:
    a, b, c = cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])
    by = 1 / dot(m[0], a)
    return transposed((scaled(a, by), scaled(b, by), scaled(c, by)))


@inner
def yawed(v: Vector, yaw_rad: float) -> Vector:
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    return cos * v[0] - sin * v[1], sin * v[0] + cos * v[1], v[2]


@inner
def rotation(turn_rad: Vector) -> Matrix:
    """About this vector, by its length."""
    angle = max(norm(turn_rad), 1e-12)
    x, y, z = scaled(turn_rad, 1 / angle)
    cos, sin = math.cos(angle), math.sin(angle)
    return (
        add_scaled((cos, -sin * z, sin * y), (x, y, z), (1 - cos) * x),
        add_scaled((sin * z, cos, -sin * x), (x, y, z), (1 - cos) * y),
        add_scaled((-sin * y, sin * x, cos), (x, y, z), (1 - cos) * z),
    )


@inner
def rotation_vector(m: Matrix) -> Vector:
    """The inverse of `rotation`, short of half a turn."""
    twice_sin = m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]
    twice = max(norm(twice_sin), 1e-12)
    return scaled(twice_sin, math.atan2(twice, m[0][0] + m[1][1] + m[2][2] - 1) / twice)


@inner
def rotation_of_rpy(roll: float, pitch: float, yaw: float) -> Matrix:
    """The matrix that takes vectors out of a frame with these angles."""
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    return (
        (cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
        (sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
        (-sp, cp * sr, cp * cr),
    )


@inner
def rotation_of_quaternion(w: float, x: float, y: float, z: float) -> Matrix:
    """It may have any length but zero."""
    s = 2 / (w * w + x * x + y * y + z * z)
    return (
        (1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)),
        (s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)),
        (s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)),
    )


@inner
def roll_pitch(up: Vector) -> tuple[float, float]:
    """The roll and pitch of a frame in which this vector points up."""
    return math.atan2(up[1], up[2]), math.atan2(-up[0], hypot(up[1], up[2]))


@inner
def up_of(roll: float, pitch: float) -> Vector:
    """The world's up, in a frame with this roll and pitch."""
    return -math.sin(pitch), math.cos(pitch) * math.sin(roll), math.cos(pitch) * math.cos(roll)


@inner
def wrapped(angle_rad: float) -> float:
    """The same direction, between -π and π."""
    return (angle_rad + math.pi) % math.tau - math.pi


@inner
def heading_of(frame: Matrix) -> float:
    return math.atan2(frame[1][0], frame[0][0])
