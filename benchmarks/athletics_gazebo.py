"""Try levels of athletics.py in Gazebo: athletics_gazebo.py ROBOT.urdf RUNS ROW=LEVEL...

The robot is on the `torque` servo, and is driven through the nodes' topics, in real time. Rows and
levels are as in athletics.py. It needs the Python that `make setup-gazebo` makes, and a machine
with nothing else to do.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from rwta_cpg import load_robot
from rwta_cpg.nodes.clients.demo import ros_on_loopback, standing_robot
from rwta_cpg.sim.terrain import make_terrain
from rwta_cpg.sim.walk import decided

FIRST_SEED, WALKING_M_S = 5001, 0.5


def measure(source: Path, row: str, level: float, seed: int) -> float | None:
    """The speed or the turn rate at the end. None is a failure."""
    robot = load_robot(source)
    height_m = robot.standing_height_m
    units = {"stairs": 18, "rough": 20 * robot.hip_height_m, "slope": 15}
    arguments = {"robot": str(source), "sim": "gazebo", "namespace": f"{row}_{seed}"}
    if row in units:
        terrain = make_terrain(row, robot, seed, level / units[row])
        arguments |= {"world": row, "seed": str(seed), "severity": str(level / units[row])}
    with standing_robot(arguments) as driver:
        if row in units:
            over = partial(decided, body_height_m=height_m, terrain=terrain)
            walk = driver.drive(terrain.allowed_s(WALKING_M_S), WALKING_M_S, decided=over)
            return walk.velocity[0] if walk.crossed(height_m, terrain) else None
        twist = {"speed": (level, 0.0), "turn": (0.0, level), "push": (WALKING_M_S, 0.0)}[row]
        push = np.random.default_rng(seed).uniform(1.2, 2.0), level * (-1) ** seed
        walks = driver.drive(2.5, *twist, pushes=[push] * (row == "push")), driver.drive(2, *twist)
    found = walks[1].velocity[2 if row == "turn" else 0]
    return None if any(one.fell(height_m) for one in walks) or found < max(twist) / 2 else found


def main(urdf: str, runs: str, *cases: str) -> None:
    with ros_on_loopback(), tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "robot.yaml")
        source.write_text(f"format: 1\nurdf: {Path(urdf).resolve()}\nservo: torque\n")
        for row, level in (case.split("=") for case in cases):
            seeds = range(FIRST_SEED, FIRST_SEED + int(runs))
            results = [measure(source, row, float(level), seed) for seed in seeds]
            passed = [one for one in results if one is not None]
            mean = f"{np.mean(passed):.2f}" if passed else ""
            print(f"| {row} | {level} | {len(passed)} of {runs} | {mean} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
