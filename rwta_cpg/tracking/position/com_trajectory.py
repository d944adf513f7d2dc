"""The centre of mass's trajectory: how the body moves over its feet to stay up.

Sideways and forwards, the body is an inverted pendulum of height h over the centre of pressure p:

    s'' = ω² (s - p)        ω² = g / h

Its capture point ξ = s + s'/ω runs away from p, as ξ' = ω (ξ - p). Solved backwards in time from
the coming footholds, that gives the one sway which does not run away. Before every foot leaves the
ground, the body is pushed up just fast enough to fall back as they land.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import allocating, inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2

FALL_M_S2 = 1.25 * GRAVITY_M_S2  # the legs rise less than the trunk, so it must rise further
_MARGIN = 0.6  # the centre of pressure keeps this share of the way in from the edge of the support
_CATCH_UP = 2.0  # how hard a capture point that is off its path is steered back
_PUSH = 1.5  # in pendulum times, 1/ω

SWAY = np.dtype([("offset_m", "f8", 3), ("speed_m_s", "f8", 3), ("push_m_s2", "f8", 3)])


@allocating
def sway(sways: Records, feet: Records, centre_m: Floats, share: float, time_s: float) -> None:
    """Fill `sways` from its first row, for the body whose weight is over `centre_m` at rest.

    `feet` should look some pendulum times (`time_s`) further ahead than `sways`.
    """
    pressure, capture = np.zeros((len(feet), 2)), np.zeros((len(feet), 2))
    points = np.empty((feet.shape[1], 2))
    kept = math.exp(-SAMPLE_S / time_s)
    for k in range(len(feet) - 1, -1, -1):
        if share > 0:
            x, y = _pressure_point(feet[k], centre_m, points)
            pressure[k, 0], pressure[k, 1] = share * x, share * y
        if k + 1 < len(feet):
            for axis in range(2):
                capture[k, axis] = kept * capture[k + 1, axis] + (1 - kept) * pressure[k, axis]
    for k in range(1, len(sways)):
        sways[k] = sways[k - 1]
        offset, speed, push = sways[k].offset_m, sways[k].speed_m_s, sways[k].push_m_s2
        for axis in range(2):
            error_m = offset[axis] + speed[axis] * time_s - capture[k - 1, axis]
            push[axis] = (offset[axis] - pressure[k - 1, axis] - _CATCH_UP * error_m) / time_s**2
        push[2] = _upward_push(feet[k:], offset[2], speed[2], time_s)
        integrate(offset, speed, push)


@inner
def settle(sways: Records, feet: Records) -> None:
    """Fill `sways` from its first row with a body that comes to rest, as no more legs lift."""
    for k in range(1, len(sways)):
        sways[k] = sways[k - 1]
        offset, speed, push = sways[k].offset_m, sways[k].speed_m_s, sways[k].push_m_s2
        left_s = max((len(sways) - k) * SAMPLE_S, SAMPLE_S)
        for axis in range(3):
            push[axis] = -speed[axis] * min(2 / left_s, 1 / SAMPLE_S)
        if flying(feet[k]):
            push[2] = -FALL_M_S2
        integrate(offset, speed, push)


@inner
def integrate(offset: Floats, speed: Floats, push: Floats) -> None:
    for axis in range(3):
        offset[axis] += (speed[axis] + push[axis] * SAMPLE_S / 2) * SAMPLE_S
        speed[axis] += push[axis] * SAMPLE_S


@inner
def flying(feet: Records) -> bool:
    for i in range(len(feet)):  # noqa: SIM110 (numba has no generator expressions)
        if feet[i].swing >= 1:
            return False
    return True


@inner
def _upward_push(feet: Records, height_m: float, speed_m_s: float, time_s: float) -> float:
    """The acceleration on a cubic to the standing height: at rest, or at the speed of take-off."""
    if flying(feet[0]):
        return -FALL_M_S2
    rows = min(round(_PUSH * time_s / SAMPLE_S), len(feet))
    left_s, take_off_m_s = time_s, 0.0
    for k in range(1, rows):
        if flying(feet[k]):
            end = k
            while end < len(feet) and flying(feet[end]):
                end += 1
            left_s, take_off_m_s = k * SAMPLE_S, FALL_M_S2 * (end - k) * SAMPLE_S / 2
            break
    push = (take_off_m_s - speed_m_s) / left_s
    if left_s > 3.5 * SAMPLE_S:  # any later, it is too late to mend the height
        push = -6 * height_m / left_s**2 - (4 * speed_m_s + 2 * take_off_m_s) / left_s
    return min(max(push, -GRAVITY_M_S2 / 2), 1.5 * GRAVITY_M_S2)


@inner
def _pressure_point(feet: Records, centre_m: Floats, points: Floats) -> tuple[float, float]:
    """The point nearest to the centre, and measured from it, that is well inside the support."""
    count, mean_x, mean_y = 0, 0.0, 0.0
    for i in range(len(feet)):
        if feet[i].swing >= 1:
            for axis in range(2):
                points[count, axis] = feet[i].position_m[axis] - centre_m[axis]
            mean_x, mean_y, count = mean_x + points[count, 0], mean_y + points[count, 1], count + 1
    if count == 0:
        return 0.0, 0.0
    for i in range(count):
        points[i, 0] += _MARGIN * (mean_x / count - points[i, 0])
        points[i, 1] += _MARGIN * (mean_y / count - points[i, 1])
    x, y = points[0, 0], points[0, 1]
    for i in range(count):
        for j in range(i):
            ax, ay = points[i, 0], points[i, 1]
            dx, dy = points[j, 0] - ax, points[j, 1] - ay
            along = min(max(-(ax * dx + ay * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
            if (ax + along * dx) ** 2 + (ay + along * dy) ** 2 < x * x + y * y:
                x, y = ax + along * dx, ay + along * dy
    for i in range(count):
        if points[i, 0] * x + points[i, 1] * y <= 0:  # feet lie on both sides: the centre is inside
            return 0.0, 0.0
    return x, y
