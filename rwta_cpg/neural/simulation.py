"""Run a network offline, from its start state."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rwta_cpg.arrays import Flags, Floats, Ints
from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.silence import SilenceWarning, likely_cause
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.stimulus import LONGEST_MS, Stimulus, outside_current

MOST_SAMPLES = 200_000_000
LARGEST_SEED = 2**63
CHUNK_VALUES = 200_000  # neuron-steps a kernel call, so that Ctrl-C is heard between calls
_FREE_CHUNKS = 10  # times that, where no current need be held in memory
_LONGEST_STEP = 2  # of the model's


@dataclass(frozen=True, eq=False)
class Run:
    """What a network did: neuron `event_neurons[k]` fired at `event_times_ms[k]`."""

    network: Network
    duration_ms: float
    event_times_ms: Floats
    event_neurons: Ints
    times_ms: Floats
    voltages_mv: Floats
    """A row for each of `times_ms` and a column a neuron; empty unless they were asked for."""

    @property
    def silent(self) -> bool:
        """Whether the events had ceased by the end."""
        last_ms = self.event_times_ms[-1] if len(self.event_times_ms) else 0.0
        return bool(self.duration_ms - last_ms > neuron_model(self.network.model).silence_ms)

    @cached_property
    def why_silent(self) -> str:
        """When and why the events ceased, with the fix; empty if they did not."""
        if not self.silent:
            return ""
        when = f"after {self.event_times_ms[-1]:.1f} ms" if len(self.event_times_ms) else "at once"
        cause = likely_cause(self.network, self.event_times_ms, self.event_neurons)
        return f"The network went silent {when}. Likely cause: {cause}."

    @property
    def interval_ms(self) -> float:
        """The settled time between events: the mean over the last cycle. NaN if there is none."""
        gaps = np.diff(self.event_times_ms)
        if self.silent or not len(gaps):
            return math.nan
        repeats = np.flatnonzero(self.event_neurons[:-1] == self.event_neurons[-1])
        return float(gaps[repeats[-1] if len(repeats) else len(gaps) // 2 :].mean())

    @property
    def out_of_order(self) -> Flags:
        """For each event, whether the neuron before it excites others but not this one."""
        return out_of_order(self.network.successors(), self.network.first, self.event_neurons)

    def times_of(self, source: int | str) -> Floats:
        """The times, in ms, of the events of a neuron (by number) or of an output (by name)."""
        if isinstance(source, str):
            outputs = self.network.outputs
            if source not in outputs:
                source = check_choice("output", source, dict.fromkeys(filter(None, outputs)))
            neurons = [i for i, output in enumerate(outputs) if output == source]
        else:
            neurons = [check_count("neuron", source, 0, self.network.neurons - 1)]
        return self.event_times_ms[np.isin(self.event_neurons, neurons)]


def out_of_order(successors: Sequence[set[int]], first: int | None, neurons: Ints) -> Flags:
    """As `Run.out_of_order`, for events that follow one of neuron `first`."""
    fired = neurons.tolist()
    return np.array(
        [
            before is not None and bool(successors[before]) and after not in successors[before]
            for before, after in zip([first, *fired], fired, strict=False)
        ],
        dtype=bool,
    )


def simulate(
    network: Network,
    duration_ms: float,
    *,
    stimuli: Sequence[Stimulus] = (),
    noise_variance: float | None = None,
    scatter_mv: float = 0.0,
    seed: int = 0,
    sample_ms: float | None = None,
    step_ms: float | None = None,
    warn: bool = True,
    quick: bool = False,
) -> Run:
    """Integrate `network`, and keep its voltages every `sample_ms` if that is given.

    `stimuli` add to the network's own, and `noise_variance` replaces its own. Each starting voltage
    is moved by up to `scatter_mv`. `seed` fixes the scatter and the noise. With `warn`, a network
    that goes silent raises a SilenceWarning that names the likely cause. `quick` is two to four
    times as fast, and puts a sound ring's events within 0.05 ms in 300, where the usual has 0.002.
    """
    walk = _Walk(network, duration_ms, stimuli, noise_variance, scatter_mv, seed, step_ms, quick)
    network, samples = walk.network, range(0)
    if sample_ms is not None:
        stride = round(check_number("sample_ms", sample_ms, 0, LONGEST_MS) / walk.step_ms)
        samples = range(0, walk.steps, max(1, stride))
        if len(samples) * network.neurons > MOST_SAMPLES:
            raise InputError("that is too many voltages to keep; sample less often, or run less")
    voltages_mv = np.empty((len(samples), network.neurons))
    parts = [(np.empty(0), np.empty(0, np.int64)), *walk.events(samples.step, voltages_mv)]
    times_ms, neurons = map(np.concatenate, zip(*parts, strict=True))
    sampled_ms = np.arange(0, samples.stop, samples.step, dtype=float) * walk.step_ms
    run = Run(network, walk.duration_ms, times_ms, neurons, sampled_ms, voltages_mv)
    if warn and run.silent and network.neurons > 1:
        warnings.warn(run.why_silent, SilenceWarning, stacklevel=2)
    return run


def stream_events(
    network: Network,
    duration_ms: float,
    *,
    stimuli: Sequence[Stimulus] = (),
    noise_variance: float | None = None,
    scatter_mv: float = 0.0,
    seed: int = 0,
    step_ms: float | None = None,
    quick: bool = False,
) -> Iterator[tuple[Floats, Ints]]:
    """The events of `simulate` as they come, in constant memory: arrays of times and of neurons."""
    walk = _Walk(network, duration_ms, stimuli, noise_variance, scatter_mv, seed, step_ms, quick)
    return walk.events(1, np.empty((0, network.neurons)))


class _Walk:
    """One run through time. Its arguments are checked as it is made, not once it is iterated."""

    def __init__(
        self,
        network: Network,
        duration_ms: float,
        stimuli: Sequence[Stimulus],
        noise_variance: float | None,
        scatter_mv: float,
        seed: int,
        step_ms: float | None,
        quick: bool,
    ) -> None:
        self.duration_ms = check_number("duration", duration_ms, 0.1, LONGEST_MS, "ms")
        if stimuli or noise_variance is not None:
            variance = network.noise_variance if noise_variance is None else noise_variance
            stimuli = (*network.stimuli, *stimuli)
            network = replace(network, stimuli=stimuli, noise_variance=variance)
        if step_ms is not None:
            longest_ms = _LONGEST_STEP * neuron_model(network.model).step_ms
            step_ms = check_number("step_ms", step_ms, 1e-4, longest_ms)
        self.network, self._integrator = network, Integrator(network, step_ms, quick)
        self.step_ms = self._integrator.step_ms
        self.steps = math.ceil(self.duration_ms / self.step_ms)
        self._random = np.random.default_rng(check_count("seed", seed, 0, LARGEST_SEED))
        self._state, count = self._integrator.start(network.first), network.neurons
        scatter_mv = check_number("scatter_mv", scatter_mv, 0, 50)
        self._state[:count] += scatter_mv * self._random.uniform(-1, 1, count)

    def events(self, stride: int, voltages_mv: Floats) -> Iterator[tuple[Floats, Ints]]:
        """Yield each chunk's, and fill any rows of `voltages_mv`, one every `stride` steps."""
        network, count, state = self.network, self.network.neurons, self._state
        driven, sampled = network.stimuli or network.noise_variance, len(voltages_mv)
        chunk = max(1, (CHUNK_VALUES if driven else _FREE_CHUNKS * CHUNK_VALUES) // count)
        for start in range(0, self.steps, chunk):
            span = range(start, min(start + chunk, self.steps))
            drive, step, events = None, start, []
            if driven:
                drive = outside_current(
                    network.stimuli, network.noise_variance, self._random, count, span, self.step_ms
                )
            while step < span.stop:
                row, past = divmod(step, stride)
                if sampled and not past:
                    voltages_mv[row] = state[:count]
                stop = min(span.stop, (row + 1) * stride) if sampled else span.stop
                rows = None if drive is None else drive[step - start : stop - start]
                fired = self._integrator.advance(state, stop - step, rows)
                events += [((step + at) * self.step_ms, neuron) for at, neuron in fired]
                step = stop
            if events := [event for event in events if event[0] <= self.duration_ms]:
                times_ms, neurons = zip(*events, strict=True)
                yield np.array(times_ms), np.array(neurons, dtype=np.int64)
