"""A robot that stands on a scattered plant, with an owner, and a link that a test can spoil."""

from dataclasses import replace

import numpy as np
from outing import Owner

from rwta_cpg import Controller
from rwta_cpg.control.status import Command
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import NOMINAL, scatter_from
from rwta_cpg.sim.spawn import spawn_pose_rad
from rwta_cpg.sim.terrain import FLAT
from support.plants import robot_on
from support.robots import published

LOOSE = {"friction": 0.4, "contact_s": 0.015, "rotors": 1.5, "joint_damping": 0.01, "noise": 0.3}
"""A plant that is not as its robot file says, on a floor with little grip."""


def go2_on(servo="torque"):
    return robot_on(str(published("example-robot-data", "go2_description/urdf/go2.urdf")), servo)


class Linked(Controller):
    """`flaw(now_s, readings)` spoils the readings, and it is stepped only where `ticks(tick)`.

    If it is `streamed`, the servos hold each command until the next, and follow no trajectory.
    """

    flaw, ticks, streamed, last = None, None, False, None

    def step(self, now_s, readings=None):
        if self.ticks and not self.ticks(round(100 * now_s)):
            return Command(None, None, (), None, ())
        last = self.last = super().step(
            now_s, self.flaw(now_s, readings) if self.flaw else readings
        )
        if not self.streamed or last.positions_rad is None:
            return last
        torques = None if last.torques_nm is None else last.torques_nm[None]
        held = Trajectory(
            np.array([now_s]), last.positions_rad[None], last.speeds_rad_s[None], torques
        )
        return replace(last, trajectory=held)


def owner_of(robot, seed=None, terrain=FLAT, stand=True, **plant):
    """On the plant of this seed, or with none on the robot file's, but for what `plant` changes."""
    scatter = replace(NOMINAL if seed is None else scatter_from(seed), **plant)
    world = MujocoWorld(robot, False, spawn_pose_rad(robot, seed or 0), terrain, scatter=scatter)
    owner = Owner(world, Linked(robot), seed or 0)
    if stand:
        assert owner.stand_up()
        owner.wait(0.3)
    return owner


def speed_m_s(owner):
    return np.hypot(*owner.world.data.qvel[:2])
