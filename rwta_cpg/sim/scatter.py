"""Scattered plants: the ways in which a real robot and its floor differ from the robot file.

A simulator builds the scattered robot. The controller is given the robot file's, and is told
nothing of the difference.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.tree import Joint, Link


@dataclass(frozen=True)
class Scatter:
    """The defaults are the robot as its file has it, on a hard floor that grips.

    Joint losses are in units of the robot's size: its weight m g, its leg's length L, and the
    pendulum time √(L/g). They are those of four legs, and more legs share them.
    """

    friction: float = 1.0
    """Between the feet and the ground, where a course has no lower one of its own."""
    contact_s: float = 0.008
    """The time constant of a contact. The longer it is, the softer the ground."""
    joint_damping: float = 0.0
    """Added to each joint's, in m g L √(L/g)."""
    joint_friction: float = 0.0
    """Dry friction added to each joint's, in m g L."""
    rotors: float = 1.0
    """Times the rotors' inertia."""
    mass: float = 1.0
    """Times the robot's. The trunk takes the whole difference."""
    centre_shift: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Of the trunk's centre of mass, in L."""
    strength: float = 1.0
    """The torque that a motor gives, over the one that it is told to give and reports."""
    latency_s: float = 0.0
    """Added to the time that a command takes to reach the servos."""
    noise: float = 0.0
    """Added to the sensors' noise, in the unit of `Conditions.noise`."""
    dropped_ticks: float = 0.0
    """The chance, at each tick, that the controller misses the next one, two or three."""
    self_collision: bool = False

    def joints_of(self, robot: Robot) -> Robot:
        """`robot`, with this plant's joint losses, rotors and latency."""
        damping = self.joint_damping * robot.unit_nm * robot.unit_s

        def worn(joint: Joint) -> Joint:
            return replace(
                joint,
                damping_nm_s_rad=joint.damping_nm_s_rad + damping,
                friction_nm=joint.friction_nm + self.joint_friction * robot.unit_nm,
                rotor_kg_m2=self.rotors * joint.rotor_kg_m2,
            )

        legs = tuple(replace(leg, joints=tuple(map(worn, leg.joints))) for leg in robot.legs)
        servo = replace(robot.servo, delay_s=robot.servo.delay_s + self.latency_s)
        return robot if self == NOMINAL else replace(robot, legs=legs, servo=servo)

    def trunk_of(self, trunk: Link, robot: Robot) -> Link:
        """`trunk`, with this plant's mass and centre. It keeps at least half of its own mass."""
        heavier = max(1 + (self.mass - 1) * robot.mass_kg / trunk.mass_kg, 0.5)
        shift_m: Floats = robot.leg_length_m * np.array(self.centre_shift)
        return replace(
            trunk,
            mass_kg=heavier * trunk.mass_kg,
            centre_m=trunk.centre_m + shift_m,
            inertia_kg_m2=heavier * trunk.inertia_kg_m2,
        )


NOMINAL = Scatter()


def scatter_from(seed: int) -> Scatter:
    """Each value is drawn by itself. docs/gate.md lists the ranges."""
    random = np.random.default_rng([seed, 7])

    def evenly(lowest: float, highest: float) -> float:
        return float(random.uniform(lowest, highest))

    def by_ratio(lowest: float, highest: float) -> float:
        return math.exp(evenly(math.log(lowest), math.log(highest)))

    return Scatter(
        friction=evenly(0.3, 1.2),
        contact_s=by_ratio(0.005, 0.02),
        joint_damping=by_ratio(0.002, 0.05),
        joint_friction=evenly(0.0, 0.008),
        rotors=by_ratio(0.5, 3.0),
        mass=evenly(0.9, 1.2),
        centre_shift=(evenly(-0.06, 0.06), evenly(-0.03, 0.03), evenly(-0.03, 0.06)),
        strength=evenly(0.85, 1.1),
        latency_s=evenly(0.0, 0.015),
        noise=evenly(0.0, 1.0),
        dropped_ticks=evenly(0.0, 0.02),
        self_collision=True,
    )
