"""The planner's compiled passes over its tables, which have a row a sample, in their order."""

import math
from typing import NamedTuple

from rwta_cpg.arrays import Floats, Ints, Records
from rwta_cpg.jit import lean
from rwta_cpg.planning import body_pose
from rwta_cpg.planning.plan import Corrections
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.kinematics import follow_paths
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import get, horizontal, put, yawed
from rwta_cpg.tracking.position import com_trajectory, rollout
from rwta_cpg.tracking.position.feed_forward import feed_forward
from rwta_cpg.tracking.position.foot_heights import follow_ground
from rwta_cpg.tracking.position.force_distribution import ground_forces

_AT_REST_M_S = 1e-3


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
    bodies: Records,
    sways: Records,
    feet: Records,
    chains: Records,
    angles: Floats,
    estimates: Records,
    row: int,
) -> None:
    """Make this row of the last plan the first of the next, and anchor it in `odom`."""
    bodies[0], sways[0] = bodies[row], sways[row]
    for i in range(feet.shape[1]):
        feet[0, i] = feet[row, i]
    for j in range(len(chains)):
        chains[j].angle_rad = angles[row, j]
    odometer = estimates[0].odometer
    shift = get(bodies[0].pose[1]) + get(sways[0].offset_m)
    here = get(odometer.reading)  # of the body if it is measured, and else of the walking frame
    put(bodies[0].in_odom, here - yawed(horizontal(shift), here[2]) * odometer.measured)


@lean
def correct(bodies: Records, feet: Records, corrections: Corrections) -> None:
    anchor, bodies[0] = get(bodies[0].in_odom), corrections.bodies[0]
    put(bodies[0].in_odom, anchor)
    for i in range(feet.shape[1]):
        planned, feet[0, i] = feet[0, i].swing, corrections.feet[i]
        feet[0, i].swing = max(feet[0, i].swing, planned)


@lean
def goal_inputs(bodies: Records) -> tuple[float, float, float, float, float]:
    """What the goal depends on: the wariness, the caution, `ready_s` and the drift."""
    body, drift = bodies[0], bodies[0].drift_m_s
    return body.wary, body.caution, body.ready_s, drift[0], drift[1]


@lean
def walk_and_stop(
    bodies: Records,
    sways: Records,
    feet: Records,
    legs: Records,
    grounds: Records,
    rows: tuple[int, int, int],
    lifts: Records,
    goal: rollout.Goal,
    sway: float,
    start_s: float,
) -> int:
    """Walk on for `seen` rows, to sway by them; then write a stop over those after `last`."""
    (last, seen, lingering), setting = rows, rollout.Setting(legs, lifts, grounds[0], goal)
    stop_s = start_s + last * SAMPLE_S
    seen = seen if goal.wind_up_s else last + 1  # a body that neither sways nor leaps needs no more
    rollout.roll_out(bodies[:seen], feet[:seen], setting, start_s, True)
    pendulum_s = math.sqrt(goal.pose[2] / GRAVITY_M_S2)
    com_trajectory.sway(sways[: last + 1], feet[:seen], legs[0].weight_m, sway, pendulum_s)
    landed = last + rollout.roll_out(bodies[last:], feet[last:], setting, stop_s, False)
    speed, flying = sways[last].speed_m_s, com_trajectory.flying(feet[last])
    swaying = max(abs(speed[0]), abs(speed[1]), abs(speed[2])) > _AT_REST_M_S
    return come_to_rest(bodies, sways, feet, last, landed, lingering * (swaying or flying))


@lean
def come_to_rest(
    bodies: Records, sways: Records, feet: Records, first: int, landed: int, lingering: int
) -> int:
    """Add rows after the `landed` ones, in which the sway can settle. Return how many there are."""
    count = min(landed + lingering, len(feet))
    for k in range(landed, count):
        bodies[k] = bodies[landed - 1]
        for i in range(feet.shape[1]):
            feet[k, i] = feet[landed - 1, i]
    com_trajectory.settle(sways[first:count], feet[first:count])
    return count


@lean
def place_feet(
    bodies: Records,
    sways: Records,
    feet: Records,
    reaches: Records,
    gains: Records,
    targets: Floats,
    count: int,
) -> None:
    """Give the feet their heights, and write their places in the body's frame."""
    follow_ground(bodies[:count], feet[:count], reaches[0], gains[0])
    body_pose.feet_in_body(bodies, sways, feet[:count], targets)


@lean
def find_angles(
    bodies: Records,
    sways: Records,
    feet: Records,
    legs: Records,
    joints: Joints,
    targets: Floats,
    farthest_m: float,
    count: int,
) -> int:
    """Write the angles and their feed-forward. Return how many feet miss by over `farthest_m`."""
    chains, starts, servos, angles, forward, forces, jacobian_z, misses_m = joints
    ground_forces(bodies, sways, feet[:count], legs[0].weight_m, forces)
    follow_paths(chains, starts, targets[:count], angles, jacobian_z, misses_m)
    feed_forward(servos, angles[:count], forces, jacobian_z, forward)
    missed = 0
    for miss_m in misses_m:
        missed += miss_m > farthest_m
    return missed
