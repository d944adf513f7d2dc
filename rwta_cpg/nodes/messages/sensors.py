"""The messages of sensors and of odometry."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point, Quaternion, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

from rwta_cpg.nodes.messages.optional import optional_message

Values = Iterable[float]

BOOL_CONTACT, GAZEBO_CONTACT = "std_msgs/msg/Bool", "ros_gz_interfaces/msg/Contacts"


def imu_message(
    header: Header, orientation_wxyz: Values, turn: Values, acceleration: Values
) -> Imu:
    return Imu(
        header=header,
        orientation=_fill(Quaternion, "wxyz", orientation_wxyz),
        angular_velocity=_fill(Vector3, "xyz", turn),
        linear_acceleration=_fill(Vector3, "xyz", acceleration),
    )


def odometry_message(
    header: Header,
    position: Values,
    orientation_wxyz: Values,
    velocity: Values,
    turn: Values,
) -> Odometry:
    """The pose in `world`, and the velocities in the body's frame, which `header` names."""
    message = Odometry(child_frame_id=header.frame_id)
    message.header.stamp, message.header.frame_id = header.stamp, "world"
    message.pose.pose.position = _fill(Point, "xyz", position)
    message.pose.pose.orientation = _fill(Quaternion, "wxyz", orientation_wxyz)
    message.twist.twist.linear = _fill(Vector3, "xyz", velocity)
    message.twist.twist.angular = _fill(Vector3, "xyz", turn)
    return message


def gazebo_contacts() -> type | None:
    """ros_gz_bridge's type of contact message, where it is installed."""
    return optional_message("ros_gz_interfaces", "Contacts")


def _fill(kind: type, fields: str, values: Values) -> Any:
    return kind(**dict(zip(fields, map(float, values), strict=True)))
