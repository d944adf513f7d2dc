"""Which tracker walks the robot: when the torque tracker takes over, and when it hands back."""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.control.envelope import TUNING, Envelope
from rwta_cpg.control.modes import PLANNING, Mode
from rwta_cpg.control.stimulus import Stimulus
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import LiveRing
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.robot.inference.motors import suits_torques
from rwta_cpg.robot.model import Robot
from rwta_cpg.stepping.step_timing import Scheduler
from rwta_cpg.terrain.ground import GroundModel
from rwta_cpg.tracking.position.reflexes.gain_schedule import share_for
from rwta_cpg.tracking.position.tracker import PositionTracker
from rwta_cpg.tracking.torque.governor import Ceiling
from rwta_cpg.tracking.torque.tracker import TorqueTracker

SENSORS, STIMULUS = "sensors", "stimulus"
_STILL = 0.05  # of the robot's top speed
_BEARING, _BEARING_S = 0.4, 0.1  # in the URDF's weights, for this long
_LONGEST_WAIT_S = 2.0


class Handover:
    def __init__(
        self, robot: Robot, scheduler: Scheduler, terrain: GroundModel, envelope: Envelope
    ) -> None:
        self.tracker: PositionTracker | TorqueTracker | None = None
        """None while the robot is not on its feet."""
        self.possible = suits_torques(robot.legs, robot.servo)
        """Whether there is any choice of tracker."""
        self.by_torque = self.awaited = False
        """The second is whether the robot is to stand still for a takeover, as it does briefly."""
        self._robot = robot
        self._scheduler = scheduler
        self._terrain = terrain
        self._envelope = envelope
        self.stimulus, self._unloaded_s, self._barred_s, self._misses = Stimulus(), 0.0, 0.0, 0

    @property
    def out_of_reach(self) -> int:
        tracker = self.tracker
        return self._misses + (
            tracker.planner.out_of_reach if isinstance(tracker, PositionTracker) else 0
        )

    @property
    def picked_up(self) -> bool:
        return isinstance(self.tracker, TorqueTracker) and self.tracker.picked_up

    @property
    def refused(self) -> bool:
        """Whether the robot has just given up at a step."""
        return isinstance(self.tracker, TorqueTracker) and self.tracker.refused

    def reflex_gain(self, state: RobotState) -> tuple[float, int]:
        """The share of the full gains, and how many times that has been cut."""
        if isinstance(tracker := self.tracker, PositionTracker):
            return tracker.reflexes.gain_share(state), tracker.reflexes.ringing.cuts
        return share_for(self._robot, state.plant), 0

    def start(self, settings: Settings, pose_rad: Floats, now_s: float) -> None:
        """Every robot stands up by position."""
        self.tracker = PositionTracker(settings, self._terrain, pose_rad, now_s)

    def stop(self, settings: Settings) -> None:
        """The timing goes back to the tempo of `settings`."""
        if self.by_torque:
            self._scheduler.timing.retune(settings)
            self._terrain.forget_touches()
        self._misses = self.out_of_reach
        self.tracker, self.by_torque, self._envelope.ceiling = None, False, None

    def stimulate(self, settings: Settings, ring: LiveRing, currents: Floats) -> None:
        if self._robot.servo.takes_torque:
            self.stimulus.ask(ring, currents)
            self.give_stimulus(settings)
        else:
            ring.stimulate(currents)

    def give_stimulus(self, settings: Settings) -> None:
        """If the robot has slowed enough."""
        effort = 0.0
        if isinstance(self.tracker, TorqueTracker):
            twist = self.tracker.reference(0.0).body["twist"].tolist()
            effort = self._envelope.of_gait(settings, settings.gait).effort(twist)
        self.stimulus.give(effort)

    def choose(
        self, settings: Settings, state: RobotState, planned: PlannedState, mode: Mode, wanted: bool
    ) -> bool:
        """Change to torques, if that is `wanted` and due. Return whether to hand back now.

        Once it is not wanted, or a sensor is lost, it first brakes on whatever it still has.
        """
        wanted, tracker = wanted and not settings.gait.free, self.tracker
        if not isinstance(tracker, TorqueTracker):
            if self._may_take_over(wanted and state.observable, state, planned, mode):
                self._misses, self.by_torque, self.awaited = self.out_of_reach, True, False
                self.tracker = TorqueTracker(self._robot, self._terrain, state, planned)
                self._envelope.ceiling = self.tracker.ceiling
            return False
        if mode not in PLANNING:
            return False
        ceiling, leaving = tracker.ceiling, not (wanted and state.observable)
        if leaving:
            ceiling = Ceiling(0.0, SENSORS if wanted else TUNING)
        elif (share := self.stimulus.speed_share) < 1:
            top_m_s = self._envelope.of_gait(settings, settings.gait).forward_m_s
            ceiling = min(ceiling, Ceiling(share * top_m_s, STIMULUS))
        self._envelope.ceiling = ceiling
        return (
            (leaving and planned.braked)
            or settings.gait.free
            or tracker.overdue(state.time_s)
            or tracker.picked_up
        )

    def _may_take_over(
        self, possible: bool, state: RobotState, planned: PlannedState, mode: Mode
    ) -> bool:
        """From a robot that has stood up, is still, and bears on its feet."""
        now_s, load, robot = state.time_s, state.loads[:, 1].sum(), self._robot
        self._unloaded_s = self._unloaded_s if load > _BEARING else now_s
        upright = mode in (Mode.STANDING, Mode.WALKING)
        self._barred_s = self._barred_s if possible and upright else now_s
        self.awaited = possible and now_s - self._barred_s < _LONGEST_WAIT_S
        if not (possible and upright):
            return False
        forward, left, turn = planned.body["twist"].tolist()
        still = math.hypot(forward, left, turn * robot.leg_length_m) < _STILL * robot.top_speed_m_s
        footed = state.odometer["measured"] and planned.feet["swing"].min() >= 1
        return still and footed and now_s - self._unloaded_s > _BEARING_S
