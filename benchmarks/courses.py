"""One crossing of a course in lockstep MuJoCo, as the terrain benchmarks run it, on every core."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read as numpy loads

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib.metadata import distribution
from typing import TypeVar

import mujoco
from timings import Clock, Hopf

from rwta_cpg.control.controller import Controller
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.frames import quaternion_of_rpy
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.reflex_gains import GAINS, Gains
from rwta_cpg.sim.conditions import Conditions
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.terrain import Terrain, make_terrain
from rwta_cpg.sim.trial import run_trial
from rwta_cpg.sim.walk import Walk
from rwta_cpg.stepping.ring_timing import RingTiming

Given, Result = TypeVar("Given"), TypeVar("Result")

TIMINGS = {
    "clock": "(a) clock",
    "hopf": "(b) Hopf",
    "ring": "(c) ring",
    "felt": "(d) ring, contacts",
}
_IMPORTED = {
    "go2": "go2_description/urdf/go2.urdf",
    "anymal_c": "anymal_c_simple_description/urdf/anymal.urdf",
    "solo12": "solo_description/robots/solo12.urdf",
}
FIVE_ROBOTS = ("quadruped", "hexapod", "go2", "anymal_c", "solo12")


@dataclass(frozen=True)
class Case:
    robot: str = "quadruped"
    terrain: str = "flat"
    severity: float = 1.0
    seed: int = 0
    timing: str = "felt"
    tuning: Mapping[str, float] = field(default_factory=dict)
    """`tempo` and `hold` multiply the defaults; `feedback` and `coupling` are the Hopf's."""
    parameters: Mapping[str, object] = field(default_factory=dict)
    push_m_s: float = 0.0
    payload: float = 0.0
    delay_s: float = 0.0
    noise: float = 0.0
    gains: Gains = GAINS
    gait: str = ""
    speed: float = 1.0
    """In leg lengths a second."""
    heading_rad: float = 0.0
    """Which way it faces, as it goes along the course."""


@cache
def robot_named(name: str) -> Robot:
    if name not in _IMPORTED:
        return load_robot(name)
    path = f"cmeel.prefix/share/example-robot-data/robots/{_IMPORTED[name]}"
    return load_robot(str(distribution("example-robot-data").locate_file(path)))


@cache
def robot_on(name: str) -> Robot:
    """Such as `go2`, or with a servo preset, `go2:hobby`."""
    name, _, servo = name.partition(":")
    return load_robot(robot_named(name).source, servo) if servo else robot_named(name)


def walk(case: Case) -> tuple[Walk, Terrain]:
    """Until it has fallen, left the course or run out of time."""
    robot = replace(robot_named(case.robot), gains=case.gains)
    settings = Settings.default(robot, gait_named(case.gait or robot.gait))
    factors = {
        "time_scale": case.tuning.get("tempo", 1),
        "longest_hold": case.tuning.get("hold", 1) if case.timing == "felt" else 0,
    }
    settings = settings.changed({name: k * settings.values[name] for name, k in factors.items()})
    timing = {"clock": Clock, "hopf": partial(Hopf, tuning=case.tuning)}.get(
        case.timing, RingTiming
    )
    controller = Controller.from_settings(settings, timing=timing)
    controller.tune(**case.parameters)
    terrain = make_terrain(case.terrain, robot, case.seed, case.severity)
    world = MujocoWorld(robot, False, spawn_pose_rad(robot, case.seed), terrain, case.payload)
    world.data.qpos[3:7] = quaternion_of_rpy(0, 0, case.heading_rad)
    mujoco.mj_forward(world.model, world.data)
    speed_m_s = case.speed * robot.leg_length_m
    forward_m_s, left_m_s = (
        speed_m_s * math.cos(case.heading_rad),
        -speed_m_s * math.sin(case.heading_rad),
    )
    return run_trial(
        settings,
        (forward_m_s, round(left_m_s, 9), 0.0),
        terrain.allowed_s(speed_m_s),
        world=world,
        conditions=Conditions(case.push_m_s, case.delay_s, case.noise, case.seed),
        controller=controller,
        until_decided=True,
    ), terrain


def crossing_s(case: Case) -> float | None:
    """How long the crossing took, or None if it failed."""
    record, terrain = walk(case)
    crossed = record.crossed(robot_named(case.robot).body_height_m.default, terrain)
    return record.duration_s if crossed else None


def on_every_core(function: Callable[[Given], Result], cases: Iterable[Given]) -> list[Result]:
    return list(_pool().map(function, cases))


@cache
def _pool() -> ProcessPoolExecutor:
    Controller("quadruped")  # compiles the kernels
    return ProcessPoolExecutor()
