"""Our kernel against Brian2 and scipy's LSODA, at equal accuracy: peers.py FOLDER [build]

It needs a C++ compiler, and `pip install brian2 "numpy<2.3"`. Each peer gets each method's largest
step at which every event of 300 ms is within 0.05 ms of a tight reference, and then its fastest
method counts. Builds are kept in FOLDER. With `build` it stops after those.
`NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=` keeps both to AVX2; give that its own FOLDER.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import brian2_peer
import numpy as np
from lsoda_peer import lsoda

from rwta_cpg.analysis.speed import DURATION_MS, TIGHT_STEP_MS, best_ms, error_ms, processor
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.simulation import Run, simulate
from rwta_cpg.neural.solver.integrator import Integrator

TOLERANCE_MS = 0.05
REPEATS = 7
STEPS_MS = [round(0.08 * 2 ** (-k / 4), 6) for k in range(44)]
METHODS = {  # for 100 neurons, only the fastest for five is built
    "usual": ("euler", "exponential_euler", "rk2", "rk4"),
    "one_unit": ("rk2", "rk4", "rk4_single"),
}


def built(reference: Run, form: str, method: str, folder: Path, first: int = 0) -> dict:
    """Build at the largest step that passes, looking no higher than `STEPS_MS[first]`."""
    folder = folder / f"{reference.network.neurons}_{form}_{method}"
    if (record := folder / "chosen.json").exists():
        return json.loads(record.read_text())
    rung, failed, passed, compile_s = first, first - 1, len(STEPS_MS), 0.0
    while True:
        start_s = time.monotonic()
        run = brian2_peer.build(
            reference.network, form, method, STEPS_MS[rung], DURATION_MS, folder
        )
        compile_s = compile_s or time.monotonic() - start_s
        if (off_ms := error_ms(run, reference)) <= TOLERANCE_MS:
            passed = rung
        else:
            failed = rung
        if passed == rung == failed + 1 or failed == len(STEPS_MS) - 1:
            break
        near = first or (form != "usual" and method.startswith("rk4"))
        rung = failed + 1 if near else max((failed + passed) // 2, failed + 1)
    chosen = {"form": form, "method": method, "rung": rung, "error_ms": off_ms}
    chosen |= {"compile_s": compile_s, "folder": str(folder)}
    record.write_text(json.dumps(chosen))
    return chosen


def builds(reference: Run, folder: Path, smaller: list[dict]) -> list[dict]:
    """One for each form that can pass."""
    if smaller:
        usual, unit = smaller
        # Brian2's code generator is quadratic in a unit's equations, and 600 are beyond it. So
        # twenty rings of five stand in: as much arithmetic, in a loop that it can even vectorise.
        five, copies = preset("ring_large", 5), reference.network.neurons // 5
        place, step_ms = folder / f"{copies}_units", STEPS_MS[unit["rung"]]
        start_s = time.monotonic()
        brian2_peer.build(five, "one_unit", unit["method"], step_ms, DURATION_MS, place, copies)
        units = {"form": f"{copies} units of five", "folder": str(place)}
        units["compile_s"] = time.monotonic() - start_s
        return [built(reference, "usual", usual["method"], folder, usual["rung"]), unit | units]
    best = []
    for form, methods in METHODS.items():
        every = [built(reference, form, method, folder) for method in methods]
        every = [one for one in every if one["error_ms"] <= TOLERANCE_MS]
        times_ms = [
            [brian2_peer.loop_ms(Path(one["folder"])) for one in every] for _ in range(REPEATS)
        ]
        best += [every[np.min(times_ms, axis=0).argmin()]] if every else []
    return best


def loop(integrator: Integrator, start: np.ndarray) -> None:
    """As Brian2 times its loop alone."""
    integrator.advance(start.copy(), round(DURATION_MS / integrator.step_ms))


def compare(reference: Run, chosen: list[dict]) -> None:
    ring = reference.network
    tolerances = (10 ** (-k / 2) for k in range(4, 18))
    tolerance = next(t for t in tolerances if error_ms(lsoda(ring, t), reference) <= TOLERANCE_MS)
    quick, usual = Integrator(ring, quick=True), Integrator(ring)
    jobs = [
        *(partial(loop, one, one.start()) for one in (quick, usual)),
        partial(simulate, ring, DURATION_MS, quick=True),
        partial(simulate, ring, DURATION_MS),
        partial(lsoda, ring, tolerance),
    ]
    times_ms = np.min(
        [
            best_ms(jobs, 3) + [brian2_peer.loop_ms(Path(one["folder"])) for one in chosen]
            for _ in range(2 * REPEATS)
        ],
        axis=0,
    )
    leaping = f"staggered at {quick.step_ms} ms", error_ms(jobs[2](), reference), ""
    exact = f"RK4 at {usual.step_ms} ms", error_ms(jobs[3](), reference), ""
    rows = [
        ("ours, `quick`", *leaping),
        ("ours, by default", *exact),
        ("a whole `simulate`, `quick`", *leaping),
        ("a whole `simulate`", *exact),
        ("LSODA", f"tolerance {tolerance:.0e}", error_ms(jobs[4](), reference), ""),
    ]
    for one in chosen:
        how = f"{one['method']} at {STEPS_MS[one['rung']]:.2g} ms"
        rows.append((f"Brian2, {one['form']}", how, one["error_ms"], f"{one['compile_s']:.0f} s"))
    for (name, how, off_ms, compiled), ms in zip(rows, times_ms, strict=True):
        print(
            f"| {ring.neurons} | {name} | {how} | {off_ms:.3f} | {ms:.3g} "
            f"| {ms / times_ms[0]:.3g}× | {ms / times_ms[1]:.3g}× | {compiled} |",
            flush=True,
        )


if __name__ == "__main__":
    print(f"{processor()}\n")
    print(
        "| neurons | solver | at | worst event, ms | ms | over quick | over default | to compile |"
    )
    print("| --- " * 8 + "|")
    found: list[dict] = []
    for size in (5, 100):
        tight = simulate(preset("ring_large", size), DURATION_MS, step_ms=TIGHT_STEP_MS)
        found = builds(tight, Path(sys.argv[1]).resolve(), found)
        if sys.argv[2:] != ["build"]:
            compare(tight, found)
