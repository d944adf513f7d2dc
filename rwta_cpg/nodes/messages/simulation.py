"""What a simulator is told through ROS: its terrain by parameters, and pushes by a topic."""

from geometry_msgs.msg import Vector3
from rclpy.node import Node

from rwta_cpg.errors import check_number
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.conditions import HARDEST_PUSH_M_S
from rwta_cpg.sim.terrain import Terrain, make_terrain

TERRAIN = (
    ("world", "flat", "The terrain."),
    ("seed", 0, "Picks one terrain of that kind."),
    ("severity", 1.0, "Multiplies its heights and slope."),
)


def declare_terrain(node: Node, robot: Robot) -> Terrain:
    kind, seed, severity = (parameters.declare_fixed(node, *one) for one in TERRAIN)
    return make_terrain(kind, robot, seed, severity)


def push_m_s(message: Vector3) -> list[float]:
    """What a simulator's `push` topic adds to the robot's velocity, in the world's axes."""
    parts = (message.x, message.y, message.z)
    return [check_number("a push", v, -HARDEST_PUSH_M_S, HARDEST_PUSH_M_S, "m/s") for v in parts]
