"""A robot's URDF in MuJoCo: a free body on the ground, moved only by torque-limited servos."""

import math
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import check_choice
from rwta_cpg.planning.lying import lowering
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.tree import Joint
from rwta_cpg.sim.inertia import least_inertia_kg_m2
from rwta_cpg.sim.model import part_name, parts, simulated_urdf
from rwta_cpg.sim.scatter import NOMINAL, Scatter
from rwta_cpg.sim.servos import limit_torques, through_play
from rwta_cpg.sim.spawn import PHYSICS_STEP_S, spawn_height_m, spawn_pose_rad
from rwta_cpg.sim.terrain import FLAT, Terrain
from rwta_cpg.sim.walk import DivergedError
from rwta_cpg.sim.world import World

_UNPOWERED = 0.1  # of its damping is left to a servo with no power, by its gears
_CHATTERS = 2.75
_UNSTABLE = [int(getattr(mujoco.mjtWarning, f"mjWARN_BAD{n}")) for n in ("QPOS", "QVEL", "QACC")]
_FASTEST = 100.0  # in √(g L): no walk or fall moves the body so fast


class MujocoWorld(World):
    """Visual meshes are slow to load, and change nothing but the picture."""

    def __init__(
        self,
        robot: Robot,
        visual_meshes: bool = True,
        pose_rad: Floats | None = None,
        terrain: Terrain = FLAT,
        payload: float = 0.0,
        self_collision: bool = False,
        scatter: Scatter = NOMINAL,
    ) -> None:
        super().__init__(
            robot, terrain, replace(scatter, self_collision=True) if self_collision else scatter
        )
        robot = self.robot
        pose_rad = spawn_pose_rad(robot) if pose_rad is None else pose_rad
        with tempfile.TemporaryDirectory(prefix="rwta_cpg_") as folder:
            urdf = simulated_urdf(robot, Path(folder), visual_meshes, payload, scatter)
            self.model = _build(robot, urdf, spawn_height_m(robot, pose_rad), terrain, self.scatter)
        self.data = mujoco.MjData(self.model)
        joints = [self.model.joint(name) for name in robot.joint_names]
        self._positions = np.array([joint.qposadr[0] for joint in joints])
        self._velocities = np.array([joint.dofadr[0] for joint in joints])
        self._feet = [self.model.body(part_name(robot, leg.foot_link)).id for leg in robot.legs]
        self._body = self.model.body(part_name(robot, robot.body_frame)).id
        self._limits = np.array([(joint.effort_nm, joint.speed_rad_s) for joint in robot.joints])
        self._limits[:, 0] *= self.scatter.strength
        self._back_emf = np.array([joint.back_emf_nm_s_rad for joint in robot.joints])
        self._spawn_rad = pose_rad
        self._fastest_m_s = _FASTEST * robot.unit_m_s
        self._powered = self.model.actuator_gainprm.copy(), self.model.actuator_biasprm.copy()
        self.reset()

    def reset(self) -> None:
        """Go back to the start, with the clock."""
        mujoco.mj_resetData(self.model, self.data)
        self.model.actuator_gainprm[:], self.model.actuator_biasprm[:] = self._powered
        self._steps, self._pushed, pose_rad = 0, False, self._spawn_rad
        self._hold(pose_rad)
        self.data.qpos[self._positions] = pose_rad
        mujoco.mj_forward(self.model, self.data)

    def open_window(self) -> Any:
        """A viewer whose camera follows the robot. Call its `sync` to redraw."""
        from mujoco import viewer  # needs a display

        window = viewer.launch_passive(
            self.model, self.data, show_left_ui=False, show_right_ui=False
        )
        self.aim(window.cam)
        return window

    def aim(self, camera: mujoco.MjvCamera) -> None:
        """Make a camera follow the robot, from ahead and to its right."""
        camera.type = mujoco.mjtCamera.mjCAMERA_TRACKING
        camera.trackbodyid = self._body
        camera.distance = 3.75 * self.robot.leg_length_m
        camera.azimuth, camera.elevation = 120.0, -15.0

    def lay(self, orientation_wxyz: ArrayLike, pose_rad: Floats, settle_s: float = 1.5) -> None:
        model, data = self.model, self.data
        data.qpos[3:7], data.qpos[self._positions], data.qvel[:] = orientation_wxyz, pose_rad, 0
        data.qpos[2] = 2 * self.robot.leg_length_m + model.stat.extent
        while not self._grounded():
            data.qpos[2] -= 0.02 * self.robot.leg_length_m
        self.go_limp(settle_s)
        self._steps, data.time = 0, 0.0

    def go_limp(self, duration_s: float) -> None:
        """Run with the servos pulling nowhere, which leaves their damping. Then they hold."""
        for _ in range(round(duration_s / PHYSICS_STEP_S)):
            self.data.ctrl[:] = self.data.qpos[self._positions]
            mujoco.mj_step(self.model, self.data)
            self._steps += 1
        self._hold(self.data.qpos[self._positions])

    def cut_power(self, joint_names: Iterable[str]) -> None:
        """These joints hang limp, with what friction they have, until `reset`."""
        names = self.robot.joint_names
        own = [names.index(check_choice("joint", name, names)) for name in joint_names]
        self.model.actuator_gainprm[own, 0] = self.model.actuator_biasprm[own, 1] = 0.0
        self.model.actuator_biasprm[own, 2] = -_UNPOWERED * self.robot.damping_nm_s_rad

    def _grounded(self) -> bool:
        mujoco.mj_forward(self.model, self.data)
        return bool((self.model.geom_bodyid[self.data.contact.geom] == 0).any())

    def push(self, velocity_m_s: ArrayLike) -> None:
        mass_kg = self.model.body_subtreemass[self._body]
        self.data.xfrc_applied[self._body, :3] += np.multiply(
            velocity_m_s, mass_kg / PHYSICS_STEP_S
        )
        self._pushed = True

    def advance(self, duration_s: float) -> None:
        commands, servo, data = self._targets_rad(duration_s), self.robot.servo, self.data
        for command in commands:
            if servo.backlash_rad:
                command = through_play(command, data.qpos[self._positions], servo.backlash_rad)
            if servo.full_torque_to:
                ranges, speeds = self.model.actuator_forcerange, data.qvel[self._velocities]
                limit_torques(ranges, speeds, self._limits, servo.full_torque_to)
            data.ctrl[:] = command
            mujoco.mj_step(self.model, data)
            if self._pushed:
                data.xfrc_applied[self._body], self._pushed = 0.0, False
        self._steps += len(commands)
        # MuJoCo answers a NaN by starting again, which would pass for a robot that stands.
        restarted = data.warning.number[_UNSTABLE].any()
        if restarted or not math.hypot(*data.qvel[:3]) < self._fastest_m_s:
            raise DivergedError(
                f"the simulation of {self.robot.name} diverged at {self.time_s:.2f} s; check its "
                "shapes, masses and inertias, or lower stiffness_nm_rad in a robot file"
            )

    def joint_state(self) -> tuple[Floats, Floats, Floats]:
        data, speeds = self.data, self.data.qvel[self._velocities]
        torques = data.actuator_force / self.scatter.strength - self._back_emf * speeds
        return data.qpos[self._positions], speeds, torques

    def body_pose(self) -> tuple[Floats, Floats]:
        return self.data.qpos[:3].copy(), self.data.qpos[3:7].copy()

    def sensor(self, name: str) -> Floats:
        return self.data.sensor(name).data.copy()

    def contacts(self) -> list[bool]:
        touching = set(self.model.geom_bodyid[self.data.contact.geom].ravel().tolist())
        return [foot in touching for foot in self._feet]


def _build(
    robot: Robot, urdf: ET.Element, height_m: float, terrain: Terrain, scatter: Scatter
) -> mujoco.MjModel:
    options = {"fusestatic": "false", "discardvisual": "false", "strippath": "false"}
    ET.SubElement(ET.SubElement(urdf, "mujoco"), "compiler", options)
    spec = mujoco.MjSpec.from_string(ET.tostring(urdf, encoding="unicode"))
    spec.option.timestep = PHYSICS_STEP_S
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    # The default friction model lets a loaded foot creep.
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10.0
    for geom in spec.geoms:
        geom.conaffinity *= scatter.self_collision  # else it meets only the ground, as in Gazebo
    for mesh in spec.meshes:
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL  # a visual may have no volume

    body = spec.body(part_name(robot, robot.body_frame))
    body.pos = [0, 0, height_m]
    body.add_freejoint()
    body.add_site(name="imu", size=[0.001] * 3)
    for name in ("gyro", "accelerometer", "velocimeter"):
        kind = getattr(mujoco.mjtSensor, f"mjSENS_{name.upper()}")
        spec.add_sensor(name=name, type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="imu")
    least_kg_m2 = least_inertia_kg_m2(robot, parts(robot), robot.stance_rad)
    stiffness = scatter.strength * robot.stiffness_nm_rad
    for joint in robot.joints:
        servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.biastype = mujoco.mjtBias.mjBIAS_AFFINE
        servo.gainprm[0] = stiffness
        servo.biasprm[:3] = [0, -stiffness, -scatter.strength * robot.damping_nm_s_rad]
        spec.joint(joint.name).armature = _armature_kg_m2(robot, joint, least_kg_m2)
        effort_nm = scatter.strength * joint.effort_nm
        servo.forcelimited, servo.forcerange = True, [-effort_nm, effort_nm]
    _add_ground(spec)
    for geom in spec.geoms:
        geom.friction[0] = scatter.friction
    for block in terrain.blocks:
        quaternion = np.empty(4)
        mujoco.mju_euler2Quat(quaternion, block.rpy_rad, "XYZ")
        box = spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, pos=block.centre_m)
        box.size, box.quat, box.rgba = np.divide(block.size_m, 2), quaternion, block.rgba
        box.friction[0] = block.friction_on(scatter.friction)
        box.priority = 1  # else the higher of two frictions holds
    for geom in spec.geoms:
        geom.solref = [scatter.contact_s, 1.0]
    if scatter.self_collision:
        _excuse_neighbours(spec, robot)
    return spec.compile()


def _excuse_neighbours(spec: mujoco.MjSpec, robot: Robot) -> None:
    """Parts that overlap as it stands or crouches do so only because they are convex hulls here."""
    model, pairs = spec.compile(), set()
    data = mujoco.MjData(model)
    for pose_rad in lowering(robot):
        data.qpos[2] = 1e3
        data.qpos[[model.joint(name).qposadr[0] for name in robot.joint_names]] = pose_rad
        mujoco.mj_forward(model, data)
        pairs |= {(*sorted(one),) for one in model.geom_bodyid[data.contact.geom].tolist()}
    for one, other in sorted(pairs):
        spec.add_exclude(bodyname1=model.body(one).name, bodyname2=model.body(other).name)


def _armature_kg_m2(robot: Robot, joint: Joint, least_kg_m2: float) -> float:
    """Its rotor's, or more for a leg so light that one step of its damping would reverse it.

    The contact solver does not know that damping is implicit, so such a foot chatters and slides.
    """
    damping = robot.damping_nm_s_rad + joint.damping_nm_s_rad + joint.back_emf_nm_s_rad
    stopped_kg_m2 = damping * PHYSICS_STEP_S
    chatters = stopped_kg_m2 > _CHATTERS * least_kg_m2
    return max(joint.rotor_kg_m2, stopped_kg_m2 if chatters else 0.0)


def _add_ground(spec: mujoco.MjSpec) -> None:
    spec.add_texture(
        name="tiles",
        type=mujoco.mjtTexture.mjTEXTURE_2D,
        builtin=mujoco.mjtBuiltin.mjBUILTIN_CHECKER,
        rgb1=[0.55, 0.6, 0.65],
        rgb2=[0.45, 0.5, 0.55],
        width=64,
        height=64,
    )
    material = spec.add_material(name="tiles", texrepeat=[2, 2], texuniform=True)
    material.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = "tiles"
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], material="tiles")
    spec.add_texture(
        name="sky",
        type=mujoco.mjtTexture.mjTEXTURE_SKYBOX,
        builtin=mujoco.mjtBuiltin.mjBUILTIN_GRADIENT,
        rgb1=[0.45, 0.6, 0.85],
        rgb2=[0.9, 0.93, 0.97],
        width=32,
        height=192,
    )
    spec.visual.headlight.ambient = [0.45] * 3
