"""The predictive controller: share the body's wrench among the feet, as one convex problem.

docs/equations.md has the notation. The robot is one rigid body, linearised about the last solution.
Its state is x = (θ, p, ω, v), where θ is a small turn from its present attitude. The unknowns are
each stance foot's force f at each node, as a share of the weight. Through a node of length T,

    ω' = I⁻¹ m g (Σ sᵢ rᵢ × fᵢ + f̄ × (p - p̄)),    v' = g (Σ sᵢ fᵢ - ẑ),    θ' = ω,    p' = v

where sᵢ is the share of the node for which foot i is down, and a bar marks the last solution. The
forces minimise

    Σ T (x - x*)ᵀ Q (x - x*) + Σ T sᵢ fᵢᵀ Wᵢ fᵢ

and ADMM keeps each inside its friction cone and inside what its joints can give. After Di Carlo et
al., IROS 2018, with the moment of the weight kept.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner, summing
from rwta_cpg.planning.force_plan import ANGULAR, KEPT, LINEAR
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.rotations import (
    get_matrix,
    inverse,
    matmul,
    put_matrix,
    rotate,
    transposed,
    unrotate,
)
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Vector,
    cross,
    dot,
    get,
    hypot,
    lerp,
    limit_norm,
    norm,
    put,
)
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque.contact_plan import most_across_n, most_thrust_n
from rwta_cpg.tracking.torque.state import Tables

NODE_ENDS = (0.15, 0.4, 0.75, 1.2, 1.7)
"""In units of √(L/g)."""
ITERATIONS = 12
"""At most. Each solution starts from the last one, so it goes on converging over the samples."""
_PENALTY, _OVER_RELAXED, _CONVERGED = 1.0, 1.6, 2e-3  # the last is of the weight

NODE = np.dtype(
    [
        ("start", "i8"),  # the samples between which the forces are held
        ("end", "i8"),
        ("first", "i8"),  # its contacts
        ("stop", "i8"),
        ("target", "f8", (4, 3)),  # x*, at its end
        ("response", "f8", (3, 3)),  # I⁻¹ m g
        ("borne", "f8", 3),  # f̄
        ("centre_m", "f8", 3),  # p̄
        ("error", "f8", (4, 3)),  # room for T Q (x - x*)
    ]
)
CONTACT = np.dtype(
    [
        ("node", "i8"),
        ("leg", "i8"),
        ("down_s", "f8"),  # T s
        ("arm_m", "f8", 3),  # r
        ("along", "f8", 3),  # from the foot towards its hip
        ("most_across", "f8"),  # the largest force that the hip can give at right angles to that,
        ("most_along", "f8"),  # and the knee along it
        ("friction", "f8"),  # that the force may use
        ("least_load", "f8"),  # which presses a foot that is not truly down to the ground
        ("force", "f8", 3),
        ("dual", "f8", 3),
    ]
)
"""One foot in one node."""


class Problem(NamedTuple):
    nodes: Records
    contacts: Records
    duals: Floats
    """The last solution's, in a circular buffer beside its forces."""
    hessian: Floats
    """H in ½ fᵀ H f + cᵀ f. Only its lower half is written, and the solver overwrites that."""
    vectors: Floats
    """c, and two more rows for the solver."""


def new_problem(robot: Robot) -> Problem:
    samples = np.round(np.multiply(NODE_ENDS, robot.unit_s / SAMPLE_S)).astype(int)
    ends = np.unique([1, *np.clip(samples, 1, 100)])
    nodes, legs = np.zeros(len(ends), NODE), len(robot.legs)
    nodes["start"][1:], nodes["end"], size = ends[:-1], ends, 3 * legs * len(ends)
    contacts, duals = np.zeros(size // 3, CONTACT), np.zeros((KEPT, legs, 3))
    return Problem(nodes, contacts, duals, np.zeros((size, size)), np.zeros((3, size)))


@inner
def solve(tables: Tables, problem: Problem) -> None:
    """Write the force plan over the horizon, for the nodes' targets and the feet of `tables`."""
    contacts = problem.contacts[: linearise(tables, problem)]
    fill_cost(tables, problem, contacts)
    admm(problem, contacts, terrain.normal(tables.grounds[0]), ITERATIONS)

    plan, first = tables.plan, sample_at(tables.path[0].time_s)
    for node in problem.nodes:
        for sample in range(node.start, node.end):
            row, total, moment = (first + sample) % KEPT, ZERO, ZERO
            for i in range(len(tables.limbs)):
                put(plan.forces[row, i], ZERO)
            for contact in contacts[node.first : node.stop]:
                i, force = contact.leg, get(contact.force)
                put(problem.duals[row, i], get(contact.dual))
                if not math.isnan(tables.feet_m[sample, i, 0]):
                    put(plan.forces[row, i], force)
                    total += force
                    moment = moment + cross(get(contact.arm_m), force)
            put(plan.accelerations[row, LINEAR], (total - UP) * GRAVITY_M_S2)
            put(plan.accelerations[row, ANGULAR], rotate(get_matrix(node.response), moment))
    beyond = first + problem.nodes[-1].end
    for sample in range(beyond, beyond + 8):  # the next horizon reaches further
        put(plan.accelerations[sample % KEPT, LINEAR], ZERO)
        put(plan.accelerations[sample % KEPT, ANGULAR], ZERO)


@inner
def _usable_friction(tables: Tables, leg: int) -> float:
    """On a slope that is more than it takes to stand there, as less would let the body slide."""
    normal, constants = terrain.normal(tables.grounds[0]), tables.constants[0]
    share = constants.friction_used + constants.push_friction * tables.references[0].push
    standing = hypot(normal[0], normal[1]) / normal[2]
    return max(share * tables.grips[leg].friction, constants.slope_friction * standing)


@inner
def linearise(tables: Tables, problem: Problem) -> int:
    """Describe the nodes and the contacts along the path. Return how many contacts there are."""
    path, first, count = tables.path, sample_at(tables.path[0].time_s), 0
    constants, weight_n = tables.constants[0], path[0].mass_kg * GRAVITY_M_S2
    scale = weight_n / (1 + constants.payload_inertia * (path[0].mass_kg / constants.mass_kg - 1))
    compliance = inverse(get_matrix(constants.inertia_kg_m2))
    for n in range(len(problem.nodes)):
        node, borne = problem.nodes[n], UP
        frame, row = get_matrix(path[node.start].rotation), (first + node.start) % KEPT
        a, b, c = matmul(matmul(frame, compliance), transposed(frame))
        put_matrix(node.response, (a * scale, b * scale, c * scale))
        for sample in range(node.start, node.end):
            acceleration = get(tables.plan.accelerations[(first + sample) % KEPT, LINEAR])
            borne = borne + acceleration * (1 / (node.end - node.start) / GRAVITY_M_S2)
        put(node.borne, borne)
        put(node.centre_m, get(path[node.start].position_m))
        node.first = count
        for i in range(len(tables.limbs)):
            arm, down = ZERO, 0
            for sample in range(node.start, node.end):
                if not math.isnan(tables.feet_m[sample, i, 0]):
                    middle = lerp(
                        get(path[sample].position_m), get(path[sample + 1].position_m), 0.5
                    )
                    arm, down = arm + (get(tables.feet_m[sample, i]) - middle), down + 1
            if down:
                contact, arm, count = problem.contacts[count], arm / down, count + 1
                contact.node, contact.leg, contact.down_s = n, i, down * SAMPLE_S
                put(contact.arm_m, arm - rotate(frame, get(path[0].com_shift_m)))
                contact.friction = _usable_friction(tables, i)
                contact.least_load = constants.least_load
                put(contact.force, get(tables.plan.forces[row, i]))
                put(contact.dual, get(problem.duals[row, i]))
                _limit_by_joints(
                    tables, contact, rotate(frame, get(tables.limbs[i].hip_m)) - arm, weight_n
                )
        node.stop = count
    return count


@inner
def _limit_by_joints(tables: Tables, contact: Record, to_hip: Vector, weight_n: float) -> None:
    span_m = max(norm(to_hip), 1e-6)
    contact.most_across = most_across_n(tables, contact.leg, span_m) / weight_n
    contact.most_along = most_thrust_n(tables, contact.leg, span_m) / weight_n
    put(contact.along, to_hip / span_m)


@inner
def initial_state(tables: Tables, node: Record) -> tuple[Vector, Vector, Vector, Vector]:
    """A leg that is thrown one way turns the body the other, and gives that back as it stops."""
    body, momentum = tables.path[0], ZERO
    position = get(body.position_m)
    omega = get(body.angular_velocity_rad_s)
    velocity = get(body.velocity_m_s)
    for i in range(len(tables.limbs)):
        arm = get(tables.steps[i].position_m) - position
        relative = get(tables.steps[i].velocity_m_s) - velocity - cross(omega, arm)
        momentum = momentum + cross(arm, relative) * tables.limbs[i].swung_kg
    share = tables.constants[0].leg_momentum / (body.mass_kg * GRAVITY_M_S2)
    return (ZERO, position, omega + rotate(get_matrix(node.response), momentum) * share, velocity)


@inner
def fill_cost(tables: Tables, problem: Problem, contacts: Records) -> None:
    """c is the gradient with no forces. Each column of H is what one unit of force adds to it."""
    nodes, constants = problem.nodes, tables.constants[0]
    _simulate(nodes, initial_state(tables, nodes[0]), (ZERO, ZERO), 1.0, constants)
    _gradient(nodes, contacts, problem.vectors[0])
    for c in range(len(contacts)):
        contact, along = contacts[c], get(contacts[c].along)
        later = nodes[contact.node :]
        share = contact.down_s / ((later[0].end - later[0].start) * SAMPLE_S)
        for axis in range(3):
            force = Vector(1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)) * share
            wrench = (cross(get(contact.arm_m), force), force)
            column = problem.hessian[:, 3 * c + axis]
            _simulate(later, (ZERO, ZERO, ZERO, ZERO), wrench, 0.0, constants)
            _gradient(later, contacts, column)
            for other in range(3):
                across = (axis == other) - along[axis] * along[other]
                weight = (
                    constants.force_weight * (axis == other) + constants.hip_force_weight * across
                )
                column[3 * c + other] += contact.down_s * weight


@inner
def _simulate(
    nodes: Records, state: tuple, wrench: tuple, affine: float, constants: Constants
) -> None:
    """Write each node's weighted `error`, for this moment and force in the first of them.

    With `affine` at 0, gravity, the targets and p̄ are left out.
    """
    (theta, p, omega, v), (moment, force) = state, wrench
    for node in nodes:
        span_s = (node.end - node.start) * SAMPLE_S
        target = node.target
        error = node.error
        moment = moment + cross(get(node.borne), p - get(node.centre_m) * affine)
        d_omega = rotate(get_matrix(node.response), moment) * span_s
        d_v = (force - UP * affine) * (GRAVITY_M_S2 * span_s)
        moment = ZERO
        force = ZERO
        theta = theta + (omega + d_omega / 2) * span_s
        p = p + (v + d_v / 2) * span_s
        omega += d_omega
        v += d_v
        for part, (value, level, upward) in enumerate(
            (
                (theta, constants.tilt_weight, constants.yaw_weight),
                (p, constants.position_weight, constants.height_weight),
                (omega, constants.tilt_rate_weight, constants.yaw_rate_weight),
                (v, constants.velocity_weight, constants.climb_weight),
            )
        ):
            x, y, z = (value - get(target[part]) * affine) * span_s
            put(error[part], (level * x, level * y, upward * z))


@inner
def _gradient(nodes: Records, contacts: Records, out: Floats) -> None:
    """Of those errors' cost, by each force in these nodes: the adjoint of `_simulate`."""
    theta = p = omega = v = ZERO
    for n in range(len(nodes) - 1, -1, -1):
        node, error = nodes[n], nodes[n].error
        span_s = (node.end - node.start) * SAMPLE_S
        theta, p = theta + get(error[0]), p + get(error[1])
        omega, v = omega + get(error[2]), v + get(error[3])
        by_moment = unrotate(get_matrix(node.response), omega + theta * (span_s / 2))
        by_force = (v + p * (span_s / 2)) * GRAVITY_M_S2
        for c in range(node.first, node.stop):
            total = by_force + cross(by_moment, get(contacts[c].arm_m))
            out[3 * c], out[3 * c + 1], out[3 * c + 2] = total * contacts[c].down_s
        omega, v = omega + theta * span_s, v + p * span_s
        p = p + cross(by_moment, get(node.borne)) * span_s


@summing
def admm(problem: Problem, contacts: Records, normal: Vector, iterations: int) -> None:
    """Improve each contact's `force` and `dual`. H is factored once, by Cholesky's method."""
    size, factor = 3 * len(contacts), problem.hessian
    gradient, free, pivots = problem.vectors[0], problem.vectors[1], problem.vectors[2]
    for a in range(size):
        row = factor[a]
        row[a] += _PENALTY * contacts[a // 3].down_s
        for b in range(a + 1):
            left, other = row[b], factor[b]
            for c in range(b):
                left -= row[c] * other[c]
            if a == b:
                pivots[a] = 1 / math.sqrt(max(left, 1e-15))
            row[b] = left * pivots[b]
    for _ in range(iterations):
        for a in range(size):
            contact, row = contacts[a // 3], factor[a]
            left = (
                _PENALTY * contact.down_s * (contact.force[a % 3] - contact.dual[a % 3])
                - gradient[a]
            )
            for c in range(a):
                left -= row[c] * free[c]
            free[a] = left * pivots[a]
        for a in range(size - 1, -1, -1):
            row = factor[a]
            free[a] = solved = free[a] * pivots[a]
            for c in range(a):
                free[c] -= row[c] * solved
        change = 0.0
        for c in range(len(contacts)):
            last, dual = get(contacts[c].force), get(contacts[c].dual)
            force = lerp(last, get(free[3 * c :]), _OVER_RELAXED) + dual
            allowed = _allowed(force, contacts[c], normal)
            put(contacts[c].force, allowed)
            put(contacts[c].dual, force - allowed)
            change = max(change, norm(allowed - last), norm(force - allowed - dual))
        if change < _CONVERGED:
            break


@inner
def _allowed(force: Vector, contact: Record, normal: Vector) -> Vector:
    """Within the joints' torques, and then the nearest force in the friction cone."""
    along, friction = get(contact.along), contact.friction
    thrust = dot(force, along)
    across = limit_norm(force - along * thrust, contact.most_across)
    force = across + along * min(thrust, contact.most_along)
    load = dot(force, normal)
    shear = force - normal * load
    if norm(shear) > friction * load:
        load = max((load + friction * norm(shear)) / (1 + friction**2), 0.0)
    load = max(load, contact.least_load)
    return limit_norm(shear, friction * load) + normal * load
