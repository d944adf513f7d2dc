"""The loop's torque path: when it takes over and hands back, and what it tells the timing."""

from rwta_cpg.arrays import Floats
from rwta_cpg.control.envelope import TUNING, Envelope
from rwta_cpg.control.governor import SENSORS, STIMULUS, Ceiling, Governor
from rwta_cpg.control.modes import PLANNING, Mode
from rwta_cpg.control.pace import Pace
from rwta_cpg.control.step_timing import StepTiming
from rwta_cpg.control.stimulus import Stimulus
from rwta_cpg.control.takeover import Takeover
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.plan import MotionCommand, PlannedState
from rwta_cpg.robot.model import Robot
from rwta_cpg.torque.planner import TorquePlanner

_FORECAST_S = 0.05  # for so long the lifts are reused, if no input has moved them
_PUSHED = 0.3  # a rise of the upset, in one sample, that calls for the next step at once


class TorqueControl:
    def __init__(self, robot: Robot, timing: StepTiming, envelope: Envelope) -> None:
        self.planner: TorquePlanner | None = None
        """None while the robot is off the torque path."""
        self.takeover, self.stimulus = Takeover(robot), Stimulus()
        self._timing, self._envelope, self._governor = timing, envelope, Governor(robot)
        self._pace, self._lifts, self._stale_s, self._planned_s = Pace(), NO_LIFTS, 0.0, 0.0
        self._paced: Settings | None = None
        """With the tempo in force."""
        self._news: object = None

    def choose(
        self, settings: Settings, state: RobotState, planned: PlannedState, mode: Mode, wanted: bool
    ) -> bool:
        """Take the robot over, if that is `wanted` and due. Return whether to hand it back now.

        Once it is not wanted, or a sensor is lost, it first brakes on whatever it still has.
        """
        wanted, measured = wanted and not settings.gait.free, state.measured
        if self.planner is None:
            if (
                self.takeover.due(wanted and measured is not None, state, planned, mode)
                and measured
            ):
                self.planner = TorquePlanner(settings.robot, measured, planned)
                self._governor, self._planned_s = Governor(settings.robot), state.time_s
                self._envelope.ceiling = self._governor.ceiling
            return False
        if mode not in PLANNING:
            return False
        ceiling, leaving = self._governor.ceiling, not (wanted and measured)
        if leaving:
            ceiling = Ceiling(0.0, SENSORS if wanted else TUNING)
        elif (share := self.stimulus.speed_share) < 1:
            ceiling = min(ceiling, Ceiling(share * self._top_m_s(settings), STIMULUS))
        self._envelope.ceiling = ceiling
        overdue = state.time_s - self._planned_s > self.planner.preview_s
        return (
            (leaving and planned.braked) or settings.gait.free or overdue or self.planner.airborne
        )

    def leave(self, settings: Settings) -> None:
        """The timing goes back to the tempo of `settings`."""
        if self.planner is not None:
            self.planner = self._paced = self._news = self._envelope.ceiling = None
            self._pace, self._lifts = Pace(), NO_LIFTS
            self._timing.retune(settings)

    def effort(self, settings: Settings) -> float:
        """The share of its gait's envelope that the torque path is using; 0 off that path."""
        if self.planner is None:
            return 0.0
        twist = self.planner.state.body["twist"].tolist()
        return self._envelope.of_gait(settings, settings.gait).effort(twist)

    def rows(
        self, state: RobotState, settings: Settings, command: MotionCommand, lifting: bool
    ) -> Floats:
        """Angles, speeds and torques, each with a row a sample from now on."""
        assert self.planner is not None and state.partial is not None
        planner, timing, upset = self.planner, self._timing, self.planner.upset
        gap_s, self._planned_s = state.time_s - self._planned_s, state.time_s
        event_coming = len(self._lifts) and self._lifts[-1]["time_s"] > state.time_s
        if not event_coming:
            command = command._replace(twist=(0.0, 0.0, 0.0))
        planner.sense(state.time_s, state.partial, settings, command, lifting)
        speed_m_s = self.effort(settings) * self._top_m_s(settings)
        self._governor.update(gap_s, planner.footing, speed_m_s)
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

    def _top_m_s(self, settings: Settings) -> float:
        return self._envelope.of_gait(settings, settings.gait).forward_m_s
