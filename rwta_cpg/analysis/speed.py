"""How fast the kernel is on this machine, and how accurate at that speed."""

import math
import platform
import re
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rwta_cpg.analysis.batch import simulate_many
from rwta_cpg.analysis.sweep import cores
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.simulation import Run, simulate
from rwta_cpg.neural.solver.processor import vector_instructions

DURATION_MS = 300.0
TIGHT_STEP_MS = 0.0025
_SIZES = (5, 10, 100, 1000)
_RINGS = 1000


def processor() -> str:
    """Its name, and the vector instructions that the kernels are compiled to."""
    listed = Path("/proc/cpuinfo")
    named = re.search(
        r"^(?:model name|Model)\s*: (.+)", listed.read_text() if listed.exists() else "", re.M
    )
    return f"{named[1] if named else platform.machine()}, using {vector_instructions()}"


def best_ms(jobs: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """Each job's shortest time. They take turns, so that a busy moment does not fall on one."""
    best = [math.inf] * len(jobs)
    for _ in range(repeats):
        for k, job in enumerate(jobs):
            start_s = time.perf_counter()
            job()
            best[k] = min(best[k], 1000 * (time.perf_counter() - start_s))
    return best


def error_ms(run: Run, reference: Run) -> float:
    """The worst event's; infinite if the order differs. One at the very end may be missing."""
    count = min(len(run.event_neurons), len(reference.event_neurons))
    spare = max(len(run.event_neurons), len(reference.event_neurons)) - count
    if (
        spare > 1
        or not count
        or (run.event_neurons[:count] != reference.event_neurons[:count]).any()
    ):
        return math.inf
    return float(np.abs(run.event_times_ms[:count] - reference.event_times_ms[:count]).max())


def measure(repeats: int) -> dict[str, Any]:
    """Every time is of a whole call, set-up included."""
    rings = [preset("ring_large", size) for size in _SIZES]
    start_s = best_ms([partial(simulate, rings[0], 1.0)], 1)[0] / 1000
    jobs = [partial(simulate, ring, DURATION_MS) for ring in rings]
    *times_ms, longer_ms = best_ms([*jobs, partial(simulate, rings[0], 10 * DURATION_MS)], repeats)
    quick = [partial(job, quick=True) for job in jobs]
    rows = zip(_SIZES, jobs, times_ms, quick, best_ms(quick, repeats + 1), strict=True)
    return {
        "vector_instructions": vector_instructions(),
        "start_s": start_s,
        "cores": cores(),
        "rings": [_ring(*row) for row in rows],
        "ten_times_the_duration": longer_ms / times_ms[0],
        "batches": _batches(repeats),
    }


def _ring(
    neurons: int, job: Callable[..., Run], ms: float, quick: Callable[[], Run], quick_ms: float
) -> dict[str, float]:
    tight = job(step_ms=TIGHT_STEP_MS)
    usual = {"neurons": neurons, "ms": ms, "error_ms": error_ms(job(), tight)}
    return usual | {"quick_ms": quick_ms, "quick_error_ms": error_ms(quick(), tight)}


def _batches(repeats: int) -> list[dict[str, Any]]:
    rings = [preset("ring_large", 5, bias) for bias in np.linspace(-2, 4, _RINGS).tolist()]
    checked = slice(0, _RINGS, 50)
    tight = [simulate(ring, DURATION_MS, step_ms=TIGHT_STEP_MS) for ring in rings[checked]]
    rows = []
    for precision in ("double", "single"):
        batch = partial(simulate_many, rings, DURATION_MS, single_precision=precision == "single")
        worst_ms = max(map(error_ms, batch()[checked], tight))
        singly_ms, one_ms, all_ms = best_ms(
            [
                lambda: [simulate(ring, DURATION_MS) for ring in rings],
                partial(batch, workers=1),
                batch,
            ],
            repeats,
        )
        ratios = {"one_core": singly_ms / one_ms, "all_cores": one_ms / all_ms}
        rows.append({"precision": precision, **ratios, "error_ms": worst_ms})
    return rows
