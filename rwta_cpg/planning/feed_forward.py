"""Feed-forward through position servos: each is sent past its angle by what its torque will cost.

    q* = q + (-Jᵀ F + b q' + f sign q' + I q'') / k

F is the ground's force on the foot, b the joint's damping and its motor's back-EMF, f its friction,
I its rotor's inertia and k its stiffness. Without the first term the body sags, and the feet scuff
as they leave and meet the ground. Without the others a swing comes late and low.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.jit import compiled
from rwta_cpg.planning.footholds import jacobian
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import Robot

_SLIDING = 0.03  # of a joint's top speed: friction is taken to build up over this
_FOR_THE_ROTOR = 0.2  # of a joint's torque: a reflex's kink in a path would ask for far more
_MOST_RAD = 0.25  # whatever the URDF says of its friction


class FeedForward:
    def __init__(self, robot: Robot) -> None:
        stiffness = robot.stiffness_nm_rad
        self._rad_per_force = robot.mass_kg / stiffness
        self._jacobian_xy = np.hstack([jacobian(leg)[:2] for leg in robot.legs])
        self._starts = np.array([0, *(own.stop for own in robot.joint_columns)])
        self._half_play_rad = robot.servo.backlash_rad / 2
        self._losses = np.array(
            [
                (
                    (joint.damping_nm_s_rad + joint.back_emf_nm_s_rad) / stiffness,
                    joint.friction_nm / stiffness,
                    _SLIDING * min(joint.speed_rad_s, 10.0),
                    joint.rotor_kg_m2 / stiffness,
                    _FOR_THE_ROTOR * joint.effort_nm / stiffness,
                )
                for joint in robot.joints
            ]
        )

    def commands_rad(self, angles_rad: Floats, forces_n_kg: Floats, jacobian_z: Floats) -> Floats:
        """A row a sample."""
        deflections = forces_n_kg * self._rad_per_force
        sag_rad = _sag(deflections, self._jacobian_xy, jacobian_z, self._starts)
        return _commands(angles_rad, sag_rad, self._losses, self._half_play_rad)


@compiled
def _sag(deflections: Floats, jacobian_xy: Floats, jacobian_z: Floats, starts: Ints) -> Floats:
    sag = np.empty_like(jacobian_z)
    for k in range(len(sag)):
        for i in range(len(starts) - 1):
            x, y, z = deflections[k, i]
            for j in range(starts[i], starts[i + 1]):
                sag[k, j] = -(jacobian_xy[0, j] * x + jacobian_xy[1, j] * y + jacobian_z[k, j] * z)
    return sag


@compiled
def _commands(angles: Floats, sag: Floats, losses: Floats, half_play_rad: float) -> Floats:
    commands, last = angles + sag, len(angles) - 1
    for k in range(len(angles)):
        middle = min(max(k, 1), last - 1)
        for j in range(angles.shape[1]):
            more = 0.0
            if k < last and last > 1:  # a plan ends at rest
                before, at, after = angles[middle - 1, j], angles[middle, j], angles[middle + 1, j]
                acceleration = (after - 2 * at + before) / SAMPLE_S**2
                speed = (after - before) / (2 * SAMPLE_S) + (k - middle) * SAMPLE_S * acceleration
                more = losses[j, 0] * speed + losses[j, 1] * math.tanh(speed / losses[j, 2])
                more += min(max(losses[j, 3] * acceleration, -losses[j, 4]), losses[j, 4])
                more = min(max(more, -_MOST_RAD), _MOST_RAD)
            if half_play_rad:
                more += half_play_rad * math.tanh((sag[k, j] + more) / half_play_rad)
            commands[k, j] += more
    return commands
