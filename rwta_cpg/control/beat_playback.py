"""A robot's ring following a list of beats, in lockstep, and how well it did."""

import math
from bisect import bisect_right, insort
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rwta_cpg.arrays import Flags, Floats
from rwta_cpg.control.landing_lag import LandingLag
from rwta_cpg.control.status import Status
from rwta_cpg.entrainment.adaptation_laws import DEFAULT_LAW
from rwta_cpg.entrainment.beat_file import start_s
from rwta_cpg.entrainment.follower import Follower, PulseTimer
from rwta_cpg.entrainment.tempo import Tempo, TempoLimits, biased
from rwta_cpg.entrainment.timetable import around
from rwta_cpg.errors import check_count
from rwta_cpg.gaits.settings import Settings, tunables
from rwta_cpg.neural.adaptation import PaperLaw
from rwta_cpg.neural.live import Event, LiveRing
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.stepping.cyclic_timing import longest_swing_s

_KEPT = 1000  # beats that have been played
_SAME_TEMPO = 0.25  # a cycle further than this share from the beat's is not in step, wherever it is


def tempo_limits(settings: Settings) -> TempoLimits:
    """The tempos that this robot takes in this gait."""
    table = tunables(settings.robot, settings.model)
    scales, biases = table["time_scale"].span, table["bias"].span
    slot_s = settings.robot.shortest_swing_s / settings.gait.swing_share
    swing = settings.gait.swing_share, longest_swing_s(settings.robot, settings.gait)
    return TempoLimits(scales.lowest, scales.highest, slot_s, biases.lowest, biases.highest, *swing)


def followed_limits(settings: Settings) -> TempoLimits:
    """Those of a frequency controller with its default bounds."""
    return tempo_limits(settings).within(PaperLaw.lowest_bias, PaperLaw.highest_bias)


class BeatPlayer:
    """Plays beats to a ring and to a frequency controller, as the nodes would pass them on.

    With `ahead`, the controller is also shown the beats that are still to come.
    """

    def __init__(
        self,
        settings: Settings,
        ring: LiveRing,
        beats_s: Iterable[float],
        coupling: Coupling,
        law: str = DEFAULT_LAW,
        ahead: bool = False,
    ) -> None:
        check_count("beat_neuron", coupling.beat_neuron, 0, settings.network.neurons - 1)
        self._ring, self._law, self._settings, self._coupling = ring, law, settings, coupling
        self.follower = Follower(*self._setup())
        self._beats_s, self._pulses = list(beats_s), PulseTimer()
        self._ahead, self._played, self._landing = ahead, 0, LandingLag()
        self._foreseen_s: list[float] = []
        ring.couple(coupling)

    def add(self, at_s: float) -> None:
        insort(self._beats_s, at_s, lo=self._played)

    def configure(self, settings: Settings, coupling: Coupling) -> None:
        """Take the ring as it is now."""
        if settings is not self._settings or coupling is not self._coupling:
            self._settings, self._coupling = settings, coupling
            self.follower.configure(*self._setup())

    def _setup(self) -> tuple[Network, float, TempoLimits, Coupling, str]:
        settings = self._settings
        limits = followed_limits(settings)
        return settings.network, settings.values["time_scale"], limits, self._coupling, self._law

    def feel(self, now_s: float, events: Iterable[Event], status: Status) -> None:
        """Learn when the feet really land. Call this before `step`."""
        self.follower.landing_lag_s = self._landing.update(now_s, events, status, self._settings)

    def step(self, now_s: float, events: Iterable[Event]) -> Tempo | None:
        """Call this after the ring has advanced to `now_s`, and apply what it returns."""
        first, self._played = self._played, bisect_right(self._beats_s, now_s, lo=self._played)
        if self._ahead and (near_s := around(self._beats_s, now_s)) != self._foreseen_s:
            self._foreseen_s = near_s
            self.follower.foresee(sorted(near_s), now_s)
        for at_s in self._beats_s[first : self._played]:
            self.follower.beat(at_s)
            if (pulse_s := self._pulses.pulse_s(at_s, self._coupling)) is not None:
                self._ring.beat(pulse_s)
        if self._played > 2 * _KEPT:
            del self._beats_s[:_KEPT]
            self._played -= _KEPT
        for event in events:
            self.follower.event(event)
        return self.follower.steer(now_s)


@dataclass(frozen=True, eq=False)
class Entrainment:
    """What a ring did beside a list of beats."""

    beats_s: Floats
    periods_s: Floats
    """The beat's period, at each beat."""
    events: Floats
    """Rows of time in s and neuron."""
    neurons: int
    coupling: Coupling
    tempos: Floats
    """Rows of time in s, bias and time scale."""
    swing_s: Callable[[float], float] = lambda _: 0.0
    """From a slot's length. The ring is to fire that much sooner, where the feet are to land."""

    @property
    def order_faults(self) -> int:
        """How many events were not the next neuron's."""
        return int(np.count_nonzero((np.diff(self.events[:, 1]) - 1) % self.neurons))

    @property
    def lateness_s(self) -> Floats:
        """By how much the ring was late for each beat, the offset allowed for."""
        return self._against_beats()[0]

    @property
    def locked(self) -> Flags:
        """For each beat, whether the ring was at its tempo and within the tolerance of it."""
        lateness_s, cycles_s = self._against_beats()
        wanted_s = self.periods_s * self.coupling.beats_per_cycle
        tolerance_s = self.periods_s * self.coupling.tolerance_s(1.0)
        return (abs(lateness_s) <= tolerance_s) & (abs(cycles_s / wanted_s - 1) < _SAME_TEMPO)

    def locked_from(self, run: int | None = None) -> int | None:
        """The first beat, counted from 1, of `run` locked ones; by default, of all the rest."""
        locked = self.locked
        starts = range(len(locked) - (run or 1) + 1)
        return next((k + 1 for k in starts if locked[k : k + run if run else None].all()), None)

    def _against_beats(self) -> tuple[Floats, Floats]:
        coupling = self.coupling
        fired_s = self.events[self.events[:, 1] == coupling.beat_neuron, 0]
        if len(fired_s) < 2:
            return np.full((2, len(self.beats_s)), math.nan)  # type: ignore[return-value]
        due_s = self.beats_s + self.periods_s * coupling.delay_s(1.0)
        if coupling.lands:
            slots_s = self.periods_s * coupling.beats_per_cycle / self.neurons
            due_s -= [*map(self.swing_s, slots_s.tolist())]
        cycles = np.arange(len(fired_s))
        nearest = np.round(np.interp(due_s, fired_s, cycles) / coupling.spacing) * coupling.spacing
        cycles_s = np.interp(nearest, cycles[:-1], np.diff(fired_s))
        return np.interp(nearest, cycles, fired_s) - due_s, cycles_s


def entrain(
    settings: Settings,
    beats_s: Sequence[float],
    coupling: Coupling | None = None,
    law: str = DEFAULT_LAW,
    progress: Callable[[range], Iterable[int]] = iter,
    ahead: bool = False,
) -> Entrainment:
    """Follow two or more rising beats: as each comes, or knowing them `ahead`."""
    settings.gait.check_follows_beats()
    coupling = coupling or Coupling()
    beats = np.array(beats_s, dtype=float)
    origin_s = start_s(beats[0])
    network, time_scale = settings.network, settings.values["time_scale"]
    ring = LiveRing(network, time_scale, 0.0)
    player = BeatPlayer(settings, ring, (beats - origin_s).tolist(), coupling, law, ahead)
    periods_s = local_periods_s(beats)
    end_s = beats[-1] - origin_s + 2.5 * periods_s[-1] * max(coupling.beats_per_cycle, 1)
    events: list[Event] = []
    tempos = [(0.0, network.bias[0], time_scale)]
    for tick in progress(range(1, math.ceil(end_s / SAMPLE_S))):
        now_s = tick * SAMPLE_S
        fired = ring.advance(now_s)
        events += fired
        if (tempo := player.step(now_s, fired)) is not None:
            ring.retune(biased(network, tempo.bias), tempo.time_scale)
            tempos.append((now_s, *tempo))
    table, tempo_table = np.array(events, dtype=float).reshape(-1, 2), np.array(tempos)
    table[:, 0] += origin_s
    tempo_table[:, 0] += origin_s
    swing_s = tempo_limits(settings).swing_s
    return Entrainment(beats, periods_s, table, network.neurons, coupling, tempo_table, swing_s)


def local_periods_s(beats_s: Floats) -> Floats:
    """The median of the gaps around each beat, which a missed or stray one does not move."""
    gaps_s = np.diff(beats_s)
    return np.array([np.median(gaps_s[max(k - 4, 0) : k + 3]) for k in range(len(beats_s))])
