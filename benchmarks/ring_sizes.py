"""Whether `ring_large` keeps its order at each size from 2 to 1,000. About eight minutes of CPU.

python benchmarks/ring_sizes.py [WORKERS]
"""

import sys

from symmetry import turn_mismatch

from rwta_cpg import preset, simulate
from rwta_cpg.analysis.sweep import sweep

SIZES = range(2, 1001)
WHOLE_RUNS = [*((neurons, 100) for neurons in (*range(2, 33), 64)), (1000, 1)]


def faults(case: tuple[int, int]) -> tuple[int, int]:
    """The events of this many cycles under the paper's noise, and how many were out of order."""
    neurons, cycles = case
    duration_ms = (neurons * cycles + 10) * 9.7
    run = simulate(preset("ring_large", neurons), duration_ms, noise_variance=0.1, seed=neurons)
    missing = max(0, neurons * cycles - len(run.event_neurons))
    return len(run.event_neurons), int(run.out_of_order.sum()) + missing


def main() -> int:
    workers = int(sys.argv[1]) if sys.argv[1:] else None
    mismatches = sweep(lambda n: turn_mismatch(preset("ring_large", n)), SIZES, "sizes", workers)
    worst, size = max(zip(mismatches, SIZES, strict=True))
    print(f"every size: the state repeats, turned, within {worst:.4f} (at {size})", flush=True)
    results = sweep(faults, WHOLE_RUNS, "whole runs", workers)
    for (neurons, cycles), (events, wrong) in zip(WHOLE_RUNS, results, strict=True):
        print(f"{neurons:5} neurons, {cycles:3} cycles: {events:5} events, {wrong} faults")
    return int(worst > 0.05 or any(wrong for _, wrong in results))


if __name__ == "__main__":
    sys.exit(main())
