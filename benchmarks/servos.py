"""Print the table of docs/servos.md: servos.py [SEEDS] [ROBOT ...]

Each robot stands for 1 s, and then walks for 4 s on flat ground, on each servo and with each set of
sensors. A servo that reports nothing is given a wire to its potentiometer.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import product

from courses import robot_named  # isort: skip (it sets the threads before numpy loads)

import numpy as np

from rwta_cpg import Controller, Robot, load_robot
from rwta_cpg.robot.servo import PRESETS
from rwta_cpg.sim.conditions import Conditions, sensors_named
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.trial import START_S, run_trial

SETS = ("none", "imu", "joints", "imu,joints", "all")
STAND_S, WALK_S = 1.0, 4.0


@cache
def robot_on(name: str, preset: str) -> Robot:
    servo = PRESETS[preset]
    servo = replace(servo, reports="positions") if servo.reports == "nothing" else servo
    return load_robot(robot_named(name).source, servo)


def walk(case: tuple[str, str, str, int]) -> tuple[bool, float, float, float]:
    """Whether it fell, its greatest tilt in degrees, and the errors of its speed and odometry."""

    name, preset, sensors, seed = case
    robot, readings = robot_on(name, preset), []
    speed_m_s = min(robot.leg_length_m, robot.top_speed_m_s)

    def on_tick(now_s: float, controller: Controller, _: object) -> None:
        if abs(now_s - START_S - STAND_S) < 1e-6:
            controller.drive(speed_m_s)
        if abs(now_s - START_S - STAND_S - WALK_S) < 1e-6 or not readings:
            readings.append(controller.status.odometry[:2])

    controller = Controller(robot)
    record = run_trial(
        controller.settings,
        (0.0, 0.0, 0.0),
        STAND_S + WALK_S,
        on_tick,
        MujocoWorld(robot, False, spawn_pose_rad(robot, seed)),
        conditions=Conditions(seed=seed, sensors=sensors_named(sensors)),
        controller=controller,
    )
    _, x, y, _ = record.orientations_wxyz.T
    tilt_deg = np.degrees(np.arccos(np.clip(1 - 2 * (x * x + y * y), -1, 1))).max()
    late_m = np.linalg.norm(record.positions_m[-1, :2] - record.positions_m[-201, :2])
    odometry = np.linalg.norm(np.subtract(*readings)) / record.distance_m - 1
    return record.fell(robot.standing_height_m), tilt_deg, late_m / 2 / speed_m_s - 1, odometry


def main(seeds: str = "20", *robots: str) -> None:
    print(f"| robot | servo | falls | {' | '.join(SETS)} | speed, blind | speed | odometry |")
    print("| --- " * (6 + len(SETS)) + "|")
    with ProcessPoolExecutor() as pool:
        for name, preset in product(robots or ("quadruped", "hexapod", "go2"), PRESETS):
            cases = [[(name, preset, one, k + 1) for k in range(int(seeds))] for one in SETS]
            results = [list(walks) for walks in [pool.map(walk, row) for row in cases]]
            jointed = [one for row in results[2:] for one in row]
            errors = [
                max((one[k] for one in walks), key=abs)
                for walks, k in ((results[0], 2), (jointed, 2), (jointed, 3))
            ]
            cells = [name, preset, str(sum(one[0] for row in results for one in row))]
            cells += [f"{max(one[1] for one in row):.1f}" for row in results]
            print(f"| {' | '.join([*cells, *(f'{e:+.0%}' for e in errors)])} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
