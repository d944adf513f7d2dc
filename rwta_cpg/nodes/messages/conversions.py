"""Conversions between our values and ROS messages."""

from collections.abc import Mapping, Sequence

import numpy as np
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Quaternion
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.control.timebase import NS as NS
from rwta_cpg.errors import InputError
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.frames import rpy_of_quaternion

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches both reliable and best-effort publishers."""


def to_stamp(time_ns: int) -> Time:
    return Time(sec=time_ns // NS, nanosec=time_ns % NS)


def to_ns(stamp: Time | Duration) -> int:
    return stamp.sec * NS + stamp.nanosec


def key_values(values: Mapping[str, object]) -> list[KeyValue]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]


def roll_pitch_yaw(q: Quaternion) -> tuple[float, float, float]:
    wxyz = (q.w, q.x, q.y, q.z)
    if not 0.5 < sum(part * part for part in wxyz) < 2:
        raise InputError("the orientation is not a unit quaternion; for no turn, set w to 1")
    return rpy_of_quaternion(wxyz)


def read_trajectory(
    message: JointTrajectory, joint_names: Sequence[str], now_s: float
) -> Trajectory:
    """The message's motion, with its joints in the order of `joint_names`."""
    if sorted(message.joint_names) != sorted(joint_names):
        raise InputError(f"a trajectory must name exactly these joints: {', '.join(joint_names)}")
    count, points = len(joint_names), message.points
    if not points or any(
        len(p.positions) != count or {len(p.velocities), len(p.effort)} - {0, count} for p in points
    ):
        raise InputError(
            f"a trajectory needs points of {count} positions, and as many velocities and efforts, "
            "or none"
        )
    order = [message.joint_names.index(name) for name in joint_names]
    start_s = to_ns(message.header.stamp) / NS or now_s
    times_s = start_s + np.array([to_ns(point.time_from_start) for point in points]) / NS
    positions = np.array([point.positions for point in points])[:, order]
    velocities = np.array([point.velocities or [0.0] * count for point in points])[:, order]
    torques = np.array([point.effort or [0.0] * count for point in points])[:, order]
    if (np.diff(times_s) <= 0).any() or not np.isfinite([positions, velocities, torques]).all():
        raise InputError("a trajectory's times must rise, and its values be finite")
    if times_s[-1] < now_s and to_ns(message.header.stamp):
        raise InputError(f"a trajectory ended {now_s - times_s[-1]:.2f} s ago; check the clocks")
    motion = positions.copy(), velocities.copy()  # row by row in memory
    return Trajectory(times_s, *motion, torques.copy() if torques.any() else None)
