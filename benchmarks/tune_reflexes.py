"""Fit the reflexes' constants, starting from the present ones: tune_reflexes.py ROUNDS SEED

Each round perturbs every constant at once, both ways, on 24 courses, and steps downhill. Half of
the trials hold no event, so that the reflexes favour no way of timing. The seeds start at 100,000,
well clear of those that `terrain.py` reports on.
"""

import sys
from dataclasses import replace

import numpy as np
from courses import Case, on_every_core, robot_named, walk

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.reflex_gains import GAINS, SPANS, Gains

SIZES, LOWEST, HIGHEST = np.array([SPANS[name] for name in Gains._fields]).T
ROBOTS = ("quadruped", "go2", "quadruped", "anymal_c")
PAIRS = 24


def cost(case: Case) -> float:
    """Failing early costs most. Rolling, lagging and straying tell good crossings apart."""
    (record, terrain), robot = walk(case), robot_named(case.robot)
    crossed = record.crossed(robot.body_height_m.default, terrain)
    x_m, y_m, _ = record.positions_m[-1]
    w, x, y, z = record.orientations_wxyz[: None if crossed else -30].T
    roll_deg = np.degrees(np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)))
    return float(
        0.3 * (not crossed)
        + 0.6 * max(1 - x_m / terrain.end_m, 0)
        + 0.45 * np.log(np.clip(np.sqrt(np.mean(roll_deg**2)), 0.5, 8))
        + 0.6 * max(1 - x_m / record.duration_s / robot.leg_length_m, 0)
        + 0.2 * abs(y_m)
    )


def course(k: int, random: np.random.Generator) -> Case:
    terrain, delay_s = ("rough", "steps", "flat")[k // 4 % 3], random.choice([0, 0.01, 0.02, 0.03])
    return Case(
        ROBOTS[k % 4],
        terrain,
        severity=1.15,
        seed=int(random.integers(10**5, 10**9)),
        timing="felt" if k < PAIRS // 2 else "ring",
        push_m_s=0.65 * (terrain == "flat"),
        delay_s=float(delay_s),
        noise=float(delay_s > 0),
    )


def bounded(values: Floats) -> Gains:
    return Gains(*np.clip(values, LOWEST, HIGHEST).round(2).tolist())


if __name__ == "__main__":
    rounds, seed = map(int, sys.argv[1:])
    random, path = np.random.default_rng(seed), [np.array(GAINS)]
    for _ in range(rounds):
        signs = random.choice([-1.0, 1.0], (PAIRS, len(GAINS)))
        courses = [course(k, random) for k in range(PAIRS)]
        cases = [
            replace(case, gains=bounded(path[-1] + way * SIZES * row))
            for case, row in zip(courses, signs, strict=True)
            for way in (1, -1)
        ]
        costs = np.reshape(on_every_core(cost, cases), (PAIRS, 2))
        rises = costs[:, 0] - costs[:, 1]
        path.append(np.array(bounded(path[-1] - SIZES * (rises @ signs) / PAIRS / rises.std())))
        print(f"mean cost {costs.mean():.2f}", flush=True)
    print(bounded(np.mean(path[-3:], axis=0)))
