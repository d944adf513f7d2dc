"""The position planner's tables, and its compiled passes over them, in their order."""

import math
from typing import NamedTuple

from rwta_cpg.arrays import Floats, Ints, Records
from rwta_cpg.jit import inner, lean
from rwta_cpg.planning import body_pose
from rwta_cpg.planning.plan import Corrections, progress
from rwta_cpg.planning.trajectory import SAMPLE_S, WALKING_SAMPLES
from rwta_cpg.robot.kinematics import follow_paths
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import yawed
from rwta_cpg.robot.vectors import get, horizontal, put
from rwta_cpg.tracking.position import com_trajectory
from rwta_cpg.tracking.position.feed_forward import feed_forward, take_plant
from rwta_cpg.tracking.position.foot_heights import follow_ground
from rwta_cpg.tracking.position.force_distribution import ground_forces
from rwta_cpg.tracking.position.rollout import Goal, Setting, roll_out

_AT_REST_M_S = 1e-3


class Plan(NamedTuple):
    """The first four have a row a sample."""

    bodies: Records
    sways: Records
    feet: Records
    targets: Floats
    """The feet in the body's frame."""
    legs: Records
    grounds: Records
    seen: int
    """How many rows the sway looks ahead,"""
    lingering: int
    """and how many it may take to settle."""


class Joints(NamedTuple):
    """The tables of the inverse kinematics. Those from `angles` to `jacobian_z` go by sample."""

    chains: Records
    starts: Ints
    servos: Records
    angles: Floats
    feed_forward: Floats
    forces: Floats
    jacobian_z: Floats
    misses_m: Floats


@lean
def carry_on(
    plan: Plan,
    joints: Joints,
    estimates: Records,
    joint_states: Records,
    row: int,
    corrections: Corrections,
    corrected: bool,
) -> tuple:
    """Make this row of the last plan the first of the next, and anchor it in `odom`.

    Return whether the robot stands still, and what the goal depends on.
    """
    bodies, sways, feet, odometer = plan.bodies, plan.sways, plan.feet, estimates[0].odometer
    bodies[0], sways[0] = corrections.bodies[0] if corrected else bodies[row], sways[row]
    for i in range(feet.shape[1]):
        planned, feet[0, i] = feet[row, i].swing, corrections.feet[i] if corrected else feet[row, i]
        feet[0, i].swing = max(feet[0, i].swing, planned)
    for j in range(len(joints.chains)):
        joints.chains[j].angle_rad = joints.angles[row, j]
    take_plant(joints.servos, estimates[0], joint_states)
    body, drift, (stepping, _, landed) = bodies[0], bodies[0].drift_m_s, progress(bodies, feet[0])
    here = get(odometer.reading)  # of the body if it is measured, and else of the walking frame
    shift = horizontal(get(body.pose[1]) + get(sways[0].offset_m))
    put(body.in_odom, here - yawed(shift, here.z) * odometer.measured)
    return landed and not stepping, (body.wary, body.caution, stepping, drift[0], drift[1])


@lean
def walk_and_stop(plan: Plan, lifts: Records, goal: Goal, sway: float, start_s: float) -> int:
    """Walk on for as far as the sway looks ahead. Then write a stop over the later rows."""
    (bodies, sways, feet, _, legs, grounds, seen, _), last = plan, WALKING_SAMPLES
    setting = Setting(legs, lifts, grounds[0], goal)
    pendulum_s = math.sqrt(goal.pose[2] / GRAVITY_M_S2)
    seen = seen if goal.wind_up_s else last + 1  # a body that neither sways nor leaps needs no more
    roll_out(bodies[:seen], feet[:seen], setting, start_s, True)
    com_trajectory.sway(sways[: last + 1], feet[:seen], legs[0].weight_m, sway, pendulum_s)
    landed = last + roll_out(bodies[last:], feet[last:], setting, start_s + last * SAMPLE_S, False)
    speed, flying = sways[last].speed_m_s, com_trajectory.flying(feet[last])
    swaying = max(abs(speed[0]), abs(speed[1]), abs(speed[2])) > _AT_REST_M_S
    return come_to_rest(plan, last, landed, swaying or flying)


@inner
def come_to_rest(plan: Plan, first: int, landed: int, swaying: bool) -> int:
    """Add rows after the `landed` ones, in which a sway can settle. Return how many there are."""
    count = min(landed + plan.lingering * swaying, len(plan.feet))
    for k in range(landed, count):
        plan.bodies[k] = plan.bodies[landed - 1]
        for i in range(len(plan.legs)):
            plan.feet[k, i] = plan.feet[landed - 1, i]
    com_trajectory.settle(plan.sways[first:count], plan.feet[first:count])
    return count


@lean
def place_feet(plan: Plan, reaches: Records, gains: Records, count: int) -> None:
    """Give the feet their heights, and write their places in the body's frame."""
    follow_ground(plan.bodies[:count], plan.feet[:count], reaches[0], gains[0])
    body_pose.feet_in_body(plan.bodies, plan.sways, plan.feet[:count], plan.targets)


@lean
def find_angles(plan: Plan, joints: Joints, farthest_m: float, count: int) -> int:
    """Write the angles and their feed-forward. Return how many feet miss by over `farthest_m`."""
    chains, starts, servos, angles, forward, forces, jacobian_z, misses_m = joints
    ground_forces(plan.bodies, plan.sways, plan.feet[:count], plan.legs[0].weight_m, forces)
    follow_paths(chains, starts, plan.targets[:count], angles, jacobian_z, misses_m)
    feed_forward(servos, angles[:count], forces, jacobian_z, forward)
    missed = 0
    for miss_m in misses_m:
        missed += miss_m > farthest_m
    return missed
