"""The body's velocity from legs and accelerometer: a Kalman filter for each level axis.

Its states are the velocity beyond the plan's and the accelerometer's bias, into which an error of
tilt also falls. The accelerometer predicts, and the stance feet correct.
"""

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import compiled

# Densities of noise, for a body of 0.3 m: in (m/s)² a second, and in (m/s)² times a second.
_SHAKEN, _UNFELT = 0.01, 0.03  # with an accelerometer, and with none
_WANDER = 0.01  # of the bias, in (m/s²)² a second
_SLIPPING = 1e-4
_FORGETS_S = 0.3  # with no foot to correct it, the velocity goes back to the plan's


class VelocityFilter:
    def __init__(self, height_m: float) -> None:
        self._scale = height_m / 0.3  # speeds go with the root of the size
        self._states = np.zeros((3, 2))
        self._covariance = np.zeros((2, 2))  # the same for each axis

    @property
    def beyond_plan_m_s(self) -> list[float]:
        return self._states[:, 0].tolist()

    @property
    def variance(self) -> float:
        return float(self._covariance[0, 0])

    def predict(self, gap_s: float, unplanned_m_s2: Floats | None, footed: bool) -> None:
        felt = footed and unplanned_m_s2 is not None
        noise = self._scale * (_SHAKEN if felt else _UNFELT)
        kept = 1.0 if footed else max(1 - gap_s / _FORGETS_S, 0.0)
        pushes = (
            unplanned_m_s2 if felt and unplanned_m_s2 is not None else self._states[:, 1].copy()
        )
        _predict(self._states, self._covariance, pushes, gap_s, gap_s * felt, kept, noise)

    def correct(self, measured_m_s: Floats, gap_s: float) -> None:
        """By the feet's mean over `gap_s`."""
        _correct(self._states, self._covariance, measured_m_s, self._scale * _SLIPPING / gap_s)


@compiled
def _predict(
    states: Floats, p: Floats, pushes: Floats, gap_s: float, felt_s: float, kept: float, q: float
) -> None:
    for axis in range(3):
        states[axis, 0] = kept * states[axis, 0] + felt_s * (pushes[axis] - states[axis, 1])
    p[0, 0] = kept**2 * p[0, 0] - 2 * kept * felt_s * p[0, 1] + felt_s**2 * p[1, 1] + q * gap_s
    p[0, 1] = p[1, 0] = kept * p[0, 1] - felt_s * p[1, 1]
    p[1, 1] += _WANDER * felt_s


@compiled
def _correct(states: Floats, p: Floats, measured: Floats, r: float) -> None:
    first, second = p[0, 0] / (p[0, 0] + r), p[0, 1] / (p[0, 0] + r)
    for axis in range(3):
        miss = measured[axis] - states[axis, 0]
        states[axis, 0] += first * miss
        states[axis, 1] += second * miss
    p[1, 1] -= second * p[0, 1]
    p[0, 1] = p[1, 0] = (1 - first) * p[0, 1]
    p[0, 0] *= 1 - first
