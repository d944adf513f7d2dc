"""Sum an accelerometer's readings between two of the observer's samples, with a bound on the error.

A reading says nothing of the time since the one before. So the error grows with the difference
between the two, and a fast or a well-filtered accelerometer counts for more than a slow one.
"""

import math

import numpy as np

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import Matrix, get_matrix, rotate
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import UP, ZERO, Vector, cross, dot, get, lerp, norm, put

_LONGEST_PERIOD_S = 0.018  # at 50 Hz a footfall that falls on a reading would pass for a push

SUM = np.dtype(
    [
        ("velocity_m_s", "f8", 3),  # the integral of the specific force, in the body's latest axes
        ("span_s", "f8"),
        ("squared_steps", "f8"),  # Σ |Δf Δt|², over the readings
    ]
)


@inner
def add(total: Record, before: Vector, force: Vector, rates: Vector, gap_s: float) -> None:
    """Take one more specific force, by the trapezoidal rule."""
    earlier, step = get(total.velocity_m_s) + before * (gap_s / 2), (force - before) * gap_s
    put(total.velocity_m_s, earlier + (cross(earlier, rates) + force / 2) * gap_s)
    total.span_s += gap_s
    total.squared_steps += dot(step, step)


@inner
def clear(total: Record) -> None:
    put(total.velocity_m_s, ZERO)
    total.span_s = total.squared_steps = 0.0


@inner
def take(
    imu: Record, body: Record, frame: Matrix, gap_s: float, constants: Constants
) -> tuple[Vector, float]:
    """The change of the trunk's velocity since `body`, and its variance, which may be infinite."""
    total, change, variance = imu.sum, ZERO, math.inf
    prompt = imu.watchdog.period_s < _LONGEST_PERIOD_S
    if imu.forced and prompt and 0.5 * gap_s < total.span_s < 2 * gap_s:
        arm = get(constants.com_m) - get(imu.origin_m)
        turning = rotate(frame, cross(get(imu.rates_rad_s), arm))
        turning -= cross(get(body.angular_velocity_rad_s), rotate(get_matrix(body.rotation), arm))
        force = rotate(frame, get(total.velocity_m_s)) / total.span_s
        change = (force - UP * GRAVITY_M_S2) * gap_s + turning
        variance = (constants.accelerometer_noise_m_s2 * gap_s) ** 2
        variance += constants.aliasing**2 * total.squared_steps
    clear(total)
    return change, variance


@inner
def fused(
    felt: Vector, felt_variance: float, modelled: Vector, variance: float, constants: Constants
) -> tuple[Vector, float]:
    """Only the accelerometer knows of a push, so it counts for more if the two differ."""
    if felt_variance == math.inf:
        return modelled, variance
    variance += (constants.disagreement * norm(felt - modelled)) ** 2
    share = variance / (variance + felt_variance)
    return lerp(modelled, felt, share), share * felt_variance
