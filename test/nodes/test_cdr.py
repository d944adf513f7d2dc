"""Our reading and writing of messages as bytes, against rclpy's own."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy")

from geometry_msgs.msg import Quaternion, Vector3
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Header
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.errors import InputError
from rwta_cpg.nodes.messages import cdr
from rwta_cpg.nodes.messages.conversions import read_trajectory, to_ns, to_stamp
from rwta_cpg.planning.trajectory import Trajectory

NAMES = st.text("ab_/é", max_size=9)
NUMBERS = st.floats(allow_nan=False)
STAMPS = st.integers(0, 2 * 10**18)


@given(NAMES, st.lists(NUMBERS, min_size=7, max_size=7), st.booleans())
def test_an_imu_message_is_read(frame_id, numbers, oriented):
    message = Imu(
        header=Header(frame_id=frame_id),
        orientation=Quaternion(**dict(zip("wxyz", numbers, strict=False))),
        angular_velocity=Vector3(**dict(zip("xyz", numbers[4:], strict=True))),
    )
    message.orientation_covariance[0] = 0.1 if oriented else -1
    message.linear_acceleration = Vector3(x=1.0, y=-2.0, z=9.5)
    message.linear_acceleration_covariance[0] = -1 if oriented else 0
    wanted = 0, frame_id, tuple(numbers[:4]) if oriented else None, tuple(numbers[4:])
    assert cdr.read_imu(serialize_message(message)) == (*wanted, None if oriented else (1, -2, 9.5))


FIELDS = st.tuples(*[st.lists(NUMBERS, max_size=4)] * 3)


@given(st.lists(st.tuples(STAMPS, NAMES, st.lists(NAMES, max_size=4), FIELDS), min_size=1))
def test_joint_states_are_read_as_their_names_and_lengths_change(messages):
    reader = cdr.JointStateReader()
    for stamp_ns, frame_id, names, fields in messages + messages[-1:]:
        header = Header(stamp=to_stamp(stamp_ns), frame_id=frame_id)
        values = dict(zip(("position", "velocity", "effort"), fields, strict=True))
        reading = reader.read(serialize_message(JointState(header=header, name=names, **values)))
        assert reading[:2] == (stamp_ns, tuple(names))
        assert tuple(map(list, reading.fields)) == fields


@given(STAMPS, NAMES, NAMES)
def test_odometry_is_written(stamp_ns, parent, child):
    data = cdr.odometry_bytes(stamp_ns, (parent, child), range(1, 14), range(21, 33))
    message = deserialize_message(data, Odometry)
    header, pose, twist = message.header, message.pose.pose, message.twist.twist
    assert (to_ns(header.stamp), header.frame_id, message.child_frame_id) == (
        stamp_ns,
        parent,
        child,
    )
    parts = pose.position, pose.orientation, twist.linear, twist.angular
    values = [getattr(part, axis) for part in parts for axis in part.get_fields_and_field_types()]
    assert values == [*range(1, 14)]
    for covariance, first in ((message.pose.covariance, 21), (message.twist.covariance, 27)):
        assert (covariance.reshape(6, 6) == np.diag(range(first, first + 6))).all()


def test_a_big_endian_publisher_is_understood():
    data = bytes(4) + struct.pack(">iIIcxxxII2sxxIdII", 3, 4, 1, b"\0", 1, 2, b"a", 1, 0.5, 0, 0)
    reading = cdr.JointStateReader().read(data)
    assert (*reading[:2], reading.fields[0]) == (3_000_000_004, ("a",), (0.5,))


def test_a_message_that_is_cut_short_is_refused():
    joints = serialize_message(JointState(name=["a"], position=[1.0]))
    for read, data in (
        (cdr.read_imu, serialize_message(Imu())),
        (cdr.JointStateReader().read, joints),
    ):
        for size in (6, 20, 38):
            with pytest.raises(InputError, match="cut short"):
                read(data[:size])


@given(STAMPS)
def test_the_clock_is_read(now_ns):
    assert cdr.read_clock_ns(serialize_message(Clock(clock=to_stamp(now_ns)))) == now_ns


@pytest.mark.parametrize("value", [True, False])
def test_a_bool_is_read(value):
    assert cdr.read_bool(serialize_message(Bool(data=value))) is value


@given(st.lists(NAMES, min_size=1, max_size=5), st.integers(2, 130), STAMPS)
def test_a_trajectory_is_written(names, rows, start_ns):
    positions, velocities = np.random.default_rng(rows).normal(size=(2, rows, len(names)))
    data = cdr.trajectory_bytes(
        Trajectory(np.arange(rows), positions, velocities), tuple(names), start_ns
    )
    message = deserialize_message(data, JointTrajectory)
    assert (message.joint_names, to_ns(message.header.stamp)) == (names, start_ns)
    assert [list(point.positions) for point in message.points] == positions.tolist()
    assert [list(point.velocities) for point in message.points] == velocities.tolist()
    assert [to_ns(point.time_from_start) for point in message.points] == [
        *range(0, rows * 10**7, 10**7)
    ]
    assert not any(point.accelerations or point.effort for point in message.points)


@given(st.lists(NAMES, min_size=1, max_size=5, unique=True), st.integers(2, 30))
def test_torques_go_out_as_efforts_and_come_back_by_name(names, rows):
    fields = np.random.default_rng(rows).normal(size=(3, rows, len(names)))
    data = cdr.trajectory_bytes(Trajectory(np.arange(rows), *fields), tuple(names), 10**9)
    message = deserialize_message(data, JointTrajectory)
    assert not any(point.accelerations for point in message.points)
    read = read_trajectory(message, names[::-1], 1.0)
    found = [read.positions_rad, read.velocities_rad_s, read.torques_nm]
    assert np.array_equal(found, fields[:, :, ::-1])
    message.points[0].effort.append(0.0)
    with pytest.raises(InputError, match="efforts"):
        read_trajectory(message, names, 1.0)
