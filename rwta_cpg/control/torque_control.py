"""The control loop's torque path: its planner, and what that tells the step timing."""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.control.governor import Governor
from rwta_cpg.control.modes import Mode
from rwta_cpg.control.pace import Pace
from rwta_cpg.control.step_timing import StepTiming
from rwta_cpg.estimation.robot_state import Measured, RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.plan import MotionCommand, PlannedState
from rwta_cpg.robot.model import Robot
from rwta_cpg.torque.planner import TorquePlanner

_FORECAST_S = 0.05  # for so long the lifts are reused, if no input has moved them
_STILL = 0.05  # of the robot's top speed
_HEAVY, _HEAVY_S = 1.4, 0.15  # in the URDF's weights, for this long
_BEARING, _BEARING_S = 0.4, 0.1  # likewise
_LONGEST_WAIT_S = 2.0
_PUSHED = 0.3  # a rise of the upset, in one sample, that calls for the next step at once


class Takeover:
    """The torque path takes over from a robot that has stood up, and that bears on its feet.

    Its soft joints would buckle under a heavy load, so then it takes over in mid-rise.
    """

    def __init__(self, robot: Robot) -> None:
        self._still_m_s, self._length_m = _STILL * robot.top_speed_m_s, robot.leg_length_m
        self._light_s = self._unloaded_s = self._barred_s = 0.0
        self.awaited = False
        """Whether the robot is to stand still for it, which it does only for a while."""

    def due(self, possible: bool, state: RobotState, planned: PlannedState, mode: Mode) -> bool:
        """Call it every tick of the position path. The sensors and the gait make it `possible`."""
        now_s, load = state.time_s, state.loads[:, 1].sum()
        self._light_s = self._light_s if load > _HEAVY else now_s
        self._unloaded_s = now_s if load < _BEARING else self._unloaded_s
        upright = mode in (Mode.STANDING, Mode.WALKING)
        self._barred_s = self._barred_s if possible and upright else now_s
        self.awaited = possible and now_s - self._barred_s < _LONGEST_WAIT_S
        if not (possible and upright):
            return possible and mode is Mode.STANDING_UP and now_s - self._light_s > _HEAVY_S
        forward, left, turn = planned.body["twist"].tolist()
        still = math.hypot(forward, left, turn * self._length_m) < self._still_m_s
        footed = state.odometer["measured"] and planned.feet["swing"].min() >= 1
        return still and footed and now_s - self._unloaded_s > _BEARING_S


class TorqueControl:
    def __init__(
        self, settings: Settings, timing: StepTiming, measured: Measured, planned: PlannedState
    ) -> None:
        self.planner = TorquePlanner(settings.robot, measured, planned)
        self.governor = Governor(settings.robot)
        self._timing, self._pace = timing, Pace()
        self._paced = settings
        """With the tempo in force."""
        self._news: object = None
        self._lifts, self._stale_s = NO_LIFTS, 0.0
        self._planned_s: float | None = None

    def overdue(self, now_s: float) -> bool:
        """Whether the loop has stalled for longer than the last plan went on."""
        return self._planned_s is not None and now_s - self._planned_s > self.planner.preview_s

    def rows(
        self,
        state: RobotState,
        settings: Settings,
        command: MotionCommand,
        lifting: bool,
        speed_m_s: float,
    ) -> Floats:
        """Angles, speeds and torques, each with a row a sample from now on.

        `speed_m_s` is as `Governor.update` takes it.
        """
        assert state.partial is not None
        planner, timing, upset = self.planner, self._timing, self.planner.upset
        gap_s, self._planned_s = state.time_s - (self._planned_s or state.time_s), state.time_s
        event_coming = len(self._lifts) and self._lifts[-1]["time_s"] > state.time_s
        if not event_coming:
            command = command._replace(twist=(0.0, 0.0, 0.0))
        planner.sense(state.time_s, state.partial, settings, command, lifting)
        self.governor.update(gap_s, planner.footing, speed_m_s)
        paced = self._pace.settings(settings, planner.rate)
        if paced is not self._paced:
            self._paced = paced
            timing.retune(paced)
        if planner.upset - upset > _PUSHED:
            timing.hasten(paced.slot_s)
        elif (touchdowns := planner.touchdowns) is not None:
            timing.sense(state, touchdowns)
        news = timing.revision, paced, lifting
        if news != self._news or state.time_s >= self._stale_s:
            self._news, self._stale_s = news, state.time_s + _FORECAST_S
            self._lifts = timing.lifts(self._stale_s + planner.preview_s) if lifting else NO_LIFTS
        return planner.plan(self._lifts)
