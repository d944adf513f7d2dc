"""The adaptation laws: each turns beats and the ring's events into a tempo."""

import math
from abc import ABC, abstractmethod

from rwta_cpg.entrainment.beat_tracker import Beats
from rwta_cpg.entrainment.tempo import RateCurve, Tempo, TempoLimits
from rwta_cpg.neural.adaptation import PaperLaw
from rwta_cpg.neural.live import Event
from rwta_cpg.neural.rhythm import Coupling

_CATCH_UP = 1.5  # to mend its phase, the ring runs at most this factor off the beat's tempo
_CORRECTION = 0.9  # the share of the phase error that one slot makes up
_BIAS_SLEW = 0.5  # steps of the curve, an event; a sudden fall in bias could silence the ring
_FINEST_BIAS, _FINEST_SCALE = 0.1, 0.001  # smaller changes are not worth a new plan
_USUAL_LAG_S = 0.015
_LAG_FADES = 0.95  # an event
_LEARNING = 0.3
_LONGEST_STRETCH = 1.6
_MARGIN = 1.01  # keeps clear of the shortest slot, which the curve gives only by interpolation
_PAPER_UPDATE_S = 0.1


class Law(ABC):
    """A law lives for one run of beats. `tempo` is the one that it last asked for."""

    def __init__(
        self,
        neurons: int,
        curve: RateCurve,
        limits: TempoLimits,
        coupling: Coupling,
        tempo: Tempo,
        now_s: float,
    ) -> None:
        self._neurons, self._curve, self._limits, self._coupling = neurons, curve, limits, coupling
        self.tempo, self._now_s = tempo, now_s
        self.steady_time_scale = tempo.time_scale
        """Without the correction of phase: the one to go on at, should no more tempos come."""
        self.saturated = False
        """Whether the beat is faster or slower than the limits allow."""
        self.landing_lag_s = 0.0
        """How long after the end of its swing a foot lands."""
        self._begin()

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def beat(self, at_s: float) -> None: ...

    @abstractmethod
    def event(self, event: Event) -> None: ...

    @abstractmethod
    def steer(self, now_s: float, beats: Beats) -> bool:
        """Bring `tempo` up to date, and return whether to send it."""

    @abstractmethod
    def hold(self, beats: Beats) -> None:
        """The beats have stopped: make `tempo` the one to keep."""


class Tracking(Law):
    """Run at the beat's tempo, and stretch the present slot to make up the phase error.

    The bias moves towards the beat's tempo, a little at each event. The time scale, which acts at
    once and exactly, gives the rest. Neither can change the firing order.

    Nothing here sums the phase error, so nothing winds up at a limit. A steady disturbance, such
    as a stimulus, is learned instead as the ratio of each real slot to the predicted one.
    """

    def _begin(self) -> None:
        self._home_time_scale = self.tempo.time_scale
        self._stretch = [1.0] * self._neurons
        self._neuron: int | None = None  # the last to fire
        self._progress = 0.0  # through its slot, at `_now_s`
        self._news = self._bias_may_move = False
        self._steady_events = 0
        self._lag_s = 0.0  # how late the events have lately been heard
        self._just_fired_s: float | None = None
        self._boldness = 1.0

    def beat(self, at_s: float) -> None:
        self._news = True

    def event(self, event: Event) -> None:
        if self._neuron is not None and event.neuron == (self._neuron + 1) % self._neurons:
            predicted = self._progress + (event.time_s - self._now_s) / self._slot_s(self.tempo)
            if self._steady_events >= 2 and predicted > 0:
                stretch = self._stretch[self._neuron] * predicted ** (_LEARNING * self._boldness**2)
                self._stretch[self._neuron] = _clip(stretch, 1 / _LONGEST_STRETCH, _LONGEST_STRETCH)
        if self._neuron is not None:  # the first is from before this law began
            self._just_fired_s = event.time_s
        self._neuron, self._progress, self._now_s = event.neuron, 0.0, event.time_s
        self._news = self._bias_may_move = True
        self._steady_events += 1

    def steer(self, now_s: float, beats: Beats) -> bool:
        if self._just_fired_s is not None:
            lag_s, self._just_fired_s = now_s - self._just_fired_s - _USUAL_LAG_S, None
            self._lag_s = max(lag_s, _LAG_FADES * self._lag_s)
        if not self._news or self._neuron is None or not beats.playing(now_s):
            return False
        self._progress += (now_s - self._now_s) / self._slot_s(self.tempo)
        self._now_s, self._news = now_s, False
        coupling, count = self._coupling, self._neurons
        slot_s = beats.period_s * coupling.beats_per_cycle / count
        bias = self._next_bias(slot_s)
        # A correction takes about as long to reach the ring, and would be made again meanwhile.
        self._boldness = 1 / (1 + 4 * min(self._lag_s / slot_s, 3))

        # From here on, phases are in slots and rates in slots a second.
        progress = min(self._progress, 1.0)
        ahead_s = max(1 - progress, 0.5) * slot_s
        swing_s = (self._limits.swing_s(slot_s) + self.landing_lag_s) * coupling.lands
        wanted, wanted_then = (
            count * (beats.count_at(time_s) / coupling.beats_per_cycle - coupling.phase_offset)
            for time_s in (now_s + swing_s, now_s + swing_s + ahead_s)
        )
        rate = (wanted_then - wanted) / ahead_s
        turn = count * coupling.spacing
        lead = math.remainder(self._neuron - coupling.beat_neuron + progress - wanted, turn)
        slowest, fastest = self._rates(bias)
        self.saturated = not slowest <= rate <= fastest
        self.steady_time_scale = self._scale_for(bias, _clip(rate, slowest, fastest))
        if not self.saturated:
            slowest, fastest = max(slowest, rate / _CATCH_UP), min(fastest, rate * _CATCH_UP)
            if abs(lead) > turn / 8:  # near a limit, the long way round can be the quicker
                lead %= turn
                if (turn - lead) * (rate - slowest) < lead * (fastest - rate):
                    lead -= turn
            rate /= max(1 + _CORRECTION * self._boldness * lead / (rate * ahead_s), 1 / _CATCH_UP)
        scale = self._scale_for(bias, _clip(rate, slowest, fastest))
        others = (self.tempo.time_scale, self.steady_time_scale)
        if bias == self.tempo.bias and all(abs(scale / x - 1) < _FINEST_SCALE for x in others):
            return False
        self.tempo = Tempo(bias, scale)
        return True

    def hold(self, beats: Beats) -> None:
        self._stretch = [sum(self._stretch) / self._neurons] * self._neurons
        rate = self._neurons / (beats.period_s * self._coupling.beats_per_cycle)
        bias = self.tempo.bias
        self.steady_time_scale = self._scale_for(bias, _clip(rate, *self._rates(bias)))
        self.tempo = Tempo(bias, self.steady_time_scale)

    def _next_bias(self, slot_s: float) -> float:
        bias = self.tempo.bias
        if self._bias_may_move:
            wanted = self._curve.bias_for(1000 * slot_s * self._home_time_scale)
            slew = _BIAS_SLEW * self._curve.step
            change = _clip(wanted - bias, -slew, slew)
            if abs(wanted - bias) > slew:  # the curve holds only for a settled ring
                self._steady_events = 0
            if abs(change) >= _FINEST_BIAS * self._curve.step:
                bias += change
            self._bias_may_move = False
        return _clip(bias, self._curve.lowest_bias, self._curve.highest_bias)

    def _rates(self, bias: float) -> tuple[float, float]:
        limits = self._limits
        top = self._curve.slot_ms(bias) / 1000 / (_MARGIN * limits.shortest_slot_s)
        scales = limits.lowest_time_scale, min(limits.highest_time_scale, top)
        slowest, fastest = (1 / self._slot_s(Tempo(bias, scale)) for scale in scales)
        return slowest, fastest

    def _scale_for(self, bias: float, rate: float) -> float:
        limits, scale = self._limits, rate * self._slot_s(Tempo(bias, 1.0))
        return _clip(scale, limits.lowest_time_scale, limits.highest_time_scale)

    def _slot_s(self, tempo: Tempo) -> float:
        stretch = self._stretch[self._neuron or 0]
        return stretch * self._curve.slot_ms(tempo.bias) / 1000 / tempo.time_scale


class Paper(Law):
    """`PaperLaw` on the robot's clock. Each beat and event counts from its stamp."""

    def _begin(self) -> None:
        curve, limits = self._curve, self._limits
        quickest = curve.bias_for(1000 * _MARGIN * limits.shortest_slot_s * self.tempo.time_scale)
        self._law = PaperLaw(self.tempo.bias, curve.lowest_bias, quickest)
        self._impulses: list[tuple[float, float]] = []
        self._bias_at_beat = self.tempo.bias
        self._heard = False

    def beat(self, at_s: float) -> None:
        self._impulses.append((at_s, 1 / self._coupling.beats_per_cycle))
        self._heard = True

    def event(self, event: Event) -> None:
        if self._heard and event.neuron == self._coupling.beat_neuron % self._neurons:
            self._impulses.append((event.time_s, -1.0))

    def steer(self, now_s: float, beats: Beats) -> bool:
        if now_s - self._now_s < _PAPER_UPDATE_S - 1e-6:
            return False
        law, neural_ms_per_s = self._law, 1000 * self.tempo.time_scale
        law.advance((now_s - self._now_s) * neural_ms_per_s)
        self._now_s = now_s
        impulses, self._impulses = sorted(self._impulses), []
        for at_s, weight in impulses:
            law.impulse(weight, (now_s - at_s) * neural_ms_per_s)
            if weight > 0:
                self._bias_at_beat = law.bias
        self.saturated = not law.lowest_bias < law.bias < law.highest_bias
        before, self.tempo = self.tempo, self.tempo._replace(bias=law.bias)
        self.steady_time_scale = self.tempo.time_scale
        return self.tempo != before

    def hold(self, beats: Beats) -> None:
        self.tempo = self.tempo._replace(bias=self._bias_at_beat)


LAWS: dict[str, type[Law]] = {"tracking": Tracking, "paper": Paper}
DEFAULT_LAW = "tracking"


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
