"""Push recovery: a body that tips is let drift that way, and the feet land towards the drift.

The tip that is coming, θ + θ'/ω, is the capture point over the body's height. The trunk is righted
where it now is: to push it back over the feet would rock it ever harder.
"""

import math

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.jit import inner
from rwta_cpg.tracking.position.reflexes.ground_fit import Situation

_FASTEST_DRIFT = 0.6  # in heights a pendulum time
# A robot that stands still steps only if it tips by the first in a pendulum time, or is about to
# tip by the second. A hand that tilts it is no push.
_PUSHED_RAD, _TOPPLING_RAD = 0.15, 0.3
_TIPPED_RAD, _DUCK_S = math.radians(12), 0.7


class Ducking:
    """The free gait takes no catch step, so a body that tips sinks until it has righted itself.

    The other reflexes would stretch the low legs, and so roll it over.
    """

    def __init__(self) -> None:
        self._tipped_s = -math.inf

    def due(self, state: RobotState) -> bool:
        if math.hypot(*state.tip_rad) > _TIPPED_RAD:
            self._tipped_s = state.time_s
        return state.time_s - self._tipped_s < _DUCK_S


@inner
def give_way(drift: Floats, corrected: Records, situation: Situation) -> bool:
    """Change `drift` and the shifts of `corrected`. Return whether the robot is being shoved."""
    body, _, _, tip, ticks, reach, gains = situation
    time_s = reach.pendulum_s
    coming_rad = math.hypot(tip[0, 0] + time_s * tip[1, 0], tip[0, 1] + time_s * tip[1, 1])
    pushed = time_s * math.hypot(tip[1, 0], tip[1, 1]) > _PUSHED_RAD
    if not (body.ready_s != 0 or pushed or coming_rad > _TOPPLING_RAD):
        return False
    rate = ticks * (1 + gains.lunge * min(max(coming_rad / gains.shove - 1, 0.0), 1.0))
    fastest_m_s = _FASTEST_DRIFT * reach.height_m / time_s
    for axis, lever_m in enumerate((reach.height_m, -reach.height_m)):
        over_m, going_m_s = lever_m * tip[0, 1 - axis], lever_m * tip[1, 1 - axis]
        more_m_s = rate * (gains.drift_tilt * over_m / time_s + gains.drift_turn * going_m_s)
        drift[axis] = min(max(drift[axis] + more_m_s, -fastest_m_s), fastest_m_s)
        for i in range(len(corrected)):
            if corrected[i].swing >= 1:
                corrected[i].shift_m[axis] -= gains.righting * ticks * over_m
    return coming_rad > gains.shove
