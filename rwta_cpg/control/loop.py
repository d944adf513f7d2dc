"""The control loop: one pass a tick, in one direction. Each stage takes frozen values.

Readings ─► estimator ─► RobotState ─┬─► step timing ─► contact schedule ─┐
                                     └─► reflexes ─► Corrections ─────────┤
wished motion ─► envelope ─► MotionCommand ───────────────────────────────┤
                                       Command ◄─ joint limiter ◄─ planner
"""

import math
from dataclasses import replace

from rwta_cpg.arrays import Floats
from rwta_cpg.control import gait_transition, manoeuvres
from rwta_cpg.control.envelope import HALT, AllowedVelocity, Envelope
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
from rwta_cpg.control.status import Command, Status
from rwta_cpg.control.step_timing import StepTiming
from rwta_cpg.control.timebase import LONGEST_CATCH_UP_S
from rwta_cpg.control.velocity_feedback import HeadingHold, SpeedHold
from rwta_cpg.estimation.state_estimator import RobotState, StateEstimator
from rwta_cpg.gaits.gait import Gait, default_gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.joint_limiter import JointLimiter
from rwta_cpg.planning.lying import is_sprawled
from rwta_cpg.planning.plan import MotionCommand, PlannedState, Pose
from rwta_cpg.planning.planner import Planner
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory
from rwta_cpg.reflexes.reflexes import Reflexes
from rwta_cpg.robot.model import CRAWL

_REPLAN_S = 0.05
_SOONEST_REPLAN_S = 0.02  # after an input has changed
_MEASURED_FOR_S = 0.25  # a pose that is older is not started from
_SLOW_ENOUGH = 1.35  # of an envelope: the speed hold may plan a quarter more than is allowed
_RINGS = "the body rocks at any gain; check its mounting, and the robot file's servo"
_MOST_HURRIED = 2  # plans in a row within half a sample of the last, should a contact chatter


class ControlLoop:
    """It takes only checked input. `Controller` does the checking."""

    def __init__(self, settings: Settings, timing: StepTiming) -> None:
        robot = settings.robot
        self.settings = settings
        """Its gait is the one now walked."""
        self.coming = settings
        """With the values that were last asked for, which may wait for the robot to slow down."""
        self.gaits: tuple[Gait, ...] = (settings.gait,)
        """Those to pick from by speed, slowest first."""
        self.wished = MotionCommand()
        self.reflexes_on, self.gets_up = True, False
        self.measured: tuple[Floats, float] | None = None
        """The joints' last reading, and its time."""
        self.estimator, self.modes = StateEstimator(robot), ModeMachine()
        self.now_s = 0.0
        self._timing, self._envelope, self._reflexes = timing, Envelope(robot), Reflexes(robot)
        self._heading, self._speed = HeadingHold(), SpeedHold(robot)
        self._planner: Planner | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._gave_way = ""  # why the usual gait is walked, in place of the one that was asked for
        self._usual_gait = default_gait(robot)
        self._stays_down = ""  # why the last try to get up failed
        self._limiter: JointLimiter | None = None  # it is kept after `let_go`
        self._state = self.estimator.update(0.0, None, False)
        self._replanning = _Replanning()
        self._stalls = self._failed_plans = self._earlier_misses = 0

    def tick(self, now_s: float) -> Command:
        elapsed_s, self.now_s = now_s - self.now_s, now_s
        if elapsed_s > LONGEST_CATCH_UP_S:
            self._timing.skip_to(now_s)
            self._stalls += 1
        if self.modes.plan_failed and self._limiter and not self._limiter.moving(now_s):
            self.stand_up(self._limiter.last_pose_rad)

        planned, trajectory = self._planned(), None
        state = self._state = self.estimator.update(now_s, planned, self.modes.mode in PLANNING)
        events = self._timing.advance(state, planned)
        fall_rad = self.settings.values["fall_tilt"]
        self.modes.update(state, planned, self._timing.faulty, fall_rad)
        self._follow_postures(state)
        if (mode := self.modes.mode) in NOT_LIFTING or self._timing.faulty:
            self._timing.forget_lifts()
        if mode is Mode.WALKING and not self._gave_way and self.settings.gait != self._usual_gait:
            self._gave_way = gait_transition.beyond_the_ground(self.settings.gait, state)
        self._retune(planned)
        if events or self._timing.silent:
            self._change_gait(planned, at_event=True)
        if self._manoeuvre is not None:
            trajectory = self._manoeuvre_if_due(self._manoeuvre)
        elif planned is not None and self._planner is not None:
            self._heading.compare(state, state.reached or planned)
            self._speed.compare(state, state.reached or planned, elapsed_s)
            if mode in PLANNING:
                trajectory = self._plan_if_due(mode, state, planned)

        limiter, due = self._limiter, None
        if limiter and (mode not in AT_REST or limiter.moving(now_s)):
            due = limiter.stream(now_s)
        positions_rad, speeds_rad_s = due or (None, None)
        return Command(
            positions_rad, speeds_rad_s, tuple(events), trajectory, self._reflexes.awaited_legs
        )

    @property
    def pose_rad(self) -> Floats | None:
        """Where the joints are: as lately measured, or else as last commanded."""
        if self.measured and self.now_s - self.measured[1] <= _MEASURED_FOR_S:
            return self.measured[0]
        return self._limiter.last_pose_rad if self._limiter else None

    def stand_up(self, pose_rad: Floats) -> None:
        """A robot that is getting up, or is to lie down, goes on with that from this pose."""
        robot, getting_up = self.settings.robot, self.modes.mode is Mode.GETTING_UP
        pose_rad = self._start_at(pose_rad)
        if getting_up:
            self._begin(manoeuvres.GettingUp(robot, self.now_s))
        elif is_sprawled(robot, pose_rad) and not self.modes.halts:
            self._begin(manoeuvres.tucking(robot, pose_rad, self.now_s))
        else:
            self._rise_from(pose_rad)

    def get_up(self, pose_rad: Floats) -> None:
        self._start_at(pose_rad)
        self._begin(manoeuvres.GettingUp(self.settings.robot, self.now_s))

    def let_go(self) -> None:
        lying = self.modes.mode is Mode.LYING and LIE in self.modes.halts
        self._earlier_misses += self._planner.out_of_reach if self._planner else 0
        self._planner, self._reflexes = None, Reflexes(self.settings.robot)
        self._heading.start_afresh()
        self.estimator.start_afresh()
        self.modes.start(None)
        self._manoeuvre = None
        self.modes.hold(Mode.LYING if lying else None)

    def tune(self, settings: Settings, gaits: tuple[Gait, ...] | None) -> None:
        """`settings` have the present gait. One that has given way is tried anew if it is given."""
        self.coming = self.settings if settings.values == self.settings.values else settings
        if gaits is not None:
            self.gaits = gaits
            self._gave_way = gait_transition.beyond_the_robot(gaits[-1], settings.robot)
        self._retune(planned := self._planned())
        self._change_gait(planned, at_event=False)

    def pose_body(self, pose: Pose) -> None:
        self.wished, self._envelope.pose = self.wished._replace(pose=pose), pose

    def within_top_speeds(self) -> AllowedVelocity:
        return self._envelope.within_top_speeds(self.wished.twist)

    def status(self) -> Status:
        planner, limiter, allowed = self._planner, self._limiter, self._allowed()
        return Status(
            mode=self.modes.mode,
            gait=self.settings.gait.name,
            odometry=self._state.odometry,
            odometry_deviation=self._state.odometry_deviation,
            height_m=self._state.height_m,
            tilt_rad=self.estimator.tilt_rad,
            plant=self._state.plant,
            reflex_gain=self._reflexes.gain_share(self._state),
            backed_off=self._reflexes.ringing.cuts,
            sensors=self.estimator.report(),
            limit=allowed.limit,
            allowed=allowed.twist,
            top_speeds=self._envelope.top_speeds(self.settings),
            gave_way=self._gave_way,
            contacts=(*self._state.contacts["touching"].tolist(),),
            stays_down=self._stays_down if self.modes.mode is Mode.FALLEN else "",
            timing=self._timing.report(),
            halts=self.modes.halts,
            moving=limiter is not None and limiter.moving(self.now_s),
            last_pose_rad=limiter.last_pose_rad if limiter else None,
            feet_in_body_m=planner.feet_in_body(self.now_s) if planner else None,
            stalls=self._stalls,
            failed_plans=self._failed_plans,
            out_of_reach=self._earlier_misses + (planner.out_of_reach if planner else 0),
        )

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
        elif limiter.moving(self.now_s) and modes.mode is not Mode.STOPPED:
            return
        elif modes.mode is Mode.STOPPED and modes.halts - {INACTIVE} == {LIE} and not modes.tipped:
            pose_rad = (
                limiter.last_pose_rad if self._planner else self._start_at(self._known_pose())
            )
            self.let_go()
            self._begin(manoeuvres.lying_down(self.settings.robot, pose_rad, self.now_s))
        elif self.gets_up and modes.halts == {FALL} and not self._stays_down:
            self.get_up(self._known_pose())

    def _end_if_over(self, manoeuvre: Manoeuvre, pose_rad: Floats) -> None:
        lowering = manoeuvre.mode is Mode.LYING_DOWN
        halted = self.modes.halts - ({LIE, INACTIVE} if lowering else set())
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
        return self._planner.state_at(self.now_s) if self._planner else None

    def _plan_if_due(
        self, mode: Mode, state: RobotState, planned: PlannedState
    ) -> Trajectory | None:
        assert self._planner is not None and self._limiter is not None
        now_s, timing, reflexes = self.now_s, self._timing, self._reflexes
        # A crawl's joints are too slow to catch it, and a reflex only moves it off its three feet.
        open_loop = self.settings.gait.leaps or self.settings.gait.name == CRAWL
        reflexive = self.reflexes_on and not (open_loop or planned.standing_up)
        reacting = reflexive and mode in REACTING
        touchdowns = reflexes.notice(state, planned, reacting)
        moved = timing.sense(state, touchdowns.steps)
        if reflexes.ringing.hopeless:
            self.estimator.drop_imu(_RINGS)
        inputs = (timing.revision, self.wished, self.coming, self._gave_way, bool(self.modes.halts))
        urgent, amiss = moved or (reacting and touchdowns.urgent), reacting and touchdowns.amiss
        if not self._replanning.due(now_s, inputs, urgent, amiss):
            return None

        corrections = None
        if mode in REACTING:
            corrections = (reflexes.react if reflexive else reflexes.fade)(state, planned)
        lifts = NO_LIFTS if mode in NOT_LIFTING else timing.lifts(now_s + self._planner.preview_s)
        twist = self._speed.correction.planned(self._allowed().twist)
        trim_rad_s = self._heading.trim_rad_s
        command = MotionCommand(twist, trim_rad_s, self.wished.pose, self.estimator.has_imu)
        plan = self._planner.plan(now_s, lifts, self.settings, command, corrections)
        if (trajectory := self._limiter.limit(now_s, plan)) is None:
            self.modes.fail()
            self._failed_plans += 1
        else:
            self.estimator.commanded(trajectory, self._planner.feed_forward_rad)
        return trajectory

    def _allowed(self) -> AllowedVelocity:
        if self.modes.halts:
            return AllowedVelocity((0.0, 0.0, 0.0), HALT)
        changes = self.settings, self.coming, self._wanted_gait()
        return self._envelope.allow(self.wished.twist, *changes)

    def _slow_enough(self, planned: PlannedState | None, gait: Gait) -> bool:
        """For this gait, with the coming values."""
        if planned is None:
            return True
        forward, left, turn = planned.body["twist"].tolist()
        return (
            self._envelope.of_gait(self.coming, gait).effort((forward, left, turn)) <= _SLOW_ENOUGH
        )

    def _retune(self, planned: PlannedState | None) -> None:
        if self.coming is not self.settings and self._slow_enough(planned, self._wanted_gait()):
            self.settings = self.coming
            self._timing.retune(self.settings)

    def _wanted_gait(self) -> Gait:
        if self._gave_way:
            return self._usual_gait
        if len(self.gaits) == 1:
            return self.gaits[0]
        speed_m_s = self._envelope.foot_speed_m_s(self.within_top_speeds().twist)
        return gait_transition.gait_for_speed(self.settings, self.gaits, speed_m_s)

    def _change_gait(self, planned: PlannedState | None, at_event: bool) -> None:
        """Take the wanted gait, if that is another and the moment is right."""
        if (gait := self._wanted_gait()) == self.settings.gait:
            return
        stepping = planned is not None and bool(planned.body["ready_s"])
        if stepping and not (at_event and self._slow_enough(planned, gait)):
            return
        settings = replace(self.coming, gait=gait)
        if self._timing.change_gait(settings, stepping):
            self.settings, self.coming, self._replanning = settings, settings, _Replanning()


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
