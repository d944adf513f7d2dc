"""Print the tables of docs/terrain.md: terrain.py [courses] [tune] [compare] [gazebo]

`tune` picks each timing's values, to be copied into TUNED. `gazebo` needs the Python that
`make setup-gazebo` makes, and a machine with nothing else to do.
"""

import json
import statistics
import subprocess
import sys
from dataclasses import replace
from itertools import product

SEEDS = range(1, 51)
TUNING_SEEDS = range(1001, 1009)
GAZEBO_SEEDS = range(1, 6)
CANDIDATES = {  # six each
    "clock": [{"tempo": tempo} for tempo in (0.7, 0.8, 0.9, 1.0, 1.1, 1.2)],
    "hopf": [
        {"tempo": tempo, "feedback": feedback, "coupling": 0.3}
        for tempo, feedback in product((0.85, 1.0), (0.25, 0.6, 1.1))
    ],
    "ring": [{"tempo": tempo} for tempo in (0.7, 0.8, 0.9, 1.0, 1.1, 1.2)],
    "felt": [{"tempo": tempo, "hold": hold} for tempo, hold in product((0.85, 1.0), (0.4, 1, 2))],
}
TUNED = {
    "clock": {"tempo": 0.8},
    "hopf": {"tempo": 0.85, "feedback": 0.25, "coupling": 0.3},
    "ring": {"tempo": 0.8},
    "felt": {"tempo": 0.85, "hold": 0.4},
}
LATE = {"delay_s": 0.02, "noise": 1.0}
HARD = {  # on other seeds, the untuned clock failed about half of its trials on each
    "quadruped, bumps of 60%": {"terrain": "rough", "severity": 3.0},
    "quadruped, steps of 47%": {"terrain": "steps", "severity": 1.9},
    "quadruped, bumps of 48%, late and noisy": {"terrain": "rough", "severity": 2.4, **LATE},
    "Go2, bumps of 58%": {"robot": "go2", "terrain": "rough", "severity": 2.9},
    "ANYmal C, bumps of 48%": {"robot": "anymal_c", "terrain": "rough", "severity": 2.4},
}
USUAL = {
    "quadruped": {},
    "quadruped, late and noisy": LATE,
    "quadruped, no foot sensors": {"parameters": {"contacts": "joints"}},
    "hexapod": {"robot": "hexapod"},
    "Go2": {"robot": "go2"},
    "ANYmal C": {"robot": "anymal_c"},
}
FLAT = {
    "pushes of 0.5 m/s": {"push_m_s": 0.5},
    "pushes of 0.5 m/s, late and noisy": {"push_m_s": 0.5, **LATE},
    "pushes of 0.75 m/s": {"push_m_s": 0.75},
    "a load of 30%": {"payload": 0.3},
    "a load of 30%, on bumps of 20%": {"payload": 0.3, "terrain": "rough"},
    "friction of 0.1 to 0.3": {"terrain": "slippery"},
}
IN_GAZEBO = {
    "bumps of 20%": "--terrain rough",
    "slope of 15°": "--terrain slope",
    "steps of 25%": "--terrain steps",
    "steps of 25%, feeling nothing": "--terrain steps --set reflexes=false --set contacts=off",
    "steps of 42%, (c) ring": "--terrain steps --severity 1.7 --set longest_hold=0",
    "steps of 42%, (d) ring, contacts": "--terrain steps --severity 1.7",
}
NUMB = {"parameters": {"reflexes": False, "contacts": "off"}}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells: object) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def times_s(seeds: range = SEEDS, **values: object) -> list[float | None]:
    from courses import Case, crossing_s, on_every_core

    case = Case(**values)
    return on_every_core(crossing_s, [replace(case, seed=seed) for seed in seeds])


def courses() -> None:
    head("robot", "bumps of 20%", "slope of 15°", "steps of 25%")
    for name, values in (USUAL | {"quadruped, feeling nothing": NUMB}).items():
        terrains = ("rough", "slope", "steps")
        row(name, *(failures(times_s(terrain=terrain, **values)) for terrain in terrains))
    head("quadruped", "feeling the ground", "feeling nothing")
    for name, values in FLAT.items():
        row(name, failures(times_s(**values)), failures(times_s(**values, **NUMB)))


def tune() -> None:
    """Fewest failures on the quadruped's hard ground wins, and then the quickest crossings."""
    for timing, candidates in CANDIDATES.items():
        scores = []
        for tuning in candidates:
            grounds = list(HARD.values())[:3]
            every = [
                time_s
                for values in grounds
                for time_s in times_s(TUNING_SEEDS, timing=timing, tuning=tuning, **values)
            ]
            scores.append((every.count(None), sum(filter(None, every))))
        best = candidates[scores.index(min(scores))]
        print(f'"{timing}": {best},  # failures: {[count for count, _ in scores]}', flush=True)


def compare() -> None:
    from courses import TIMINGS

    head("ground", *TIMINGS.values())
    for name, values in HARD.items():
        results = [times_s(timing=timing, tuning=TUNED[timing], **values) for timing in TIMINGS]
        row(name, *(f"{failures(one)}, {_median_s(one)}" for one in results))


def gazebo() -> None:
    """Through the nodes, where the ring without contacts stands for the clock."""
    head("quadruped in Gazebo", "failed")
    for name, words in IN_GAZEBO.items():
        row(name, failures([_in_gazebo(seed, *words.split()) for seed in GAZEBO_SEEDS]))


def failures(results: list[float | None]) -> str:
    """The count, and its share as Wilson's 95% interval."""
    from scipy.stats import binomtest

    failed = results.count(None)
    low, high = binomtest(failed, len(results)).proportion_ci(method="wilson")
    return f"{failed} ({100 * low:.0f}–{high:.0%})"


def _median_s(results: list[float | None]) -> str:
    crossings_s = list(filter(None, results))
    return f"{statistics.median(crossings_s):.0f} s" if crossings_s else "none crossed"


def _in_gazebo(seed: int, *words: str) -> float | None:
    command = [sys.executable, "-m", "rwta_cpg.cli", "trial", "--json", "--sim", "gazebo"]
    done = subprocess.run([*command, "--seed", str(seed), *words], capture_output=True, text=True)
    if done.returncode > 1:
        sys.exit(done.stderr)
    result = json.loads(done.stdout)
    return result["duration_s"] if result["crossed"] else None


if __name__ == "__main__":
    parts = {part.__name__: part for part in (courses, tune, compare, gazebo)}
    for name in sys.argv[1:] or ["courses", "compare"]:
        parts[name]()
