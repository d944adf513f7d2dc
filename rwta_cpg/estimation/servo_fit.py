"""Identify the servos from the joint states: how late they are, how stiff, and whether they echo.

Each command is an angle and a feed-forward u, which the load should take back. So a reading is

    q(t) = command(t - lag) - r u(t - lag)

where r is the robot file's stiffness over the true one. Least squares, with forgetting, give r for
each lag on a grid, and the lag is the one that leaves the least. An echo has r = 0.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.estimation.history import History, between
from rwta_cpg.jit import compiled
from rwta_cpg.planning.trajectory import SAMPLE_S

_LAGS = 23  # a sample apart, from one before zero
_MEMORY_S = 2.0
_SURE_S = 0.012  # the fit's error, as the time in which the joints move that far
_ECHO = (0.08, 0.15)  # r: below the first it is an echo, until it is above the second


class ServoFit:
    def __init__(self) -> None:
        self.lag_s: float | None = None
        """None until the joints have moved enough to show it."""
        self.softness = 1.0
        """r, above."""
        self.bears_load = False
        """Whether the readings give under the load, as an echo's and a hanging robot's do not."""
        self._sums, self._stamp_s = np.zeros((_LAGS, 3)), -math.inf

    def hear(self, positions_rad: Floats, stamp_s: float, history: History, lag_s: float) -> None:
        """`lag_s` is the one to assume until the readings show it."""
        gap_s = stamp_s - self._stamp_s
        if 0 <= gap_s < 1.5 * SAMPLE_S or not history.commanding:
            return
        self._stamp_s, kept = stamp_s, math.exp(-abs(gap_s) / _MEMORY_S)
        _add(self._sums, kept, positions_rad, stamp_s, history.commands, history.span)
        found_s, error_s, self.softness = _fit(self._sums, self.lag_s or lag_s)
        if error_s < _SURE_S:
            self.lag_s = found_s
        self.bears_load = self.softness > _ECHO[not self.bears_load]

    @property
    def echo(self) -> bool:
        return self.lag_s is not None and not self.bears_load


@compiled
def _add(
    sums: Floats,
    kept: float,
    positions: Floats,
    stamp_s: float,
    commands: Floats,
    span: tuple[int, int],
) -> None:
    sums *= kept
    for k in range(len(sums)):
        then = between(commands, span, stamp_s - (k - 1) * SAMPLE_S)
        for j in range(len(positions)):
            error, forward = then[0, j] - positions[j], then[1, j]
            sums[k, 0] += error * error
            sums[k, 1] += error * forward
            sums[k, 2] += forward * forward


@compiled
def _fit(sums: Floats, usual_s: float) -> tuple[float, float, float]:
    """The lag, its error and r. Where the lag is not sure, r is for the usual one."""
    softness = sums[:, 1] / (sums[:, 2] + 1e-18)
    left = sums[:, 0] - softness * sums[:, 1]
    k = 1 + np.argmin(left[1:-1])
    bend = (left[k - 1] + left[k + 1]) / 2 - left[k]
    if bend > 1e-9:  # the vertex of a parabola through the three
        shift = min(max((left[k - 1] - left[k + 1]) / (4 * bend), -1.0), 1.0)
        error_s = SAMPLE_S * math.sqrt(max(left[k] - bend * shift**2, 0.0) / bend)
        if error_s < _SURE_S:
            return max(k - 1 + shift, 0.0) * SAMPLE_S, error_s, _at(softness, k + shift)
    return usual_s, math.inf, _at(softness, 1 + usual_s / SAMPLE_S)


@compiled
def _at(values: Floats, place: float) -> float:
    k = min(int(place), len(values) - 2)
    return values[k] + min(place - k, 1.0) * (values[k + 1] - values[k])
