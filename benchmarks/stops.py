"""Stops from the top speed on the torque path, for docs/gate.md: stops.py [STOPS] [FIRST_SEED]

Each has a scattered plant of its own, and the five robots take turns. The exit status is 1 if any
fell.
"""

import math
import sys

from courses import FIVE_ROBOTS, on_every_core, robot_on  # isort: skip

import numpy as np
from outing import FULL_STICK, STOPS, FallError, Owner

from rwta_cpg import Controller
from rwta_cpg.gaits.gait import FREE, gait_names_for
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import scatter_from
from rwta_cpg.sim.spawn import spawn_pose_rad

CHANGE, LOST = "a change of gait", "the last trajectory"


def stop(case: tuple[str, int]) -> tuple[str, float]:
    """When it fell, if it did; and its speed before the stop, in √(g L)."""
    way, seed = case
    robot, random = robot_on(FIVE_ROBOTS[seed % 5] + ":torque"), np.random.default_rng(seed)
    world = MujocoWorld(robot, False, spawn_pose_rad(robot, seed), scatter=scatter_from(seed))
    owner, stage, speed_m_s = Owner(world, Controller(robot), seed), "running", math.nan
    try:
        owner.stand_up()
        speed_m_s, stage = owner.run((FULL_STICK, 0, 0), random.uniform(2.6, 3.2))[0], "stopping"
        if way == CHANGE:
            slower = {*gait_names_for(robot)} & {FREE, "walk", "wave", "ripple"}
            owner.controller.tune(gait=str(random.choice(sorted(slower))))
            owner.wait(3.0)
        elif way == LOST:
            owner.lose_controller(2.0)
        else:
            owner.stop_by(way, 3.0)
        stage = ""
    except FallError:
        pass
    return stage, speed_m_s / robot.unit_m_s


def main(count: int = 200, first: int = 2_000_000) -> None:
    Controller(robot_on("quadruped:torque"))  # compiles the kernels, before the workers start
    print("| by | fell as it stopped | fell before that | median speed, √(gL) |")
    print("| --- " * 4 + "|")
    falls = []
    for k, way in enumerate([*STOPS, CHANGE, LOST]):
        seeds = range(first + k * count, first + (k + 1) * count)
        stages, speeds = zip(*on_every_core(stop, [(way, seed) for seed in seeds]), strict=True)
        cells = f"{stages.count('stopping')} of {count}", stages.count("running")
        print(f"| {way} | {cells[0]} | {cells[1]} | {np.nanmedian(speeds):.2f} |", flush=True)
        falls += [(way, seed, stage) for seed, stage in zip(seeds, stages, strict=True) if stage]
    for way, seed, stage in falls:
        print(f"{FIVE_ROBOTS[seed % 5]} {seed}, {way}: fell while {stage}")
    sys.exit(bool(falls))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
