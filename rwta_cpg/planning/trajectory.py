"""Joint motion over the next moments, as the controller hands it out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from rwta_cpg.arrays import Floats, frozen
from rwta_cpg.jit import fixed, inner, lean

SAMPLE_S = 0.01
"""Between two rows of a plan or of a trajectory."""
WALKING_SAMPLES = 20
"""A plan by position walks for so many. Then it puts every foot down, in case no other follows."""


@inner
def sample_at(time_s: float) -> int:
    return math.floor(time_s / SAMPLE_S + 1e-6)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Row k of the positions and velocities is due at `times_s[k]`."""

    times_s: Floats
    positions_rad: Floats
    velocities_rad_s: Floats
    torques_nm: Floats | None = None
    """To add to the servos' own, for those that take torques. The last row is zero."""

    def at(self, time_s: float) -> tuple[Floats, Floats]:
        """Positions and velocities, interpolated, and held beyond either end."""
        positions, velocities = self.sampled(np.array([time_s]))
        return positions[0], velocities[0]

    def sampled(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The same, a row for each time."""
        return self._sampled(self.positions_rad, self.velocities_rad_s, times_s)

    def torques_at(self, times_s: Floats) -> Floats:
        """Likewise. Zeros, if it has none."""
        if self.torques_nm is None:
            return np.zeros((len(times_s), self.positions_rad.shape[1]))
        return self._sampled(self.torques_nm, self.torques_nm, times_s)[0]

    def _sampled(self, first: Floats, second: Floats, times_s: Floats) -> tuple[Floats, Floats]:
        rows = np.empty((2, len(times_s), first.shape[1]))
        _sampler()(self.times_s, first, second, np.asarray(times_s, dtype=float), rows)
        return rows[0], rows[1]


@cache
def _sampler() -> Callable[..., None]:
    """Compiled once for any arrays, and not for each mix of read-only and strided ones."""
    rows = frozen(np.zeros((2, 4))[:, ::2])
    return fixed(_sample_each, rows[0], rows, rows, rows[0], np.zeros((2, 2, 2)))


@lean
def _sample_each(
    known_s: Floats, first: Floats, second: Floats, times_s: Floats, out: Floats
) -> None:
    for k in range(len(times_s)):
        time_s, after, beyond = times_s[k], 0, len(known_s) - 1
        while after < beyond:  # numba's `searchsorted` would load scipy
            middle = (after + beyond) // 2
            after, beyond = (middle + 1, beyond) if known_s[middle] < time_s else (after, middle)
        before, part = max(after - 1, 0), 1.0
        if before < after and time_s < known_s[after]:
            part = (time_s - known_s[before]) / (known_s[after] - known_s[before])
        for j in range(out.shape[2]):
            out[0, k, j] = (1 - part) * first[before, j] + part * first[after, j]
            out[1, k, j] = (1 - part) * second[before, j] + part * second[after, j]
