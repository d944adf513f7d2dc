"""Each foot's place and ground reaction force, estimated from the joint states."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.jit import compiled
from rwta_cpg.robot.frames import carry, turn
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot

STALE_S = 0.1
LONGEST_GAP_S = 0.03
"""Readings further apart than this miss the blows of a step, and show no loads."""
_SHORTEST_GAP_S = 0.007  # readings closer than this give no acceleration worth having
_SLACK = 0.05  # of the leg's length: a joint with a shorter lever says little of the force


class FootForces:
    """A foot's load is what is left of its joints' torques, once they have moved and borne the leg.

    The leg's inertia and weight are taken at its stance.
    """

    def __init__(self, robot: Robot) -> None:
        self._kinematics = RobotKinematics(robot.legs)
        self._weight_n = robot.mass_kg * GRAVITY_M_S2
        self._slack_m = _SLACK * robot.leg_length_m
        count = len(robot.joints)
        self._inertia, self._weight_nm = np.zeros((count, count)), np.zeros(count)
        for leg, own in zip(robot.legs, robot.joint_columns, strict=True):
            self._inertia[own, own], self._weight_nm[own] = _dynamics(robot, leg)
        self._inertia += np.diag([joint.rotor_kg_m2 for joint in robot.joints])
        self._jacobian = np.zeros((count, 3))
        self._last = np.zeros((3, count))  # positions, speeds and torques
        self._stamp_s = -math.inf
        self.feet_in_body = np.zeros((len(robot.legs), 3))
        self.loads = np.full((len(robot.legs), 2), math.nan)
        """On each foot, level and upwards, as shares of the robot's weight. NaN where not known."""

    def place(self, positions_rad: Floats) -> None:
        self.feet_in_body, self._jacobian = self._kinematics.feet_in_body(positions_rad)

    def due(self, stamp_s: float) -> bool:
        return not 0 <= stamp_s - self._stamp_s < _SHORTEST_GAP_S

    def weigh(self, state: Floats, stamp_s: float) -> None:
        """`state` has rows of positions, speeds and the torques that reach the links.

        It was measured at `stamp_s`, which is `due`, and its positions have been `place`d.
        """
        gap_s = stamp_s - self._stamp_s
        if 0 < gap_s <= LONGEST_GAP_S + 1e-3:
            left_nm = _left_over(self._last, state, gap_s, self._inertia, self._weight_nm)
            starts = self._kinematics.starts
            self.loads = _loads(self._jacobian, left_nm, starts, self._slack_m, self._weight_n)
        else:
            self.loads = np.full_like(self.loads, math.nan)
        self._last, self._stamp_s = state, stamp_s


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


@compiled
def _left_over(
    last: Floats, state: Floats, gap_s: float, inertia: Floats, weight_nm: Floats
) -> Floats:
    """The mean torques between two readings that only the ground can have given."""
    left_nm = np.empty(len(weight_nm))
    for j in range(len(left_nm)):
        left_nm[j] = weight_nm[j] - (state[2, j] + last[2, j]) / 2
        for k in range(len(left_nm)):
            left_nm[j] += inertia[j, k] * (state[1, k] - last[1, k]) / gap_s
    return left_nm


@compiled
def _loads(
    jacobian: Floats, torques_nm: Floats, starts: Ints, slack_m: float, weight_n: float
) -> Floats:
    """For each leg, the level size and the z of the damped least-squares F in Jᵀ F = τ."""
    loads = np.empty((len(starts) - 1, 2))
    for i in range(len(loads)):
        xx = yy = zz = slack_m**2
        xy = xz = yz = fx = fy = fz = 0.0
        for j in range(starts[i], starts[i + 1]):
            x, y, z, torque = jacobian[j, 0], jacobian[j, 1], jacobian[j, 2], torques_nm[j]
            xx, yy, zz = xx + x * x, yy + y * y, zz + z * z
            xy, xz, yz = xy + x * y, xz + x * z, yz + y * z
            fx, fy, fz = fx + x * torque, fy + y * torque, fz + z * torque
        # The cofactors of J Jᵀ, for Cramer's rule.
        cxx, cyy, czz = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
        cxy, cxz, cyz = xz * yz - xy * zz, xy * yz - yy * xz, xy * xz - xx * yz
        volume = (cxz * xz + cyz * yz + czz * zz) * weight_n
        level = math.hypot(cxx * fx + cxy * fy + cxz * fz, cxy * fx + cyy * fy + cyz * fz)
        loads[i, 0], loads[i, 1] = level / volume, (cxz * fx + cyz * fy + czz * fz) / volume
    return loads
