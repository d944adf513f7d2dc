"""A robot in MuJoCo behind a controller like ros2_control's, in lockstep with a live cpg node."""

import contextlib
import time

import numpy as np
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, Header
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.nodes.messages.conversions import NS, read_trajectory, to_stamp
from rwta_cpg.nodes.messages.sensors import imu_message
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory
from rwta_cpg.sim.mujoco_world import MujocoWorld
from support.live import launched


class SteppedRobot:
    """Its controller stays subscribed while it is inactive, and holds the joints where they are."""

    def __init__(self, client, robot, pose_rad=None):
        self.client, self.world = client, MujocoWorld(robot, False, pose_rad)
        self.active = False
        self.change_imu = lambda message: None
        self.leads_rad = []
        """For each trajectory, how far its first point to come is from the measured pose."""
        self._ticks = client.collect(Float64MultiArray, "cpg/voltages")
        client.create_subscription(JointTrajectory, "joint_trajectory", self._take, 10)
        self._joints, self._imu, self._clock = (
            client.connected(*one)
            for one in ((JointState, "joint_states"), (Imu, "imu"), (Clock, "clock"))
        )

    def deactivate(self):
        self.active, pose_rad = False, self.world.joint_state()[0][None]
        self.world.follow(Trajectory(np.array([self.world.time_s]), pose_rad, 0 * pose_rad))

    def run(self, duration_s):
        """Return the highest speed of any joint on the way."""
        fastest_rad_s = 0.0
        for _ in range(round(duration_s / SAMPLE_S)):
            self._step()
            fastest_rad_s = max(fastest_rad_s, np.abs(self.world.joint_state()[1]).max())
        return fastest_rad_s

    def _step(self):
        world = self.world
        world.advance(SAMPLE_S)
        header = Header(stamp=to_stamp(round(world.time_s * NS)), frame_id=world.robot.body_frame)
        angles, speeds, _ = map(list, world.joint_state())
        names = world.robot.joint_names
        self._joints.publish(
            JointState(header=header, name=names, position=angles, velocity=speeds)
        )
        felt = world.body_pose()[1], world.sensor("gyro"), world.sensor("accelerometer")
        self.change_imu(message := imu_message(header, *felt))
        self._imu.publish(message)
        self._ticks.clear()
        self._clock.publish(Clock(clock=header.stamp))
        given_up_s = time.monotonic() + 1.0  # the first times come before the node's first tick
        self.client.wait_until(lambda: self._ticks or time.monotonic() > given_up_s)

    def _take(self, message):
        world = self.world
        trajectory = read_trajectory(message, world.robot.joint_names, 0.0)
        self.leads_rad.append(np.abs(trajectory.positions_rad[1] - world.joint_state()[0]).max())
        if self.active:
            world.follow(trajectory)


@contextlib.contextmanager
def stepped_robot(robot, pose_rad=None, **arguments):
    remaps = {"/clock": "clock", "/tf": "tf", "/tf_static": "tf_static"}
    with launched(robot=robot.source, use_sim_time="true", remaps=remaps, **arguments) as client:
        yield SteppedRobot(client, robot, pose_rad)
