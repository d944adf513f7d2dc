"""A ring that runs against an outside clock, takes input as it goes, and can look ahead."""

import math
from collections import Counter, deque
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.neural import rhythm, watch
from rwta_cpg.neural.gate import Gate
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.passage import Moment, Setup, events_of, pulse_width, run_to
from rwta_cpg.neural.solver.integrator import Integrator

_TRIAL_CYCLES = 5
_LOOK_AHEAD_STEPS = (200, 800)  # at a time: for a new forecast, and for one that has held
_MOST_BEATS = 64
_SURE = 3  # events, by which a change has done any harm that it will
LATENCY_S = 0.1
"""By default, a beat that comes this long after its stamp still acts at its stamp."""


class Event(NamedTuple):
    time_s: float
    neuron: int


def settled_slot_ms(integrator: Integrator, drive: Floats | None = None) -> float | None:
    """The interval at which a ring settles, or None unless its neurons fire singly and in order."""
    (events, fault), count = trial_run(integrator, drive), integrator.network.neurons
    return None if fault else (events[-1][0] - events[-1 - count][0]) / count


def trial_run(
    integrator: Integrator, drive: Floats | None = None
) -> tuple[list[tuple[float, int]], str | None]:
    """The times in ms and the neurons of some cycles' events, and their fault of `watch`."""
    count, model, step_ms = integrator.network.neurons, integrator.model, integrator.step_ms
    state = integrator.start(integrator.network.first or 0)
    stride = round(model.silence_ms / step_ms)
    events: list[tuple[float, int]] = []
    elapsed = 0
    while len(events) <= _TRIAL_CYCLES * count:
        fired = events_of(integrator, state, stride, drive)
        if not fired:
            return events, watch.SILENCE
        events += [((elapsed + at) * step_ms, neuron) for at, neuron in fired]
        elapsed += stride
    _, fault = watch.first_fault(events[0], events[1:], model.spike_ms, integrator.order)
    return events, fault


class _Stretch(NamedTuple):
    """A part of the past, with what it started from, so that it can be run again."""

    start: Moment
    stop: int
    setup: Setup


class LiveRing:
    """Neural time runs at `time_scale` times the clock, on a grid of whole steps.

    The grid does not depend on when `advance` is called, so neither do the events. Input acts
    from the time that the ring has been advanced to, except that a beat acts at its stamp.

    A ring with any fault of `watch` cannot mend itself: its neurons rebound together or not at
    all. It is started afresh as soon as its input would let it run.
    """

    def __init__(self, network: Network, time_scale: float, now_s: float) -> None:
        self._setup = Setup(_integrator(network), time_scale, (0, now_s), np.zeros(network.neurons))
        self._step = 0
        self._last = (-math.inf, network.first or 0)  # the last event's step and neuron
        self._lived = Moment(0, self._setup.integrator.start(network.first or 0), self._last)
        self._started_step = 0
        self.restarts = 0
        self.fault: str | None = None
        """The one that is waiting for a restart."""
        self.faults: Counter[str] = Counter()
        """How often each has come."""
        self.revision = 0
        """Rises whenever the forecast has changed."""
        self.latency_s = LATENCY_S
        """How much of the past is kept for late beats."""
        self._beats_s: list[float] = []  # those still to come
        self._pulse_steps: list[int] = []  # where those that have come began
        self._past: deque[_Stretch] = deque()
        self._told: deque[tuple[float, int]] = deque()  # the events returned from that past
        self._told_s = -math.inf
        self._repeats: list[int] = []  # neurons whose returned events a late beat has put off
        self._untold: list[Event] = []  # events that a late beat has moved into the past
        self._ahead: list[tuple[float, int]] = []
        self._marks: deque[Moment] = deque()  # along the forecast; the last is its end
        self._coming: list[Event] = []  # the last forecast, while it holds
        self._sure_until = self._quiet_until = 0.0  # steps: of its last event, and of any news
        self._can_run: bool | None = None
        self._held_kick = 0  # the kick that would give a held event its own time

    @property
    def network(self) -> Network:
        return self._setup.integrator.network

    @property
    def voltages_mv(self) -> Floats:
        return self._catch_up().state[: self.network.neurons].copy()

    @property
    def silent(self) -> bool:
        return self._silent_at(self._step, self._last[0])

    def retune(self, network: Network, time_scale: float) -> None:
        """Carry the present state over to other values of the same neurons and links.

        A sudden change can spoil a rebound, although the new values would run. The ring then goes
        on as from its last event, and does not wait to fall silent under a walking robot.
        """
        same = network == self.network
        if same and time_scale == self._setup.time_scale:
            return
        integrator = self._setup.integrator if same else _integrator(network)
        self._change(integrator=integrator, time_scale=time_scale, anchor=self._here)
        watched = not (same or self.fault or self._setup.pulses == "always")
        spoilt = watched and len(self.forecast(self._here[1], _SURE)) < _SURE
        if spoilt and settled_slot_ms(integrator, self._setup.stimulus) is not None:
            self._start(self._last[1])

    def rewire(self, network: Network, time_scale: float, first: int) -> None:
        """Go on as another network, of any size, whose neuron `first` has just fired."""
        stimulus = self._setup.stimulus
        if len(stimulus) != network.neurons:  # what all neurons had in common holds on
            stimulus = np.full(network.neurons, stimulus[0] if np.ptp(stimulus) == 0 else 0.0)
        self._change(
            integrator=_integrator(network),
            time_scale=time_scale,
            anchor=self._here,
            stimulus=stimulus,
        )
        self._untold = []
        self._start(first)

    def stimulate(self, currents: Floats) -> None:
        """Hold an extra current on each neuron, until the next call."""
        if not np.array_equal(currents, self._setup.stimulus):
            self._change(stimulus=currents.copy())

    def tempo_under(self, currents: Floats) -> float:
        """The tempo at which it would settle with this stimulus, as a share of that with none."""
        integrator = self._setup.integrator
        return (settled_slot_ms(integrator) or 0.0) / (
            settled_slot_ms(integrator, currents) or math.inf
        )

    def couple(self, coupling: rhythm.Coupling) -> None:
        """Choose the neuron that the rhythm reaches, counted round the ring, and when it does.

        `in_turn` lets the current flow only while that neuron is next and is rebounding. It can
        then move the neuron's event, but cannot pick the winner.
        """
        self._change(beat_neuron=coupling.beat_neuron, pulses=coupling.pulses)

    def set_rhythm_signal(self, signal_mv: float) -> None:
        """Hold the paper's u_r."""
        if signal_mv != self._setup.signal_mv:
            self._change(signal_mv=signal_mv)

    def beat(self, at_s: float) -> bool:
        """Send one rhythm pulse at `at_s`. Return False, and do nothing, if that is too long ago.

        For a beat in the past, the ring is run again from there, and ends in the state that it
        would have had. Events already returned stand, and do not come a second time.
        """
        self._catch_up()
        if self._setup.step_at(at_s) >= self._step and at_s >= self._setup.anchor[1]:
            self._beats_s = sorted([*self._beats_s, at_s])[:_MOST_BEATS]
        elif at_s < self._here[1] - self.latency_s:
            return False
        else:
            self._replay(at_s)
        self._revise()
        return True

    @property
    def notice_s(self) -> float:
        """How long before an event a hold must begin. Infinite for a model that has no gate."""
        return self._setup.notice_s

    def hold(self, longest_s: float) -> bool:
        """Hold the next event back until `release`, but by no more than about `longest_s`.

        Return False, and do nothing, if no event is coming or it is too near to be stopped.
        """
        setup, values = self._setup, self._setup.integrator.model.robot_ring.gate
        if values is None or self._open_gate or (due := self._next_step()) is None:
            return False
        step_ms = setup.integrator.step_ms
        start = math.floor(due - values.notice_ms / step_ms)
        if start < self._step:
            return False
        self._held_kick = math.ceil(due - values.kick_lead_ms / step_ms)
        self._set_gate(start, self._held_kick + round(longest_s / setup.step_s))
        return True

    def release(self) -> None:
        """End a hold. Its event comes at once, or at its own time if that is later."""
        if (gate := self._open_gate) is None or gate.kick_step <= self._step:
            return
        if self._step <= gate.hold_step:
            self._change(gate=None)
        else:
            self._set_gate(gate.hold_step, min(max(self._step, self._held_kick), gate.kick_step))

    def hasten(self, by_s: float) -> bool:
        """Bring the next event forward by `by_s`, or as far as the order allows; False for none."""
        setup, values = self._setup, self._setup.integrator.model.robot_ring.gate
        if values is None or self._open_gate or (due := self._next_step()) is None:
            return False
        last = max(self._last[0], self._started_step)
        latest = due - values.notice_ms / setup.integrator.step_ms
        wanted = latest - by_s / setup.step_s
        kick = math.ceil(max(wanted, last + values.earliest_kick * (due - last), self._step))
        if kick < latest:
            self._set_gate(kick, kick)
        return kick < latest

    def skip_to(self, now_s: float) -> None:
        """Let the clock reach `now_s` while no neural time passes."""
        self._catch_up()
        self._beats_s.clear()
        self._past.clear()
        self._change(anchor=(self._step, now_s))

    def advance(self, now_s: float) -> list[Event]:
        """Go on to `now_s`, and return the events on the way.

        While a forecast holds they are read from that, and the present state waits to be wanted.
        """
        setup = self._setup
        stop = max(self._step, setup.step_at(now_s))
        if stop < self._quiet_until:
            self._step = stop
            return []
        while self._beats_s and setup.step_at(self._beats_s[0]) < stop:
            self._pulse_steps.append(max(setup.step_at(self._beats_s.pop(0)), self._step))
        before = self._last
        if stop < self._sure_until:
            fired = [event for event in self._ahead if self._step < event[0] <= stop]
            del self._ahead[: len(fired)]
            while self._marks[0].step <= stop:
                self._pass_to(self._marks.popleft(), setup)
            self._step, self._last = stop, (fired or [before])[-1]
            self._expect(self._coming[len(fired) :])
        else:
            fired = [event for event in self._live_through(setup, stop) if event[0] > self._step]
            self._step, self._last = stop, (fired or [before])[-1]
            self._coming, self._quiet_until = [], 0.0
        self._forget()
        events, self._untold = [*self._untold, *self._tell(setup, fired)], []
        self._watch(before, fired)
        return events

    def forecast(self, until_s: float, more: int) -> list[Event]:
        """The coming events if no input changes: all up to `until_s`, and `more` after that.

        They end before any fault. The same list is returned for as long as it holds.
        """
        if len(self._coming) >= more > 0 and self._coming[-more].time_s > until_s:
            return self._coming
        if self.fault not in (None, watch.SILENCE):
            return []
        setup = self._setup
        self._look_ahead(setup.step_at(until_s), more + len(self._repeats))
        sound = self._ahead[: self._first_fault(self._last, self._ahead)[0]]
        coming = _without_repeats(sound, list(self._repeats)) if self._repeats else sound
        events = [*self._untold, *[Event(setup.time_at(step), neuron) for step, neuron in coming]]
        if sound and not (self._untold or self._repeats or self.fault):
            self._sure_until = sound[-1][0]
            self._expect(events)
        return events

    def _expect(self, coming: list[Event]) -> None:
        """These are the first of `_ahead`."""
        due = min([self._ahead[0][0], *map(self._setup.step_at, self._beats_s[:1])])
        self._coming = coming
        self._quiet_until = 0.0 if self._silent_at(math.ceil(due), self._last[0]) else due

    def _look_ahead(self, until: int, more: int) -> None:
        setup, marks = self._setup, self._marks
        while marks and marks[0].step <= self._step:
            marks.popleft()
        self._ahead = [event for event in self._ahead if event[0] > self._step]
        end, steps = marks[-1] if marks else self._catch_up(), _LOOK_AHEAD_STEPS[bool(marks)]
        while sum([step > until for step, _ in self._ahead]) < more:
            if self._silent_at(end.step, end.last[0]):
                break
            pulses = [*self._pulse_steps, *map(setup.step_at, self._beats_s)]
            end, fired = run_to(setup, pulses, end, end.step + steps)
            self._ahead += fired
            marks.append(end)

    def _catch_up(self) -> Moment:
        """The present."""
        if self._lived.step < self._step:
            self._live_through(self._setup, self._step)
            self._forget()
        return self._lived

    @property
    def _here(self) -> tuple[int, float]:
        return self._step, self._setup.time_at(self._step)

    @property
    def _open_gate(self) -> Gate | None:
        gate = self._setup.gate
        return gate if gate and gate.acts(self._last, self.network.neurons) else None

    def _set_gate(self, hold_step: int, kick_step: int) -> None:
        self._change(gate=Gate((self._last[1] + 1) % self.network.neurons, hold_step, kick_step))

    def _next_step(self) -> float | None:
        """Where the next event is due, unless a late beat has left events to be sorted out."""
        if self._untold or self._repeats or not self.forecast(self._here[1], 1):
            return None
        return self._ahead[0][0]

    def _change(self, **changes: Any) -> None:
        self._catch_up()
        self._setup = replace(self._setup, **changes)
        self._revise()

    def _revise(self) -> None:
        self.revision += 1
        self._ahead, self._coming, self._sure_until, self._quiet_until = [], [], 0.0, 0.0
        self._marks.clear()
        self._can_run = None

    def _start(self, first: int) -> None:
        self._last, self._started_step = (self._step, first), self._step
        self._lived = Moment(self._step, self._setup.integrator.start(first), self._last)
        self._past.clear()
        self._repeats, self.fault = [], None
        self._change(gate=None)

    def _first_fault(
        self, last: tuple[float, int], events: list[tuple[float, int]]
    ) -> tuple[int, str | None]:
        """The paper's rule for pulses lets a beat pick the winner, so under it any order stands."""
        integrator = self._setup.integrator
        order = None if self._setup.pulses == "always" else integrator.order
        spike_steps = integrator.model.spike_ms / integrator.step_ms
        return watch.first_fault(last, events, spike_steps, order)

    def _watch(self, before: tuple[float, int], fired: list[tuple[float, int]]) -> None:
        fault = self._first_fault(before, fired)[1] if fired else None
        if not math.isfinite(self._lived.state[0]):
            self._change(integrator=_integrator(self.network))  # its table is spoilt too
            fault, rest = watch.BLOWN_UP, self._setup.integrator.start(None)
            self._lived = self._lived._replace(state=rest)
            self._past.clear()
        if self.fault in (None, watch.SILENCE):
            fault = fault or (watch.SILENCE if self.silent else None)
            if fault not in (None, self.fault):
                self.faults[fault] += 1
            self.fault = fault
        if self.fault:
            self._restart_if_it_can_run()

    def _restart_if_it_can_run(self) -> None:
        if self._can_run is None:
            self._can_run = (
                settled_slot_ms(self._setup.integrator, self._setup.stimulus) is not None
            )
        if self._can_run:
            self._start(self._last[1])
            self.restarts += 1

    def _silent_at(self, step: int, last_event_step: float) -> bool:
        integrator, gate = self._setup.integrator, self._setup.gate
        held_to = gate.kick_step if gate and last_event_step <= gate.hold_step else 0
        quiet_steps = step - max(last_event_step, self._started_step, held_to)
        return quiet_steps * integrator.step_ms > integrator.model.silence_ms

    def _live_through(self, setup: Setup, stop: int) -> list[tuple[float, int]]:
        end, fired = run_to(setup, self._pulse_steps, self._lived, stop)
        self._pass_to(end, setup)
        return fired

    def _pass_to(self, moment: Moment, setup: Setup) -> None:
        if moment.step > self._lived.step:
            self._past.append(_Stretch(self._lived, moment.step, setup))
            self._lived = moment

    def _tell(self, setup: Setup, fired: list[tuple[float, int]]) -> list[Event]:
        self._told += fired
        events = []
        for step, neuron in _without_repeats(fired, self._repeats):
            self._told_s = max(setup.time_at(step), math.nextafter(self._told_s, math.inf))
            events.append(Event(self._told_s, neuron))
        return events

    def _replay(self, at_s: float) -> None:
        stretches: list[_Stretch] = []
        while self._past and (not stretches or at_s < _start_s(stretches[0])):
            stretches.insert(0, self._past.pop())
        if not stretches:  # the ring has only just started
            self._pulse_steps.append(self._step)
            return
        self._lived = first = stretches[0].start
        self._pulse_steps.append(max(stretches[0].setup.step_at(at_s), first.step))
        while self._told and self._told[-1][0] > first.step:
            self._repeats.insert(0, self._told.pop()[1])
        for _, stop, setup in stretches:
            self._untold += self._tell(setup, self._live_through(setup, stop))
        self._last = self._lived.last

    def _forget(self) -> None:
        oldest_s = self._here[1] - self.latency_s
        while len(self._past) > 1 and _start_s(self._past[1]) < oldest_s:
            self._past.popleft()
        oldest = (self._past[0].start if self._past else self._lived).step
        while self._told and self._told[0][0] <= oldest:
            self._told.popleft()
        width = pulse_width(self._setup)
        self._pulse_steps = [on for on in self._pulse_steps if on + width > oldest]


def _integrator(network: Network) -> Integrator:
    """At one step for all values of the synapses, so that a change keeps the grid."""
    return Integrator(network, neuron_model(network.model).step_ms)


def _start_s(stretch: _Stretch) -> float:
    return stretch.setup.time_at(stretch.start.step)


def _without_repeats(fired: list[tuple[float, int]], repeats: list[int]) -> list[tuple[float, int]]:
    """Drop the events that `repeats` names in order, and use it up."""
    fresh = []
    for event in fired:
        if repeats and repeats[0] == event[1]:
            repeats.pop(0)
        else:
            repeats.clear()
            fresh.append(event)
    return fresh
