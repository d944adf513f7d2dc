"""Fit the constants of torque/constants.py, from their present values: tune_torques.py ROUNDS SEED

Each round perturbs the constants at once, both ways, on 24 tasks, and steps towards the better
ones (SPSA). Every task has a scattered plant of its own, and its level rises as it is passed. Solo,
PyBullet and the gate's seeds play no part. The constants that have moved are printed each round.
"""

import contextlib
import math
import sys
from dataclasses import replace
from typing import NamedTuple

from courses import on_every_core, robot_on  # isort: skip

import numpy as np

from rwta_cpg import Controller
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.sim.conditions import leftwards
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.outing import FULL_STICK, FallError, Owner
from rwta_cpg.sim.scatter import scatter_from
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.terrain import LENGTH_M, TERRAINS, make_terrain
from rwta_cpg.sim.walk import DivergedError
from rwta_cpg.torque.constants import CONSTANTS, NOT_FITTED

RATE, SPREAD, PASSING = 0.9, 0.22, 0.7
TASKS = [  # who does what, and the first level: a severity, a push in √(g L), or a latency in ms
    *[("go2", "run", 15.0), ("quadruped", "run", 10.0)] * 3,
    ("anymal_c", "run", 15.0),
    ("hexapod", "run", 15.0),
    *[("go2", "push", 1.1)] * 4,
    *[("quadruped", "push", 1.0), ("anymal_c", "push", 0.9)],
    *[("go2", "stairs", 0.8), ("go2", "down", 0.75)] * 3,
    *[("go2", "rough", 2.0), ("quadruped", "steps", 1.5)],
    *[("anymal_c", "steps", 1.2), ("anymal_c", "rough", 1.4)],
]


class Task(NamedTuple):
    robot: str
    kind: str
    level: float
    seed: int


def moved(value: float, sizes: float) -> float:
    """A share that is near 1 moves less."""
    return value * math.exp(SPREAD * sizes * (0.25 if 0.8 < value < 1.1 else 1.0))


def owner_for(task: Task) -> Owner:
    robot, scatter = robot_on(task.robot + ":torque"), scatter_from(task.seed)
    course = "stairs" if task.kind == "down" else task.kind if task.kind in TERRAINS else "flat"
    length_m = LENGTH_M if course == "stairs" else 4 * robot.leg_length_m
    terrain = make_terrain(course, robot, task.seed, min(task.level, 4.0), length_m)
    if task.kind == "run":
        scatter = replace(scatter, latency_s=task.level / 1000)
    world = MujocoWorld(robot, False, spawn_pose_rad(robot, task.seed), terrain, scatter=scatter)
    if task.kind == "down":
        top_m = terrain.start_m + LENGTH_M / 2
        world.data.qpos[:3] += top_m, 0, terrain.heights_m(np.array([[top_m, 0]]))[0]
    return Owner(world, Controller(robot), task.seed)


def achieved(owner: Owner, task: Task) -> float:
    """From 0 to about 1."""
    world, random = owner.world, np.random.default_rng(task.seed)
    unit_m_s = math.sqrt(GRAVITY_M_S2 * world.robot.leg_length_m)
    owner.stand_up()
    if task.kind == "run":
        speed_m_s = owner.run((FULL_STICK, 0.0, 0.0), random.uniform(2.5, 3.0))[0]
        owner.run((0.0, 0.0, FULL_STICK * random.integers(2)), 2.0)
        return speed_m_s / min(unit_m_s, world.robot.top_speed_m_s)
    if task.kind == "push":
        owner.walk_along_x(0.25 * unit_m_s * (task.seed % 4 > 0), random.uniform(1.0, 1.4))
        world.push(leftwards(world.body_pose()[1], random.choice([-1, 1]) * task.level * unit_m_s))
        owner.wait(2.0)
        return 1.0
    from_m, to_m = owner.place_m[0], world.terrain.end_m - LENGTH_M / 2 * (task.kind == "stairs")
    owner.walk_along_x(0.25 * unit_m_s, 2.3 * (to_m - from_m) / (0.25 * unit_m_s), to_m)
    return (owner.place_m[0] - from_m) / (to_m - from_m)


def score(case: tuple[dict[str, float], Task]) -> tuple[bool, float]:
    """Staying up counts most. A late fall is better than an early one."""
    CONSTANTS.update(case[0])
    owner = owner_for(case[1])
    with contextlib.suppress(FallError, DivergedError):
        return True, 0.6 + 0.6 * achieved(owner, case[1])
    return False, min(owner.world.time_s / 40, 0.3)


def main(rounds: int, seed: int) -> None:
    table = {name: value for name, value in CONSTANTS.items() if name not in NOT_FITTED}
    random, levels = np.random.default_rng(seed), {task: task[2] for task in TASKS}
    for _ in range(rounds):
        signs, cases = random.choice([-1.0, 1.0], (len(TASKS), len(table))), []
        for kind, row in zip(TASKS, signs, strict=True):
            task = Task(*kind[:2], levels[kind], int(random.integers(10**7, 10**9)))
            for way in (1, -1):
                sizes = zip(table.items(), way * row, strict=True)
                cases.append(({name: moved(old, by) for (name, old), by in sizes}, task))
        passed, scores = np.reshape(on_every_core(score, cases), (-1, 2, 2)).transpose(2, 0, 1)
        steps = RATE * ((scores[:, 0] - scores[:, 1]) @ signs) / len(TASKS)
        table = {name: moved(table[name], by) for name, by in zip(table, steps, strict=True)}
        for kind, share in zip(TASKS, passed.mean(axis=1), strict=True):
            levels[kind] *= 1 + 0.06 * (share - PASSING) / TASKS.count(kind) ** 0.5
        print(f"{passed.mean():.0%} passed, at", *(f"{level:.3g}" for level in levels.values()))
        print({name: float(f"{value:.3g}") for name, value in table.items()}, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
