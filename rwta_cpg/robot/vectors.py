"""Vectors as tuples, which compiled code keeps in registers."""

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

ZERO, UP = Vector(0.0, 0.0, 0.0), Vector(0.0, 0.0, 1.0)


@inner
def get(row: Floats) -> Vector:
    return Vector(row[0], row[1], row[2])


@inner
def put(row: Floats, v: Triple) -> None:
    row[0], row[1], row[2] = v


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
