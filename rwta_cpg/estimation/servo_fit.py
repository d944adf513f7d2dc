"""Identify the servos from the joint states: how late they are, how stiff, and whether they echo.

Each command is an angle and a feed-forward u, which the load should take back. So a reading is

    q(t) = command(t - lag) - r u(t - lag)

where r is the robot file's stiffness over the true one. Least squares, with forgetting, give r for
each lag on a grid, and the lag is the one that leaves the least. An echo has r = 0.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record
from rwta_cpg.estimation.history import command_at, place_of
from rwta_cpg.jit import inner, summing
from rwta_cpg.planning.trajectory import SAMPLE_S

_LAGS = 23  # a sample apart, from one before zero
_MEMORY_S = 2.0
_SURE_S = 0.012  # the fit's error, as the time in which the joints move that far
_ECHO = (0.08, 0.15)  # r: below the first it is an echo, until it is above the second

FIT = np.dtype(
    [
        ("lag_s", "f8"),
        ("found", "?"),  # whether the joints have moved enough to show that
        ("softness", "f8"),  # r, above
        ("bears_load", "?"),  # as an echo's readings do not, nor a hanging robot's
        ("stamp_s", "f8"),
        ("sums", "f8", (_LAGS, 3)),
        ("softnesses", "f8", _LAGS),
        ("left", "f8", _LAGS),
    ],
    align=True,
)


@summing
def hear(
    fit: Record, positions: Floats, stamp_s: float, commands: Floats, span: Record, lag_s: float
) -> None:
    """`lag_s` is the one to assume until the readings show it."""
    gap_s = stamp_s - fit.stamp_s
    if 0 <= gap_s < 1.5 * SAMPLE_S:
        return
    fit.stamp_s, kept, sums = stamp_s, math.exp(-abs(gap_s) / _MEMORY_S), fit.sums
    for k in range(_LAGS):
        then = place_of(span, stamp_s - (k - 1) * SAMPLE_S)
        errors, both, forwards = kept * sums[k, 0], kept * sums[k, 1], kept * sums[k, 2]
        for j in range(commands.shape[2]):
            command, forward = command_at(commands, then, j)
            error = command - positions[j]
            errors, both = errors + error * error, both + error * forward
            forwards += forward * forward
        sums[k, 0], sums[k, 1], sums[k, 2] = errors, both, forwards
        fit.softnesses[k] = both / (forwards + 1e-18)
        fit.left[k] = errors - fit.softnesses[k] * both
    place = _best_place(fit.left)
    if math.isnan(place):
        place = 1 + (fit.lag_s or lag_s) / SAMPLE_S
    else:
        fit.lag_s, fit.found = max(place - 1, 0.0) * SAMPLE_S, True
    k, values = min(int(place), _LAGS - 2), fit.softnesses
    fit.softness = values[k] + min(place - k, 1.0) * (values[k + 1] - values[k])
    fit.bears_load = fit.softness > _ECHO[0 if fit.bears_load else 1]


@inner
def _best_place(left: Floats) -> float:
    """The vertex of a parabola through the least and its neighbours, or NaN if it is not sure."""
    k = 1
    for other in range(2, _LAGS - 1):
        k = other if left[other] < left[k] else k
    bend = (left[k - 1] + left[k + 1]) / 2 - left[k]
    if bend > 1e-9:
        shift = min(max((left[k - 1] - left[k + 1]) / (4 * bend), -1.0), 1.0)
        if SAMPLE_S * math.sqrt(max(left[k] - bend * shift**2, 0.0) / bend) < _SURE_S:
            return k + shift
    return math.nan
