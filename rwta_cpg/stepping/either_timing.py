"""The step timing that suits the gait: one in a fixed order, or the free gait's."""

from rwta_cpg.arrays import Records
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.stepping.contest import Contest
from rwta_cpg.stepping.step_timing import StepTiming, TimingReport


class EitherTiming:
    """A `StepTiming`. No time passes for the one that is not in use."""

    def __init__(self, settings: Settings, ordered: StepTiming, free: StepTiming) -> None:
        self._ordered, self._free, self._now_s = ordered, free, 0.0
        self._used = self._for(settings)

    @property
    def revision(self) -> int:
        return self._used.revision

    @property
    def faulty(self) -> bool:
        return self._used.faulty

    @property
    def silent(self) -> bool:
        return self._used.silent

    def advance(self, state: RobotState, planned: PlannedState | None) -> list[Event]:
        self._now_s = state.time_s
        return self._used.advance(state, planned)

    def skip_to(self, now_s: float) -> None:
        self._used.skip_to(now_s)

    def sense(self, state: RobotState, steps: Records) -> bool:
        return self._used.sense(state, steps)

    def hasten(self, by_s: float) -> bool:
        return self._used.hasten(by_s)

    def lifts(self, until_s: float) -> Records:
        return self._used.lifts(until_s)

    def contest(self, lifting: bool) -> Contest | None:
        return self._used.contest(lifting)

    def forget_lifts(self) -> None:
        self._used.forget_lifts()

    def retune(self, settings: Settings) -> None:
        self._used.retune(settings)

    def change_gait(self, settings: Settings) -> None:
        if (other := self._for(settings)) is not self._used:
            self._used = other
            other.skip_to(self._now_s)
            other.forget_lifts()
        self._used.change_gait(settings)

    def report(self) -> TimingReport:
        return self._used.report()

    def _for(self, settings: Settings) -> StepTiming:
        return self._free if settings.gait.free else self._ordered
