"""Check the gyro's axes against the legs as the robot walks, for an IMU that turns after the nod.

Two feet on the ground keep their heights. So the rate at which one rises past the other in the
body's frame is that at which the body's turning lowers it: z' = ωy Δx - ωx Δy. An IMU turned
about z breaks this, and keeps it once its rates are turned back.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import hypot

TURNS_DEG = (0.0, 90.0, 180.0, -90.0)
_MEMORY_S, _SMOOTHING_S, _LONGEST_GAP_S = 1.0, 0.04, 0.03
_FIRM = 0.5  # of an even share of the weight
_LEAST_RAD_S = 0.12  # of the miss as it is mounted
_PLAINLY = 0.25  # of that miss's square, which another mounting must get under

RISE = np.dtype([("height_m", "f8"), ("misses", "f8", len(TURNS_DEG)), ("down", "?")], align=True)
"""A row a leg."""


@inner
def turned_deg(
    squares: Floats,
    rises: Records,
    feet: Floats,
    planned: Records,
    loads: Floats,
    rates: Floats,
    gap_s: float,
) -> float:
    """Take a tick's feet, in the body's frame. Return how the IMU is plainly turned, or 0.

    `squares` keeps the mean square of the miss, for each of the turns. Only feet that are measured
    to bear a load count: others say nothing of a body that is held, or that tips over.
    """
    if not 0 < gap_s <= _LONGEST_GAP_S:
        return 0.0
    first, share, kept = -1, gap_s / (_SMOOTHING_S + gap_s), math.exp(-gap_s / _MEMORY_S)
    for k in range(len(squares)):
        squares[k] *= kept
    for i in range(len(feet)):
        rise, firm = rises[i], planned[i].swing >= 1 and loads[i, 1] * len(feet) > _FIRM
        if firm and rise.down and first >= 0:
            dx, dy = feet[i, 0] - feet[first, 0], feet[i, 1] - feet[first, 1]
            risen_m = feet[i, 2] - rise.height_m - feet[first, 2] + rises[first].height_m
            roll, pitch, apart_m = rates[0], rates[1], max(hypot(dx, dy), 1e-6)
            for k in range(len(squares)):
                miss = (risen_m / gap_s - pitch * dx + roll * dy) / apart_m
                rise.misses[k] += share * (miss - rise.misses[k])
                squares[k] += rise.misses[k] ** 2 * gap_s / _MEMORY_S
                roll, pitch = -pitch, roll
        else:
            for k in range(len(squares)):
                rise.misses[k] = 0.0
            first = i if firm and rise.down else first
        rise.down = firm
    best = 0
    for i in range(len(feet)):
        rises[i].height_m = feet[i, 2]
    for k in range(len(squares)):
        best = k if squares[k] < squares[best] else best
    plain = squares[0] > _LEAST_RAD_S**2 and squares[best] < _PLAINLY * squares[0]
    return TURNS_DEG[best] if plain else 0.0
