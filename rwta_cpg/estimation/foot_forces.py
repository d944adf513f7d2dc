"""The ground's force on a foot: what its joints' torques leave, once they have moved the leg.

    Jᵀ f = τ_free(q, q̇, q̈) - τ

τ_free is the inverse dynamics of the leg in the air. All are means between two readings, and f is
found by damped least squares.
"""

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.dynamics import BodyMotion, inverse_dynamics
from rwta_cpg.robot.kinematics import damped_inverse, place_foot
from rwta_cpg.robot.rotations import Matrix, rotate
from rwta_cpg.robot.vectors import ZERO, Triple, Vector, get, put

LONGEST_GAP_S = 0.03
"""Readings further apart than this miss the impacts of a step, and show no forces."""
SHORTEST_GAP_S = 0.007
"""Readings closer than this give no acceleration worth having."""
_DAMPING = 0.03  # of the leg's length: a joint with a shorter lever says little of the force

ANGLE, SPEED, TORQUE = range(3)
JOINT = [
    ("last", "f8", 3),  # those three, at the last reading that was used
    ("residual_nm", "f8"),  # τ - τ_free
]
"""This module's fields in the table of joints."""


@inner
def note_reading(joint: Record, reading: Triple, mean_torque_nm: float, gap_s: float) -> None:
    """Give the joint's link its mean motion since the last reading."""
    link, last = joint.link, joint.last
    link.angle_rad = (last[ANGLE] + reading[ANGLE]) / 2
    link.speed_rad_s = (last[SPEED] + reading[SPEED]) / 2
    link.acceleration_rad_s2 = (reading[SPEED] - last[SPEED]) / gap_s
    joint.residual_nm = mean_torque_nm
    put(last, reading)


@inner
def estimate(joints: Records, body: BodyMotion, length_m: float) -> tuple[Vector, Matrix]:
    """The force on one leg's foot, in the body's axes, and the `damped_inverse` that gave it."""
    chain, moment = joints["link"], ZERO
    place_foot(chain)
    inverse_dynamics(chain, body, True)
    for j in range(len(chain)):
        joints[j].residual_nm -= chain[j].torque_nm
        moment -= get(chain[j].jacobian_m) * joints[j].residual_nm
    inverse = damped_inverse(chain, _DAMPING * length_m)
    return rotate(inverse, moment), inverse
