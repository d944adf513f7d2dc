"""Velocity feedback: hold the heading and the speed that were commanded."""

import cmath
from collections.abc import Sequence

from rwta_cpg.control.envelope import SpeedCorrection
from rwta_cpg.estimation.state_estimator import RobotState
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.weight_shift import shift_m_s
from rwta_cpg.robot.model import CRAWL, Robot

_GAIN_PER_S = 1.5
_SPEED_SETTLES_S = 1.5
_SPEED_SETTLES = 4  # in longest swings, if longer: a slow gait's speed varies along its cycle
_MOST_SKEW_RAD = 0.1
_SPEED_GAINS = (0.8, 1.25)
_SLOWEST_HELD = 0.05  # of the robot's top speed: any slower, and sway drowns the difference
_MOST_CREEP = 0.4  # of that
_HARDEST_TRIM_RAD_S = 0.5
_FARTHEST_RAD = 0.8  # a robot that is turned further than this by force accepts the rest


class HeadingHold:
    def __init__(self) -> None:
        self._error_rad = self._planned_rad = 0.0

    @property
    def trim_rad_s(self) -> float:
        """The turn to add to the command."""
        return min(max(_GAIN_PER_S * self._error_rad, -_HARDEST_TRIM_RAD_S), _HARDEST_TRIM_RAD_S)

    def start_afresh(self) -> None:
        """For a new plan."""
        self._planned_rad = 0.0

    def compare(self, state: RobotState, planned: PlannedState) -> None:
        """With no IMU, or while the robot stands, the present heading is the right one."""
        before_rad = self._planned_rad
        self._planned_rad = float(planned.body["turned_rad"]) + planned.rpy_rad[2]
        if state.turned_rad is None or not planned.body["ready_s"]:
            self._error_rad = 0.0
        else:
            error_rad = self._error_rad + (self._planned_rad - before_rad) - state.turned_rad
            self._error_rad = min(max(error_rad, -_FARTHEST_RAD), _FARTHEST_RAD)


class SpeedHold:
    """Soft servos make a stride longer or shorter than planned, and skew it. This learns how.

    At a crawl the stride hardly counts, and it learns how the robot creeps as it steps.
    """

    def __init__(self, robot: Robot) -> None:
        self._learnt, self._measured = SpeedCorrection(), False
        self._settles_s = max(_SPEED_SETTLES_S, _SPEED_SETTLES * robot.longest_swing_s)
        self._crawls = robot.gait == CRAWL
        self._slowest_m_s = _SLOWEST_HELD * robot.top_speed_m_s

    @property
    def correction(self) -> SpeedCorrection:
        return self._learnt if self._measured else SpeedCorrection()

    def compare(self, state: RobotState, planned: PlannedState, elapsed_s: float) -> None:
        self._measured = state.odometry_measured
        twist: Sequence[float] = planned.body["twist"].tolist()
        if not (self._measured and (velocity := complex(twist[0], twist[1]))):
            return
        (gain, creep_m_s), share = self._learnt, min(elapsed_s / self._settles_s, 0.1)
        sensed = complex(state.odometry.forward_m_s, state.odometry.left_m_s)
        sensed -= shift_m_s((state.reached or planned).body) if self._crawls else 0
        if abs(velocity) > self._slowest_m_s:
            size, skew_rad = cmath.polar(
                gain + share * (1 - gain * (sensed - creep_m_s) / velocity)
            )
            gain = cmath.rect(
                min(max(size, _SPEED_GAINS[0]), _SPEED_GAINS[1]),
                min(max(skew_rad, -_MOST_SKEW_RAD), _MOST_SKEW_RAD),
            )
        else:
            creep_m_s += share * (sensed - velocity / gain - creep_m_s)
            creep_m_s /= max(abs(creep_m_s) / (_MOST_CREEP * self._slowest_m_s), 1.0)
        self._learnt = SpeedCorrection(gain, creep_m_s)
