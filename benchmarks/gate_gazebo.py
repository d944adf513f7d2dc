"""Outings on torques in Gazebo, through the nodes' topics, in real time: gate_gazebo.py RUNS SEED

They are shorter than those of `outing.py`, and on the robot file's own plant. The robots take
turns. It needs the Python that `make setup-gazebo` makes, and a machine with nothing
else to do. Give robots' names or URDFs after the seed, for others than the two that are built in.
"""

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rwta_cpg import Robot, load_robot
from rwta_cpg.nodes.clients.demo import ros_on_loopback, standing_robot
from rwta_cpg.nodes.clients.trial_driver import TrialDriver
from rwta_cpg.robot.frames import rpy_of_quaternion
from rwta_cpg.sim.terrain import Terrain, make_terrain
from rwta_cpg.sim.walk import Walk, fallen

FULL_STICK = 20.0
_WALKING, _PUSH = 0.25, 0.5  # in √(g L)


def stages(
    driver: TrialDriver, robot: Robot, terrain: Terrain, random: np.random.Generator
) -> Iterator[tuple[str, Walk]]:
    """The robot sets off from the course, so that it has level ground for the rest."""
    walking_m_s, side = _WALKING * robot.unit_m_s, float(random.choice([-1, 1]))
    walk, until_m = driver.drive(0.2), terrain.start_m + 4 * robot.leg_length_m
    for _ in range(math.ceil(3 * until_m / walking_m_s)):
        if walk.positions_m[-1, 0] < until_m:
            astray_rad = rpy_of_quaternion(walk.orientations_wxyz[-1].tolist())[2]
            yield "the course", (walk := driver.drive(1.0, walking_m_s, -astray_rad / 2))
    for _ in range(math.ceil(3 * until_m / walking_m_s)):
        if walk.positions_m[-1, 0] > -terrain.start_m:
            yield "the way back", (walk := driver.drive(1.0, -walking_m_s))
    push = random.uniform(0.3, 0.6), side * _PUSH * robot.unit_m_s
    yield "the push", driver.drive(2.0, pushes=[push])
    yield "the turn", driver.drive(1.5, 0.0, side * FULL_STICK)
    for _ in range(4):  # until it faces away from the course
        yaw_rad = rpy_of_quaternion(driver.drive(0.1).orientations_wxyz[-1].tolist())[2]
        yield "the turn", driver.drive(0.6, 0.0, math.remainder(math.pi - yaw_rad, math.tau))
    yield "the run", driver.drive(3.0, FULL_STICK)
    yield "the stop", driver.drive(2.0)


def outing(source: Path, seed: int) -> bool:
    """Print how it went, and return whether the robot fell."""
    robot, random = load_robot(source), np.random.default_rng([seed, 9])
    course, severity = str(random.choice(["rough", "steps", "slope"])), random.uniform(0.5, 1.0)
    terrain, speed_m_s, ended = make_terrain(course, robot, seed, severity), 0.0, "stayed up"
    arguments = {"robot": str(source), "sim": "gazebo", "namespace": f"outing_{seed}"}
    arguments |= {"world": course, "seed": str(seed), "severity": str(severity)}
    with standing_robot(arguments) as driver:
        for stage, walk in stages(driver, robot, terrain, random):
            if fallen(walk.positions_m, walk.orientations_wxyz, robot.standing_height_m, terrain):
                ended = f"fell in {stage}"
                break
            speed_m_s = walk.velocity[0] if stage == "the run" else speed_m_s
    print(f"{robot.name} {seed} ({course}): {ended}; ran at a mean {speed_m_s:.2f} m/s", flush=True)
    return ended != "stayed up"


def main(runs: str, seed: str, *robots: str) -> None:
    falls, robots = 0, robots or ("quadruped", "hexapod")
    with ros_on_loopback(), tempfile.TemporaryDirectory() as folder:
        for n in range(int(runs)):
            source, urdf = Path(folder, "robot.yaml"), load_robot(robots[n % len(robots)]).urdf
            source.write_text(f"format: 1\nurdf: {urdf}\nservo: torque\n")
            falls += outing(source, int(seed) + n)
    print(f"{falls} falls in {runs}")
    sys.exit(falls > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
