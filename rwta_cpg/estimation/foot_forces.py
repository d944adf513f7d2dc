"""Each foot's ground reaction force, estimated from the joint states.

It is what is left of its joints' torques, once they have moved and borne the leg. The leg's inertia
and weight are taken at its stance.
"""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.frames import carry, turn
from rwta_cpg.robot.leg import MOST_JOINTS, Leg
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.vectors import ZERO, get, inverse, length, out_of, plus

LONGEST_GAP_S = 0.03
"""Readings further apart than this miss the blows of a step, and show no loads."""
SHORTEST_GAP_S = 0.007
"""Readings closer than this give no acceleration worth having."""
_SLACK = 0.05  # of the leg's length: a joint with a shorter lever says little of the force

DYNAMICS = np.dtype(
    [
        ("inertia", "f8", MOST_JOINTS),  # its row of its leg's
        ("weight_nm", "f8"),
        ("speeds_rad_s", "f8", 2),  # at the last reading, and at this one
        ("torques_nm", "f8", 2),  # those that reach the link, likewise
    ]
)
"""A row a joint."""


def fill(table: Records, robot: Robot) -> None:
    for leg, own in zip(robot.legs, robot.joint_columns, strict=True):
        inertia, table["weight_nm"][own] = _dynamics(robot, leg)
        rotors = np.diag([joint.rotor_kg_m2 for joint in leg.joints])
        table["inertia"][own, : len(leg.joints)] = inertia + rotors


def _dynamics(robot: Robot, leg: Leg) -> tuple[Floats, Floats]:
    """The leg's inertia matrix, and the torques that hold it up, under a body that is still."""
    tree, (places, axes) = robot.tree, leg.pose(leg.stance_rad)
    inertia, weight_nm, placed = np.zeros((len(axes), len(axes))), np.zeros(len(axes)), np.eye(4)
    for k, (joint, angle) in enumerate(zip(leg.joints, leg.stance_rad, strict=True)):
        placed = placed @ joint.origin @ turn(joint.axis, angle)
        spin = axes * (np.arange(len(axes)) <= k)[:, None]
        for name, movers in tree.movers.items():
            if movers and movers[-1].name == joint.name:
                link, own = tree.links[name], placed @ tree.between(joint.child_link, name)
                moving = np.cross(spin, carry(own, link.centre_m) - places[:-1])
                inertia += link.mass_kg * moving @ moving.T
                weight_nm += link.mass_kg * GRAVITY_M_S2 * moving[:, 2]
                if 0 < np.trace(link.inertia_kg_m2) < link.mass_kg * leg.length_m**2:
                    inertia += spin @ own[:3, :3] @ link.inertia_kg_m2 @ own[:3, :3].T @ spin.T
    return inertia, weight_nm


@inner
def note(joint: np.void, speed_rad_s: float, torque_nm: float) -> None:
    speeds, torques = joint["speeds_rad_s"], joint["torques_nm"]
    speeds[0], speeds[1], torques[0], torques[1] = speeds[1], speed_rad_s, torques[1], torque_nm


@inner
def load_n(joints: Records, chain: Records, gap_s: float, length_m: float) -> tuple[float, float]:
    """On one leg's foot, level and upwards: the damped least-squares F in Jᵀ F = τ.

    τ is the mean, between the two readings, of the torques that only the ground can have given.
    """
    slack = (_SLACK * length_m) ** 2
    a, b, c, total = (slack, 0.0, 0.0), (0.0, slack, 0.0), (0.0, 0.0, slack), ZERO
    for j in range(len(joints)):
        joint, lever = joints[j], get(chain[j]["lever_m"])
        left_nm = joint["weight_nm"] - (joint["torques_nm"][0] + joint["torques_nm"][1]) / 2
        for k in range(len(joints)):
            speeds = joints[k]["speeds_rad_s"]
            left_nm += joint["inertia"][k] * (speeds[1] - speeds[0]) / gap_s
        a, b, c = plus(a, lever, lever[0]), plus(b, lever, lever[1]), plus(c, lever, lever[2])
        total = plus(total, lever, left_nm)
    x, y, z = out_of(inverse((a, b, c)), total)
    return length(x, y), z
