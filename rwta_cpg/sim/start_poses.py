"""Ways for a trial to begin on the ground, and the rise from there."""

import math
from collections.abc import Callable

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.backends.backend import run_controller
from rwta_cpg.control.controller import Controller
from rwta_cpg.control.modes import Mode
from rwta_cpg.planning.lying import belly_m, crouch_rad
from rwta_cpg.robot.frames import quaternion_of_rpy, tilt_cosine
from rwta_cpg.robot.kinematics import LegKinematics
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.solid import overlap_m, place_leg, solid_of
from rwta_cpg.sim.conditions import Conditions
from rwta_cpg.sim.lockstep import Lockstep
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S

START_POSES = {"belly": 0.0, "side": math.pi / 2, "back": math.pi}
"""The roll of each."""
LONGEST_S = 120.0


def lay(world: MujocoWorld, start: str, seed: int = 0) -> None:
    """With a seed of 0 its legs trail, on the belly, or are in the stance. Others scatter them."""
    robot, random = world.robot, np.random.default_rng([seed, 5])
    roll_rad = START_POSES[start] * random.choice([-1, 1])
    if not seed:
        pose_rad = _trailing(robot) if start == "belly" else robot.stance_rad
        world.lay(quaternion_of_rpy(roll_rad, 0, 0), pose_rad)
        return
    while True:  # until it has settled as it was asked to
        tipped = random.uniform(-0.3, 0.3, 2) * (start != "belly")
        world.lay(
            quaternion_of_rpy(roll_rad + tipped[0], tipped[1], 0), _scattered(robot, random, start)
        )
        if (upness(world) > 0.7) == (start == "belly"):
            return


def upness(world: MujocoWorld) -> float:
    """The cosine of the body's tilt."""
    return float(tilt_cosine(world.body_pose()[1]))


def run_until(
    world: MujocoWorld,
    controller: Controller,
    ends: tuple[Mode, ...],
    conditions: Conditions | None = None,
    on_tick: Callable[[], object] = lambda: None,
) -> Mode:
    """Step both until the controller is in one of these modes. Return the mode that it ends in."""
    lockstep = Lockstep(world, conditions)
    for _ in range(round(LONGEST_S / SENSOR_PERIOD_S)):
        run_controller(controller, lockstep, lockstep.ticks(1))
        on_tick()
        if (mode := controller.status.mode) in ends:
            break
    return mode


def rise(
    world: MujocoWorld,
    controller: Controller,
    conditions: Conditions | None = None,
    on_tick: Callable[[], object] = lambda: None,
) -> bool:
    """By `stand_up` or `get_up`, whichever it needs. Return whether it then stands."""
    run_until(world, controller, (Mode.IDLE,), conditions)  # for one reading of the IMU
    (controller.stand_up if upness(world) > 0.7 else controller.get_up)(world.joint_state()[0])
    ends = Mode.STANDING, Mode.WALKING, Mode.FALLEN
    return run_until(world, controller, ends, conditions, on_tick) in ends[:2]


def _trailing(robot: Robot) -> Floats:
    """Each leg as straight out behind as its joints allow."""
    poses, ground_m = [], belly_m(solid_of(robot)) + robot.foot_radius_m
    for leg, own in zip(robot.legs, robot.joint_columns, strict=True):
        x_m, y_m, _ = leg.pose(leg.stance_rad)[0][-1]
        behind = np.array([x_m - leg.length_m, y_m, ground_m])
        poses.append(LegKinematics(leg).reach(behind, crouch_rad(robot)[own])[0])
    return np.concatenate(poses)


def _scattered(robot: Robot, random: np.random.Generator, start: str) -> Floats:
    """Anywhere in the joints' travel, with no leg in another, nor below a belly that it lies on."""
    solid, pose_rad = solid_of(robot), crouch_rad(robot)
    points, beads = solid.points_m.copy(), solid.beads_m.copy()
    floor_m = belly_m(solid) - solid.thickness_m if start == "belly" else -math.inf
    for leg in range(len(robot.legs)):
        place_leg(solid, leg, pose_rad, points, beads)
    allowed_m = max(overlap_m(solid, beads), 0.0)
    for leg, own in enumerate(robot.joint_columns):
        for _ in range(200):
            tried = pose_rad.copy()
            tried[own] = random.uniform(*solid.limits_rad[own].T)
            place_leg(solid, leg, tried, points, beads)
            lowest_m = points[solid.firsts[own.start] : solid.firsts[own.stop], 2].min()
            if overlap_m(solid, beads) <= allowed_m and lowest_m > floor_m:
                pose_rad = tried
                break
        place_leg(solid, leg, pose_rad, points, beads)
    return pose_rad
