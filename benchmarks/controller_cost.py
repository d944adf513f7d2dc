"""`Controller.step` beside a learned policy, in CPU: controller_cost.py [ROBOT[:SERVO[:GAIT]] ...]

The controller walks the robot in MuJoCo at 100 Hz, with every sensor. The same walk is then run
again with a policy of the usual size reading the sensors at 50 Hz; its weights are random, and its
actions go nowhere. Each is timed between steps of the physics; replayed with nothing in between,
which keeps the caches warm; and replayed in real time, asleep in between. They take turns, and the
median counts.
"""

import os
import sys
import time
from itertools import pairwise

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from rwta_cpg import Controller, Readings, load_robot
from rwta_cpg.analysis.speed import processor
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.mujoco_world import MujocoWorld

LAYERS = (45, 512, 256, 128, 12)
TICK_S, RISE_S, SETTLE_S, WALK_S, REPEATS = 0.01, 2.0, 2.0, 5.0, 7
WAYS = ("between steps of the physics", "back to back", "in real time")
FIRST = round((RISE_S + SETTLE_S) / TICK_S)
TICKS = FIRST + round(WALK_S / TICK_S)


class Policy:
    """As rl_sar's for the Go2: ELU layers in single precision, on one observation."""

    def __init__(self, robot: Robot) -> None:
        random = np.random.default_rng(0)
        self._layers = [
            (random.normal(0, wide**-0.5, (narrow, wide)).astype("f4"), np.zeros(narrow, "f4"))
            for wide, narrow in pairwise(LAYERS)
        ]
        self._pose_rad, self._action = robot.stance_rad[:12], np.zeros(12, "f4")
        self._twist = (0.0, 0.0, 0.0)

    def drive(self, forward_m_s: float) -> None:
        self._twist = forward_m_s, 0.0, 0.0

    def step(self, now_s: float, readings: Readings) -> np.ndarray:
        w, x, y, z = readings.orientation_wxyz.tolist()
        gravity = 2 * (w * y - x * z), -2 * (y * z + w * x), 2 * (x * x + y * y) - 1
        angles, speeds = readings.positions_rad[:12] - self._pose_rad, readings.speeds_rad_s[:12]
        terms = 0.25 * readings.gyro_rad_s, gravity, self._twist, angles, 0.05 * speeds
        signal = np.concatenate([*terms, self._action], dtype="f4").clip(-100, 100)
        for weights, bias in self._layers[:-1]:
            signal = weights @ signal + bias
            signal = np.where(signal > 0, signal, np.expm1(np.minimum(signal, 0)))
        weights, bias = self._layers[-1]
        self._action = weights @ signal + bias
        return self._pose_rad + 0.25 * self._action


def timed_ms(walker: Controller | Policy, robot: Robot, record: list, way: str) -> float:
    """For a simulated second. An empty `record` is filled with readings and trajectories."""
    world = MujocoWorld(robot, visual_meshes=False) if way == WAYS[0] else None
    every, spent_s, recording = 1 + isinstance(walker, Policy), 0.0, not record
    for tick in range(TICKS):
        readings = world.reading().readings() if world else record[tick][0]
        if tick == 0 and isinstance(walker, Controller):
            walker.stand_up(readings.positions_rad)
        if tick == round(RISE_S / TICK_S):
            walker.drive(0.4 * robot.top_speed_m_s)
        if way == WAYS[2] and tick >= FIRST and tick % every == 0:
            time.sleep(every * TICK_S)
        if tick % every == 0:
            start_s = time.perf_counter()
            command = walker.step(readings.stamp_s, readings)
            spent_s += (time.perf_counter() - start_s) * (tick >= FIRST)
        if recording:
            record.append((readings, command.trajectory))
        if world:
            if record[tick][1] is not None:
                world.follow(record[tick][1])
            world.advance(TICK_S)
    if isinstance(walker, Controller) and walker.status.mode != "walking":
        sys.exit(f"{robot.name} is {walker.status.mode}, so there is no walk to time")
    return 1000 * spent_s / WALK_S


def compare(given: str) -> str:
    name, servo, gait = (part or None for part in [*given.split(":"), "", ""][:3])
    robot, record = load_robot(name, servo), []
    timed_ms(first := Controller(robot, gait), robot, record, WAYS[0])
    rounds = [
        [
            timed_ms(walker, robot, record, way)
            for way in WAYS
            for walker in (Controller(robot, gait), Policy(robot))
        ]
        for _ in range(REPEATS)
    ]
    cells = [
        f"{ours:.1f} / {theirs:.1f} = {ours / theirs:.2f}×"
        for ours, theirs in np.median(rounds, axis=0).reshape(-1, 2)
    ]
    path = "torques" if first.status.by_torque else "positions"
    return f"| {robot.name}, {first.status.gait}, by {path} | {' | '.join(cells)} |"


if __name__ == "__main__":
    print(f"{processor()}; ours / the policy's, in ms of CPU for a simulated second\n")
    print(f"| walk | {' | '.join(WAYS)} |")
    print("| --- " * 4 + "|")
    usual = ["quadruped", "hexapod", "quadruped::walk", "hexapod::free", "quadruped:torque"]
    for robot in sys.argv[1:] or usual:
        print(compare(robot), flush=True)
