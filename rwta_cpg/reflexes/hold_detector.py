"""Notice that the robot is held, so that the reflexes do not fight a hand that they cannot move.

A body on its own feet does not stay off level: the reflexes right it, or it falls.
"""

import math

from rwta_cpg.estimation import joints, watchdog
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.planning.com_trajectory import pendulum_s
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.robot.model import Robot

_OFF_LEVEL_RAD, _LEVEL_RAD, _STEADY_RAD = math.radians(4), math.radians(2), math.radians(3)
# In pendulum times: off level and steady, standing and walking; and off level at all.
_STANDING, _WALKING, _WOBBLING = 2.0, 6.0, 9.0
_WEIGHING = (0.4, 1.5)  # likewise, for the load to settle: standing, and walking
_UNLOADED, _LOADED = 0.3, 0.6  # of the weight


class HoldDetector:
    def __init__(self, robot: Robot) -> None:
        self._pendulum_s, self._weighs = pendulum_s(robot), joints.spatial(robot)
        self._off_level = self._lifted = self._walking = False
        self._anchor_rad = self._lean_rad = 0j  # roll + i pitch
        self._anchored_s = self._level_s = self._weighed_s = math.inf
        self._tipped_s = -math.inf
        self._load = 1.0 if robot.servo.takes_torque else math.nan  # then its efforts are true ones

    def held(self, state: RobotState, planned: PlannedState, reacting: bool) -> bool:
        """Call this every tick. A tilt says nothing unless the reflexes are `reacting` to it."""
        was_lifted, walking = self._lifted, not planned.braked
        self._lifted = self._weighs and self._unloaded(state, walking)
        if not reacting or (was_lifted and not self._lifted) or (walking and not self._walking):
            self._off_level, self._anchored_s, self._level_s = False, state.time_s, state.time_s
        self._walking = walking
        self._off_level = self._stays_off_level(state, planned)
        return self._off_level or self._lifted

    def _unloaded(self, state: RobotState, walking: bool) -> bool:
        """Only a load that has been seen can be missed: not every driver's efforts are in N m."""
        now_s, load = state.time_s, sum(state.loads[:, 1].tolist())
        gap_s, self._weighed_s = now_s - self._weighed_s, now_s
        if math.isnan(load):  # joints that have long borne nothing are taken for an echo
            return self._lifted and watchdog.fresh(state.estimate[0]["servos"]["watchdog"], now_s)
        if not math.isnan(self._load):
            share = gap_s / (gap_s + _WEIGHING[walking] * self._pendulum_s)
            self._load += share * (load - self._load)
        elif load > _LOADED:
            self._load = load
        if not self._load < (_LOADED if self._lifted else _UNLOADED):
            return False
        return not (state.contacts["by_sensor"] & state.contacts["touching"]).any()

    def _stays_off_level(self, state: RobotState, planned: PlannedState) -> bool:
        now_s, tip_rad = state.time_s, complex(*state.tip_rad)
        if not self._walking:  # the plan takes the hand for a slope, so add its lean since then
            lean_rad = complex(*planned.body["lean_rad"][1].tolist())
            self._tipped_s = now_s if abs(tip_rad) > _OFF_LEVEL_RAD else self._tipped_s
            if self._off_level or now_s - self._tipped_s > _STANDING * self._pendulum_s:
                self._lean_rad = 0j if self._off_level else lean_rad
            tip_rad += lean_rad - self._lean_rad
        off = abs(tip_rad) > (_LEVEL_RAD if self._off_level else _OFF_LEVEL_RAD)
        if not off:
            self._level_s = now_s
        if not off or abs(tip_rad - self._anchor_rad) > _STEADY_RAD:
            self._anchor_rad, self._anchored_s = tip_rad, now_s
        steady, lasted = ((now_s - s) / self._pendulum_s for s in (self._anchored_s, self._level_s))
        if self._walking:
            return steady > _WALKING
        return off and (self._off_level or steady > _STANDING or lasted > _WOBBLING)
