"""Choose the gait, the stride, the step height and the tempo together, from the joints' speeds.

Quick joints take full steps at the legs' natural tempo. For slower ones the tempo is set by the
busiest joint of a swing. But a trot stands on two feet, and tips over them in a few pendulum
times, so its steps get shorter and lower before they get slower. Past that, a quadruped crawls.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rwta_cpg.robot.inference.motors import free_speed_rad_s
from rwta_cpg.robot.kinematics import LegKinematics
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.servo import Servo

_NATURAL, _BRISK, _SLOWEST_TROT = 0.8, 1.0, 1.3  # slots, in pendulum times
_USED = 0.9  # of a joint's free speed
_SHRINKS = (1.0, 0.85, 0.7, 0.6, 0.5)  # of a trot's stride and step height
_STRIDE = (
    0.55  # of the longest: the rest is for the start from rest, for turns and for slower gaits
)
_CRAWL_HEIGHT = 0.7  # of a full step's
_QUICKEST_CRAWL = 3.0  # a slot, in pendulum times: a quicker shift of weight throws the body
_LONG_CRAWL = 0.65  # of the longest stride, for joints with time to spare at that tempo
_COMMANDS = 8  # in a swing, at the least


class Steps(NamedTuple):
    crawl: bool
    slot_s: float
    height_m: float
    top_speed_m_s: float
    cut: bool
    """Whether the joints hold it to under half a leg length a second, or to a crawl."""


class _Rhythm(NamedTuple):
    """As the gait has it, in slots."""

    swing: float
    cycle: int
    arch: float = 3.0
    """The height goes as this power of a sine."""


_ALTERNATE, _CRAWL = _Rhythm(0.9, 2), _Rhythm(0.7, 4, 1.3)


def choose_steps(
    legs: Sequence[Leg],
    servo: Servo,
    stride_m: float,
    height_m: float,
    crawl: bool | None,
) -> Steps:
    """`stride_m` and `height_m` are of a full step. `crawl` is None to have that chosen too."""
    length_m = min(leg.length_m for leg in legs)
    pendulum_s = math.sqrt(length_m / GRAVITY_M_S2)
    shortest_s = max(_NATURAL * pendulum_s, _COMMANDS / (servo.rate_hz or math.inf))

    def fitted(rhythm: _Rhythm, travel_m: float, lift_m: float) -> Steps:
        swing_s = max(_quickest_swing_s(leg, travel_m, lift_m, rhythm) for leg in legs) / _USED
        crawls = rhythm is _CRAWL
        slot_s = max(swing_s / rhythm.swing, shortest_s, crawls * _QUICKEST_CRAWL * pendulum_s)
        speed_m_s = travel_m / (slot_s * (rhythm.cycle - rhythm.swing))
        return Steps(crawls, slot_s, lift_m, speed_m_s, crawls or speed_m_s < length_m / 2)

    if not crawl:
        full_s = max(_quickest_swing_s(leg, stride_m, height_m, None) for leg in legs)
        if (slot_s := max(full_s, shortest_s)) <= _BRISK * pendulum_s:
            return Steps(False, slot_s, height_m, 0.5 * stride_m / slot_s, False)
        if len(legs) % 2:
            return fitted(_Rhythm(0.9, len(legs)), _STRIDE * stride_m, height_m)
        if len(legs) > 4:
            return fitted(_ALTERNATE, _STRIDE * stride_m, height_m)
        for share in _SHRINKS:
            trot = fitted(_ALTERNATE, share * _STRIDE * stride_m, share * height_m)
            if trot.slot_s <= max(_SLOWEST_TROT * pendulum_s, shortest_s):
                return trot
        if crawl is not None:
            return trot
    long, short = (
        fitted(_CRAWL, share * stride_m, _CRAWL_HEIGHT * height_m)
        for share in (_LONG_CRAWL, _STRIDE)
    )
    return long if long.slot_s == short.slot_s else short


def _quickest_swing_s(leg: Leg, stride_m: float, height_m: float, rhythm: _Rhythm | None) -> float:
    """How long a step takes with its busiest joint at its free speed.

    With a `rhythm` the path is the planner's, which leaves and meets the moving ground at rest.
    """
    kinematics, stance = LegKinematics(leg), np.array(leg.stance_rad)
    swing = np.linspace(0, 1, 21)
    along = swing**2 * (3 - 2 * swing)
    up = np.abs(np.sin(np.pi * swing)) ** (rhythm.arch if rhythm else 2)
    if rhythm:
        along += (along - swing) * rhythm.swing / (rhythm.cycle - rhythm.swing)
    path = kinematics.foot_in_body(stance) + np.c_[stride_m * (along - 0.5), 0 * up, height_m * up]
    rates = np.abs(np.diff(kinematics.follow(path, stance)[0], axis=0)).max(axis=0) / swing[1]
    return float((rates / [free_speed_rad_s(joint) for joint in leg.joints]).max())
