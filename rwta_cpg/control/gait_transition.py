"""Gait transitions: which gait suits a speed, and which must give way to the robot's usual one."""

import math
from collections.abc import Sequence

from rwta_cpg.control.cyclic_timing import top_foot_speed_m_s
from rwta_cpg.estimation.state_estimator import RobotState
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.model import CRAWL, Robot

_CHANGE_UP = 0.7  # shares of the slower gait's top speed
_CHANGE_DOWN = 0.5
_LATEST_S = 0.02  # of a servo that can keep up with a gait that rocks
_UPSET_RAD = math.radians(8)


def gait_for_speed(settings: Settings, gaits: Sequence[Gait], foot_speed_m_s: float) -> Gait:
    """The slowest of `gaits` with speed to spare. It takes more to spare to change down to one."""
    present = gaits.index(settings.gait) if settings.gait in gaits else 0
    for k, gait in enumerate(gaits[:-1]):
        share = _CHANGE_DOWN if k < present else _CHANGE_UP
        if foot_speed_m_s <= share * top_foot_speed_m_s(settings, gait):
            return gait
    return gaits[-1]


def beyond_the_robot(gait: Gait, robot: Robot) -> str:
    """Why it cannot take this gait, if it cannot."""
    if gait.rocks and (robot.gait == CRAWL or robot.servo.lag_s > _LATEST_S):
        return f"{gait.name} needs quicker servos than this robot's"
    return ""


def beyond_the_ground(gait: Gait, state: RobotState) -> str:
    """Why it cannot go on in this gait, which has little or nothing in hand to catch it with."""
    if gait.rocks and math.hypot(*state.tip[0].tolist()) > _UPSET_RAD:
        return f"{gait.name} has tipped the body, so this ground or this robot does not suit it"
    return ""
