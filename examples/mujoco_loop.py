"""Walk a robot in a MuJoCo loop of your own: python examples/mujoco_loop.py ROBOT.urdf

The plant is yours: here it is the URDF with a free body, a floor and a PD servo on each joint.
"""

import argparse
import xml.etree.ElementTree as ET
from collections.abc import Iterator

import mujoco
import numpy as np

import rwta_cpg as cpg


class Plant(cpg.Backend):
    def __init__(self, robot: cpg.Robot) -> None:
        urdf = ET.fromstring(robot.urdf_text)
        for link in urdf.iter("link"):  # MuJoCo reads few mesh formats, and physics needs no looks
            for visual in link.findall("visual"):
                link.remove(visual)
        spec = mujoco.MjSpec.from_string(ET.tostring(urdf, encoding="unicode"))
        spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        # By MuJoCo's defaults a loaded foot sinks into the floor, and creeps along it.
        spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
        spec.worldbody.first_body().add_freejoint()
        for geom in spec.geoms:
            geom.conaffinity = 0  # it touches the floor, and not itself
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])
        for name in robot.joint_names:
            servo = spec.add_actuator(target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
            servo.set_to_position(kp=robot.stiffness_nm_rad, kv=robot.damping_nm_s_rad)
        self.model, self.robot = spec.compile(), robot
        self.model.geom_solref[:] = 0.008, 1.0
        self.data = mujoco.MjData(self.model)
        self._joints = [self.model.joint(name).qposadr[0] for name in robot.joint_names]
        self._speeds = [self.model.joint(name).dofadr[0] for name in robot.joint_names]
        self.data.qpos[2] = 1.05 * robot.standing_height_m
        self.data.qpos[self._joints] = self.data.ctrl[:] = robot.stance_rad

    def read(self) -> cpg.Readings:
        return cpg.Readings(
            positions_rad=self.data.qpos[self._joints],
            speeds_rad_s=self.data.qvel[self._speeds],
            orientation_wxyz=self.data.qpos[3:7],
            gyro_rad_s=self.data.qvel[3:6],
        )

    def write(self, command: cpg.Command) -> None:
        """The servos give kp (q* - q) + kd (v* - v) + any torque."""
        if command.positions_rad is not None and command.speeds_rad_s is not None:
            lead_s = self.robot.damping_nm_s_rad / self.robot.stiffness_nm_rad
            self.data.ctrl[:] = command.positions_rad + lead_s * command.speeds_rad_s
        if command.torques_nm is not None:
            self.data.ctrl += command.torques_nm / self.robot.stiffness_nm_rad

    def close(self) -> None:
        """MuJoCo has nothing to release."""

    def ticks(self, duration_s: float) -> Iterator[float]:
        """The simulator's clock: one tick before each step of the physics, 500 a second."""
        for _ in range(round(duration_s / self.model.opt.timestep)):
            yield self.data.time
            mujoco.mj_step(self.model, self.data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot", nargs="?", default="quadruped")
    parser.add_argument("--speed", type=float, default=0.3, help="m/s")
    parser.add_argument("--duration", type=float, default=10.0, help="s")
    parser.add_argument("--servo", help="`torque`, to run")
    arguments = parser.parse_args()

    robot = cpg.load_robot(arguments.robot, arguments.servo)
    plant, controller = Plant(robot), cpg.Controller(robot)
    controller.stand_up(robot.stance_rad)
    controller.drive(arguments.speed, 0.0, 0.0)
    cpg.run_controller(controller, plant, plant.ticks(arguments.duration))

    status, (x_m, y_m, z_m) = controller.status, np.round(plant.data.qpos[:3], 2)
    print(f"{status.mode} in {status.gait}, at x {x_m} m, y {y_m} m, z {z_m} m")
    print(f"odometry says x {status.odometry.x_m:.2f} m, y {status.odometry.y_m:.2f} m")


if __name__ == "__main__":
    main()
