"""Run many networks at once. Those that are wired alike share the kernel's vectors, a lane each."""

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rwta_cpg.analysis.sweep import sweep
from rwta_cpg.arrays import Floats, Records
from rwta_cpg.errors import InputError, check_count, check_number
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.simulation import CHUNK_VALUES, LARGEST_SEED, Run, simulate
from rwta_cpg.neural.solver.kernel import EVENT
from rwta_cpg.neural.solver.memory_layout import (
    Table,
    Wiring,
    start_states,
    usual_step_ms,
    width_for,
    wiring,
)
from rwta_cpg.neural.stimulus import LONGEST_MS, outside_current


class _Job(NamedTuple):
    number: int
    network: Network
    cells: Wiring
    duration_ms: float
    seed: int


def simulate_many(
    networks: Iterable[Network],
    duration_ms: float | Sequence[float],
    *,
    seed: int | Sequence[int] = 0,
    single_precision: bool = False,
    workers: int | None = None,
) -> list[Run]:
    """What `simulate` gives for each network, on all cores. None warns of its silence.

    `duration_ms` and `seed` are one value for all, or one a network. `single_precision` is twice as
    fast, and moves an event of a sound ring by under a hundredth of a ms in 300.
    """
    networks = list(networks)
    durations = _each("duration_ms", duration_ms, len(networks))
    seeds = _each("seed", seed, len(networks))
    for value in set(durations):
        check_number("duration", value, 0.1, LONGEST_MS, "ms")
    for value in set(seeds):
        check_count("seed", value, 0, LARGEST_SEED)
    dtype, alike = np.float32 if single_precision else np.float64, defaultdict(list)
    for number, network in enumerate(networks):
        if not isinstance(network, Network):
            raise InputError(f"item {number} is not a Network; give networks, such as presets")
        cells, model = wiring(network), neuron_model(network.model)
        step_ms = usual_step_ms(model, cells)
        key = model, network.neurons, len(cells.bias), cells.sources, cells.targets, step_ms
        alike[key].append(_Job(number, network, cells, float(durations[number]), seeds[number]))
    parts = []
    for (model, *_), jobs in alike.items():
        jobs.sort(key=lambda job: job.duration_ms)
        width = width_for(model, dtype)
        parts += [jobs[first : first + width] for first in range(0, len(jobs), width)]
    results = sweep(lambda jobs: _run_together(jobs, dtype), parts, "networks", workers)
    runs = {
        job.number: run
        for jobs, found in zip(parts, results, strict=True)
        for job, run in zip(jobs, found, strict=True)
    }
    return [runs[number] for number in range(len(networks))]


def _each(name: str, given: Any, count: int) -> list[Any]:
    values = [given] * count if isinstance(given, numbers.Number | str) else list(given)
    if len(values) != count:
        raise InputError(
            f"{name} has {len(values)} values for {count} networks; give one, or one each"
        )
    return values


def _run_together(jobs: list[_Job], dtype: type) -> list[Run]:
    first, model = jobs[0], neuron_model(jobs[0].network.model)
    count, width = len(first.cells.bias), width_for(model, dtype)
    blocks = math.ceil(count / width_for(model, float, count))
    if len(jobs) * blocks <= count:  # too few to fill the lanes
        return [simulate(job.network, job.duration_ms, seed=job.seed, warn=False) for job in jobs]
    lanes = jobs + [first] * (width - len(jobs))
    table = Table(model, [job.cells for job in lanes], True, dtype)
    states = start_states(model, [job.cells for job in lanes], [job.network.first for job in lanes])
    step_ms, neurons = usual_step_ms(model, first.cells), first.network.neurons
    steps, chunk = math.ceil(jobs[-1].duration_ms / step_ms), max(1, CHUNK_VALUES // neurons)
    driven = {
        lane: np.random.default_rng(job.seed)
        for lane, job in enumerate(jobs)
        if job.network.stimuli or job.network.noise_variance
    }
    for random in driven.values():
        random.uniform(-1, 1, neurons)  # `simulate` draws its scatter first
    found: list[Records] = [np.empty(0, EVENT)]
    for start in range(0, steps, chunk):
        span = range(start, min(start + chunk, steps))
        drive: Floats = np.zeros((len(span), neurons, width) if driven else 0, dtype)
        for lane, random in driven.items():
            network = jobs[lane].network
            drive[..., lane] = outside_current(
                network.stimuli, network.noise_variance, random, neurons, span, step_ms
            )
        rows = drive.reshape(len(span), -1) if driven else None
        for events in table.advance(states.reshape(-1), len(span), step_ms, rows):
            events["step"] += start
            found.append(events)
    return _runs(jobs, np.concatenate(found), width, step_ms)


def _runs(jobs: list[_Job], events: Records, width: int, step_ms: float) -> list[Run]:
    neurons = jobs[0].network.neurons
    (cell, lane), times_ms = np.divmod(events["place"], width), events["step"] * step_ms
    ends_ms = np.array([job.duration_ms for job in jobs] + [0.0] * (width - len(jobs)))
    (kept,) = np.nonzero((cell < neurons) & (times_ms <= ends_ms[lane]))
    kept = kept[np.lexsort((times_ms[kept], lane[kept]))]
    cell, times_ms = cell[kept], times_ms[kept]
    edges = np.searchsorted(lane[kept], np.arange(len(jobs) + 1)).tolist()
    unsampled: tuple[Floats, Floats] = np.empty(0), np.empty((0, neurons))
    return [
        Run(job.network, job.duration_ms, times_ms[start:stop], cell[start:stop], *unsampled)
        for job, start, stop in zip(jobs, edges, edges[1:], strict=False)
    ]
