"""One trial of a candidate on a scattered plant: a robot that is not quite as its file says."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rwta_cpg.control.controller import Controller
from rwta_cpg.robot.frames import tilt_cosine
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.conditions import SENSORS, Conditions
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.terrain import make_terrain
from rwta_cpg.sim.trial import run_trial
from rwta_cpg.sim.walk import DivergedError

_STIFFNESS, _TORQUE, _PAYLOAD, _MORE_DELAY_S, _MORE_PLAY_RAD = (0.7, 1.4), 0.85, 0.15, 0.015, 0.01
_NOISE, _BUMPS = 0.3, 0.6
_PUSH = 0.2  # of √(g L)
_STEADY_S, _STEADY_CYCLES = 3.0, 2


@dataclass(frozen=True)
class Case:
    seed: int
    speed: float = 0.0
    turn: float = 0.0
    """These two are shares of the robot's top speeds."""
    hardship: str = ""
    """`bumps`, `push` or none."""
    sensors: tuple[str, ...] = tuple(SENSORS)


class Result(NamedTuple):
    fell: bool
    miss: float
    """Of the velocity, as a share of the command, once that has been reached."""
    tilt_rad: float


def scattered(robot: Robot, random: np.random.Generator) -> Robot:
    """With softer or stiffer servos that are weaker, later and looser."""
    weaker, servo = random.uniform(_TORQUE, 1), robot.servo
    legs = tuple(
        replace(leg, joints=tuple(replace(j, effort_nm=weaker * j.effort_nm) for j in leg.joints))
        for leg in robot.legs
    )
    servo = replace(
        servo,
        delay_s=servo.delay_s + random.uniform(0, _MORE_DELAY_S),
        backlash_rad=servo.backlash_rad + random.uniform(0, _MORE_PLAY_RAD),
    )
    stiffness = robot.stiffness_nm_rad * math.exp(random.uniform(*np.log(_STIFFNESS)))
    return replace(robot, legs=legs, servo=servo, stiffness_nm_rad=stiffness)


def attempt(robot: Robot, case: Case) -> Result:
    random, controller = np.random.default_rng([case.seed, 5]), Controller(robot)
    plant = scattered(robot, random)
    payload = random.uniform(0, _PAYLOAD)
    settings = controller.settings
    terrain = make_terrain(
        "rough" if case.hardship == "bumps" else "flat", robot, case.seed, _BUMPS
    )
    world = MujocoWorld(plant, False, spawn_pose_rad(robot, case.seed), terrain, payload)
    push_m_s = _PUSH * robot.unit_m_s * (case.hardship == "push")
    conditions = Conditions(push_m_s, 0.0, _NOISE, case.seed, case.sensors)
    twist = case.speed * robot.top_speed_m_s, 0.0, case.turn * robot.top_turn_rad_s
    cycle_s = len(settings.gait.groups) * settings.slot_s
    start_s = 0.5 + cycle_s + twist[0] / robot.acceleration_m_s2
    steady_s = cycle_s * max(math.ceil(_STEADY_S / cycle_s), _STEADY_CYCLES)
    options = {
        "conditions": conditions,
        "controller": controller,
        "until_decided": bool(terrain.blocks),
    }
    failed = Result(True, 1.0, math.pi / 4)
    try:
        walk = run_trial(settings, twist, start_s + steady_s, None, world, **options)  # type: ignore[arg-type]
    except DivergedError:
        return failed
    if walk.fell(robot.standing_height_m, terrain):
        return failed
    late = walk.times_s >= walk.times_s[-1] - steady_s
    moving = {
        key: getattr(walk, key)[late] for key in ("times_s", "positions_m", "orientations_wxyz")
    }
    forward_m_s, _, turn_rad_s = replace(walk, **moving).velocity
    miss = turn_rad_s / twist[2] - 1 if case.turn else forward_m_s / twist[0] - 1
    tilt_rad = math.acos(max(tilt_cosine(walk.orientations_wxyz).min(), -1.0))
    return Result(False, float(abs(miss)), tilt_rad)
