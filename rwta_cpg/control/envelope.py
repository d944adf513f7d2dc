"""The one place that turns a wished velocity into an allowed one, and says which limit binds."""

import math
from typing import NamedTuple

from rwta_cpg.control.cyclic_timing import top_foot_speed_m_s
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.footholds import fastest_foot, leg_table
from rwta_cpg.planning.plan import Twist
from rwta_cpg.robot.model import Robot

HALT, TOP_SPEED, GAIT_CHANGE, STRIDE = "halt", "top_speed", "gait_change", "stride"


class AllowedVelocity(NamedTuple):
    twist: Twist
    limit: str | None


class SpeedCorrection(NamedTuple):
    """To get the velocity v, as forward + i left, plan `gain` (v - `creep_m_s`)."""

    gain: complex = 1
    creep_m_s: complex = 0


class Envelope:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._legs = robot, leg_table(robot)

    def foot_speed_m_s(self, twist: Twist) -> float:
        """Of the ground under the fastest foot."""
        return fastest_foot(self._legs, *twist)

    def within_top_speeds(self, wished: Twist) -> AllowedVelocity:
        """Travel and turning share one allowance."""
        (forward, left, turn), robot = wished, self._robot
        effort = math.hypot(forward, left) / robot.top_speed_m_s + abs(turn) / robot.top_turn_rad_s
        over = max(effort, 1.0)
        limit = TOP_SPEED if effort > 1 + 1e-9 else None
        return AllowedVelocity((forward / over, left / over, turn / over), limit)

    def allow(
        self,
        wished: Twist,
        settings: Settings,
        next_gait: Gait,
        halted: bool,
        correction: SpeedCorrection,
    ) -> AllowedVelocity:
        """`STRIDE` is named here, but the twist is left for the rollout to fit: it keeps each foot
        within its stride up to that leg's forecast lift, which no steady figure can.
        """
        if halted:
            return AllowedVelocity((0.0, 0.0, 0.0), HALT)
        (forward, left, turn), limit = self.within_top_speeds(wished)
        if forward or left:
            travel = correction.gain * (complex(forward, left) - correction.creep_m_s)
            forward, left = travel.real, travel.imag
        speed_m_s = self.foot_speed_m_s((forward, left, turn))
        # That is zero where the values suit only the next gait's ring.
        if speed_m_s > (top_m_s := top_foot_speed_m_s(settings, next_gait)):
            limit = STRIDE if next_gait == settings.gait else GAIT_CHANGE
        if limit == GAIT_CHANGE:
            forward, left, turn = (part * top_m_s / speed_m_s for part in (forward, left, turn))
        return AllowedVelocity((forward, left, turn), limit)
