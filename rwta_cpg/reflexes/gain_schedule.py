"""Feedback that suits the plant: gains scheduled on its delay and stiffness, and cut if it rings.

The constants of `Gains` are for servos that act at once and give under load. A delay costs a loop
its phase, and stiff legs rock on their feet where soft ones would yield. So each lowers the gains.
"""

import math
from collections import deque

from rwta_cpg.estimation.state_estimator import Plant, RobotState
from rwta_cpg.planning.com_trajectory import pendulum_s
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.reflex_gains import Gains

_FREE_LAG, _HALVING_LAG = 0.15, 0.15  # in pendulum times
_USUAL_STIFFNESS = 10.0  # in m g L a radian: the most that the constants are known to suit
_OF_THE_TILT = ("levelling", "damping", "yielding", "unreach", "righting")
_OF_THE_DRIFT = ("drift_tilt", "drift_turn")

_RINGING_RAD = (math.radians(1.0), math.radians(5.0))  # standing, and stepping
_SWINGS, _WITHIN = 5, 12.0  # so many reversals, in so many pendulum times
_HALVINGS = 3
_CALM_S = 30.0


def share_for(robot: Robot, plant: Plant) -> float:
    """Of the full gains."""
    late = max(plant.imu_lag_s / pendulum_s(robot) - _FREE_LAG, 0.0) / _HALVING_LAG
    usual = _USUAL_STIFFNESS * robot.mass_kg * GRAVITY_M_S2 * robot.leg_length_m
    return min(math.sqrt(usual / plant.stiffness_nm_rad), 1.0) / (1 + late)


def scaled(gains: Gains, share: float) -> Gains:
    if share == 1:
        return gains
    changes = {name: share * getattr(gains, name) for name in _OF_THE_TILT}
    return gains._replace(**changes, **{k: share**2 * getattr(gains, k) for k in _OF_THE_DRIFT})


class RingingMonitor:
    """A push or a bad foothold tips the body once or twice. A loop that rings does so on and on."""

    def __init__(self, robot: Robot) -> None:
        self.halvings = 0
        self._window_s = _WITHIN * pendulum_s(robot)
        self._sides, self._rang_s = [0.0, 0.0], -math.inf
        self._reversals_s: deque[float] = deque(maxlen=_SWINGS)

    @property
    def share(self) -> float:
        return 0.5**self.halvings

    @property
    def hopeless(self) -> bool:
        """Whether it rings at the least gain too, so that the tilt had better not be used."""
        return self.halvings >= _HALVINGS

    def watch(self, state: RobotState, stepping: bool) -> None:
        now_s, reversals_s = state.time_s, self._reversals_s
        for axis, tip_rad in enumerate(state.tip[0].tolist()):
            if abs(tip_rad) > _RINGING_RAD[stepping] and tip_rad * self._sides[axis] <= 0:
                self._sides[axis] = tip_rad
                reversals_s.append(now_s)
        if len(reversals_s) == _SWINGS and reversals_s[-1] - reversals_s[0] < self._window_s:
            self.halvings, self._rang_s = min(self.halvings + 1, _HALVINGS), now_s
            reversals_s.clear()
        elif self.halvings and not self.hopeless and now_s - self._rang_s > _CALM_S:
            self.halvings, self._rang_s = self.halvings - 1, now_s
