"""Detect an impact on the trunk from the legs that are in the air.

Such a leg has no force on its foot. So where two of them show one that the same acceleration of the
trunk would explain, the trunk has been struck, and they measure that as an accelerometer would. A
real one, sampled at this rate, may miss an impact or take it for a long push.
"""

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.dynamics import BodyMotion, inverse_dynamics
from rwta_cpg.robot.rotations import Matrix, get_matrix, rotate, unrotate
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import ZERO, Vector, dot, get, horizontal, lerp, norm, put


@inner
def find_impact(
    legs: Records, joints: Records, frame: Matrix, least_m_s2: float, constants: Constants
) -> Vector:
    """Return the trunk's horizontal acceleration by an impact, and take it out of the forces."""
    previous = impact = ZERO
    for leg in legs:
        foot = leg.foot
        if foot.high and norm(get(foot.force_n)) > foot.force_error_n:
            shown = _explaining_acceleration(leg, joints, frame)
            if norm(shown - previous) < constants.impact_agreement * min(
                norm(shown), norm(previous)
            ):
                impact = lerp(shown, previous, 0.5)
            previous = shown
    if norm(impact) < least_m_s2:
        return ZERO
    for leg in legs:
        force = leg.foot.force_n
        put(force, get(force) + _inertial_force(leg, joints, frame, impact))
    return impact


@inner
def _inertial_force(leg: Record, joints: Records, frame: Matrix, acceleration: Vector) -> Vector:
    """What this much more acceleration of the trunk would add to the foot's estimated force."""
    chain, moment = joints[leg.first : leg.stop]["link"], ZERO
    motion = BodyMotion(ZERO, ZERO, unrotate(frame, acceleration), ZERO)
    inverse_dynamics(chain, motion, False)
    for link in chain:
        moment += get(link.jacobian_m) * link.torque_nm
    return rotate(frame, rotate(get_matrix(leg.foot.inverse), moment))


@inner
def _explaining_acceleration(leg: Record, joints: Records, frame: Matrix) -> Vector:
    """The horizontal one that would leave no force on this foot, by least squares, if one does."""
    force = get(leg.foot.force_n)
    by_x = _inertial_force(leg, joints, frame, Vector(1.0, 0.0, 0.0))
    by_y = _inertial_force(leg, joints, frame, Vector(0.0, 1.0, 0.0))
    xx, xy, yy = dot(by_x, by_x), dot(by_x, by_y), dot(by_y, by_y)
    x, y = dot(by_x, force), dot(by_y, force)
    found = Vector(xy * y - yy * x, xy * x - xx * y, 0.0) / (xx * yy - xy * xy)
    left = force + by_x * found[0] + by_y * found[1]
    return found if norm(left) < norm(horizontal(force)) / 2 else ZERO
