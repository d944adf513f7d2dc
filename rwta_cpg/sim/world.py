"""A robot in a physics engine that we step ourselves: what is the same whatever the engine."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Floats
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.conditions import GroundTruth
from rwta_cpg.sim.scatter import Scatter
from rwta_cpg.sim.servos import JointReport, reported, sent_s
from rwta_cpg.sim.spawn import PHYSICS_STEP_S
from rwta_cpg.sim.terrain import Terrain


class World(ABC):
    """Its clock, and the commands on their way to the servos. `robot` is the scattered one."""

    def __init__(self, robot: Robot, terrain: Terrain, scatter: Scatter) -> None:
        self.robot, self.terrain = scatter.joints_of(robot), terrain
        self.scatter = replace(scatter, strength=scatter.strength * robot.servo.strength)
        self._steps = 0
        self._trajectory: Trajectory
        self._hold(robot.stance_rad)

    @abstractmethod
    def advance(self, duration_s: float) -> None:
        """Raises DivergedError if the physics blows up."""

    @abstractmethod
    def lay(self, orientation_wxyz: ArrayLike, pose_rad: Floats, settle_s: float = 1.5) -> None:
        """Put it down like this with no power, let it settle, and start the clock again."""

    @abstractmethod
    def push(self, velocity_m_s: ArrayLike) -> None:
        """Strike the trunk for a step, to add this to the robot's velocity in the world."""

    @abstractmethod
    def joint_state(self) -> tuple[Floats, Floats, Floats]:
        """The true positions and velocities, and the motors' torques as their currents show."""

    @abstractmethod
    def body_pose(self) -> tuple[Floats, Floats]:
        """Position, and orientation as (w, x, y, z)."""

    @abstractmethod
    def sensor(self, name: str) -> Floats:
        """`gyro`, `accelerometer` or `velocimeter`, in the body's frame."""

    @abstractmethod
    def contacts(self) -> list[bool]:
        """Whether each foot touches something."""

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

    def joint_report(self) -> JointReport:
        """What the servos say of their state."""
        return reported(self.robot.servo, self.joint_state(), self._trajectory.at(self.time_s)[0])

    def reading(self) -> GroundTruth:
        """What its servos report, and what perfect sensors would say beside them."""
        imu = self.body_pose()[1], self.sensor("gyro"), self.sensor("accelerometer")
        return GroundTruth(self.time_s, *imu, *self.joint_report(), self.contacts())

    def _hold(self, pose_rad: Floats) -> None:
        """Forget every command. The servos keep this pose until the first one arrives."""
        self._trajectory = Trajectory(np.zeros(1), pose_rad[None], 0 * pose_rad[None])
        self._sent: dict[int, Floats] = {}  # by the step at which each was due
        self._held_rad = pose_rad

    def _targets_rad(self, duration_s: float) -> Floats:
        """A row for each coming step: the angles to which a spring of the servos' stiffness pulls.

        That stands for kp (q* - q) + kd v* + τ. The engine adds the damping, -kd v.
        """
        robot = self.robot
        steps = self._steps + np.arange(round(duration_s / PHYSICS_STEP_S), dtype=float)
        positions, velocities = self._trajectory.sampled(steps * PHYSICS_STEP_S)
        targets = positions + robot.damping_nm_s_rad / robot.stiffness_nm_rad * velocities
        if robot.servo.takes_torque:
            targets += self._trajectory.torques_at(steps * PHYSICS_STEP_S) / robot.stiffness_nm_rad
        return self._arriving(steps, targets) if robot.servo.lag_s else targets

    def _arriving(self, steps: Floats, due: Floats) -> Floats:
        """The commands that reach the servos at `steps`, when those that are `due` then leave."""
        self._sent.update(zip(steps.astype(int).tolist(), due, strict=True))
        left = (sent_s(self.robot.servo, steps * PHYSICS_STEP_S) / PHYSICS_STEP_S + 1e-6) // 1
        for step in [step for step in self._sent if step < left[0]]:
            del self._sent[step]
        return np.array([self._sent.get(step, self._held_rad) for step in left.tolist()])
