"""The gate, whose table is in docs/gate.md: whole outings on scattered plants, in two engines.

Each robot goes by position, by torque and in the free gait. Every outing has a seed, and so a
plant, of its own. The exit status is 1 if any fell.
"""

import argparse
import math
import sys
from functools import partial
from itertools import product
from typing import NamedTuple

from courses import FIVE_ROBOTS, on_every_core, robot_on  # isort: skip

import numpy as np
from outing import Engine, Outing, go_on_outing

from rwta_cpg import Controller
from rwta_cpg.gaits.gait import FREE
from rwta_cpg.sim.mujoco_world import MujocoWorld

WAYS = ("position", "torque", FREE)
OUTINGS = {"mujoco": 12, "bullet": 4}  # of each robot, in each way
COLUMNS = "robot | way | falls, MuJoCo | falls, Bullet | whole | m/s | rad/s | stops in, m"


class Case(NamedTuple):
    robot: str
    way: str
    engine: str
    seed: int


def engine_named(name: str) -> Engine:
    if name == "mujoco":
        return partial(MujocoWorld, visual_meshes=False)
    from bullet_world import BulletWorld

    return BulletWorld


def outing_of(case: Case) -> Outing:
    robot = robot_on(case.robot + ":torque" * (case.way == "torque"))
    gait = FREE if case.way == FREE else None
    return go_on_outing(robot, case.seed, engine_named(case.engine), gait)


def cells(results: dict[Case, Outing]) -> str:
    """Falls first. Then how many did every stage, and the medians of those that got so far."""

    def falls(engine: str) -> str:
        fell = [bool(one.fell_in) for case, one in results.items() if case.engine == engine]
        return f"{sum(fell)} of {len(fell)}"

    def median(name: str) -> str:
        values = [v for one in results.values() if not math.isnan(v := getattr(one, name))]
        return f"{np.median(values):.2f}" if values else ""

    whole = sum(one.lay_down for one in results.values())
    figures = map(median, ("top_speed_m_s", "turn_rad_s", "stopping_m"))
    return " | ".join([*map(falls, OUTINGS), str(whole), *figures])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", nargs="+", default=FIVE_ROBOTS, choices=FIVE_ROBOTS)
    parser.add_argument("--ways", nargs="+", default=WAYS, choices=WAYS)
    parser.add_argument("--first-seed", type=int, default=1_000_000)
    for engine, count in OUTINGS.items():
        parser.add_argument(f"--{engine}", type=int, default=count, metavar="OUTINGS")
    given, results = parser.parse_args(), dict[Case, Outing]()
    Controller(robot_on("quadruped:torque"))  # compiles the kernels, before the workers start
    print(f"| {COLUMNS} |\n{'| --- ' * (COLUMNS.count('|') + 1)}|")
    for robot, way in product(given.robots, given.ways):
        first = given.first_seed + 10_000 * (3 * FIVE_ROBOTS.index(robot) + WAYS.index(way))
        cases = [
            Case(robot, way, engine, first + 5000 * k + n)
            for k, engine in reversed([*enumerate(OUTINGS)])  # the slow ones first
            for n in range(getattr(given, engine))
        ]
        row = dict(zip(cases, on_every_core(outing_of, cases), strict=True))
        print(f"| {robot} | {way} | {cells(row)} |", flush=True)
        results |= row
    print(f"| all | | {' | '.join(cells(results).split(' | ')[:3])} | | | |\n")
    for case, one in results.items():
        if not one.lay_down:
            ended = f"fell in {one.fell_in}" if one.fell_in else "did not finish, but stayed up"
            print(*case, f"({one.course}): {ended}")
    sys.exit(any(one.fell_in for one in results.values()))


if __name__ == "__main__":
    main()
