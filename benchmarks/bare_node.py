"""A plain rclpy node that moves the cpg node's messages and does nothing with them.

`bare_node.py relay` sends trajectories and `/tf` at the cpg's rates, each ready-made.
`bare_node.py echo` sends a trajectory for each message on `echo`.
It is the yardstick of node_cost.py and node_latency.py.
"""

import contextlib
import sys

import rclpy
from geometry_msgs.msg import TransformStamped
from rclpy.duration import Duration
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data as sensor_data
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from rwta_cpg.nodes.messages.optional import optional_message
from rwta_cpg.nodes.runtime.transport import prefer_udp

LEGS = ("front_left", "front_right", "rear_left", "rear_right")
POINTS = 43  # about as many as a trajectory of the quadruped's trot


class BareNode(Node):
    def __init__(self, role: str) -> None:
        super().__init__("bare")
        self._ticks = 0
        self._message = JointTrajectory(joint_names=[f"{leg}_{k}" for leg in LEGS for k in "abc"])
        self._message.points = [
            JointTrajectoryPoint(
                positions=[0.1] * 12,
                velocities=[0.1] * 12,
                time_from_start=Duration(nanoseconds=10**7 * k).to_msg(),
            )
            for k in range(POINTS)
        ]
        self._out = self.create_publisher(JointTrajectory, "bare_trajectory", 1)
        if role == "echo":
            self.create_subscription(Bool, "echo", lambda _: self._send(), sensor_data)
            return
        self._events = self.create_publisher(Header, "bare_events", 100)
        frames = (("bare_odom", "bare_footprint"), ("bare_footprint", "bare_body"))
        self._frames = optional_message("tf2_msgs", "TFMessage")(
            transforms=[
                TransformStamped(header=Header(frame_id=a), child_frame_id=b) for a, b in frames
            ]
        )
        self._tf = self.create_publisher(type(self._frames), "/tf", 100)
        topics = {"joint_states": JointState, "imu": Imu} | {f"contacts/{k}": Bool for k in LEGS}
        for topic, kind in topics.items():
            self.create_subscription(kind, topic, lambda _: None, sensor_data)
        self.create_timer(0.01, self._tick)

    def _send(self) -> None:
        self._out.publish(self._message)

    def _tick(self) -> None:
        self._ticks += 1
        if self._ticks % 2 == 0:
            self._tf.publish(self._frames)
        if self._ticks % 5 == 0:
            self._send()
        if self._ticks % 19 == 0:
            self._events.publish(Header())


if __name__ == "__main__":
    prefer_udp()
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(BareNode(sys.argv[1]))
