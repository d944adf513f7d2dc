"""What a tracker needs of whatever times the steps."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from rwta_cpg.arrays import Records
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.stepping.contact_schedule import NO_LIFTS
from rwta_cpg.stepping.contest import Contest


class Choice(NamedTuple):
    """What the free gait's network is told, a value a leg, and what it has made of that."""

    needs: tuple[float, ...]
    """From 0, with a whole stride left, to 1."""
    vetoes: tuple[str, ...]
    """Why it may not step: lost, stepping, no need, waiting or support. Empty if it may."""
    winner: int | None
    """The leg whose neuron fired last."""


class TimingReport(NamedTuple):
    voltages_mv: tuple[float, ...] = ()
    fault: str | None = None
    """One of `neural.watch`, while it waits for a restart."""
    faults: Mapping[str, int] = MappingProxyType({})
    """How often each has come."""
    restarts: int = 0
    holds: int = 0
    """Events that a late foot has held,"""
    timeouts: int = 0
    """those of them whose foot never landed,"""
    hastened: int = 0
    """and events that early feet have brought forward."""
    choice: Choice | None = None


class StepTiming:
    """It yields lifts, past and forecast. Nothing after it assumes an order of the legs.

    As it stands, it has no events, no input and no faults.
    """

    revision = 0
    """Rises whenever the forecast has changed."""
    faulty = False
    """Whether the last `advance` gave no sound rhythm, so that the robot must stand."""
    silent = False
    """Whether its events have ceased."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def advance(self, state: RobotState, planned: PlannedState | None) -> list[Event]:
        """Run up to the state's time, and return the events on the way."""
        return []

    def skip_to(self, now_s: float) -> None:
        """Let the clock reach `now_s` with no event, as after a stall."""
        self.forget_lifts()

    def sense(self, state: RobotState, steps: Records) -> bool:
        """Take each leg's `touchdown.STEP` as input. Return whether that moves the next event."""
        return False

    def hasten(self, by_s: float) -> bool:
        """Bring the next event forward by up to this much. Return whether it has moved."""
        return False

    def lifts(self, until_s: float) -> Records:
        """The `contact_schedule`: recent lifts, all up to `until_s`, and each leg's next after."""
        return NO_LIFTS

    def contest(self, lifting: bool) -> Contest | None:
        """In place of `lifts`, where the lifts depend on the plan. If `lifting`, it must be run."""
        return None

    def forget_lifts(self) -> None:
        """Those so far are to move no leg."""

    def retune(self, settings: Settings) -> None:
        """Take other values for the same gait."""
        self.settings = settings

    def change_gait(self, settings: Settings) -> None:
        """Go on in the gait of `settings`."""
        self.retune(settings)

    def report(self) -> TimingReport:
        return TimingReport()


class Scheduler:
    """Holds the timing that suits the gait. No time passes for the one that is not in use."""

    def __init__(self, settings: Settings, cyclic: StepTiming, free: StepTiming) -> None:
        self._timings, self._now_s = (cyclic, free), 0.0
        self.timing = self._timings[settings.gait.free]

    def advance(self, state: RobotState, planned: PlannedState | None) -> list[Event]:
        self._now_s = state.time_s
        return self.timing.advance(state, planned)

    def change_gait(self, settings: Settings) -> None:
        if (other := self._timings[settings.gait.free]) is not self.timing:
            self.timing = other
            other.skip_to(self._now_s)
            other.forget_lifts()
        other.change_gait(settings)
