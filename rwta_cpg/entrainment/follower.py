"""Follow a beat: the frequency controller, and the timing of the pulses, free of ROS."""

import math
from bisect import insort
from collections.abc import Sequence
from typing import NamedTuple

from rwta_cpg.entrainment.adaptation_laws import DEFAULT_LAW, LAWS, Law
from rwta_cpg.entrainment.beat_tracker import LONGEST_PERIOD_S, Beats, BeatTracker
from rwta_cpg.entrainment.tempo import RateCurve, Tempo, TempoLimits
from rwta_cpg.entrainment.timetable import Timetable
from rwta_cpg.errors import check_choice
from rwta_cpg.neural.live import Event
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.rhythm import Coupling

_MOST_WAITING = 256


class Lock(NamedTuple):
    state: str
    """`waiting`, `locking`, `locked`, `out of range`, or `holding` once the beats have stopped."""
    period_s: float
    """The beat's; NaN until it is known."""
    phase_error_s: float
    """How late the beat neuron last fired; NaN without a beat."""


WAITING = Lock("waiting", math.nan, math.nan)


class Follower:
    """Give it the beats and the ring's events, and apply what `steer` returns."""

    def __init__(
        self,
        network: Network,
        time_scale: float,
        limits: TempoLimits,
        coupling: Coupling,
        law: str = DEFAULT_LAW,
    ) -> None:
        self._setup: object = None
        self._neurons = 0
        self.landing_lag_s = 0.0
        """How long after the end of its swing a foot lands, where that has been felt."""
        self.forget()
        self.configure(network, time_scale, limits, coupling, law)

    def forget(self) -> None:
        """Drop every beat and event so far, as when the clock has gone back."""
        self._tracker, self._timetable = BeatTracker(), Timetable((), 0.0)
        self._beats: Beats = self._tracker
        self._coming_s: list[float] = []
        self._last_beat_s = -math.inf
        self._last_event: Event | None = None
        self._law: Law | None = None
        self._errors_s = (math.nan, math.nan)
        self._held = False

    def configure(
        self, network: Network, time_scale: float, limits: TempoLimits, coupling: Coupling, law: str
    ) -> None:
        """Take the ring as it is now. What is known of the beat is kept."""
        kind = LAWS[check_choice("law", law, LAWS)]
        setup = (network.model, network.inhibition, network.links, limits, coupling, kind)
        if setup != self._setup:
            self._curve = RateCurve(network, limits)
            if network.neurons != self._neurons:
                self._last_event = None
            self._setup, self._neurons, self._kind = setup, network.neurons, kind
            self._limits, self._coupling = limits, coupling
            self._law, self._errors_s = None, (math.nan, math.nan)
        self._tempo = Tempo(network.bias[0], time_scale)
        if self._law is not None and kind is LAWS["paper"]:  # the time scale stays the user's
            self._law.tempo = self._law.tempo._replace(time_scale=time_scale)

    @property
    def lock(self) -> Lock:
        period_s, error_s = self._beats.period_s, self._errors_s[-1]
        if self._held or math.isnan(period_s):
            return Lock("holding" if self._held else "waiting", period_s, math.nan)
        tolerance_s = self._coupling.tolerance_s(period_s)
        if self._beats.sure and all(abs(error) <= tolerance_s for error in self._errors_s):
            return Lock("locked", period_s, error_s)
        saturated = self._law is not None and self._law.saturated
        return Lock("out of range" if saturated else "locking", period_s, error_s)

    @property
    def steady_time_scale(self) -> float | None:
        """The last tempo's time scale without its correction of phase, while a law is steering."""
        return None if self._law is None else self._law.steady_time_scale

    def beat(self, at_s: float) -> None:
        """A beat that is stamped ahead waits for its time."""
        insort(self._coming_s, at_s)
        del self._coming_s[_MOST_WAITING:]

    def foresee(self, beats_s: Sequence[float], now_s: float) -> None:
        """The beats around now, where they are known ahead. They replace those foreseen before."""
        if self._kind is not LAWS["paper"]:
            self._timetable = Timetable(beats_s, now_s)

    def event(self, event: Event) -> None:
        if not 0 <= event.neuron < self._neurons:  # from before a change of gait
            return
        self._last_event, coupling = event, self._coupling
        if self._law is not None:
            self._law.event(event)
        if event.neuron == coupling.beat_neuron % self._neurons:
            cycle_s = self._beats.period_s * coupling.beats_per_cycle
            swing_s = self._limits.swing_s(cycle_s / self._neurons) + self.landing_lag_s
            at_s = event.time_s + swing_s if coupling.lands else event.time_s
            cycles = self._beats.count_at(at_s) / coupling.beats_per_cycle
            late = math.remainder(cycles - coupling.phase_offset, coupling.spacing)
            self._errors_s = (self._errors_s[1], late * cycle_s)

    def steer(self, now_s: float) -> Tempo | None:
        """A new tempo, if one is due. Call this after each beat and event, and every 0.1 s."""
        while self._coming_s and self._coming_s[0] <= now_s:
            self._last_beat_s, self._held = self._coming_s.pop(0), False
            self._tracker.hear(self._last_beat_s)
            self._running_law(now_s).beat(self._last_beat_s)
        self._timetable.now_s, self._beats = now_s, self._tracker
        if self._timetable.playing(now_s):
            self._beats, self._held = self._timetable, False
        known = not math.isnan(self._beats.period_s)
        if self._beats.playing(now_s) if known else now_s - self._last_beat_s < LONGEST_PERIOD_S:
            law = self._running_law(now_s)
            return law.tempo if law.steer(now_s, self._beats) else None
        ended, self._law = self._law, None
        if ended is None:
            return None
        self._held = known
        if not known and self._kind is not LAWS["paper"]:
            return None
        ended.hold(self._beats)
        return ended.tempo

    def _running_law(self, now_s: float) -> Law:
        if self._law is None:
            self._law = self._kind(
                self._neurons, self._curve, self._limits, self._coupling, self._tempo, now_s
            )
            if self._last_event is not None:
                self._law.event(self._last_event)
        self._law.landing_lag_s = self.landing_lag_s
        return self._law


class PulseTimer:
    """Says when each beat's pulse is due: where the beat neuron should fire."""

    def __init__(self) -> None:
        self._beats = BeatTracker()

    def pulse_s(self, at_s: float, coupling: Coupling) -> float | None:
        """None for a beat that gets no pulse."""
        if coupling.lands:  # the event is over by the time of its beat
            return None
        if coupling.phase_offset % 1 == 0 and coupling.beats_per_cycle <= 1:
            return at_s
        self._beats.hear(at_s)
        if not self._beats.playing(at_s):
            return None
        cycle_s = self._beats.period_s * coupling.beats_per_cycle
        # In turn, the ring itself shuts out the beats that fall elsewhere in its cycle.
        skipped = round(self._beats.count_at(at_s)) % max(round(coupling.beats_per_cycle), 1)
        if skipped and coupling.pulses == "always":
            return None
        return at_s + coupling.phase_offset % 1 * cycle_s
