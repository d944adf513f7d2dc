"""What the body is to do: its twist, its pose over the plane of the feet, and whether to step."""

import math

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import (
    Matrix,
    get_matrix,
    heading_of,
    matmul,
    rotate,
    rotation_of_rpy,
    rotation_vector,
    transposed,
    wrapped,
    yawed,
)
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Vector,
    clip,
    dot,
    get,
    horizontal,
    lerp,
    limit_norm,
    norm,
    put,
)
from rwta_cpg.stepping import touchdown
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque import refusal
from rwta_cpg.tracking.torque.state import Tables

_POSED_RAD = 0.05  # from the pose in which it is to walk


@inner
def update(tables: Tables, gap_s: float) -> None:
    """Bring the reference, and the terrain's plane, up to the time of the path's first sample."""
    reference, body, constants = tables.references[0], tables.path[0], tables.constants[0]
    heading = heading_of(get_matrix(body.rotation))
    velocity, going = horizontal(yawed(get(body.velocity_m_s), -heading)), False
    for step in tables.steps:  # the body waits for the first step
        going |= step.lifted_s > body.time_s - reference.stepping_s - 2 * SAMPLE_S
    if going:
        _accelerate(tables, gap_s)
    longest_rad = constants.heading_lead_rad
    lead = wrapped(reference.heading_rad + reference.twist[2] * gap_s - heading)
    reference.heading_rad = heading + clip(lead, -longest_rad, longest_rad)

    asked = horizontal(get(reference.twist))
    error = asked - velocity
    excess_m_s = norm(error) - constants.tolerance_m_s - constants.ripple * norm(asked)
    push = clip(excess_m_s / constants.full_push_m_s, 0.0, 1.0)
    reference.push = push = max(push, reference.push - gap_s / constants.recovery_s)
    refusal.judge_headway(tables, velocity, gap_s)
    reference.stumble = max(reference.stumble - gap_s / constants.stumble_recovery_s, 0.0)
    integral = get(reference.integral_m_s) + error * (1 - push) * gap_s / constants.integral_s
    put(reference.integral_m_s, limit_norm(integral, going * constants.tolerance_m_s))
    for axis in range(6):
        change = reference.asked_pose[axis] - reference.pose[axis]
        reference.pose[axis] += min(gap_s / constants.pose_s, 1.0) * change
    fastest_m_s = max(norm(asked), norm(velocity) - constants.tolerance_m_s / 2)
    _update_wariness(reference, fastest_m_s, body.time_s, gap_s, constants)
    feet_m = tables.feet_m[0]
    for i in range(len(feet_m)):
        put(feet_m[i], _ground_of(tables.steps[i], constants.obstacle_m * reference.wary))
    terrain.follow_feet(tables.grounds[0], feet_m, heading, reference.wary, gap_s)
    level = transposed(attitude(reference, tables.grounds[0]))
    put(reference.lean_rad, rotation_vector(matmul(level, get_matrix(body.rotation))))
    _start_or_stop_stepping(tables, norm(velocity), gap_s)


@inner
def _accelerate(tables: Tables, gap_s: float) -> None:
    """In a straight line, which keeps it inside the envelope. From a run it brakes, then turns."""
    reference, constants = tables.references[0], tables.constants[0]
    twist = get(reference.twist)
    asked = refusal.wanted_twist(reference, tables.path[0].time_s, constants.backing_s)
    share = 1 - constants.stumble_slowdown * reference.stumble
    share *= 1 - constants.wary_slowdown * reference.wary
    if reference.wary > 0:
        share *= 1 - reference.wary * _held_back(tables, horizontal(asked))
    excess = (norm(horizontal(twist)) - norm(horizontal(asked))) / constants.wary_top_m_s
    change = horizontal(asked) * share + UP * (asked.z * clip(1.5 - 2 * excess, 0.0, 1.0)) - twist
    grip_m_s2 = constants.traction * tables.path[0].friction * GRAVITY_M_S2
    turning_s = abs(change.z) * constants.length_m / constants.acceleration_m_s2
    needed_s = max(
        norm(horizontal(change)) / min(constants.acceleration_m_s2, grip_m_s2), turning_s
    )
    put(reference.twist, twist + change * (gap_s / max(needed_s, gap_s)))


@inner
def _held_back(tables: Tables, asked: Vector) -> float:
    """The share of its speed that the body gives up, so as not to leave a foot behind."""
    body, constants, behind_m = tables.path[0], tables.constants[0], 0.0
    frame = get_matrix(body.rotation)
    way = yawed(asked, heading_of(frame)) / max(norm(asked), 1e-9)
    for i in range(len(tables.steps)):
        step, home = tables.steps[i], horizontal(get(tables.limbs[i].home_m))
        foot = get(step.foothold_m) if touchdown.swinging(step) else get(step.position_m)
        behind_m = max(behind_m, dot(get(body.position_m) + rotate(frame, home) - foot, way))
    return clip(behind_m / constants.trailing_m - 1, 0.0, 1.5)


@inner
def _update_wariness(
    reference: Record, speed_m_s: float, now_s: float, gap_s: float, constants: Constants
) -> None:
    """Slow, high steps would throw a body that is still braking from a run."""
    most = clip(3 * (1 - speed_m_s / constants.wary_top_m_s), 0.0, 1.0)
    reference.ran_s = reference.ran_s if most > 0 else now_s
    rough = reference.surprised_s > max(now_s - constants.wary_hold_s, reference.ran_s)
    rate = 1 / constants.wary_rise_s if rough else -1 / constants.wary_fall_s
    reference.wary = clip(reference.wary + gap_s * rate, 0.0, most)


@inner
def _ground_of(step: Record, hole_m: float) -> Vector:
    """Under this foot. Through a swing it goes from the old foothold to the new."""
    if touchdown.swinging(step):
        return lerp(get(step.liftoff_m), get(step.foothold_m), step.progress)
    return get(step.position_m) - UP * (hole_m * touchdown.reaching(step))


@inner
def _start_or_stop_stepping(tables: Tables, speed_m_s: float, gap_s: float) -> None:
    """It steps when it is asked to or pushed, and until it has been calm for a while."""
    reference, constants, swinging = tables.references[0], tables.constants[0], False
    for step in tables.steps:
        swinging |= touchdown.swinging(step)
    asked = norm(get(reference.asked_twist)) + norm(get(reference.twist)) > 0
    if reference.stepping_s == 0:
        asked &= norm(get(reference.asked_pose[3:]) - get(reference.pose[3:])) < _POSED_RAD
    else:
        asked |= speed_m_s > constants.tolerance_m_s / 2
    needed = (asked or reference.push > 0) and reference.may_step
    reference.calm_s = 0.0 if needed else reference.calm_s + gap_s
    if lifting(reference, constants):
        reference.stepping_s += gap_s
    elif not swinging:
        reference.stepping_s, reference.calm_s = 0.0, math.inf
        put(reference.twist, ZERO)


@inner
def lifting(reference: Record, constants: Constants) -> bool:
    """Whether events lift legs."""
    return reference.may_step and reference.calm_s <= constants.recovery_s


@inner
def tempo(reference: Record, constants: Constants) -> float:
    """The one that suits it now, as a share of the robot's usual one."""
    share = 1 + constants.speed_tempo_s_m * norm(horizontal(get(reference.twist)))
    share += reference.wary * (constants.wary_tempo - share)
    return share + reference.push * (constants.push_tempo - share)


@inner
def velocity_at(reference: Record, heading: float) -> Vector:
    return yawed(horizontal(get(reference.twist)) + get(reference.integral_m_s), heading)


@inner
def height_m(reference: Record, constants: Constants) -> float:
    """Of the centre of mass above the plane."""
    speed_m_s = norm(horizontal(get(reference.twist)))
    return reference.pose[2] * (1 - constants.crouch - constants.speed_crouch_s_m * speed_m_s)


@inner
def attitude(reference: Record, ground: Record) -> Matrix:
    """The body pitches with the ground, and stays level across it."""
    heading, pose = reference.heading_rad, reference.pose
    pitch = -math.atan(yawed(get(ground.slope), -heading)[0])
    return rotation_of_rpy(pose[3], pitch + pose[4], heading + pose[5])


@inner
def fill_targets(tables: Tables, nodes: Records) -> None:
    """Write the `target` of each of the predictive controller's nodes, for its end."""
    reference, body, constants = tables.references[0], tables.path[0], tables.constants[0]
    ground = tables.grounds[0]
    frame = get_matrix(body.rotation)
    turn_rad_s = reference.twist[2]
    wanted = attitude(reference, ground)
    turn, heading = rotation_vector(matmul(wanted, transposed(frame))), heading_of(frame)
    position, velocity = get(body.position_m), horizontal(get(body.velocity_m_s))
    if reference.stepping_s == 0:  # it stands over the middle of its feet
        offset = horizontal(get(reference.pose))
        for limb in tables.limbs:
            offset -= horizontal(get(limb.home_m)) / len(tables.limbs)
        position = get(ground.point_m) + yawed(offset, reference.heading_rad)
        velocity = ZERO
    braking_m_s2 = constants.braking_traction * body.friction * GRAVITY_M_S2
    change = velocity_at(reference, heading) - velocity
    velocity = velocity + limit_norm(change, braking_m_s2 * (SAMPLE_S + constants.braking_lead_s))
    for node in nodes:
        span_s = (node.end - node.start) * SAMPLE_S
        turned_rad = turn_rad_s * node.end * SAMPLE_S
        change = limit_norm(
            velocity_at(reference, heading + turned_rad) - velocity, braking_m_s2 * span_s
        )
        position = position + (velocity + change / 2) * span_s
        velocity, target = velocity + change, node.target
        put(target[0], turn + UP * turned_rad)
        put(target[1], (position[0], position[1], _reachable_height_m(tables, wanted, node.end)))
        put(target[2], UP * turn_rad_s)
        put(target[3], velocity + UP * dot(get(ground.slope), velocity))


@inner
def _reachable_height_m(tables: Tables, frame: Matrix, sample: int) -> float:
    """Of the centre of mass: as wanted, but no higher than the feet that are down can reach."""
    constants, centre = tables.constants[0], horizontal(get(tables.path[sample].position_m))
    z_m = terrain.plane(tables.grounds[0], centre) + height_m(tables.references[0], constants)
    for i in range(len(tables.limbs)):
        limb, foot = tables.limbs[i], get(tables.feet_m[sample, i])
        if not math.isnan(foot[0]):
            to_hip = centre + rotate(frame, get(limb.hip_m)) - foot
            span_m = constants.longest_leg * limb.reach_m
            tallest_m2 = max(
                span_m**2 - norm(horizontal(to_hip)) ** 2, (constants.lowest_hip * span_m) ** 2
            )
            z_m = min(z_m, math.sqrt(tallest_m2) - to_hip[2])
    return z_m
