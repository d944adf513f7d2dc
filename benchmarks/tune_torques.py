"""Fit the torque tracker's chief constants, from their values: tune_torques.py ROUNDS SEED

A round perturbs them all at once, both ways, on 600 tasks that each have a scattered plant of their
own. A constant then moves by as much as its effect stands out from the noise. The hexapod, PyBullet
and the gate's seeds play no part. The table is printed after each round, which takes three minutes.
"""

import contextlib
import math
import sys
from dataclasses import replace
from typing import NamedTuple

from courses import on_every_core, robot_on  # isort: skip

import numpy as np
from outing import FULL_STICK, FallError, Owner

from rwta_cpg import Controller
from rwta_cpg.sim.conditions import leftwards
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import scatter_from
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.terrain import LENGTH_M, TERRAINS, Terrain, make_terrain
from rwta_cpg.sim.walk import DivergedError
from rwta_cpg.tracking.torque.constants import CONSTANTS

SPREAD, EACH = 0.3, 20
FITTED = """
    wary_tempo wary_step_m wary_width_m wary_slowdown stumble_slowdown wary_catch_s trailing_m
    largest_lead_m search_m_s search_s search_carry press_m surprise_m strike_n stumble_s
    downhill_setback_m lift_m_s2 arch descent_from committed_s landing_m_s catch_s widest_catch_m
    crossing push_tempo push_friction tolerance_m_s braking_lead_s braking_traction stride_m
    least_duty speed_tempo_s_m crouch tilt_weight tilt_rate_weight yaw_weight height_weight
    climb_weight velocity_weight force_weight leg_momentum stance_lean swing_lean roll_damping
    pitch_share least_load skid_crouch skid_lead_m skid_haste
""".split()  # noqa: SIM905
# Who does what, and how hard: a severity, a push or a speed in √(g L), or a latency in ms.
TASKS = [
    *[
        ("go2", "run", 15),
        ("go2", "sprint", 1),
        ("quadruped", "run", 8),
        ("quadruped", "sprint", 1),
    ],
    *[("solo12", "run", 10), ("solo12", "sprint", 1), ("anymal_c", "run", 12)],
    *[("go2", "slippery", 0.9), ("quadruped", "slippery", 0.9)],
    *[("go2", "dropout", 0.9), ("quadruped", "dropout", 0.9), ("solo12", "dropout", 0.8)],
    *[("go2", "push", 1.2), ("go2", "push", 1.3), ("go2", "push", 1.5), ("quadruped", "push", 1.2)],
    *[("solo12", "push", 1.1), ("anymal_c", "push", 0.9)],
    *[("go2", "stairs", 0.7), ("go2", "stairs", 0.9), ("go2", "down", 0.7), ("go2", "down", 0.8)],
    *[("go2", "rough", 1.8), ("quadruped", "steps", 1.5), ("quadruped", "rough", 1.6)],
    *[("solo12", "rough", 1.5), ("solo12", "steps", 1.4), ("solo12", "slope", 1.0)],
    *[("anymal_c", "steps", 1.1), ("anymal_c", "rough", 1.3)],
]


class Task(NamedTuple):
    robot: str
    kind: str
    level: float
    seed: int


class Watched(MujocoWorld):
    """It keeps the worst RMS rate of roll and pitch over a pendulum time, in those units."""

    mean_square = worst = 0.0

    def advance(self, duration_s: float) -> None:
        super().advance(duration_s)
        unit_s = self.robot.unit_s
        square = (math.hypot(*self.sensor("gyro")[:2]) * unit_s) ** 2
        self.mean_square += duration_s / unit_s * (square - self.mean_square)
        self.worst = max(self.worst, math.sqrt(self.mean_square))


def owner_for(task: Task) -> Owner:
    robot, scatter = robot_on(task.robot + ":torque"), scatter_from(task.seed)
    course = "stairs" if task.kind == "down" else task.kind if task.kind in TERRAINS else "flat"
    length_m = LENGTH_M if course == "stairs" else 4 * robot.leg_length_m
    terrain = make_terrain(course, robot, task.seed, min(task.level, 4.0), length_m)
    if task.kind == "run":
        scatter = replace(scatter, latency_s=task.level / 1000)
    elif task.kind == "sprint":
        scatter = replace(
            scatter, latency_s=0.0, dropped_ticks=0.0, friction=max(scatter.friction, 0.8)
        )
    elif task.kind == "slippery":  # far enough ahead to be met at a run
        terrain = _further(
            make_terrain(course, robot, task.seed, task.level), 8 * robot.leg_length_m
        )
    elif task.seed % 5 < 2:  # the falls are on poor floors
        scatter = replace(scatter, friction=0.3 + (scatter.friction - 0.3) / 4)
    world = Watched(robot, False, spawn_pose_rad(robot, task.seed), terrain, scatter=scatter)
    if task.seed % 3 == 0:
        _rotors_on_links(world)
    if task.kind == "down":
        top_m = terrain.start_m + LENGTH_M / 2
        world.data.qpos[:3] += top_m, 0, terrain.heights_m(np.array([[top_m, 0]]))[0]
    return Owner(world, Controller(robot), task.seed)


def _further(terrain: Terrain, by_m: float) -> Terrain:
    blocks = (b._replace(top_m=(b.top_m[0] + by_m, *b.top_m[1:])) for b in terrain.blocks)
    return replace(terrain, blocks=tuple(blocks), start_m=terrain.start_m + by_m)


def _rotors_on_links(world: MujocoWorld) -> None:
    """As engines that have no rotors hold them."""
    for joint in world.robot.joints:
        own = world.model.joint(joint.name)
        world.model.body_inertia[own.bodyid] += joint.rotor_kg_m2
        own.armature = max(own.armature[0] - joint.rotor_kg_m2, 0.1 * joint.rotor_kg_m2)


def achieved(owner: Owner, task: Task) -> float:
    """From 0 to about 1."""
    world, random = owner.world, np.random.default_rng(task.seed)
    unit_m_s = world.robot.unit_m_s
    owner.stand_up()
    if task.kind == "run":
        speed_m_s = owner.run((FULL_STICK, 0.0, 0.0), random.uniform(2.5, 3.0))[0]
        owner.run((0.0, 0.0, FULL_STICK * random.integers(2)), 2.0)
        return speed_m_s / min(unit_m_s, world.robot.top_speed_m_s)
    if task.kind == "sprint":
        speed_m_s = owner.run((FULL_STICK, 0.0, 0.0), 3.5)[0]
        owner.run((0.0, 0.0, 0.0), 1.5)
        return 2 * speed_m_s / unit_m_s - 1.8
    if task.kind == "dropout":
        owner.run((task.level * unit_m_s, 0.0, 0.0), random.uniform(1.8, 2.2))
        owner.lose_controller(1.5)
        return 1.0
    if task.kind == "slippery":
        owner.run((unit_m_s, 0.0, 0.0), 3.5)
        owner.run((0.0, 0.0, 0.0), 1.5)
        return 1.0
    if task.kind == "push":
        owner.walk_along_x(0.25 * unit_m_s * (task.seed % 4 > 0), random.uniform(1.0, 1.4))
        world.push(leftwards(world.body_pose()[1], random.choice([-1, 1]) * task.level * unit_m_s))
        owner.wait(1.6)
        return 1.0
    from_m, to_m = owner.place_m[0], world.terrain.end_m - LENGTH_M / 2 * (task.kind == "stairs")
    owner.walk_along_x(0.25 * unit_m_s, 2.3 * (to_m - from_m) / (0.25 * unit_m_s), to_m)
    return (owner.place_m[0] - from_m) / (to_m - from_m)


def score(case: tuple[dict[str, float], Task]) -> float:
    """A fall is 0. Otherwise going fast or far counts, and so does a body that rocks little."""
    CONSTANTS.update({name: (value, CONSTANTS[name][1]) for name, value in case[0].items()})
    owner = owner_for(case[1])
    with contextlib.suppress(FallError, DivergedError):
        return 0.4 + 0.4 * achieved(owner, case[1]) + 0.5 * max(1 - owner.world.worst / 1.6, 0.0)
    return 0.0


def main(rounds: int, seed: int) -> None:
    values, random = np.array([CONSTANTS[name][0] for name in FITTED]), np.random.default_rng(seed)
    for _ in range(rounds):
        tasks = [Task(*one, int(random.integers(10**7, 10**9))) for one in EACH * TASKS]
        signs = random.choice([-1.0, 1.0], (len(tasks), len(FITTED)))
        cases = [
            (dict(zip(FITTED, values * np.exp(way * SPREAD * row), strict=True)), task)
            for task, row in zip(tasks, signs, strict=True)
            for way in (1, -1)
        ]
        scores = np.reshape(on_every_core(score, cases), (-1, 2))
        gains = scores[:, 0] - scores[:, 1]
        effects = np.linalg.lstsq(signs, gains, rcond=None)[0]
        deviations = effects * math.sqrt(len(tasks)) / np.std(gains - signs @ effects)
        values *= np.exp(SPREAD * np.sign(effects) * np.clip(abs(deviations) / 2 - 0.4, 0.0, 1.0))
        print(f"mean score {scores.mean():.3f}, with {(scores == 0).mean():.0%} falls")
        for name, value, by in zip(FITTED, values, deviations, strict=True):
            print(f"{name} {value:.3g} ({by:+.1f} σ)", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
