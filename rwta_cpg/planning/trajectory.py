"""Joint motion over the next moments, as the controller hands it out."""

import math
from dataclasses import dataclass

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import compiled

SAMPLE_S = 0.01
"""Between two rows of a plan or of a trajectory."""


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
        positions, velocities = self.sampled(np.array([time_s], dtype=float))
        return positions[0], velocities[0]

    def sampled(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The same, a row for each time."""
        return _sampled(self.times_s, self.positions_rad, self.velocities_rad_s, times_s)

    def torques_at(self, times_s: Floats) -> Floats:
        """Likewise. Zeros, if it has none."""
        if self.torques_nm is None:
            return np.zeros((len(times_s), self.positions_rad.shape[1]))
        return _sampled(self.times_s, self.torques_nm, self.torques_nm, times_s)[0]


@compiled
def _sampled(
    known_s: Floats, positions: Floats, velocities: Floats, times_s: Floats
) -> tuple[Floats, Floats]:
    out = np.empty((2, len(times_s), positions.shape[1]))
    for k, time_s in enumerate(times_s):
        after = min(np.searchsorted(known_s, time_s), len(known_s) - 1)
        before, part = max(after - 1, 0), 1.0
        if before < after and time_s < known_s[after]:
            part = (time_s - known_s[before]) / (known_s[after] - known_s[before])
        for j in range(positions.shape[1]):
            out[0, k, j] = (1 - part) * positions[before, j] + part * positions[after, j]
            out[1, k, j] = (1 - part) * velocities[before, j] + part * velocities[after, j]
    return out[0], out[1]
