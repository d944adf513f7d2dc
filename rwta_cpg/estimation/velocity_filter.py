"""The body's velocity from legs and accelerometer: a Kalman filter for each level axis.

Its states are the velocity beyond the plan's and the accelerometer's bias, into which an error of
tilt also falls. The accelerometer predicts, and the stance feet correct.
"""

import numpy as np

from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import Vector

# Densities of noise, for a body of 0.3 m: in (m/s)² a second, and in (m/s)² times a second.
_SHAKEN, _UNFELT = 0.01, 0.03  # with an accelerometer, and with none
_WANDER = 0.01  # of the bias, in (m/s²)² a second
_SLIPPING = 1e-4
_FORGETS_S = 0.3  # with no foot to correct it, the velocity goes back to the plan's
_USUAL_HEIGHT_M = 0.3  # speeds go with the root of the size

VELOCITY = np.dtype(
    [
        ("beyond_plan_m_s", "f8", 3),
        ("bias_m_s2", "f8", 3),
        ("covariance", "f8", (2, 2)),  # the same for each axis
        ("height_m", "f8"),
    ]
)


@inner
def predict(state: np.void, gap_s: float, unplanned_m_s2: Vector, felt: bool, footed: bool) -> None:
    """The acceleration counts only if it is `felt`."""
    speeds, p, felt = state["beyond_plan_m_s"], state["covariance"], felt and footed
    q = state["height_m"] / _USUAL_HEIGHT_M * (_SHAKEN if felt else _UNFELT)
    kept, felt_s = 1.0 if footed else max(1 - gap_s / _FORGETS_S, 0.0), gap_s * felt
    for axis in range(3):
        push = unplanned_m_s2[axis] - state["bias_m_s2"][axis]
        speeds[axis] = kept * speeds[axis] + felt_s * push
    p[0, 0] = kept**2 * p[0, 0] - 2 * kept * felt_s * p[0, 1] + felt_s**2 * p[1, 1] + q * gap_s
    p[0, 1] = p[1, 0] = kept * p[0, 1] - felt_s * p[1, 1]
    p[1, 1] += _WANDER * felt_s


@inner
def correct(state: np.void, measured_m_s: Vector, gap_s: float) -> None:
    """By the feet's mean over `gap_s`."""
    p, r = state["covariance"], state["height_m"] / _USUAL_HEIGHT_M * _SLIPPING / gap_s
    first, second = p[0, 0] / (p[0, 0] + r), p[0, 1] / (p[0, 0] + r)
    for axis in range(3):
        miss = measured_m_s[axis] - state["beyond_plan_m_s"][axis]
        state["beyond_plan_m_s"][axis] += first * miss
        state["bias_m_s2"][axis] += second * miss
    p[1, 1] -= second * p[0, 1]
    p[0, 1] = p[1, 0] = (1 - first) * p[0, 1]
    p[0, 0] *= 1 - first
