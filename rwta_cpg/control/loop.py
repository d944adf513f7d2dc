"""The control loop: one pass a tick, in one direction. Each stage takes frozen values.

Readings ─► estimator ─► RobotState ─┬─► step timing ─► contact schedule ─┐
                                     └─► reflexes ─► Corrections ─────────┤
wished motion ─► envelope ─► MotionCommand ───────────────────────────────┤
                                       Command ◄─ joint limiter ◄─ planner
"""

import math

from rwta_cpg.arrays import Floats, frozen
from rwta_cpg.control import manoeuvres
from rwta_cpg.control.either_timing import EitherTiming
from rwta_cpg.control.envelope import HALTED, AllowedVelocity, Envelope
from rwta_cpg.control.gait_transition import Transitions
from rwta_cpg.control.lost_legs import LostLegs
from rwta_cpg.control.manoeuvres import Manoeuvre
from rwta_cpg.control.modes import (
    AT_REST,
    FALL,
    INACTIVE,
    LIE,
    NOT_LIFTING,
    PLANNING,
    REACTING,
    Mode,
    ModeMachine,
)
from rwta_cpg.control.status import Command, Status, Whereabouts
from rwta_cpg.control.timebase import LONGEST_CATCH_UP_S
from rwta_cpg.control.torque_control import TorqueControl
from rwta_cpg.control.velocity_feedback import VelocityFeedback
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.estimation.state_estimator import StateEstimator
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event, LiveRing
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.joint_limiter import JointLimiter
from rwta_cpg.planning.lying import is_sprawled
from rwta_cpg.planning.plan import MotionCommand, PlannedState, Pose
from rwta_cpg.planning.planner import Planner
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory
from rwta_cpg.reflexes.push_recovery import Ducking
from rwta_cpg.reflexes.reflexes import Reflexes
from rwta_cpg.robot.model import CRAWL
from rwta_cpg.torque.planner import TorquePlanner

_REPLAN_S = 0.05
_SOONEST_REPLAN_S = 0.02  # after an input has changed
_MEASURED_FOR_S = 0.25  # a pose that is older is not started from
_RINGS = "the body rocks at any gain; check its mounting, and the robot file's servo"
_MOST_HURRIED = 2  # plans in a row within half a sample of the last, should a contact chatter


class ControlLoop:
    """It takes only checked input. `Controller` does the checking."""

    def __init__(self, settings: Settings, timing: EitherTiming) -> None:
        robot = settings.robot
        self.wished = MotionCommand()
        self.reflexes_on, self.gets_up, self.watches_legs = True, False, True
        self.lost, self._ducking = LostLegs(robot), Ducking()
        self.measured_s = -math.inf
        """When the joints were last read."""
        self.estimator, self.modes = StateEstimator(robot), ModeMachine()
        self.now_s = 0.0
        self._timing, self._envelope, self._reflexes = timing, Envelope(robot), Reflexes(robot)
        self.transitions = Transitions(settings, timing, self._envelope)
        self._feedback = VelocityFeedback(robot)
        self._planner: Planner | None = None
        self._torque = TorqueControl(robot, timing, self._envelope)  # in the planner's place
        self._manoeuvre: Manoeuvre | None = None
        self._stays_down = ""  # why the last try to get up failed
        self._limiter: JointLimiter | None = None  # it is kept after `let_go`
        self._state = self.estimator.update(0.0, None, False)
        self._replanning = _Replanning()
        self._stalls = self._failed_plans = self._earlier_misses = 0

    @property
    def settings(self) -> Settings:
        """The gait now walked, and the values in force."""
        return self.transitions.settings

    def tick(self, now_s: float) -> Command:
        elapsed_s, self.now_s = now_s - self.now_s, now_s
        timing, modes, transitions, torque = (
            self._timing,
            self.modes,
            self.transitions,
            self._torque,
        )
        if elapsed_s > LONGEST_CATCH_UP_S:
            timing.skip_to(now_s)
            self._stalls += 1
        if modes.plan_failed and self._limiter and not self._limiter.moving(now_s):
            self.stand_up(self._limiter.last_pose_rad)

        planned, trajectory = self._planned(), None
        state = self._state = self.estimator.update(now_s, planned, modes.mode in PLANNING)
        events, faulty = timing.advance(state, planned), timing.faulty
        modes.update(state, planned, faulty, transitions.settings.values["fall_tilt"])
        if self.watches_legs and self._watch_legs(state, planned):
            faulty = timing.faulty
        if self._manoeuvre is not None or modes.halts:
            self._follow_postures(state)
        if (mode := modes.mode) in NOT_LIFTING or faulty:
            timing.forget_lifts()
        transitions.watch(state, self.reflexes_on, mode, torque.planner is not None)
        if torque.stimulus.waiting:
            torque.stimulus.give(torque.effort(self.settings))
        elif transitions.pending:
            self._make_changes(planned, events)
        if state.partial and planned:
            wanted = self.reflexes_on and not self.lost.legs
            if torque.choose(self.settings, state, planned, mode, wanted):
                self._hand_back(lifted=bool(torque.planner and torque.planner.airborne))
                planned, mode = self._planned(), modes.mode
        if self._manoeuvre is not None:
            trajectory = self._manoeuvre_if_due(self._manoeuvre)
        elif torque.planner is not None:
            trajectory = self._torques_if_due(torque.planner, state)
        elif planned is not None and self._planner is not None:
            self._feedback.compare(state, elapsed_s)
            if mode in PLANNING:
                trajectory = self._plan_if_due(mode, state, planned)

        limiter, positions_rad, speeds_rad_s, torques_nm = self._limiter, None, None, None
        if limiter and limiter.trajectory and (mode not in AT_REST or limiter.moving(now_s)):
            positions_rad, speeds_rad_s, torques_nm = limiter.stream(now_s)
        return Command(
            positions_rad,
            speeds_rad_s,
            tuple(events),
            trajectory,
            self._reflexes.awaited_legs,
            torques_nm,
        )

    @property
    def pose_rad(self) -> Floats | None:
        """Where the joints are: as lately measured, or else as last commanded."""
        if self.now_s - self.measured_s <= _MEASURED_FOR_S:
            return self.estimator.measured_rad
        return self._limiter.last_pose_rad if self._limiter else None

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
        self._earlier_misses += self._planner.out_of_reach if self._planner else 0
        self._planner, self._reflexes = None, Reflexes(self.settings.robot)
        self._torque.leave(self.settings)
        self._feedback.start_afresh()
        self.estimator.start_afresh()
        self.modes.start(None)
        self._manoeuvre = None
        self.modes.hold(Mode.LYING if lying else None)
        if not self.lost.unwalkable:
            self.transitions.do_without(self.lost.legs)

    def tune(self, settings: Settings, gaits: tuple[Gait, ...] | None) -> None:
        self.transitions.ask(settings, gaits)
        self._make_changes(self._planned(), [])

    def do_without(self, legs: frozenset[int], at_once: bool = False) -> None:
        """A robot that cannot walk on the rest lies down. It first brakes, unless `at_once`."""
        self.lost.set(legs)
        self.estimator.ignore(legs)
        if self.lost.unwalkable:
            self.modes.halt(LIE)
            if at_once and self._limiter and self._limiter.trajectory:
                pose_rad = self._start_at(self._limiter.trajectory.at(self.now_s)[0])
                self._begin(manoeuvres.lying_down(self.settings.robot, pose_rad, self.now_s, True))
        elif at_once or self._torque.planner is None:
            self.transitions.do_without(legs)
        self._replanning = _Replanning()

    def stimulate(self, ring: LiveRing, currents: Floats) -> None:
        if self.settings.robot.servo.takes_torque:
            self._torque.stimulus.ask(ring, currents)
            self._torque.stimulus.give(self._torque.effort(self.settings))
        else:
            ring.stimulate(currents)

    def pose_body(self, pose: Pose) -> None:
        self.wished, self._envelope.pose = self.wished._replace(pose=pose), pose

    def within_top_speeds(self) -> AllowedVelocity:
        return self._envelope.within_top_speeds(self.wished.twist)

    def whereabouts(self) -> Whereabouts:
        estimator = self.estimator
        return Whereabouts(*estimator.odometry(), estimator.tilt_rad, estimator.tilt_felt)

    def status(self) -> Status:
        planner, limiter, allowed = self._planner, self._limiter, self._allowed()
        here = self.whereabouts()
        return Status(
            mode=self.modes.mode,
            gait=self.settings.gait.name,
            odometry=here.odometry,
            odometry_deviation=here.odometry_deviation,
            height_m=here.height_m,
            tilt_rad=here.tilt_rad,
            plant=self._state.plant,
            reflex_gain=self._reflexes.gain_share(self._state),
            backed_off=self._reflexes.ringing.cuts,
            sensors=self.estimator.report(),
            limit=allowed.limit,
            allowed=allowed.twist,
            top_speeds=self._envelope.top_speeds(self.settings),
            gave_way=self.transitions.gave_way,
            contacts=(*self._state.contacts["touching"].tolist(),),
            stays_down=self._stays_down if self.modes.mode is Mode.FALLEN else "",
            by_torque=self._torque.planner is not None,
            lost_legs=self.lost.reasons,
            unwalkable=self.lost.unwalkable,
            timing=self._timing.report(),
            halts=self.modes.halts,
            moving=limiter is not None and limiter.moving(self.now_s),
            last_pose_rad=limiter.last_pose_rad if limiter else None,
            feet_in_body_m=frozen(planned.feet_in_body_m.copy())
            if (planned := self._planned())
            else None,
            stalls=self._stalls,
            failed_plans=self._failed_plans,
            out_of_reach=self._earlier_misses + (planner.out_of_reach if planner else 0),
        )

    def _make_changes(self, planned: PlannedState | None, events: list[Event]) -> None:
        if self.transitions.make(self.wished.twist, planned, events):
            self._replanning = _Replanning()

    def _start_at(self, pose_rad: Floats) -> Floats:
        """Return the nearest pose that the joints may take."""
        self.let_go()
        self._limiter = JointLimiter(self.settings.robot, pose_rad, self.now_s)
        self._stays_down = ""
        return self._limiter.last_pose_rad

    def _rise_from(self, pose_rad: Floats) -> None:
        self._planner = Planner(self.settings, pose_rad, self.now_s)
        self.modes.start(self._planned())

    def _begin(self, manoeuvre: Manoeuvre) -> None:
        self._manoeuvre, self._replanning = manoeuvre, _Replanning()
        self.modes.hold(manoeuvre.mode)

    def _follow_postures(self, state: RobotState) -> None:
        """Begin a manoeuvre if one is due, or end the one in hand."""
        modes, manoeuvre, limiter = self.modes, self._manoeuvre, self._limiter
        if limiter is None:
            return
        if manoeuvre is not None:
            manoeuvre.advance(state, limiter.last_pose_rad, self._known_pose())
            self._end_if_over(manoeuvre, limiter.last_pose_rad)
        elif modes.mode is Mode.STOPPED and modes.halts - {INACTIVE} == {LIE}:
            if self._planner is not None and not modes.tipped:  # else it waits to know its pose
                self.let_go()
                self._begin(
                    manoeuvres.lying_down(self.settings.robot, limiter.last_pose_rad, self.now_s)
                )
        elif (
            self.gets_up
            and modes.halts == {FALL}
            and not (self._stays_down or limiter.moving(self.now_s))
        ):
            self.get_up(self._known_pose())

    def _end_if_over(self, manoeuvre: Manoeuvre, pose_rad: Floats) -> None:
        lowering = manoeuvre.mode is Mode.LYING_DOWN
        halted = self.modes.halts - ({LIE, INACTIVE} if lowering else {LIE})
        if not (halted or manoeuvre.done or manoeuvre.failure):
            return
        self.let_go()
        if manoeuvre.failure:
            self._stays_down = manoeuvre.failure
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

    def _manoeuvre_if_due(self, manoeuvre: Manoeuvre) -> Trajectory | None:
        assert self._limiter is not None
        if (rows := manoeuvre.rows(self.now_s)) is None:
            self._replanning = _Replanning()  # so that the next move goes out at once
        elif self._replanning.due(self.now_s, None, False, False):
            return self._limiter.limit(self.now_s, rows)
        return None

    def _planned(self) -> PlannedState | None:
        if self._torque.planner is not None:
            return self._torque.planner.state
        return self._planner.state_at(self.now_s) if self._planner else None

    def _watch_legs(self, state: RobotState, planned: PlannedState | None) -> bool:
        """Take out a leg that has stopped following, or take one back. Return whether it has."""
        lost, torques, limiter = self.lost, self._torque.planner, self._limiter
        limp = torques.limp_leg if torques else None
        # While the torque path catches a push, sound legs fall short of their steps too.
        failed = None if torques and torques.upset else state.lost_leg
        if (leg := failed if limp is None else limp) is not None and not self.modes.halts:
            lost.fail(leg, gave_way=limp is not None or state.gave_way)
            self.do_without(lost.legs, at_once=True)
            return True
        heard = self.now_s - self.measured_s <= _MEASURED_FOR_S
        if not (lost.watched and heard and limiter and limiter.trajectory):
            return False
        errors_rad = self.estimator.measured_rad - limiter.trajectory.at(self.now_s)[0]
        if back := lost.answering(self.now_s, errors_rad, planned, self.modes.mode is Mode.LYING):
            self.do_without(lost.legs - back)
        return bool(back)

    def _hand_back(self, lifted: bool) -> None:
        """It stands up afresh, once its last trajectory has put the feet down.

        In the air that trajectory's torques would only throw the legs about, so they end at once.
        """
        if lifted:
            self.stand_up(self._known_pose())
        else:
            self.modes.fail()

    def _torques_if_due(self, planner: TorquePlanner, state: RobotState) -> Trajectory | None:
        assert self._limiter is not None
        if self.modes.mode not in PLANNING or not planner.due(self.now_s):
            return None
        command = MotionCommand(self._allowed().twist, 0.0, self.wished.pose)
        rows = self._torque.rows(state, self.settings, command, self.modes.mode not in NOT_LIFTING)
        if (trajectory := self._limiter.limit_with_torques(self.now_s, rows)) is None:
            self.modes.fail()
            self._failed_plans += 1
        else:
            planner.sent(trajectory)
            self.estimator.commanded_torques(self.now_s, trajectory)
        return trajectory

    def _plan_if_due(
        self, mode: Mode, state: RobotState, planned: PlannedState
    ) -> Trajectory | None:
        assert self._planner is not None and self._limiter is not None
        now_s, timing, reflexes = self.now_s, self._timing, self._reflexes
        # A crawl's joints are too slow to catch it, and a reflex only moves it off its three feet.
        settings = self.transitions.settings
        gait = settings.gait
        open_loop = gait.leaps or CRAWL in (gait.name, gait.free and settings.robot.gait)
        ducking = gait.free and self._ducking.due(state)
        reflexive = self.reflexes_on and not (open_loop or ducking or planned.standing_up)
        reacting = reflexive and mode in REACTING
        urgent, amiss = reflexes.notice(state, planned, reacting)
        urgent = timing.sense(state, reflexes.steps) or urgent
        if reflexes.ringing.hopeless:
            self.estimator.drop_imu(_RINGS)
        inputs = (timing.revision, self.wished, self.transitions.revision, not self.modes.halts)
        if not self._replanning.due(now_s, inputs, urgent, amiss):
            return None

        corrections = None
        if reacting:
            corrections = reflexes.react(state, planned, catching=not gait.free)
        elif mode in REACTING:
            corrections = reflexes.fade(state, planned)
        lifts = NO_LIFTS if mode in NOT_LIFTING else timing.lifts(now_s + self._planner.preview_s)
        allowed = HALTED if self._torque.takeover.awaited else self._allowed()
        twist, trim_rad_s = self._feedback.corrected(allowed.twist)
        command = MotionCommand(twist, trim_rad_s, self.wished.pose, state.nod, ducking)
        contest = None if mode in NOT_LIFTING else timing.contest()
        plan = self._planner.plan(now_s, lifts, settings, command, corrections, contest)
        if (trajectory := self._limiter.limit(now_s, plan)) is None:
            self.modes.fail()
            self._failed_plans += 1
        else:
            self.estimator.commanded(
                now_s, trajectory.positions_rad, self._planner.feed_forward_rad
            )
        return trajectory

    def _allowed(self) -> AllowedVelocity:
        return HALTED if self.modes.halts else self.transitions.allow(self.wished.twist)


class _Replanning:
    """When to plan again: at a steady rate, sooner after a change, and at once if it is urgent."""

    def __init__(self) -> None:
        self._planned_s, self._hurried = -math.inf, 0
        self._inputs: object = None

    def due(self, now_s: float, inputs: object, urgent: bool, amiss: bool) -> bool:
        wait_s = _REPLAN_S if inputs == self._inputs and not amiss else _SOONEST_REPLAN_S
        since_s = now_s - self._planned_s
        self._hurried = self._hurried + urgent if since_s < SAMPLE_S / 2 else 0
        if since_s < wait_s - 1e-3 and not (urgent and self._hurried <= _MOST_HURRIED):
            return False
        self._planned_s, self._inputs = now_s, inputs
        return True
