"""What a brief pulse does at each stage of a neuron's cycle."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rwta_cpg.analysis.batch import simulate_many
from rwta_cpg.arrays import Flags, Floats
from rwta_cpg.errors import InputError, check_count
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.simulation import Run, simulate
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.stimulus import Stimulus

STAGES = ("spike", "free", "inhibition", "rebound")
_SETTLING_EVENTS = 3  # after a pulse, before its lasting effect is read


@dataclass(frozen=True, eq=False)
class PhaseResponse:
    """One item for each pulse, spread over a cycle that begins at the neuron's own event."""

    cycle_ms: float
    times_ms: Floats
    """The middle of the pulse, from the start of the simulation."""
    phase: Floats
    """The same as a share of the cycle."""
    stage: NDArray[np.str_]
    advance_ms: Floats
    """How much earlier the later events come, whichever neurons fire them. NaN if they cease."""
    reordered: Flags
    """Whether another neuron won than would have: a phase jump."""


def phase_response(
    network: Network,
    neuron: int = 0,
    current: float = 1.0,
    duration_ms: float = 1.0,
    pulses: int = 100,
    workers: int | None = None,
) -> PhaseResponse:
    """Pulse `neuron` once in each of `pulses` runs, without the network's noise and stimuli."""
    check_count("neuron", neuron, 0, network.neurons - 1)
    check_count("pulses", pulses, 1, 100_000)
    pulse = Stimulus(neuron, current, 0, duration_ms)
    network = replace(network, stimuli=(), noise_variance=0.0)
    model = neuron_model(network.model)
    tail_ms = duration_ms + (_SETTLING_EVENTS + 1) * model.silence_ms
    base = simulate(network, (network.neurons + 4) * model.silence_ms + tail_ms, warn=False)
    own_ms = base.times_of(neuron)
    own_ms = own_ms[
        (own_ms > model.silence_ms + duration_ms) & (own_ms < base.duration_ms - tail_ms)
    ]
    if base.silent or len(own_ms) < 2 or np.diff(base.event_times_ms).min() < model.spike_ms:
        raise InputError(
            f"without noise and stimuli, neuron {neuron} has no cycle of its own to probe; "
            f"choose one that wins, or add links. {base.why_silent}".strip()
        )
    cycle_ms = float(own_ms[1] - own_ms[0])
    phase = (np.arange(pulses) + 0.5) / pulses
    times_ms = own_ms[0] + phase * cycle_ms

    starts_ms = times_ms - duration_ms / 2
    reads = np.searchsorted(base.event_times_ms, starts_ms + duration_ms) + _SETTLING_EVENTS - 1
    pulsed = [replace(network, stimuli=(replace(pulse, start_ms=at_ms),)) for at_ms in starts_ms]
    runs = simulate_many(pulsed, base.event_times_ms[reads] + model.silence_ms, workers=workers)

    def effect(run: Run, read: int) -> tuple[float, bool]:
        fired, read_ms = run.event_neurons[: read + 1], base.event_times_ms[read]
        advance_ms = read_ms - run.event_times_ms[read] if len(fired) > read else math.nan
        return advance_ms, bool((fired != base.event_neurons[: len(fired)]).any())

    advance_ms, reordered = map(np.array, zip(*map(effect, runs, reads), strict=True))
    stage = np.array(_stages(base, neuron, times_ms))
    return PhaseResponse(cycle_ms, times_ms, phase, stage, advance_ms, reordered)


def _stages(run: Run, neuron: int, times_ms: Floats) -> list[str]:
    integrator = Integrator(run.network)
    state, step = integrator.start(run.network.first), 0
    stages = []
    for time_ms in times_ms:
        stop = math.ceil(time_ms / integrator.step_ms)
        integrator.advance(state, stop - step)
        step = stop
        latest = np.searchsorted(run.event_times_ms, time_ms) - 1
        winner = run.event_neurons[latest]
        spiking = state[winner] >= integrator.model.event_mv
        if winner == neuron:
            stages.append("spike" if spiking else "free")
        else:
            held = spiking or integrator.inhibiting(state, winner)
            stages.append("inhibition" if held else "rebound")
    return stages
