"""The Kalman filter of the body's velocity v, and of an accelerometer's bias b.

One covariance serves all three axes. Whoever holds v predicts it by the best acceleration at hand:
the feet's forces, the accelerometer less b, or the plan. The stance feet then measure it.
"""

import numpy as np

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import Vector, get, put

_BIAS_WANDER = 0.01  # in (m/s²)² a second; an error of tilt also falls into the bias

FILTER = np.dtype([("bias_m_s2", "f8", 3), ("covariance", "f8", (2, 2))])


@inner
def predict(state: Record, variance: float, accelerometer_s: float, kept: float) -> None:
    """For v ← `kept` v - `accelerometer_s` b + a change whose error has this `variance`."""
    p, t = state.covariance, accelerometer_s
    p[0, 0] = kept**2 * p[0, 0] - 2 * kept * t * p[0, 1] + t**2 * p[1, 1] + variance
    p[0, 1] = p[1, 0] = kept * p[0, 1] - t * p[1, 1]
    p[1, 1] += _BIAS_WANDER * t


@inner
def correct(state: Record, innovation_m_s: Vector, variance: float) -> Vector:
    """Take a measurement of v that differs from it by so much. Return what to add to v."""
    p = state.covariance
    gain, bias_gain = p[0, 0] / (p[0, 0] + variance), p[0, 1] / (p[0, 0] + variance)
    put(state.bias_m_s2, get(state.bias_m_s2) + innovation_m_s * bias_gain)
    p[1, 1] -= bias_gain * p[0, 1]
    p[0, 1] = p[1, 0] = (1 - gain) * p[0, 1]
    p[0, 0] *= 1 - gain
    return innovation_m_s * gain
