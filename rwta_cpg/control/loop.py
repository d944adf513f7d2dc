"""The control loop: one pass a tick, in one direction.

Readings ─► estimation ─► RobotState ─┬─► currents ─► network ─► events ─┐
touches, a map ─► terrain ────────────┤                                  ▼
velocity, pose, mode ─► envelope ─────┴────────────────────────────► stepping
                                                                         │
                                  Command ◄─ joint limiter ◄─ tracker ◄──┘

The supervisor holds the mode, and says which tracker is in charge.
"""

from rwta_cpg.control.modes import AT_REST, PLANNING
from rwta_cpg.control.status import Command
from rwta_cpg.control.supervisor import Supervisor
from rwta_cpg.control.timebase import LONGEST_CATCH_UP_S
from rwta_cpg.estimation.state_estimator import StateEstimator
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.stepping.step_timing import Scheduler
from rwta_cpg.terrain.ground import GroundModel


class ControlLoop:
    """It takes only checked input. `Controller` does the checking."""

    def __init__(self, settings: Settings, scheduler: Scheduler) -> None:
        self.estimator = StateEstimator(settings.robot)
        self.terrain = GroundModel(settings.robot)
        self.scheduler = scheduler
        self.supervisor = Supervisor(settings, self.estimator, self.terrain, scheduler)
        self.state = self.estimator.update(0.0, None, False)
        self.stalls = self.failed_plans = 0

    def tick(self, now_s: float) -> Command:
        estimator, scheduler, supervisor = self.estimator, self.scheduler, self.supervisor
        if now_s - supervisor.now_s > LONGEST_CATCH_UP_S:
            scheduler.timing.skip_to(now_s)
            self.stalls += 1

        reference = supervisor.reference(now_s)
        state = self.state = estimator.update(now_s, reference, supervisor.modes.mode in PLANNING)
        events = scheduler.advance(state, reference)
        tracker = supervisor.update(state, reference, events)
        motion = tracker and tracker.plan(state, scheduler.timing, supervisor.request())

        limiter, trajectory = supervisor.limiter, None
        if limiter and motion:
            if trajectory := limiter.limit(now_s, *motion[:3]):
                estimator.commanded(now_s, trajectory, motion.feed_forward_rad)
            else:
                supervisor.modes.fail()
                self.failed_plans += 1

        positions = speeds = torques = None
        resting = supervisor.modes.mode in AT_REST
        if limiter and limiter.trajectory and (not resting or limiter.moving(now_s)):
            positions, speeds, torques = limiter.stream(now_s)
        awaited_legs = tracker.awaited_legs if tracker else ()
        return Command(positions, speeds, tuple(events), trajectory, awaited_legs, torques)
