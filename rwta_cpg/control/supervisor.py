"""The supervisor: it holds the mode, the postures and the lost legs, and picks the tracker."""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.control import manoeuvres
from rwta_cpg.control.barrier import Barrier
from rwta_cpg.control.envelope import HALTED, AllowedVelocity, Envelope
from rwta_cpg.control.gait_transition import Transitions
from rwta_cpg.control.handover import Handover
from rwta_cpg.control.lost_legs import LostLegs
from rwta_cpg.control.manoeuvres import Manoeuvre
from rwta_cpg.control.modes import (
    FALL,
    INACTIVE,
    LIE,
    NOT_LIFTING,
    PLANNING,
    REACTING,
    Mode,
    ModeMachine,
)
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.estimation.state_estimator import StateEstimator
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.planning.joint_limiter import JointLimiter
from rwta_cpg.planning.lying import is_sprawled
from rwta_cpg.planning.plan import PlannedState, Twist
from rwta_cpg.stepping.step_timing import Scheduler
from rwta_cpg.terrain.ground import GroundModel
from rwta_cpg.tracking.tracker import Request, Tracker

_MEASURED_FOR_S = 0.25  # a pose that is older is not started from


class Supervisor:
    def __init__(
        self,
        settings: Settings,
        estimator: StateEstimator,
        terrain: GroundModel,
        scheduler: Scheduler,
    ) -> None:
        robot, self.estimator, self._scheduler = settings.robot, estimator, scheduler
        self.twist: Twist = (0.0, 0.0, 0.0)
        """As the user asks for it."""
        self.reflexes_on, self.gets_up, self.watches_legs = True, False, True
        self.now_s, self.measured_s = 0.0, -math.inf
        """The second is when the joints were last read."""
        self.modes, self.lost, self.envelope = ModeMachine(), LostLegs(robot), Envelope(robot)
        self.transitions = Transitions(settings, scheduler, self.envelope)
        self.handover = Handover(robot, scheduler, terrain, self.envelope)
        self.limiter: JointLimiter | None = None
        """It is kept after `let_go`."""
        self.stays_down = ""
        """Why the last try to get up failed."""
        self._manoeuvre: Manoeuvre | None = None
        self._barrier = Barrier()
        self._request: Request | None = None
        self._inputs: object = None

    def reference(self, now_s: float) -> PlannedState | None:
        """Begin a tick. After a plan that failed, the robot stands up afresh once it is still."""
        self.now_s = now_s
        if self.modes.plan_failed and self.limiter and not self.limiter.moving(now_s):
            self.stand_up(self.limiter.last_pose_rad)
        return self.planned()

    def update(
        self, state: RobotState, planned: PlannedState | None, events: list[Event]
    ) -> Tracker | None:
        """Act on this tick's state and events, and return the tracker that is to plan, if any."""
        scheduler, modes, handover = self._scheduler, self.modes, self.handover
        transitions, faulty = self.transitions, scheduler.timing.faulty
        modes.update(state, planned, faulty, transitions.settings.values["fall_tilt"])
        if self.watches_legs and self._watch_legs(state, planned):
            faulty = scheduler.timing.faulty
        if self._manoeuvre is not None or modes.halts:
            self._follow_postures(state)
        if (mode := modes.mode) in NOT_LIFTING or faulty:
            scheduler.timing.forget_lifts()
        transitions.watch(state, self.reflexes_on, mode, handover.by_torque)
        self.envelope.barred = self._barrier.bars(self.twist, state, handover.refused)
        if handover.stimulus.waiting:
            handover.give_stimulus(transitions.settings)
        elif transitions.pending:
            transitions.make(self.twist, planned, events)
        if handover.possible and planned and handover.tracker:
            wanted = self.reflexes_on and not (self.lost.legs or transitions.wants_free)
            if handover.choose(transitions.settings, state, planned, mode, wanted):
                self._hand_back()
        return self._manoeuvre or (handover.tracker if modes.mode in PLANNING else None)

    def request(self) -> Request:
        """It is worked out again only when something has changed."""
        transitions, envelope, modes = self.transitions, self.envelope, self.modes
        waits = self.handover.awaited or bool(modes.halts)
        settings, mode = transitions.settings, modes.mode
        inputs = (
            self.twist,
            envelope.pose,
            envelope.ceiling,
            envelope.barred,
            settings,
            mode,
            waits,
            self.reflexes_on,
        )
        if inputs != self._inputs or transitions.pending:
            twist = (HALTED if waits else self.allowed()).twist
            limits = envelope.of_gait(settings, settings.gait)
            flags = mode not in NOT_LIFTING, mode in REACTING, self.reflexes_on
            request = Request(twist, envelope.pose, settings, limits, *flags)
            self._inputs = None if transitions.pending else inputs
            self._request = self._request if request == self._request else request
        assert self._request is not None
        return self._request

    def allowed(self) -> AllowedVelocity:
        return HALTED if self.modes.halts else self.transitions.allow(self.twist)

    def planned(self) -> PlannedState | None:
        tracker = self.handover.tracker
        return tracker.reference(self.now_s) if tracker else None

    @property
    def settings(self) -> Settings:
        """The gait now walked, and the values in force."""
        return self.transitions.settings

    @property
    def pose_rad(self) -> Floats | None:
        """Where the joints are: as lately measured, or else as last commanded."""
        if self.now_s - self.measured_s <= _MEASURED_FOR_S:
            return self.estimator.measured_rad
        return self.limiter.last_pose_rad if self.limiter else None

    def stand_up(self, pose_rad: Floats) -> None:
        """A robot that is getting up, or is to lie down, goes on with that from this pose."""
        robot, getting_up = self.settings.robot, self.modes.mode is Mode.GETTING_UP
        pose_rad = self._start_at(pose_rad)
        if getting_up:
            self._begin(manoeuvres.GettingUp(robot, self.now_s))
        elif is_sprawled(robot, pose_rad) and not self.modes.halts:
            self._begin(manoeuvres.Tucking(robot, pose_rad, self.now_s))
        else:
            self._rise_from(pose_rad)

    def get_up(self, pose_rad: Floats) -> None:
        self._start_at(pose_rad)
        self.estimator.presume_fallen()
        self._begin(manoeuvres.GettingUp(self.settings.robot, self.now_s))

    def let_go(self) -> None:
        lying = self.modes.mode is Mode.LYING and LIE in self.modes.halts
        self.handover.stop(self.settings)
        self.estimator.start_afresh()
        self.modes.start(None)
        self._manoeuvre = None
        self.modes.hold(Mode.LYING if lying else None)
        if not self.lost.unwalkable:
            self.transitions.do_without(self.lost.legs)

    def tune(self, settings: Settings, gaits: tuple[Gait, ...] | None) -> None:
        self.transitions.ask(settings, gaits)
        self.transitions.make(self.twist, self.planned(), [])

    def do_without(self, legs: frozenset[int], at_once: bool = False) -> None:
        """A robot that cannot walk on the rest lies down. It first brakes, unless `at_once`."""
        self.lost.set(legs)
        self.estimator.ignore(legs)
        if self.lost.unwalkable:
            self.modes.halt(LIE)
            if at_once and self.limiter and self.limiter.trajectory:
                pose_rad = self._start_at(self.limiter.trajectory.at(self.now_s)[0])
                self._begin(manoeuvres.lying_down(self.settings.robot, pose_rad, self.now_s, True))
        elif at_once or not self.handover.by_torque:
            self.transitions.do_without(legs)

    def _start_at(self, pose_rad: Floats) -> Floats:
        """Return the nearest pose that the joints may take."""
        self.let_go()
        self.limiter = JointLimiter(self.settings.robot, pose_rad, self.now_s)
        self.stays_down = ""
        return self.limiter.last_pose_rad

    def _rise_from(self, pose_rad: Floats) -> None:
        self.handover.start(self.settings, pose_rad, self.now_s)
        self.modes.start(self.planned())

    def _begin(self, manoeuvre: Manoeuvre) -> None:
        self._manoeuvre = manoeuvre
        self.modes.hold(manoeuvre.mode)

    def _follow_postures(self, state: RobotState) -> None:
        """Begin a manoeuvre if one is due, or end the one in hand."""
        modes, manoeuvre, limiter = self.modes, self._manoeuvre, self.limiter
        if limiter is None:
            return
        if manoeuvre is not None:
            manoeuvre.advance(state, limiter.last_pose_rad, self._known_pose())
            self._end_if_over(manoeuvre, limiter.last_pose_rad)
        elif modes.mode is Mode.STOPPED and modes.halts - {INACTIVE} == {LIE}:
            if self.handover.tracker and not modes.tipped:  # else it waits to know its pose
                self.let_go()
                self._begin(
                    manoeuvres.lying_down(self.settings.robot, limiter.last_pose_rad, self.now_s)
                )
        elif (
            self.gets_up
            and modes.halts == {FALL}
            and not (self.stays_down or limiter.moving(self.now_s))
        ):
            self.get_up(self._known_pose())

    def _end_if_over(self, manoeuvre: Manoeuvre, pose_rad: Floats) -> None:
        lowering = manoeuvre.mode is Mode.LYING_DOWN
        halted = self.modes.halts - ({LIE, INACTIVE} if lowering else {LIE})
        if not (halted or manoeuvre.done or manoeuvre.failure):
            return
        self.let_go()
        if manoeuvre.failure:
            self.stays_down = manoeuvre.failure
            self.modes.halt(FALL)
        elif lowering and manoeuvre.done:
            self.modes.hold(Mode.LYING)
        elif manoeuvre.mode is Mode.GETTING_UP and not halted:
            self.stand_up(pose_rad)
        elif not halted:
            self._rise_from(pose_rad)

    def _known_pose(self) -> Floats:
        pose_rad = self.pose_rad
        assert pose_rad is not None
        return pose_rad

    def _watch_legs(self, state: RobotState, planned: PlannedState | None) -> bool:
        """Take out a leg that has stopped following, or take one back. Return whether it has."""
        lost, limiter = self.lost, self.limiter
        if state.lost_leg is not None and not self.modes.halts:
            lost.fail(state.lost_leg, state.gave_way)
            self.do_without(lost.legs, at_once=True)
            return True
        heard = lost.legs and self.now_s - self.measured_s <= _MEASURED_FOR_S
        if not (heard and lost.watched and limiter and limiter.trajectory):
            return False
        errors_rad = self.estimator.measured_rad - limiter.trajectory.at(self.now_s)[0]
        if back := lost.answering(self.now_s, errors_rad, planned, self.modes.mode is Mode.LYING):
            self.do_without(lost.legs - back)
        return bool(back)

    def _hand_back(self) -> None:
        """It stands up afresh, once its last trajectory has put the feet down.

        In the air that trajectory's torques would only throw the legs about, so they end at once.
        """
        if self.handover.picked_up:
            self.stand_up(self._known_pose())
        else:
            self.modes.fail()
