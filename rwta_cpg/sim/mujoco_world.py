"""A robot's URDF in MuJoCo: a free body on the ground, moved only by torque-limited servos."""

import math
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import check_choice
from rwta_cpg.planning.lying import lowering
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.urdf.tree import Joint
from rwta_cpg.sim.conditions import GroundTruth
from rwta_cpg.sim.inertia import least_inertia_kg_m2
from rwta_cpg.sim.model import part_name, parts, simulated_urdf
from rwta_cpg.sim.servos import JointReport, limit_torques, reported, sent_s, through_play
from rwta_cpg.sim.spawn import PHYSICS_STEP_S, spawn_height_m, spawn_pose_rad
from rwta_cpg.sim.terrain import FLAT, Terrain
from rwta_cpg.sim.walk import DivergedError

_UNPOWERED = 0.1  # of its damping is left to a servo with no power, by its gears
_CHATTERS = 2.75
_UNSTABLE = [int(getattr(mujoco.mjtWarning, f"mjWARN_BAD{n}")) for n in ("QPOS", "QVEL", "QACC")]
_FASTEST = 100.0  # in √(g L): no walk or fall moves the body so fast


class MujocoWorld:
    """Visual meshes are slow to load, and change nothing but the picture."""

    def __init__(
        self,
        robot: Robot,
        visual_meshes: bool = True,
        pose_rad: Floats | None = None,
        terrain: Terrain = FLAT,
        payload: float = 0.0,
        self_collision: bool = False,
    ) -> None:
        self.robot, self.terrain = robot, terrain
        pose_rad = spawn_pose_rad(robot) if pose_rad is None else pose_rad
        with tempfile.TemporaryDirectory(prefix="rwta_cpg_") as folder:
            urdf = simulated_urdf(robot, Path(folder), visual_meshes, payload)
            self.model = _build(
                robot, urdf, spawn_height_m(robot, pose_rad), terrain, self_collision
            )
        self.data = mujoco.MjData(self.model)
        joints = [self.model.joint(name) for name in robot.joint_names]
        self._positions = np.array([joint.qposadr[0] for joint in joints])
        self._velocities = np.array([joint.dofadr[0] for joint in joints])
        self._feet = [self.model.body(part_name(robot, leg.foot_link)).id for leg in robot.legs]
        self._body = self.model.body(part_name(robot, robot.body_frame)).id
        self._limits = np.array([(joint.effort_nm, joint.speed_rad_s) for joint in robot.joints])
        self._back_emf = np.array([joint.back_emf_nm_s_rad for joint in robot.joints])
        self._spawn_rad = pose_rad
        self._fastest_m_s = _FASTEST * math.sqrt(GRAVITY_M_S2 * robot.leg_length_m)
        self._powered = self.model.actuator_gainprm.copy(), self.model.actuator_biasprm.copy()
        self.reset()

    def reset(self) -> None:
        """Go back to the start, with the clock."""
        mujoco.mj_resetData(self.model, self.data)
        self.model.actuator_gainprm[:], self.model.actuator_biasprm[:] = self._powered
        self._steps, self._pushed, pose_rad = 0, False, self._spawn_rad
        self._trajectory = Trajectory(np.zeros(1), pose_rad[None], 0 * pose_rad[None])
        self._sent: dict[int, Floats] = {}  # by the step at which each was due
        self._held_rad = pose_rad  # until the first arrives
        self.data.qpos[self._positions] = pose_rad
        mujoco.mj_forward(self.model, self.data)

    @property
    def time_s(self) -> float:
        return self._steps * PHYSICS_STEP_S

    def follow(self, trajectory: Trajectory) -> None:
        """Give the servos a new motion, in this world's time. They blend to its first point."""
        if trajectory.times_s[0] > self.time_s:
            positions, velocities = self._trajectory.at(self.time_s)
            torques = None
            if trajectory.torques_nm is not None:
                now_nm = self._trajectory.torques_at(np.array([self.time_s]))
                torques = np.vstack([now_nm, trajectory.torques_nm])
            trajectory = Trajectory(
                np.append(self.time_s, trajectory.times_s),
                np.vstack([positions, trajectory.positions_rad]),
                np.vstack([velocities, trajectory.velocities_rad_s]),
                torques,
            )
        self._trajectory = trajectory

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
        """Put it down like this with no power, let it settle, and start the clock again."""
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
        pose_rad = self.data.qpos[self._positions][None]
        self._trajectory = Trajectory(np.zeros(1), pose_rad, 0 * pose_rad)
        self._sent, self._held_rad = {}, pose_rad[0]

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
        """Strike the trunk for a step, to add this to the robot's velocity in the world."""
        mass_kg = self.model.body_subtreemass[self._body]
        self.data.xfrc_applied[self._body, :3] += np.multiply(
            velocity_m_s, mass_kg / PHYSICS_STEP_S
        )
        self._pushed = True

    def advance(self, duration_s: float) -> None:
        """Raises DivergedError if the physics blows up."""
        lead_s = self.robot.damping_nm_s_rad / self.robot.stiffness_nm_rad
        steps = self._steps + np.arange(round(duration_s / PHYSICS_STEP_S), dtype=float)
        positions, velocities = self._trajectory.sampled(steps * PHYSICS_STEP_S)
        # kp (q* - q) + kd (v* - v), through a servo that takes a position alone.
        commands, servo, data = positions + lead_s * velocities, self.robot.servo, self.data
        if servo.takes_torque:
            commands += (
                self._trajectory.torques_at(steps * PHYSICS_STEP_S) / self.robot.stiffness_nm_rad
            )
        if servo.lag_s:
            commands = self._arriving(steps, commands)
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
        self._steps += len(steps)
        # MuJoCo answers a NaN by starting again, which would pass for a robot that stands.
        restarted = data.warning.number[_UNSTABLE].any()
        if restarted or not math.hypot(*data.qvel[:3]) < self._fastest_m_s:
            raise DivergedError(
                f"the simulation of {self.robot.name} diverged at {self.time_s:.2f} s; check its "
                "shapes, masses and inertias, or lower stiffness_nm_rad in a robot file"
            )

    def _arriving(self, steps: Floats, due: Floats) -> Floats:
        """The commands that reach the servos at `steps`, when those that are `due` then leave."""
        self._sent.update(zip(steps.astype(int).tolist(), due, strict=True))
        left = (sent_s(self.robot.servo, steps * PHYSICS_STEP_S) / PHYSICS_STEP_S + 1e-6) // 1
        for step in [step for step in self._sent if step < left[0]]:
            del self._sent[step]
        return np.array([self._sent.get(step, self._held_rad) for step in left.tolist()])

    def joint_state(self) -> tuple[Floats, Floats, Floats]:
        """The true positions, velocities and motor torques, in the robot's joint order."""
        data, speeds = self.data, self.data.qvel[self._velocities]
        return data.qpos[self._positions], speeds, data.actuator_force - self._back_emf * speeds

    def joint_report(self) -> JointReport:
        """What the servos say of that."""
        return reported(self.robot.servo, self.joint_state(), self._trajectory.at(self.time_s)[0])

    def body_pose(self) -> tuple[Floats, Floats]:
        """Position, and orientation as (w, x, y, z)."""
        return self.data.qpos[:3].copy(), self.data.qpos[3:7].copy()

    def sensor(self, name: str) -> Floats:
        """`gyro`, `accelerometer` or `velocimeter`, in the body's frame."""
        return self.data.sensor(name).data.copy()

    def contacts(self) -> list[bool]:
        touching = set(self.model.geom_bodyid[self.data.contact.geom].ravel().tolist())
        return [foot in touching for foot in self._feet]

    def reading(self) -> GroundTruth:
        """What its servos report, and what perfect sensors would say beside them."""
        imu = self.body_pose()[1], self.sensor("gyro"), self.sensor("accelerometer")
        return GroundTruth(self.time_s, *imu, *self.joint_report(), self.contacts())


def _build(
    robot: Robot, urdf: ET.Element, height_m: float, terrain: Terrain, self_collision: bool
) -> mujoco.MjModel:
    options = {"fusestatic": "false", "discardvisual": "false", "strippath": "false"}
    ET.SubElement(ET.SubElement(urdf, "mujoco"), "compiler", options)
    spec = mujoco.MjSpec.from_string(ET.tostring(urdf, encoding="unicode"))
    spec.option.timestep = PHYSICS_STEP_S
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    # The default friction model lets a loaded foot creep.
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10.0
    for geom in spec.geoms:
        geom.conaffinity *= self_collision  # without, it meets only the ground, as in Gazebo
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
    for joint in robot.joints:
        servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.biastype = mujoco.mjtBias.mjBIAS_AFFINE
        servo.gainprm[0] = robot.stiffness_nm_rad
        servo.biasprm[:3] = [0, -robot.stiffness_nm_rad, -robot.damping_nm_s_rad]
        spec.joint(joint.name).armature = _armature_kg_m2(robot, joint, least_kg_m2)
        servo.forcelimited, servo.forcerange = True, [-joint.effort_nm, joint.effort_nm]
    _add_ground(spec)
    for block in terrain.blocks:
        quaternion = np.empty(4)
        mujoco.mju_euler2Quat(quaternion, block.rpy_rad, "XYZ")
        box = spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, pos=block.centre_m)
        box.size, box.quat, box.rgba = np.divide(block.size_m, 2), quaternion, block.rgba
        box.friction[0], box.priority = block.friction, 1  # else the higher of two frictions holds
    for geom in spec.geoms:
        geom.solref = [0.008, 1.0]  # hard ground: by default a foot sinks several millimetres
    if self_collision:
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
