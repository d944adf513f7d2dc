"""Gait transitions: which gait suits a speed, and whether the robot is slow enough to take it."""

from collections.abc import Sequence

from rwta_cpg.control.cyclic_timing import top_foot_speed_m_s
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings

_CHANGE_UP = 0.7  # shares of the slower gait's top speed
_CHANGE_DOWN = 0.5
_SLOW_ENOUGH = 1.1  # times a new gait's top speed


def gait_for_speed(settings: Settings, gaits: Sequence[Gait], foot_speed_m_s: float) -> Gait:
    """The slowest of `gaits` with speed to spare. It takes more to spare to change down to one."""
    present = gaits.index(settings.gait) if settings.gait in gaits else 0
    for k, gait in enumerate(gaits[:-1]):
        share = _CHANGE_DOWN if k < present else _CHANGE_UP
        if foot_speed_m_s <= share * top_foot_speed_m_s(settings, gait):
            return gait
    return gaits[-1]


def slow_enough(settings: Settings, gait: Gait, foot_speed_m_s: float) -> bool:
    return foot_speed_m_s <= _SLOW_ENOUGH * top_foot_speed_m_s(settings, gait)
