"""The dashboard's `cmd_vel`: there only while the page drives, and zero once its driver is gone."""

import math
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3

from rwta_cpg.nodes.runtime.base_node import BaseNode

Velocity = tuple[float, float, float]
STILL = (0.0, 0.0, 0.0)
_ZEROS_S = 1.0


class Driver:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self.velocity: Velocity | None = None
        """None while cmd_vel is left to others."""
        self._out: Any = None
        self._until_s = math.inf
        about = "Only while the page drives the robot. TwistStamped if that is listened for."
        node.interface["out", "cmd_vel"] = Twist, about
        node.every(0.1, self._send)

    def steer(self, velocity: Velocity, lasts_s: float = math.inf) -> None:
        if self._out is None:
            self._out = self._node.create_publisher(self._kind_in_use(), "cmd_vel", 1)
        self.velocity = velocity
        self._until_s = time.monotonic() + (lasts_s if any(velocity) else _ZEROS_S)
        self._send()

    def let_go(self) -> None:
        """End the page's own command, if it has one."""
        if self.velocity is not None and any(self.velocity):
            self.steer(STILL)

    def _kind_in_use(self) -> type:
        """The type that the robot listens for now is heard at once."""
        found = self._node.get_subscriptions_info_by_topic(self._node.resolve_topic_name("cmd_vel"))
        stamped = any(one.topic_type == "geometry_msgs/msg/TwistStamped" for one in found)
        return TwistStamped if stamped else Twist

    def _send(self) -> None:
        """A zero is repeated until it has been heard for a second."""
        if self.velocity is None:
            return
        if not any(self.velocity) and not self._out.get_subscription_count():
            self._until_s = time.monotonic() + _ZEROS_S
        if time.monotonic() < self._until_s:
            x, y, z = self.velocity
            twist = Twist(linear=Vector3(x=x, y=y), angular=Vector3(z=z))
            self._out.publish(twist if self._out.msg_type is Twist else TwistStamped(twist=twist))
        elif any(self.velocity):
            self.steer(STILL)
        else:
            self._node.destroy_publisher(self._out)
            self.velocity = self._out = None
