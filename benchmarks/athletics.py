"""Find a robot's limits, unscattered: athletics.py ROBOT WHO... [--seeds N] [--rows ROW...]

WHO is `torque`; `late`, the same with 20 ms of sensor delay and noise; `clock`, the same with a
clock in the ring's place; `position`; or a policy file, as policies.py describes it. All have the
same motors: the URDF's torque and speed limits, and on Go2 rotors of 0.01 kg m².

Each row climbs down a ladder to the first level that 80% of the seeds pass.
"""

import argparse
import math
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from courses import on_every_core, robot_named  # isort: skip

import mujoco
import numpy as np
from policies import Policy
from timings import Clock

from rwta_cpg import Controller, load_robot
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.frames import quaternion_of_rpy, rpy_of_quaternion
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.servo import PRESETS
from rwta_cpg.sim.conditions import Conditions, leftwards
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S, spawn_pose_rad
from rwta_cpg.sim.terrain import FLAT, LENGTH_M, make_terrain
from rwta_cpg.sim.trial import START_S, run_trial
from rwta_cpg.stepping.ring_timing import RingTiming

FIRST_SEED = 5001
WALKING_M_S = 0.5  # on Go2; lengths and speeds are scaled to other robots' legs
GO2_LEG_M = 0.426
FLIGHTS = ("stairs", "up", "down", "backwards")  # the whole course; or half, from rest
PUSHES = ("push", "standing")  # as it walks, and at rest
TURNS = ("turn", "circle")  # on the spot, and as it walks
LADDERS = {  # the unit, the power of the leg's length that scales it, and the levels
    **dict.fromkeys(FLIGHTS, ("cm", 1, (20, 18, 16, 14, 12, 10, 8, 5))),
    "steps": ("cm", 1, (21, 18, 15, 12, 9, 6)),
    "rough": ("cm", 1, (27, 24, 21, 18, 15, 12, 9, 6, 3)),
    "slope": ("°", 0, (33, 30, 28, 25, 20, 15, 10)),
    **dict.fromkeys(PUSHES, ("m/s", 0.5, tuple(np.arange(3.5, 0.4, -0.25)))),
    "payload": ("× mass", 0, (2.5, 2, 1.5, 1, 0.5, 0.25)),
}


@dataclass(frozen=True)
class Trial:
    robot: str
    who: str
    row: str
    level: float
    seed: int = 0
    gait: str = ""


@cache
def motored(name: str, by_torque: bool) -> Robot:
    robot = load_robot(robot_named(name).source, replace(PRESETS["torque"], takes_torque=by_torque))
    if name != "go2":
        return robot
    legs = (
        replace(leg, joints=tuple(replace(joint, rotor_kg_m2=0.01) for joint in leg.joints))
        for leg in robot.legs
    )
    return replace(robot, legs=tuple(legs))


def measure(trial: Trial) -> dict[str, float]:
    """`passed`, and what is measured over the last two seconds."""
    robot, row, level = motored(trial.robot, trial.who != "position"), trial.row, trial.level
    size, pose_rad = robot.leg_length_m / GO2_LEG_M, spawn_pose_rad(robot, trial.seed)
    settings = Settings.default(robot, gait_named(trial.gait or robot.gait))
    timing = Clock if trial.who == "clock" else RingTiming
    if trial.who.endswith(".yaml"):
        walker = Policy(Path(trial.who), robot)
        robot, pose_rad = walker.robot, walker.pose_rad + pose_rad - spawn_pose_rad(robot)
    else:
        walker = Controller.from_settings(settings, timing=timing)
    hip_cm = 100 * robot.hip_height_m
    units = {
        "steps": 0.25 * hip_cm,
        "rough": 0.2 * hip_cm,
        "slope": 15,
        **dict.fromkeys(FLIGHTS, 18),
    }
    kind = "stairs" if row in FLIGHTS else row
    terrain = make_terrain(kind, robot, trial.seed, level / units[row]) if row in units else FLAT
    world = MujocoWorld(robot, False, pose_rad, terrain, level * (row == "payload"))
    start_m, end_m = 0.0, terrain.end_m
    if row == "up":
        end_m -= LENGTH_M / 2
        terrain = world.terrain = replace(terrain, start_m=end_m - LENGTH_M)
    elif row in FLIGHTS[2:]:
        start_m = (
            terrain.end_m - LENGTH_M / 2 + np.random.default_rng(trial.seed).uniform(-0.2, 0.1)
        )
        world.data.qpos[:3] += start_m, 0, terrain.heights_m(np.array([[start_m, 0]]))[0]
        world.data.qpos[3:7] = quaternion_of_rpy(0, 0, math.pi * (row == "backwards"))
        mujoco.mj_forward(world.model, world.data)
    walking = (WALKING_M_S * math.sqrt(size) * (-1 if row == "backwards" else 1), 0.0, 0.0)
    twists = {
        "speed": (level, 0.0, 0.0),
        "turn": (0.0, 0.0, level),
        "circle": (walking[0], 0.0, level),
        "standing": (0.0, 0.0, 0.0),
    }
    twist = twists.get(row, walking)
    push_s = START_S + np.random.default_rng(trial.seed).uniform(1.2, 2.0)
    powers_w, spent_s, step = [], [], walker.step

    def on_tick(now_s: float, _: object, world: MujocoWorld) -> None:
        _, speeds, torques = world.joint_state()
        powers_w.append(np.maximum(speeds * torques, 0).sum())
        if row in PUSHES and now_s <= push_s < now_s + SENSOR_PERIOD_S:
            world.push(leftwards(world.body_pose()[1], level * (-1) ** trial.seed))

    def timed(*arguments: object) -> object:
        start_s = time.process_time()
        command = step(*arguments)
        spent_s.append(time.process_time() - start_s)
        return command

    walker.step, late = timed, trial.who == "late"
    walk = run_trial(
        settings,
        twist,
        2 * (end_m - start_m) / abs(twist[0]) + 2 * (row in FLIGHTS[1:]) if row in units else 4.5,
        on_tick,
        world,
        conditions=Conditions(0.0, 0.02 * late, 1.0 * late, trial.seed),
        controller=walker,
        until_decided=row in units,
    )
    height_m = robot.standing_height_m
    passed = walk.crossed(height_m, terrain) if row in units else not walk.fell(height_m)
    last = {
        key: getattr(walk, key)[-200:] for key in ("times_s", "positions_m", "orientations_wxyz")
    }
    speed, _, turn = replace(walk, **last).velocity
    tilts = np.degrees([rpy_of_quaternion(one)[:2] for one in last["orientations_wxyz"]])
    roll, pitch = np.sqrt(np.mean(tilts**2, axis=0))
    return {
        "passed": passed and (row not in ("push", "payload") or speed > twist[0] / 2),
        "lasted": (walk.positions_m[-1, 0] - start_m) / (end_m - start_m) if row in units else 1.0,
        "speed": speed,
        **dict.fromkeys(TURNS, turn),
        "error": speed / twist[0] - 1 if twist[0] else 0.0,
        "roll": roll,
        "pitch": pitch,
        "transport": np.mean(powers_w[-200:]) / (robot.mass_kg * GRAVITY_M_S2 * speed),
        "cpu": 1000 * np.mean(spent_s[-200:]) / SENSOR_PERIOD_S,
    }


def passes(trial: Trial, seeds: int) -> list[dict[str, float]] | None:
    """The results of the seeds that pass, or None as soon as too many have failed."""
    results = []
    for first in range(0, seeds, 2):
        pair = [replace(trial, seed=FIRST_SEED + k) for k in range(first, min(first + 2, seeds))]
        results += on_every_core(measure, pair)
        if sum(not one["passed"] for one in results) > seeds // 5:
            return None
    return [one for one in results if one["passed"]]


def cell(name: str, who: str, row: str, seeds: int) -> str:
    size = robot_named(name).leg_length_m / GO2_LEG_M
    if row in LADDERS:
        unit, power, levels = LADDERS[row]
        for level in np.multiply(levels, size**power).tolist():
            if found := passes(Trial(name, who, row, level), seeds):
                return f"{level:.3g} {unit} ({len(found)})"
        return "none"
    if row == "steady":
        found = passes(Trial(name, who, row, 0.0), seeds) or [{}]
        mean = {key: np.mean([one[key] for one in found]) for key in found[0]}
        text = "{error:+.1%}; {roll:.2f}°, {pitch:.2f}°; {transport:.2f}; {cpu:.0f} ms/s"
        return text.format(**mean) if mean else "falls"
    # The most that any command gives, by a few seeds; and then that command, by all of them.
    commands = np.arange(6.0 if row in TURNS else 4.0, 0.9, -0.5) * size ** (0.5 - (row in TURNS))
    tried = [(passes(Trial(name, who, row, level), 2), level) for level in commands.tolist()]
    for _, level in sorted(((one[0][row], level) for one, level in tried if one), reverse=True):
        if found := passes(Trial(name, who, row, level), seeds):
            mean = np.mean([one[row] for one in found])
            return f"{mean:.2f} {'rad/s' if row in TURNS else 'm/s'} ({len(found)})"
    return "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot")
    parser.add_argument("who", nargs="+")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--rows", nargs="+", default=["speed", *TURNS, *LADDERS, "steady"])
    given = parser.parse_args()
    Controller(motored(given.robot, True))  # compiles the kernels, before the workers start
    print(f"| {given.robot} | {' | '.join(Path(who).stem for who in given.who)} |")
    for row in given.rows:
        cells = (cell(given.robot, who, row, given.seeds) for who in given.who)
        print(f"| {row} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
