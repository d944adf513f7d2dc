"""Which way is up, from a gyro and an accelerometer: a complementary filter.

The up vector is turned by the gyro, and drawn towards the specific force less the planned
acceleration. It is not normalised first: the feet's impacts then cancel, as they do in the mean of
a walk. The slow part of the pull is the gyro's bias, as in Mahony's filter.
"""

import math

import numpy as np

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import ZERO, Vector, clip, cross, get, norm, put

_PULL_S, _BIAS_S = 1.5, 8.0
_HARDEST = 4.0  # in g
_LARGEST_BIAS_RAD_S = 0.1
SETTLED_S = 0.15

ATTITUDE = np.dtype(
    [
        ("up", "f8", 3),
        ("bias_rad_s", "f8", 3),
        ("age_s", "f8"),
        ("in_g", "?"),  # as some drivers give it
    ],
    align=True,
)
"""All zeros is a fresh one."""


@inner
def forget(attitude: Record) -> None:
    put(attitude.up, ZERO)
    put(attitude.bias_rad_s, ZERO)
    attitude.age_s, attitude.in_g = 0.0, False


@inner
def m_s2_per_unit(attitude: Record) -> float:
    return GRAVITY_M_S2 if attitude.in_g else 1.0


@inner
def update(
    attitude: Record, rates: Vector, force: Vector, planned_m_s2: Vector, gap_s: float
) -> bool:
    """Return whether the accelerometer shows gravity, so that `up` means something."""
    attitude.age_s += gap_s
    up, bias = get(attitude.up), attitude.bias_rad_s
    turn, midway = (rates - get(bias)) * gap_s, up
    for _ in range(2):  # by the midpoint rule, which keeps the vector's length
        midway = up + cross(midway, turn) / 2
    up = midway * 2.0 - up

    kept = min(_HARDEST * GRAVITY_M_S2 / max(norm(force), 1e-9), 1.0)
    measured = force * kept - planned_m_s2 / m_s2_per_unit(attitude)
    pull = min(gap_s / min(attitude.age_s, _PULL_S), 1.0)
    put(attitude.up, up + (measured - up) * pull)
    length = max(norm(get(attitude.up)), 1e-9)
    attitude.in_g = length < math.sqrt(GRAVITY_M_S2)
    shown = 0.5 < length * m_s2_per_unit(attitude) / GRAVITY_M_S2 < 2
    if shown and attitude.age_s > _PULL_S:
        miss = cross(up, measured) * (pull / length**2 / _BIAS_S)
        for axis in range(2):
            bias[axis] = clip(bias[axis] + miss[axis], -_LARGEST_BIAS_RAD_S, _LARGEST_BIAS_RAD_S)
    return shown
