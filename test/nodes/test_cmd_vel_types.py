"""Kilted's Nav2 stamps cmd_vel, and a keyboard beside it does not."""

import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, TwistStamped, Vector3

from rwta_cpg.nodes.dashboard.driver import Driver
from rwta_cpg.nodes.runtime.base_node import BaseNode
from support.live import Diagnostics, launched

# One process cannot hold a topic in two types. This one is silent but for each line that it reads.
STAMPER = """
import sys, rclpy
from geometry_msgs.msg import TwistStamped
from rwta_cpg.nodes.runtime.running import start_ros
start_ros([])
out = rclpy.create_node("nav2", namespace=sys.argv[1]).create_publisher(TwistStamped, "cmd_vel", 1)
for line in sys.stdin:
    message = TwistStamped()
    message.twist.linear.x = float(line)
    out.publish(message)
"""


def test_both_types_are_heard_while_both_have_publishers(ros):
    with launched() as client:
        told, topic = Diagnostics(client), client.resolve_topic_name("cmd_vel")

        def heard_in():
            return sorted(one.topic_type for one in client.get_subscriptions_info_by_topic(topic))

        def commanded(speed_m_s):
            return lambda: (told["commanded velocity"] or "").startswith(f"{speed_m_s:.3f} m/s")

        command = [sys.executable, "-c", STAMPER, client.get_namespace()]
        with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as nav2:
            client.wait_until(lambda: heard_in() == ["geometry_msgs/msg/TwistStamped"])
            dashboard = BaseNode("dashboard", namespace=client.get_namespace())
            client.wait_until(lambda: dashboard.count_subscribers(topic))
            Driver(dashboard).steer((0.1, 0.0, 0.0))
            assert [*dashboard.publishers][-1].msg_type is TwistStamped
            dashboard.destroy_node()

            keys = client.connected(Twist, "cmd_vel")
            for speed_m_s in (0.15, 0.25):
                plain = Twist(linear=Vector3(x=speed_m_s))
                client.wait_until(commanded(speed_m_s), lambda one=plain: keys.publish(one))
                client.wait_until(commanded(0.2), lambda: print(0.2, file=nav2.stdin, flush=True))
            client.destroy_publisher(keys)
            client.wait_until(lambda: heard_in() == ["geometry_msgs/msg/TwistStamped"])
