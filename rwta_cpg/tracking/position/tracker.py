"""The position tracker: reflexes correct an open-loop plan, and feedback trims its velocity."""

from rwta_cpg.arrays import Floats
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.plan import MotionCommand, PlannedState
from rwta_cpg.robot.model import CRAWL
from rwta_cpg.stepping.step_timing import StepTiming
from rwta_cpg.terrain.ground import GroundModel
from rwta_cpg.tracking.position.planner import Planner
from rwta_cpg.tracking.position.reflexes.push_recovery import Ducking
from rwta_cpg.tracking.position.reflexes.reflexes import Reflexes
from rwta_cpg.tracking.position.velocity_feedback import VelocityFeedback
from rwta_cpg.tracking.tracker import Motion, Replanning, Request

_RINGS = "the body rocks at any gain; check its mounting, and the robot file's servo"


class PositionTracker:
    """Starts at `pose_rad`, stands up, and then steps."""

    def __init__(
        self, settings: Settings, terrain: GroundModel, pose_rad: Floats, now_s: float
    ) -> None:
        self.planner = Planner(settings, terrain, pose_rad, now_s)
        self.reflexes, self._ducking = Reflexes(settings.robot), Ducking()
        self._feedback, self._replanning = VelocityFeedback(settings.robot), Replanning()
        self._planned, self._now_s = self.planner.state_at(now_s), now_s
        self._request: Request | None = None
        self._revision, self._open_loop = -1, False
        self.awaited_legs: tuple[int, ...] = ()

    def reference(self, now_s: float) -> PlannedState:
        self._planned = self.planner.state_at(now_s)
        if self.reflexes.ringing.hopeless:
            return self._planned._replace(imu_fault=_RINGS)
        return self._planned

    def plan(self, state: RobotState, steps: StepTiming, request: Request) -> Motion | None:
        now_s, planned, reflexes, last = state.time_s, self._planned, self.reflexes, self._request
        self._feedback.compare(state, now_s - self._now_s)
        self._now_s, settings, gait = now_s, request.settings, request.settings.gait
        switched = last is not request and (last is None or _legs_differ(last.settings, settings))
        if switched:
            # A crawl's joints are too slow to catch it, and a reflex only moves it off its feet.
            self._open_loop = gait.leaps or CRAWL in (gait.name, gait.free and settings.robot.gait)
        ducking = gait.free and self._ducking.due(state)
        reacting = (
            request.reflexes_on
            and request.reacting
            and not (self._open_loop or ducking or planned.standing_up)
        )
        urgent, amiss, self.awaited_legs = reflexes.notice(state, planned, reacting)
        urgent = steps.sense(state, reflexes.steps) or urgent or switched
        changed = amiss or request is not last or steps.revision != self._revision
        if not self._replanning.due(now_s, urgent, changed):
            return None

        self._request, self._revision, corrections = request, steps.revision, None
        if reacting:
            corrections = reflexes.react(state, planned, catching=not gait.free)
        elif request.reacting:
            corrections = reflexes.fade(state, planned)
        twist, trim_rad_s = self._feedback.corrected(request.twist)
        command = MotionCommand(twist, trim_rad_s, request.pose, corrections, ducking)
        return self.planner.plan(state, steps, request, command)


def _legs_differ(one: Settings, other: Settings) -> bool:
    return one.gait is not other.gait or one.lost_legs != other.lost_legs
