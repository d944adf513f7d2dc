"""How far the body has turned about the vertical, by an IMU.

The gyro gives each turn, and the orientation draws their sum towards its own yaw. Where the two
part by more than a bias explains, the orientation has jumped, and the difference is forgotten.
"""

import math

import numpy as np

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner

_PULL_S, _JUMP_RAD = 0.5, math.radians(3)
_QUICK_S = 0.035  # over a longer gap, one rate says little of the turn:
_UNSURE_RAD_S = 2.0  # it may be so far from the mean
_AT_REST_RAD_S, _REST_S = 0.08, 2.0  # the most that a bias may be, and the time to learn it
_SMOOTHING_S = 0.1

HEADING = np.dtype(
    [(name, "f8") for name in ("apart_rad", "bias_rad_s", "rate_rad_s", "smooth_rad_s")]
)


@inner
def turn_rad(
    heading: Record, own_rad: float, rate_rad_s: float, gap_s: float, at_rest: bool
) -> float:
    """From the orientation's change of yaw and the gyro's rate of it. Either may be NaN."""
    sensed = not math.isnan(rate_rad_s)
    if sensed and at_rest and abs(rate_rad_s) < _AT_REST_RAD_S:
        heading.bias_rad_s += (rate_rad_s - heading.bias_rad_s) * min(gap_s / _REST_S, 1.0)
    turned_rad = (rate_rad_s - heading.bias_rad_s if sensed else heading.rate_rad_s) * gap_s
    if not math.isnan(own_rad):
        summed = sensed and gap_s < _QUICK_S
        apart_rad = heading.apart_rad + own_rad - turned_rad
        if abs(apart_rad) > _JUMP_RAD + _UNSURE_RAD_S * gap_s * (not summed):
            apart_rad, turned_rad = 0.0, turned_rad * sensed
        pull_rad = apart_rad * (gap_s / _PULL_S if summed else 1.0)
        heading.apart_rad, turned_rad = apart_rad - pull_rad, turned_rad + pull_rad
    if gap_s > 0:
        heading.rate_rad_s = turned_rad / gap_s
        share = gap_s / (_SMOOTHING_S + gap_s)
        heading.smooth_rad_s += share * (heading.rate_rad_s - heading.smooth_rad_s)
    return turned_rad


@inner
def turning(heading: Record) -> bool:
    """Whether it turns faster than a bias or a drift would have it."""
    return abs(heading.smooth_rad_s) > _AT_REST_RAD_S
