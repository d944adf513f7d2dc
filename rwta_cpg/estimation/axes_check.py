"""Check the gyro's axes against the legs as the robot walks, for an IMU that the nod did not catch.

Two feet on the ground keep their heights. So the rate at which one rises past the other in the
body's frame is that at which the body's turning lowers it: z' = ωy Δx - ωx Δy. An IMU turned
about z breaks this, and keeps it once its rates are turned back.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import compiled

_TURNS_DEG = np.array([0.0, 90.0, 180.0, -90.0])
_MEMORY_S, _SMOOTHING_S, _LONGEST_GAP_S = 1.0, 0.04, 0.03
_LEAST_RAD_S = 0.12  # of the miss as it is mounted
_PLAINLY = 0.25  # of that miss's square, which another mounting must get under


class AxesCheck:
    def __init__(self, legs: int) -> None:
        self._heights_m, self._misses = np.zeros(legs), np.zeros(len(_TURNS_DEG))
        self._smooth = np.zeros((legs, len(_TURNS_DEG)))
        self._down = np.zeros(legs, bool)

    def turned_deg(
        self, feet_m: Floats, planned: Records, contacts: Records, rates: Floats, gap_s: float
    ) -> float:
        """Take a tick's feet, in the body's frame. Return how the IMU is plainly turned, or 0."""
        if not 0 < gap_s <= _LONGEST_GAP_S:
            return 0.0
        kept = self._heights_m, self._down, self._smooth, self._misses
        return _TURNS_DEG[_update(*kept, feet_m, planned, contacts, rates, gap_s)]


@compiled
def _update(
    heights: Floats,
    down: Floats,
    smooth: Floats,
    misses: Floats,
    feet: Floats,
    planned: Records,
    contacts: Records,
    rates: Floats,
    gap_s: float,
) -> int:
    first, share = -1, gap_s / (_SMOOTHING_S + gap_s)
    misses *= math.exp(-gap_s / _MEMORY_S)
    for i in range(len(feet)):
        firm = planned[i]["swing"] >= 1 and contacts[i]["touching"]
        if firm and down[i] and first >= 0:
            dx, dy = feet[i, 0] - feet[first, 0], feet[i, 1] - feet[first, 1]
            rising = (feet[i, 2] - heights[i] - feet[first, 2] + heights[first]) / gap_s
            for k in range(len(misses)):
                cos, sin = (
                    math.cos(math.radians(_TURNS_DEG[k])),
                    math.sin(math.radians(_TURNS_DEG[k])),
                )
                roll, pitch = cos * rates[0] - sin * rates[1], sin * rates[0] + cos * rates[1]
                miss = (rising - pitch * dx + roll * dy) / max(math.hypot(dx, dy), 1e-6)
                smooth[i, k] += share * (miss - smooth[i, k])
                misses[k] += smooth[i, k] ** 2 * gap_s / _MEMORY_S
        else:
            smooth[i] = 0.0
            first = i if firm and down[i] else first
        down[i] = firm
    heights[:] = feet[:, 2]
    best = int(np.argmin(misses))
    return best if misses[0] > _LEAST_RAD_S**2 and misses[best] < _PLAINLY * misses[0] else 0
