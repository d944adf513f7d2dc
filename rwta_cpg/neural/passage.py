"""A live ring's passage from one step to a later one, under its stimulus, pulses and gate."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.neural import rhythm
from rwta_cpg.neural.gate import Gate
from rwta_cpg.neural.solver.integrator import Integrator

_INHIBITED_SPIKES = 1.5  # for this many spike widths after an event, the others are held down


@dataclass(frozen=True, eq=False)
class Setup:
    """All that holds until the next input."""

    integrator: Integrator
    time_scale: float
    anchor: tuple[int, float]
    """A step and its time."""
    stimulus: Floats
    signal_mv: float = rhythm.LOW_MV
    beat_neuron: int = 0
    pulses: str = "in_turn"
    gate: Gate | None = None

    @cached_property
    def step_s(self) -> float:
        return self.integrator.step_ms / self.time_scale / 1000

    @cached_property
    def notice_s(self) -> float:
        values = self.integrator.model.robot_ring.gate
        return values.notice_ms / self.time_scale / 1000 if values else math.inf

    def time_at(self, step: float) -> float:
        return self.anchor[1] + (step - self.anchor[0]) * self.step_s

    def step_at(self, time_s: float) -> int:
        return self.anchor[0] + math.floor((time_s - self.anchor[1]) / self.step_s + 1e-6)


class Moment(NamedTuple):
    step: int
    state: Floats
    """Nothing writes to it."""
    last: tuple[float, int]


def events_of(
    integrator: Integrator, state: Floats, steps: int, drive: Floats | None
) -> list[tuple[float, int]]:
    """Voltages that run away give no events, and leave a state of NaN."""
    try:
        return integrator.advance(state, steps, drive)
    except InputError:
        state[:] = math.nan
        return []


def pulse_width(setup: Setup) -> int:
    return round(rhythm.PULSE_MS / setup.integrator.step_ms)


def run_to(
    setup: Setup, pulses: list[int], start: Moment, stop: int
) -> tuple[Moment, list[tuple[float, int]]]:
    """The moment at step `stop`, and the events, with a rhythm pulse from each step of `pulses`."""
    at, state, last = start.step, start.state.copy(), start.last
    integrator, width = setup.integrator, pulse_width(setup)
    count = integrator.network.neurons
    target = setup.beat_neuron % count
    inhibited = _INHIBITED_SPIKES * integrator.model.spike_ms / integrator.step_ms
    events: list[tuple[float, int]] = []
    while at < stop:
        end = min([stop, *(edge for on in pulses for edge in (on, on + width) if edge > at)])
        pulsed = any(on <= at < on + width for on in pulses)
        current = rhythm.rhythm_current(rhythm.HIGH_MV if pulsed else setup.signal_mv)
        gated = current > 0 and setup.pulses == "in_turn"
        if setup.pulses == "off" or (gated and (last[1] + 1) % count != target):
            current = 0.0
        elif gated and at < (opens := math.ceil(max(last[0], 0) + inhibited)):
            current, end = 0.0, min(end, opens)
        drive = setup.stimulus.copy()
        drive[target] += current
        values = integrator.model.robot_ring.gate
        if values and setup.gate and setup.gate.acts(last, count):
            felt, until = setup.gate.currents(at, count, values, integrator.step_ms)
            end = int(min(end, until))
            if felt is not None:
                drive, gated = drive + felt, True
        before = state.copy() if gated else state
        fired = events_of(integrator, state, end - at, drive)
        if gated and fired:  # an event moves the gate, so go only as far as the first
            state[:], end = before, at + math.ceil(fired[0][0])
            fired = events_of(integrator, state, end - at, drive)
        events += [(at + step, neuron) for step, neuron in fired]
        at, last = end, (events or [last])[-1]
    return Moment(at, state, last), events
