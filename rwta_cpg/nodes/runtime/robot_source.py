"""The robot that a node's parameters name."""

from rclpy.node import Node
from rclpy.wait_for_message import wait_for_message
from std_msgs.msg import String

from rwta_cpg.errors import InputError
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.robot.loading import DESCRIPTION_TOPIC, load_robot, robot_from_description
from rwta_cpg.robot.model import Robot

_PATIENCE_S = 60.0


def declare_robot(node: Node) -> Robot:
    meaning = f"A built-in robot, a robot, URDF or xacro file, or {DESCRIPTION_TOPIC}: that topic."
    source = parameters.declare_fixed(node, "robot", "quadruped", meaning)
    if source != DESCRIPTION_TOPIC:
        return load_robot(source)
    topic = node.resolve_topic_name(DESCRIPTION_TOPIC)
    node.get_logger().info(f"waiting for a URDF on {topic}")
    _, urdf = wait_for_message(String, node, topic, qos_profile=LATCHED, time_to_wait=_PATIENCE_S)
    if urdf is None:
        raise InputError(
            f"no URDF came on {topic} in {_PATIENCE_S:g} s; "
            "start robot_state_publisher in that namespace, or give `robot` a file"
        )
    return robot_from_description(urdf.data)
