"""From the planned body, feet and forces to each joint's angle, speed and torque.

τ = τ_free(q, q̇, q̈) - Jᵀ f
"""

import math

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.force_plan import ANGULAR, KEPT, LINEAR
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.dynamics import AT_REST, BodyMotion, bias_acceleration, inverse_dynamics
from rwta_cpg.robot.kinematics import STRAIGHT_RAD, approach, damped_inverse, place_foot
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import get_matrix, rotate, unrotate
from rwta_cpg.robot.vectors import UP, Vector, clip, cross, dot, get, horizontal, lerp, norm, put
from rwta_cpg.stepping import touchdown
from rwta_cpg.stepping.touchdown import Phase
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque import body_reference
from rwta_cpg.tracking.torque.state import Tables
from rwta_cpg.tracking.torque.steps import move, steer, take_lifts

AHEAD, STOPPING = 13, 20
"""Samples for which a plan goes on, and in which it then puts every foot down."""
ANGLES, SPEEDS, TORQUES = range(3)
# Later rows are followed only if a plan comes late, so most of them are interpolated.
_WORKED_OUT = (0, 1, 2, 3, 6, 9, AHEAD - 1)
_PROBED = 1  # the last row that tests the grip: with no new plan, a slip would go unchecked
_DAMPING = 0.03  # of the leg's reach, in the inverse of its Jacobian


@inner
def fill_rows(tables: Tables, lifts: Records, later: Records, rows: Floats) -> None:
    """Write `ANGLES`, `SPEEDS` and `TORQUES`, a row a sample. `later` is room for the steps."""
    links, event_index = tables.links, tables.references[0].event_index
    for j in range(len(links)):
        links[j].angle_rad = rows[ANGLES, 1, j]
    steps, last = tables.steps, 0
    for n in _WORKED_OUT:
        for sample in range(last + 1, n + 1):
            move(later)
            event_index, steps = take_lifts(tables, later, lifts, sample, event_index), later
            steer(tables, later, sample)
        for i in range(len(steps)):
            _drive(tables, steps[i], i, n)
            later[i] = steps[i]
        for j, link in enumerate(links):
            for part, value in enumerate((link.angle_rad, link.speed_rad_s, link.torque_nm)):
                rows[part, n, j] = value
                for sample in range(last + 1, n):
                    share = (n - sample) / (n - last)
                    rows[part, sample, j] = value + share * (rows[part, last, j] - value)
        last = n
    _stop(tables, later, rows)


@inner
def _within_reach(limb: Record, foot: Vector) -> Vector:
    hip = get(limb.hip_m)
    span_m = max(norm(foot - hip), 1e-9)
    return lerp(hip, foot, clip(span_m, limb.fold_m, limb.reach_m) / span_m)


@inner
def _drive(tables: Tables, step: Record, leg: int, sample: int) -> None:
    """Write the angles, speeds and torques of this leg's links."""
    body, limb, chain = tables.path[sample], tables.limbs[leg], tables.links[3 * leg : 3 * leg + 3]
    constants, row = tables.constants[0], sample_at(body.time_s) % KEPT
    frame, centre, com = get_matrix(body.rotation), get(body.position_m), get(constants.com_m)
    wanted = unrotate(frame, get(step.position_m) - centre)
    led, omega = _steadying(tables, step, wanted, unrotate(frame, get(body.angular_velocity_rad_s)))
    wanted += led
    foot = _within_reach(limb, wanted)
    velocity = unrotate(frame, get(step.velocity_m_s) - get(body.velocity_m_s)) - cross(omega, foot)
    if norm(wanted - foot) > 1e-6:  # the leg drags it along the edge of its reach
        outward = (wanted - foot) / norm(wanted - foot)
        velocity = velocity - outward * max(dot(velocity, outward), 0.0)
        if touchdown.swinging(step) or touchdown.reaching(step):
            put(step.position_m, centre + rotate(frame, foot - led))
        if touchdown.swinging(step):
            carried = rotate(frame, velocity + cross(omega, foot))
            put(step.velocity_m_s, get(body.velocity_m_s) + carried)

    tip = get(chain[0].tip_m) if sample else place_foot(chain)
    tip = approach(chain, tip, foot + com, STRAIGHT_RAD)
    put(chain[0].tip_m, tip)
    to_joints = damped_inverse(chain, _DAMPING * limb.reach_m)
    velocity = rotate(to_joints, velocity)
    for link in chain:
        fastest = link.top_speed_rad_s
        link.speed_rad_s = clip(dot(get(link.jacobian_m), velocity), -fastest, fastest)
    lift = get(tables.plan.accelerations[row, LINEAR]) + UP * GRAVITY_M_S2
    alpha = unrotate(frame, get(tables.plan.accelerations[row, ANGULAR]))
    motion = BodyMotion(omega, alpha, unrotate(frame, lift), com)
    acceleration = unrotate(frame, get(step.acceleration_m_s2) + UP * GRAVITY_M_S2)
    acceleration = rotate(to_joints, acceleration - bias_acceleration(chain, motion, tip))
    for link in chain:
        link.acceleration_rad_s2 = dot(get(link.jacobian_m), acceleration)
    probe = get(tables.grips[leg].probe) * (1.0 * (sample <= _PROBED))
    force = (get(tables.plan.forces[row, leg]) + probe) * (body.mass_kg * GRAVITY_M_S2)
    if touchdown.swinging(step) or touchdown.reaching(step):
        force = UP * (touchdown.reaching(step) * constants.search_n)
    inverse_dynamics(chain, motion, True)
    _bear(chain, unrotate(frame, force))


@inner
def _steadying(tables: Tables, step: Record, foot: Vector, omega: Vector) -> tuple[Vector, Vector]:
    """How far this foot goes along with the trunk's lean, and the rotation that its leg allows for.

    A leg that kept its foot still in the world would leave the light trunk free to spin. One that
    goes along in part is a weight or a prop against it, through the servos, with no latency.
    """
    constants, (roll, pitch, _) = tables.constants[0], get(tables.references[0].lean_rad)
    share = constants.stance_lean if step.phase == Phase.STANCE else constants.swing_lean
    led = cross((roll, pitch * constants.pitch_share, 0.0), foot) * share
    damped = Vector(omega.x, omega.y * constants.pitch_share, 0.0) * constants.roll_damping
    return led, omega - damped


@inner
def _bear(chain: Records, force: Vector) -> None:
    for link in chain:
        link.torque_nm -= dot(get(link.jacobian_m), force)


@inner
def _stop(tables: Tables, steps: Records, rows: Floats) -> None:
    """Ease into a stance that the joints hold by their stiffness alone, with no torque.

    From a run that stance is low and wide, with the feet ahead, so that it skids and does not tip.
    """
    reference, constants, ground = tables.references[0], tables.constants[0], tables.grounds[0]
    frame = body_reference.attitude(reference, ground)
    centre = horizontal(get(tables.path[AHEAD - 1].position_m))
    velocity = horizontal(get(tables.path[AHEAD - 1].velocity_m_s))
    skid = clip(norm(velocity) / constants.skid_m_s - 0.3, 0.0, 1.0)
    height_m = body_reference.height_m(reference, constants) * (1 - constants.skid_crouch * skid)
    centre += UP * (terrain.plane(ground, centre) + height_m)
    lead = velocity * (skid * constants.skid_lead_m / max(norm(velocity), 1e-9))
    share_n = unrotate(frame, UP * (tables.path[0].mass_kg * GRAVITY_M_S2 / len(steps)))
    for i in range(len(steps)):
        limb = tables.limbs[i]
        chain = tables.links[3 * i : 3 * i + 3]
        foot = get(steps[i].position_m)
        if reference.stepping_s:
            x, y, z = get(limb.home_m)
            foot = (
                centre
                + lead
                + rotate(frame, (x, y + math.copysign(skid * constants.skid_width_m, y), z))
            )
            foot = Vector(foot.x, foot.y, terrain.plane(ground, foot))
        foot = _within_reach(limb, unrotate(frame, foot - centre)) + get(constants.com_m)
        approach(chain, get(chain[0].tip_m), foot, STRAIGHT_RAD)
        inverse_dynamics(chain, AT_REST, False)
        _bear(chain, share_n)
    rate = math.pi / STOPPING * (1 + constants.skid_haste * skid)
    for n in range(STOPPING):
        phase = min(rate * (n + 1), math.pi)
        eased, per_s = (1 - math.cos(phase)) / 2, math.sin(phase) * rate / (2 * SAMPLE_S)
        for j in range(len(tables.links)):
            link, start = tables.links[j], rows[ANGLES, AHEAD - 1, j]
            change = link.angle_rad + link.torque_nm * (1 / constants.stiffness_nm_rad) - start
            rows[ANGLES, AHEAD + n, j] = start + change * eased
            rows[SPEEDS, AHEAD + n, j] = change * per_s
            rows[TORQUES, AHEAD + n, j] = rows[TORQUES, AHEAD - 1, j] * (1 - eased)
