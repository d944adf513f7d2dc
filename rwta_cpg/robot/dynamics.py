"""The dynamics of one leg, by Newton and Euler's recursion, in the body's axes.

Each function takes a chain that `kinematics` has placed, with its links' speeds and accelerations.
"""

import math
from typing import NamedTuple

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import get_matrix, rotate, unrotate
from rwta_cpg.robot.vectors import UP, ZERO, Vector, cross, dot, get, put

SLIDING_RAD_S = 0.3
"""Dry friction builds up over this speed."""


class BodyMotion(NamedTuple):
    """In the body's own axes."""

    angular_velocity: Vector
    angular_acceleration: Vector
    specific_force: Vector
    """The acceleration of `point` less gravity, as an accelerometer there would read."""
    point: Vector


AT_REST = BodyMotion(ZERO, ZERO, UP * GRAVITY_M_S2, ZERO)


@inner
def _acceleration_at(acceleration: Vector, omega: Vector, alpha: Vector, arm: Vector) -> Vector:
    """Of the point of a rigid body that is `arm` away from one with this `acceleration`."""
    return acceleration + (cross(alpha, arm) + cross(omega, cross(omega, arm)))


@inner
def inverse_dynamics(chain: Records, body: BodyMotion, moving: bool) -> None:
    """Write each link's `torque_nm`: what moves the leg so, with no force on its foot.

    Unless it is `moving`, the joints are taken to be at rest.
    """
    omega, alpha, acceleration, origin = body
    for j in range(len(chain)):
        link, axis = chain[j], get(chain[j].axis_in_body)
        speed, gain = link.speed_rad_s * moving, link.acceleration_rad_s2 * moving
        acceleration = _acceleration_at(acceleration, omega, alpha, get(link.origin_m) - origin)
        alpha = alpha + axis * gain + cross(omega, axis) * speed
        omega, origin = omega + axis * speed, get(link.origin_m)
        put(link.angular_acceleration, alpha)

        frame, inertia = get_matrix(link.rotation), get_matrix(link.inertia_kg_m2)
        arm, own = rotate(frame, get(link.com_m)), unrotate(frame, omega)
        force = _acceleration_at(acceleration, omega, alpha, arm) * link.mass_kg
        moment = rotate(inertia, unrotate(frame, alpha)) + cross(own, rotate(inertia, own))
        moment = rotate(frame, moment) + cross(origin + arm, force)

        link.torque_nm = motor_nm(link) if moving else 0.0
        for k in range(j + 1):
            about_joint = moment - cross(get(chain[k].origin_m), force)
            chain[k].torque_nm += dot(get(chain[k].axis_in_body), about_joint)


@inner
def motor_nm(link: Record) -> float:
    """The part of a joint's torque that goes to its rotor, its damping and its dry friction."""
    speed = link.speed_rad_s
    dry_nm = link.friction_nm * soft_sign(speed / SLIDING_RAD_S) if link.friction_nm else 0.0
    return link.rotor_kg_m2 * link.acceleration_rad_s2 + link.damping_nm_s_rad * speed + dry_nm


@inner
def momentum(chain: Records) -> Vector:
    """The leg's linear one, relative to the body."""
    total, moment, mass_kg = ZERO, ZERO, 0.0
    for j in range(len(chain) - 1, -1, -1):
        link, origin = chain[j], get(chain[j].origin_m)
        moment += (origin + rotate(get_matrix(link.rotation), get(link.com_m))) * link.mass_kg
        mass_kg += link.mass_kg
        total += cross(get(link.axis_in_body), moment - origin * mass_kg) * link.speed_rad_s
    return total


@inner
def foot_velocity(chain: Records) -> tuple[Vector, Vector]:
    """Linear and angular, relative to the body."""
    linear = angular = ZERO
    for link in chain:
        linear += get(link.jacobian_m) * link.speed_rad_s
        angular += get(link.axis_in_body) * link.speed_rad_s
    return linear, angular


@inner
def bias_acceleration(chain: Records, body: BodyMotion, foot: Vector) -> Vector:
    """The foot's, less gravity, if no joint accelerated: the body's part, and J̇ q̇."""
    omega, alpha, acceleration, point = body
    acceleration = _acceleration_at(acceleration, omega, alpha, foot - point)
    for link in chain:
        before, omega = omega, omega + get(link.axis_in_body) * link.speed_rad_s
        turning = cross(before + omega, get(link.jacobian_m))
        acceleration += turning * link.speed_rad_s
    return acceleration


@inner
def soft_sign(x: float) -> float:
    """tanh x, in a third of the time of `math.tanh`."""
    return 1 - 2 / (1 + math.exp(2 * min(x, 20.0)))
