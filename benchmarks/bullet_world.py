"""The same robot, servos and course as in MuJoCo, in PyBullet: a second engine for benchmarks.

Bullet has no rotors, so the link that a rotor turns takes its inertia, as in Gazebo. Springs and
dampers are explicit there, and a link that is too light for their step is made heavier to turn.
"""

import math
import tempfile
import xml.etree.ElementTree as ET
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pybullet
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Floats
from rwta_cpg.planning.lying import lowering
from rwta_cpg.robot.frames import quaternion_of_rpy
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.sim.model import add_rotors, part_name, simulated_urdf
from rwta_cpg.sim.scatter import NOMINAL, Scatter
from rwta_cpg.sim.servos import limit_torques, through_play
from rwta_cpg.sim.spawn import PHYSICS_STEP_S, spawn_height_m, spawn_pose_rad
from rwta_cpg.sim.terrain import FLAT, Block, Terrain
from rwta_cpg.sim.walk import DivergedError
from rwta_cpg.sim.world import World

SUBSTEPS = 2
STEP_S = PHYSICS_STEP_S / SUBSTEPS
GROUND = Block((0.0, 0.0, 0.0), (200.0, 200.0, 2.0))


class BulletWorld(World):
    """A process has one at a time: making another ends the last."""

    def __init__(self, robot: Robot, terrain: Terrain = FLAT, scatter: Scatter = NOMINAL) -> None:
        super().__init__(robot, terrain, scatter)
        robot = self.robot
        pybullet.resetSimulation() if pybullet.isConnected() else pybullet.connect(pybullet.DIRECT)
        pybullet.setGravity(0, 0, -GRAVITY_M_S2)
        pybullet.setPhysicsEngineParameter(fixedTimeStep=STEP_S, deterministicOverlappingPairs=1)
        self._id = _load(robot, scatter)
        self._links = range(-1, pybullet.getNumJoints(self._id))
        infos = [pybullet.getJointInfo(self._id, n) for n in self._links[1:]]
        by_joint, by_link = ({info[k].decode(): info[0] for info in infos} for k in (1, 12))
        self._joints = [by_joint[name] for name in robot.joint_names]
        self._feet = [by_link[part_name(robot, leg.foot_link)] for leg in robot.legs]
        self._mass_kg = sum(pybullet.getDynamicsInfo(self._id, n)[0] for n in self._links)
        self._to_centre = pybullet.getDynamicsInfo(self._id, -1)[3:5]
        self._from_centre = pybullet.invertTransform(*self._to_centre)
        for n in self._links:  # Bullet multiplies two frictions, and by default adds a drag
            pybullet.changeDynamics(
                self._id, n, lateralFriction=1, linearDamping=0, angularDamping=0, jointDamping=0
            )
        self._damping = np.array([j.damping_nm_s_rad + j.back_emf_nm_s_rad for j in robot.joints])
        self._back_emf = np.array([joint.back_emf_nm_s_rad for joint in robot.joints])
        self._limits = np.array([(joint.effort_nm, joint.speed_rad_s) for joint in robot.joints])
        self._ranges = self._limits[:, :1] * [-1, 1]
        pybullet.setJointMotorControlArray(  # a weak brake is dry friction
            self._id,
            self._joints,
            pybullet.VELOCITY_CONTROL,
            forces=[joint.friction_nm for joint in robot.joints],
        )
        if scatter.self_collision:
            self._excuse_neighbours()
        for block in (GROUND, *terrain.blocks):
            self._add(block)
        self._torques_nm, self._kick_m_s = np.zeros(len(self._joints)), None
        self._acceleration_m_s2 = np.zeros(3)
        self._place(spawn_height_m(robot), (1, 0, 0, 0), spawn_pose_rad(robot))

    def _add(self, block: Block) -> None:
        """Its spring and damper have the scatter's time constant, under a foot's share of mass."""
        shape = pybullet.createCollisionShape(
            pybullet.GEOM_BOX, halfExtents=np.divide(block.size_m, 2)
        )
        turned = np.roll(quaternion_of_rpy(*block.rpy_rad), -1)
        mass_kg, contact_s = self._mass_kg / len(self._feet), self.scatter.contact_s
        pybullet.changeDynamics(
            pybullet.createMultiBody(0, shape, -1, block.centre_m, turned),
            -1,
            lateralFriction=block.friction_on(self.scatter.friction),
            contactStiffness=mass_kg / contact_s**2,
            contactDamping=2 * mass_kg / contact_s,
        )

    def _excuse_neighbours(self) -> None:
        """As in MuJoCo, parts that overlap as it stands or crouches never collide."""
        for pose_rad in lowering(self.robot):
            self._place(10.0, (1, 0, 0, 0), pose_rad)
            for one, other in combinations(self._links, 2):
                if pybullet.getClosestPoints(self._id, self._id, 0.0, one, other):
                    pybullet.setCollisionFilterPair(self._id, self._id, one, other, 0)

    def _place(self, height_m: float, orientation_wxyz: ArrayLike, pose_rad: Floats) -> None:
        body = (0, 0, height_m), np.roll(orientation_wxyz, -1)
        centre = pybullet.multiplyTransforms(*body, *self._to_centre)
        pybullet.resetBasePositionAndOrientation(self._id, *centre)
        for joint, angle_rad in zip(self._joints, pose_rad, strict=True):
            pybullet.resetJointState(self._id, joint, angle_rad)
        self._hold(pose_rad)

    def lay(self, orientation_wxyz: ArrayLike, pose_rad: Floats, settle_s: float = 1.5) -> None:
        length_m, ground = self.robot.leg_length_m, self._id + 1
        for height_m in np.arange(2 * length_m, 0, -0.02 * length_m):
            self._place(height_m, orientation_wxyz, pose_rad)
            if pybullet.getClosestPoints(self._id, ground, 0.02 * length_m):
                break
        for _ in range(round(settle_s / STEP_S)):
            self._step(self.joint_state()[0])
        self._steps = 0
        self._hold(self.joint_state()[0])

    def push(self, velocity_m_s: ArrayLike) -> None:
        self._kick_m_s = np.array(velocity_m_s, dtype=float)

    def advance(self, duration_s: float) -> None:
        targets = self._targets_rad(duration_s)
        for target_rad in targets:
            before_m_s = pybullet.getBaseVelocity(self._id)[0]
            for _ in range(SUBSTEPS):
                self._step(target_rad)
        velocity_m_s = np.array(pybullet.getBaseVelocity(self._id)[0])
        self._acceleration_m_s2 = (velocity_m_s - before_m_s) / PHYSICS_STEP_S
        self._steps += len(targets)
        if not math.hypot(*velocity_m_s) < 50:
            raise DivergedError(f"Bullet diverged at {self.time_s:.2f} s")

    def _step(self, target_rad: Floats) -> None:
        robot, servo = self.robot, self.robot.servo
        positions, speeds = self._motion()
        if servo.backlash_rad:
            target_rad = through_play(target_rad, positions, servo.backlash_rad)
        if servo.full_torque_to:
            limit_torques(self._ranges, speeds, self._limits, servo.full_torque_to)
        asked = robot.stiffness_nm_rad * (target_rad - positions) - robot.damping_nm_s_rad * speeds
        self._torques_nm = np.minimum(np.maximum(asked, self._ranges[:, 0]), self._ranges[:, 1])
        given = self.scatter.strength * self._torques_nm - self._damping * speeds
        pybullet.setJointMotorControlArray(
            self._id, self._joints, pybullet.TORQUE_CONTROL, forces=given.tolist()
        )
        if self._kick_m_s is not None:
            force_n, self._kick_m_s = self._kick_m_s * self._mass_kg / STEP_S, None
            centre = pybullet.getBasePositionAndOrientation(self._id)[0]
            pybullet.applyExternalForce(self._id, -1, force_n, centre, pybullet.WORLD_FRAME)
        pybullet.stepSimulation()

    def _motion(self) -> Floats:
        states = pybullet.getJointStates(self._id, self._joints)
        return np.array([[one[0] for one in states], [one[1] for one in states]])

    def joint_state(self) -> tuple[Floats, Floats, Floats]:
        positions, speeds = self._motion()
        return positions, speeds, self._torques_nm - self._back_emf * speeds

    def body_pose(self) -> tuple[Floats, Floats]:
        centre = pybullet.getBasePositionAndOrientation(self._id)
        place_m, (x, y, z, w) = pybullet.multiplyTransforms(*centre, *self._from_centre)
        return np.array(place_m), np.array([w, x, y, z])

    def sensor(self, name: str) -> Floats:
        velocity_m_s, spin_rad_s = pybullet.getBaseVelocity(self._id)
        in_world = {
            "gyro": spin_rad_s,
            "velocimeter": velocity_m_s,
            "accelerometer": np.add(self._acceleration_m_s2, (0, 0, GRAVITY_M_S2)),
        }[name]
        axes = pybullet.getMatrixFromQuaternion(np.roll(self.body_pose()[1], -1))
        return in_world @ np.reshape(axes, (3, 3))

    def contacts(self) -> list[bool]:
        touching = {one[3] for one in pybullet.getContactPoints(self._id) if one[9] > 0}
        return [foot in touching for foot in self._feet]


def _load(robot: Robot, scatter: Scatter) -> int:
    def steadied(joint):
        damping = robot.damping_nm_s_rad + joint.damping_nm_s_rad + joint.back_emf_nm_s_rad
        return replace(joint, rotor_kg_m2=max(joint.rotor_kg_m2, damping * STEP_S))

    legs = tuple(replace(leg, joints=tuple(map(steadied, leg.joints))) for leg in robot.legs)
    flags = pybullet.URDF_USE_INERTIA_FROM_FILE | pybullet.URDF_IGNORE_VISUAL_SHAPES
    flags |= pybullet.URDF_USE_SELF_COLLISION * scatter.self_collision
    with tempfile.TemporaryDirectory() as folder:
        urdf = simulated_urdf(robot, Path(folder), False, scatter=scatter)
        add_rotors(urdf, replace(robot, legs=legs))
        ET.indent(urdf)  # Bullet breaks a long line wherever it has to
        ET.ElementTree(urdf).write(file := Path(folder, "robot.urdf"))
        return pybullet.loadURDF(str(file), flags=flags)
