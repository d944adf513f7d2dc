"""Fit a table of torque/constants.py, from its present values: tune_torques.py TABLE ROUNDS SEED

Each round perturbs the table's constants at once, both ways, on 20 trials, and steps towards the
better ones. A trial's level rises as it is passed. The seeds start at 100,000, well clear of those
that `athletics.py` reports on. The table is printed after each round.
"""

import sys

from courses import on_every_core  # isort: skip

import numpy as np
from athletics import Trial, measure

from rwta_cpg.torque import constants

PAIRS, RATE = 20, 0.8
TRIALS = {  # who walks what, and the first level
    "CONSTANTS": [
        *[("go2", "torque", "rough", 20)] * 4,
        ("go2", "late", "rough", 18),
        ("go2", "torque", "up", 19),
        ("go2", "late", "up", 16),
        ("go2", "torque", "speed", 3),
        ("quadruped", "torque", "rough", 12),
        ("anymal_c", "torque", "rough", 20),
    ],
    "DESCENDING": [
        *[("go2", "torque", "down", 18)] * 6,
        ("go2", "late", "down", 16),
        ("go2", "torque", "slope", 31),
        ("go2", "torque", "rough", 19),
        ("quadruped", "torque", "down", 12),
    ],
    "PUSHED": [
        *[("go2", "torque", "push", 3)] * 5,
        *[("go2", "torque", "standing", 2.5)] * 2,
        ("go2", "late", "push", 2.5),
        ("quadruped", "torque", "push", 2),
        ("anymal_c", "torque", "push", 2),
    ],
}
SIGNED = (
    "crouch",
    "fore_m",
    "aft_m",
    "deeper_m",
    "_catch_m",
    "wary_catch_s",
    "wary_top",
    "ing_rad",
)


def moved(name: str, value: float, sizes: float) -> float:
    if name.endswith(SIGNED):
        return value + 0.04 * sizes
    return value * float(np.exp((0.05 if 0.8 < value < 1.1 else 0.18) * sizes))


def score(case: tuple[str, dict[str, float], Trial]) -> tuple[bool, float]:
    """Passing counts most. Getting far, and rolling little, tell the others apart."""
    name, table, trial = case
    getattr(constants, name).update(table)
    found = measure(trial)
    graded = 0.6 * min(found["lasted"], 1) - 0.02 * min(found["roll"], 15)
    return bool(found["passed"]), found["passed"] + graded


def main(name: str, rounds: int, seed: int) -> None:
    table, random = dict(getattr(constants, name)), np.random.default_rng(seed)
    levels = {trial: float(trial[3]) for trial in TRIALS[name]}
    for _ in range(rounds):
        signs, kinds = random.choice([-1.0, 1.0], (PAIRS, len(table))), 2 * TRIALS[name]
        cases = []
        for kind, row in zip(kinds, signs, strict=True):
            trial = Trial(*kind[:3], levels[kind], int(random.integers(10**5, 10**9)))
            for way in (1, -1):
                sizes = zip(table.items(), way * row, strict=True)
                cases.append((name, {key: moved(key, old, by) for (key, old), by in sizes}, trial))
        passed, scores = np.reshape(on_every_core(score, cases), (PAIRS, 2, 2)).transpose(2, 0, 1)
        steps = RATE * ((scores[:, 0] - scores[:, 1]) @ signs) / PAIRS
        table = {key: moved(key, table[key], by) for key, by in zip(table, steps, strict=True)}
        for kind, share in zip(kinds, passed.mean(axis=1), strict=True):
            levels[kind] *= 1 + 0.04 * (share - 0.55) / TRIALS[name].count(kind) ** 0.5
        print(f"{passed.mean():.0%} passed, at", *(f"{level:.3g}" for level in levels.values()))
        print({key: float(f"{value:.3g}") for key, value in table.items()}, flush=True)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
