"""Which way is up, from a gyro and an accelerometer: a complementary filter.

The up vector is turned by the gyro, and drawn towards the specific force less the planned
acceleration. It is not normalised first: the blows of the feet then cancel, as they do in the mean
of a walk. The slow part of the pull is the gyro's bias, as in Mahony's filter.
"""

import math
from collections.abc import Sequence

from rwta_cpg.robot.model import GRAVITY_M_S2

Vector = tuple[float, float, float]

_PULL_S, _BIAS_S = 1.5, 8.0
_HARDEST = 4.0  # in g
_LARGEST_BIAS_RAD_S = 0.1
_SETTLED_S = 0.15
_UNITS = (GRAVITY_M_S2, 1.0)  # what it reads at rest: some drivers give g


class AttitudeFilter:
    def __init__(self) -> None:
        self._up: Vector = (0.0, 0.0, 0.0)
        self._bias = (0.0, 0.0)
        self._age_s, self._unit = 0.0, GRAVITY_M_S2

    @property
    def up(self) -> Vector | None:
        """A unit vector in the body's frame; None if the accelerometer does not show gravity."""
        size = math.hypot(*self._up)
        if not 0.5 < size / self._unit < 2:
            return None
        return self._up[0] / size, self._up[1] / size, self._up[2] / size

    @property
    def settled(self) -> bool:
        return self._age_s >= _SETTLED_S

    @property
    def m_s2_per_unit(self) -> float:
        return GRAVITY_M_S2 / self._unit

    def update(
        self, rates: Sequence[float], force: Sequence[float], planned_m_s2: Vector, gap_s: float
    ) -> None:
        self._age_s += gap_s
        (x, y, z), c = self._up, rates[2] * gap_s
        a, b = (rates[0] - self._bias[0]) * gap_s, (rates[1] - self._bias[1]) * gap_s
        for _ in range(2):  # by the midpoint rule, which keeps the vector's length
            dx, dy, dz = y * c - z * b, z * a - x * c, x * b - y * a
            x, y, z = self._up[0] + dx / 2, self._up[1] + dy / 2, self._up[2] + dz / 2
        x, y, z = 2 * x - self._up[0], 2 * y - self._up[1], 2 * z - self._up[2]

        unit = self._unit
        kept = min(_HARDEST * GRAVITY_M_S2 / max(math.hypot(*force), 1e-9), 1.0)
        fx, fy, fz = (
            kept * f - p * unit / GRAVITY_M_S2 for f, p in zip(force, planned_m_s2, strict=True)
        )
        pull = min(gap_s / min(self._age_s, _PULL_S), 1.0)
        self._up = x + pull * (fx - x), y + pull * (fy - y), z + pull * (fz - z)
        size = max(math.hypot(*self._up), 1e-9)
        self._unit = min(_UNITS, key=lambda at_rest: abs(math.log(size / at_rest)))
        if self._age_s > _PULL_S and self.up is not None:
            misses = (y * fz - z * fy) / size**2, (z * fx - x * fz) / size**2
            first, second = (
                min(max(bias + pull * miss / _BIAS_S, -_LARGEST_BIAS_RAD_S), _LARGEST_BIAS_RAD_S)
                for bias, miss in zip(self._bias, misses, strict=True)
            )
            self._bias = first, second
