"""A ring under the paper's rhythm input, with or without its adaptive frequency controller."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from rwta_cpg.analysis.batch import simulate_many
from rwta_cpg.arrays import Flags, Floats
from rwta_cpg.errors import InputError, check_count, check_number
from rwta_cpg.neural import rhythm
from rwta_cpg.neural.adaptation import PaperLaw
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.simulation import Run, simulate
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.stimulus import Stimulus, outside_current

PAPER_STRENGTH = rhythm.rhythm_current(rhythm.HIGH_MV)
_JUDGED_BEATS = 30
_MOST_DRIFT = 0.02  # of a period, over the judged beats
_MOST_RIPPLE = 0.05  # where the paper's controller settles, the phase ripples by 0.021 for ever
_BIAS_HOLD_MS = 12.0  # the controller's filter is twenty times slower


@dataclass(frozen=True, eq=False)
class RhythmRun:
    run: Run
    period_ms: float
    beat_times_ms: Floats
    bias: Floats
    """The mean bias at each beat."""

    @property
    def jump_times_ms(self) -> Floats:
        """When a neuron won out of turn."""
        return self.run.event_times_ms[self.run.out_of_order]

    @property
    def locked(self) -> bool:
        """Whether the last 30 beats each had one whole cycle, at a steady phase."""
        since_ms = self.beat_times_ms[-_JUDGED_BEATS:][0]
        own_ms = self.run.times_of(0)
        own_ms = own_ms[own_ms > since_ms]
        if self.run.silent or len(own_ms) < 3 or (self.jump_times_ms > since_ms).any():
            return False
        cycles = np.arange(len(own_ms))
        phase = own_ms / self.period_ms - cycles
        drift = abs(np.polyfit(cycles, phase, 1)[0]) * cycles[-1]
        return bool(drift < _MOST_DRIFT and np.ptp(phase) < _MOST_RIPPLE)


@dataclass(frozen=True, eq=False)
class LockingRegion:
    """`locked` and `jumping` have a row for each strength and a column for each period."""

    free_cycle_ms: float
    period_ratios: Floats
    strengths: Floats
    locked: Flags
    jumping: Flags
    """Whether neurons still won out of turn in the second half of the run."""


def follow_rhythm(
    network: Network,
    period_ms: float,
    beats: int,
    strength: float = PAPER_STRENGTH,
    *,
    adapt: bool = False,
    seed: int = 0,
) -> RhythmRun:
    """Send neuron 0 a pulse of `strength` every `period_ms`, from time zero.

    With `adapt`, the paper's controller moves the bias that the neurons share.
    """
    network, period_ms = _with_rhythm(network, period_ms, strength), float(period_ms)
    beat_times_ms = np.arange(check_count("beats", beats, 1, 1_000_000), dtype=float) * period_ms
    stimuli = network.stimuli
    integrator, random = Integrator(network), np.random.default_rng(seed)
    state, step_ms = integrator.start(network.first), integrator.step_ms
    start_bias = float(np.mean(network.bias))
    law = PaperLaw(start_bias)
    if adapt:
        check_number(
            "the controller's starting bias", start_bias, law.lowest_bias, law.highest_bias
        )
    parts = math.ceil(period_ms / _BIAS_HOLD_MS) if adapt else 1
    edges = np.round(np.arange(beats * parts + 1) * period_ms / parts / step_ms).astype(int)
    events: list[tuple[float, int]] = []
    biases = []
    for part, (start, stop) in enumerate(pairwise(edges.tolist())):
        bias = law.bias if adapt else start_bias
        if part % parts == 0:
            law.beat()
            biases.append(bias)
        drive = outside_current(
            stimuli, network.noise_variance, random, network.neurons, range(start, stop), step_ms
        )
        reached = 0.0
        for at, neuron in integrator.advance(state, stop - start, drive + (bias - start_bias)):
            events.append(((start + at) * step_ms, neuron))
            if neuron == 0:
                law.advance((at - reached) * step_ms)
                law.event()
                reached = at
        law.advance((stop - start - reached) * step_ms)
    times_ms, neurons = np.array(events).reshape(-1, 2).T
    unsampled = np.empty(0), np.empty((0, network.neurons))
    run = Run(network, beats * period_ms, times_ms, neurons.astype(np.int64), *unsampled)
    return RhythmRun(run, period_ms, beat_times_ms, np.array(biases))


def _with_rhythm(network: Network, period_ms: float, strength: float) -> Network:
    check_number("period_ms", period_ms, 2 * rhythm.PULSE_MS, 1e6)
    pulses = Stimulus(0, strength, 0, rhythm.PULSE_MS, period_ms)
    return replace(network, stimuli=(*network.stimuli, pulses))


def free_cycle_ms(network: Network) -> float:
    """The time between neuron 0's events, once settled."""
    duration_ms = (network.neurons + 8) * neuron_model(network.model).silence_ms
    run = simulate(replace(network, stimuli=()), duration_ms, warn=False)
    own_ms = run.times_of(0)
    if run.silent or len(own_ms) < 3:
        raise InputError(
            f"neuron 0 has no cycle to lock; put it in a ring. {run.why_silent}".strip()
        )
    return float(np.diff(own_ms[len(own_ms) // 2 :]).mean())


def locking_region(
    network: Network,
    period_ratios: Iterable[float],
    strengths: Iterable[float],
    beats: int = 100,
    workers: int | None = None,
) -> LockingRegion:
    """Where pulses alone lock the ring one to one. Periods are ratios to its free cycle."""
    check_count("beats", beats, 2 * _JUDGED_BEATS, 1_000_000)
    ratios = np.array([check_number("a period ratio", ratio, 0.1, 10) for ratio in period_ratios])
    currents = np.array(list(strengths), dtype=float)
    cycle_ms = free_cycle_ms(network)

    cases = [(strength, ratio * cycle_ms) for strength, ratio in product(currents, ratios)]
    driven = [_with_rhythm(network, period_ms, strength) for strength, period_ms in cases]
    runs = simulate_many(driven, [beats * period_ms for _, period_ms in cases], workers=workers)

    def judge(run: Run) -> tuple[bool, bool]:
        period_ms, bias = run.duration_ms / beats, np.full(beats, np.mean(network.bias))
        result = RhythmRun(run, period_ms, np.arange(beats, dtype=float) * period_ms, bias)
        return result.locked, bool((result.jump_times_ms > run.duration_ms / 2).any())

    table = np.array([*map(judge, runs)], dtype=bool)
    table = table.reshape(len(currents), len(ratios), 2)
    return LockingRegion(cycle_ms, ratios, currents, table[..., 0], table[..., 1])
