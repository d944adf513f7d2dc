"""One leg of three joints, in the body's axes: its kinematics, and Newton-Euler dynamics."""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import (
    ZERO,
    Matrix,
    Vector,
    add,
    at_most,
    between,
    clip,
    cross,
    dot,
    get,
    get_matrix,
    into,
    inverse,
    less,
    out_of,
    plus,
    product,
    put,
    put_matrix,
    rotation,
    scaled,
    size,
    transposed,
)

_SLACK = 0.03  # of the leg's reach: damps the inverse of its Jacobian
_LONGEST_MOVE_RAD = 0.5
SLIDING_RAD_S = 0.3
_PLACE, _AXIS, _FORCE, _MOMENT = range(3, 7)


@inner
def new_links() -> Floats:
    """Room for a leg's pose: for each link, its axes and then a row for each of the four above."""
    return np.empty((3, 7, 3))


@inner
def pose(leg: np.void, angles: Vector, links: Floats) -> tuple[Vector, Matrix]:
    """Write `links`. Return the foot's place, and how it moves with each joint, a row a joint."""
    place, frame = ZERO, ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    for j in range(3):
        place, axis = add(place, out_of(frame, get(leg["offset_m"][j]))), get(leg["axis"][j])
        frame = product(
            product(frame, get_matrix(leg["turn"][j])), rotation(scaled(axis, angles[j]))
        )
        put_matrix(links[j], frame)
        put(links[j, _PLACE], place)
        put(links[j, _AXIS], out_of(frame, axis))
    foot = add(place, out_of(frame, get(leg["foot_m"])))
    return foot, (_lever(links[0], foot), _lever(links[1], foot), _lever(links[2], foot))


@inner
def _lever(link: Floats, foot: Vector) -> Vector:
    return cross(get(link[_AXIS]), less(foot, get(link[_PLACE])))


@inner
def pseudo_inverse(leg: np.void, jacobian: Matrix) -> Matrix:
    """`out_of` it takes a foot's motion to the joints', and `into` it their torques to a force."""
    a, b, c = product(jacobian, transposed(jacobian))
    slack = (_SLACK * leg["reach_m"]) ** 2
    damped = (a[0] + slack, a[1], a[2]), (b[0], b[1] + slack, b[2]), (c[0], c[1], c[2] + slack)
    return product(inverse(damped), jacobian)


@inner
def within_reach(leg: np.void, foot: Vector) -> Vector:
    hip = get(leg["hip_m"])
    span_m = max(size(less(foot, hip)), 1e-9)
    return plus(hip, less(foot, hip), clip(span_m, leg["fold_m"], leg["reach_m"]) / span_m)


@inner
def solve(leg: np.void, foot: Vector, angles: Vector, links: Floats) -> tuple[Vector, Matrix]:
    """Angles near these that bring the foot there, and their Jacobian. They leave `links` posed."""
    place, jacobian = pose(leg, angles, links)
    lower, upper = get(leg["lower_rad"]), get(leg["upper_rad"])
    for _ in range(5):
        if size(less(foot, place)) < 1e-4 * leg["reach_m"]:
            break
        move = out_of(pseudo_inverse(leg, jacobian), less(foot, place))
        angles = between(add(angles, at_most(move, _LONGEST_MOVE_RAD)), lower, upper)
        place, jacobian = pose(leg, angles, links)
    return angles, jacobian


@inner
def spin_of_foot(links: Floats, speeds: Vector) -> Vector:
    return into((get(links[0, _AXIS]), get(links[1, _AXIS]), get(links[2, _AXIS])), speeds)


@inner
def carried(acceleration: Vector, spin: Vector, spin_up: Vector, arm: Vector) -> Vector:
    """The acceleration at `arm` from a point of a rigid body."""
    return add(acceleration, add(cross(spin_up, arm), cross(spin, cross(spin, arm))))


@inner
def inverse_dynamics(
    leg: np.void, links: Floats, speeds: Vector, accelerations: Vector, body: Matrix
) -> tuple[Vector, Vector]:
    """The torques that move the posed leg in the air, and its foot's acceleration.

    `body` is the body's spin, the rate of that, and its acceleration. Both accelerations are less
    gravity, as an accelerometer reads.
    """
    (spin, spin_up, acceleration), place = body, ZERO
    for j in range(3):
        frame, axis = get_matrix(links[j]), get(links[j, _AXIS])
        acceleration = carried(acceleration, spin, spin_up, less(get(links[j, _PLACE]), place))
        spin_up = plus(plus(spin_up, axis, accelerations[j]), cross(spin, axis), speeds[j])
        spin, place = plus(spin, axis, speeds[j]), get(links[j, _PLACE])
        arm, inertia = out_of(frame, get(leg["centre_m"][j])), get_matrix(leg["inertia_kg_m2"][j])
        force = scaled(carried(acceleration, spin, spin_up, arm), leg["mass_kg"][j])
        own = into(frame, spin)
        turning = add(out_of(inertia, into(frame, spin_up)), cross(own, out_of(inertia, own)))
        put(links[j, _FORCE], force)
        put(links[j, _MOMENT], add(out_of(frame, turning), cross(add(place, arm), force)))
    to_foot = out_of(get_matrix(links[2]), get(leg["foot_m"]))
    torques = (
        _torque(leg, links, 0, speeds[0], accelerations[0]),
        _torque(leg, links, 1, speeds[1], accelerations[1]),
        _torque(leg, links, 2, speeds[2], accelerations[2]),
    )
    return torques, carried(acceleration, spin, spin_up, to_foot)


@inner
def _torque(leg: np.void, links: Floats, j: int, speed: float, acceleration: float) -> float:
    force = moment = ZERO
    for k in range(j, 3):
        force, moment = add(force, get(links[k, _FORCE])), add(moment, get(links[k, _MOMENT]))
    torque = dot(get(links[j, _AXIS]), less(moment, cross(get(links[j, _PLACE]), force)))
    torque += leg["rotor_kg_m2"][j] * acceleration + leg["damping_nm_s_rad"][j] * speed
    return torque + leg["friction_nm"][j] * math.tanh(speed / SLIDING_RAD_S)
