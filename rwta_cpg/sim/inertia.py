"""The inertias that a physics engine needs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.frames import carry
from rwta_cpg.robot.inference.masses import boxed
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.tree import Link


def plausible(link: Link, leg_length_m: float) -> Link:
    """This link, with the inertia of a box round its shapes if no solid could have its own."""
    least, middle, most = np.linalg.eigvalsh(link.inertia_kg_m2)
    in_scale = most < link.mass_kg * (3 * leg_length_m) ** 2
    if least > 0 and in_scale:
        # Rounding leaves many a thin link just short of the triangle inequality.
        short = max(most - least - middle + 1e-6 * most, 0.0)
        return replace(link, inertia_kg_m2=link.inertia_kg_m2 + short * np.eye(3))
    return boxed(link, leg_length_m)


def least_inertia_kg_m2(robot: Robot, links: Mapping[str, Link], pose_rad: Floats) -> float:
    """The least inertia that any mix of joint torques meets, in this pose and off the ground."""
    size = 6 + len(robot.joints)
    # A row for each freedom: the spin that it gives a link, and the speed at the body's origin.
    free = np.zeros((size, 6))
    free[:6] = np.eye(6)
    carried = [(links[robot.root_link], np.eye(4), free)]
    for leg, own in zip(robot.legs, robot.joint_columns, strict=True):
        motions, frames = free, leg.frames(pose_rad[own])
        for row, (joint, placed) in enumerate(zip(leg.joints, frames, strict=True), 6 + own.start):
            axis, motions = placed[:3, :3] @ joint.axis, motions.copy()
            motions[row] = [*axis, *np.cross(placed[:3, 3], axis)]
            carried.append((links[joint.child_link], placed, motions))
        if leg.foot_link != joint.child_link:
            foot = placed @ robot.tree.between(joint.child_link, leg.foot_link)
            carried.append((links[leg.foot_link], foot, motions))
    matrix = np.zeros((size, size))
    for link, placed, motions in carried:
        moving = motions[:, 3:] + np.cross(motions[:, :3], carry(placed, link.centre_m))
        spinning = motions[:, :3] @ placed[:3, :3]
        matrix += link.mass_kg * moving @ moving.T + spinning @ link.inertia_kg_m2 @ spinning.T
    return float(1 / np.linalg.eigvalsh(np.linalg.inv(matrix)[6:, 6:])[-1])
