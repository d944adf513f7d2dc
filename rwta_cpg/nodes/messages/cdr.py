"""The busiest messages, read and written as the bytes that DDS carries.

rclpy builds a Python object for every field, which costs the node more than its maths does. These
are little-endian CDR: four bytes of header, and then each number at a multiple of its own size.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState

from rwta_cpg.control.timebase import NS
from rwta_cpg.errors import InputError
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory

_HEADER = 4
_CUT_SHORT = "{} message is cut short; check that its publisher is of this ROS release"
_LITTLE_ENDIAN, _POSE, _ODOMETRY = b"\x00\x01", struct.Struct("<7d"), struct.Struct("<85d")
_STAMP, _COUNT, _IMU = struct.Struct("<iI"), struct.Struct("<I"), struct.Struct("<5d64x4d64x4d")


class ImuReading(NamedTuple):
    stamp_ns: int
    frame_id: str
    orientation_wxyz: tuple[float, ...] | None
    turn_rad_s: tuple[float, ...] | None
    acceleration_m_s2: tuple[float, ...] | None
    """Each is None where its covariance says that the IMU has none."""


class JointReading(NamedTuple):
    stamp_ns: int
    names: tuple[str, ...]
    fields: list[tuple[float, ...]]
    """Positions, speeds and efforts, each as long as the message has it."""
    frame_id: bytes = b""


def read_bool(data: bytes) -> bool:
    if len(data) <= _HEADER:
        raise InputError(_CUT_SHORT.format("a contact"))
    return data[_HEADER] != 0


def read_clock_ns(data: bytes) -> int:
    try:
        sec, nanosec = _STAMP.unpack_from(_plain(data, Clock), _HEADER)
    except struct.error:
        raise InputError(_CUT_SHORT.format("a clock")) from None
    if sec < 0:
        raise InputError(f"the clock says {sec} s; publish a time from 0 up")
    return sec * NS + nanosec


def read_imu(data: bytes) -> ImuReading:
    data = _plain(data, Imu)
    try:
        frame_id, at = _string(data, _HEADER + _STAMP.size)
        x, y, z, w, variance, *rest = _IMU.unpack_from(data, _aligned(at, 8))
    except struct.error:
        raise InputError(_CUT_SHORT.format("an IMU")) from None
    sec, nanosec = _STAMP.unpack_from(data, _HEADER)
    orientation = None if variance == -1 else (w, x, y, z)
    rates, force = (None if part[3] == -1 else tuple(part[:3]) for part in (rest[:4], rest[4:]))
    frame = frame_id.decode(errors="replace")
    return ImuReading(sec * NS + nanosec, frame, orientation, rates, force)


class JointStateReader:
    """It decodes the names only when they change."""

    def __init__(self) -> None:
        self._listed = _COUNT.pack(0)
        self._names: tuple[str, ...] = ()

    def read(self, data: bytes) -> JointReading:
        try:
            return self._read(_plain(data, JointState))
        except struct.error:
            raise InputError(_CUT_SHORT.format("a joint state")) from None

    def _read(self, data: bytes) -> JointReading:
        sec, nanosec = _STAMP.unpack_from(data, _HEADER)
        frame_id, first = _string(data, _HEADER + _STAMP.size)
        first = _aligned(first, 4)
        if not data.startswith(self._listed, first):
            names, at = [], first + _COUNT.size
            for _ in range(_COUNT.unpack_from(data, first)[0]):
                name, at = _string(data, _aligned(at, 4))
                names.append(name.decode(errors="replace"))
            self._listed, self._names = data[first:at], tuple(names)
        fields, at = [], _aligned(first + len(self._listed), 4)
        for _ in range(3):
            (count,) = _COUNT.unpack_from(data, at)
            at = _aligned(at + _COUNT.size, 8 if count else 4)
            fields.append(struct.unpack_from(f"<{count}d", data, at))
            at += 8 * count
        return JointReading(sec * NS + nanosec, self._names, fields, frame_id)


def trajectory_bytes(trajectory: Trajectory, joint_names: tuple[str, ...], start_ns: int) -> bytes:
    """A JointTrajectory. Its first row is due at `start_ns`, and so has passed when it arrives.

    Without that row, joint_trajectory_controller would spline from its last command to the second
    in what time is left, and its D gain would turn the speed of that spline into torque.
    """
    fields = [trajectory.positions_rad, trajectory.velocities_rad_s]
    fields += [] if trajectory.torques_nm is None else [trajectory.torques_nm]
    blank, places = _blank_trajectory(joint_names, len(trajectory.times_s), len(fields))
    data = blank.copy()
    _STAMP.pack_into(data, _HEADER, *divmod(start_ns, NS))  # type: ignore[arg-type]
    numbers = data[_HEADER : len(data) - (len(data) - _HEADER) % 8].view("<f8")
    for place, field in zip(places, fields, strict=True):
        numbers[place] = field
    return data.tobytes()


@lru_cache(maxsize=256)
def _blank_trajectory(
    joint_names: tuple[str, ...], points: int, fields: int
) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of one with no values yet, and where its positions, speeds and efforts go."""
    joints, data = len(joint_names), bytearray(_LITTLE_ENDIAN + bytes(2))
    data += _STAMP.pack(0, 0)

    def add(value: bytes, size: int = 4) -> int:
        data.extend(bytes(_aligned(len(data), size) - len(data)) + value)
        return len(data) - len(value)

    add(_COUNT.pack(1) + b"\0")  # no frame_id
    add(_COUNT.pack(joints))
    for name in joint_names:
        add(_COUNT.pack(len(name.encode()) + 1) + name.encode() + b"\0")
    add(_COUNT.pack(points))
    starts = np.empty((fields, points, 1), int)
    for k in range(points):
        for field in range(fields):
            add(_COUNT.pack(0) * (field == 2) + _COUNT.pack(joints))  # it has no accelerations
            starts[field, k] = (add(bytes(8 * joints), 8) - _HEADER) // 8
        add(2 * _COUNT.pack(0) * (fields == 2) + _STAMP.pack(*divmod(k * round(SAMPLE_S * NS), NS)))
    return np.frombuffer(bytes(data), np.uint8), starts + np.arange(joints)


def transforms_bytes(
    stamp_ns: int, transforms: Sequence[tuple[str, str, Sequence[float]]]
) -> bytes:
    """A TFMessage. Each transform is a parent, a child, and x, y, z before a quaternion's xyzw."""
    data = bytearray(_LITTLE_ENDIAN + bytes(2) + _COUNT.pack(len(transforms)))
    for *frames, pose in transforms:
        _add_frames(data, stamp_ns, frames)
        data += _POSE.pack(*pose)
    return bytes(data)


def odometry_bytes(
    stamp_ns: int, frames: tuple[str, str], values: Sequence[float], variances: Sequence[float]
) -> bytes:
    """An Odometry of the second frame in the first. `values` are x, y, z, a quaternion's xyzw and
    the twist; `variances` are the diagonals of the two covariances.
    """
    data, pose, twist = bytearray(_LITTLE_ENDIAN + bytes(2)), [0.0] * 36, [0.0] * 36
    pose[::7], twist[::7] = variances[:6], variances[6:]
    _add_frames(data, stamp_ns, frames)
    return bytes(data + _ODOMETRY.pack(*values[:7], *pose, *values[7:], *twist))


def _add_frames(data: bytearray, stamp_ns: int, frames: Sequence[str]) -> None:
    """A header and a child's frame, before a double."""
    data += _STAMP.pack(*divmod(stamp_ns, NS))
    for name in map(str.encode, frames):
        data += bytes(-len(data) % 4) + _COUNT.pack(len(name) + 1) + name + b"\0"
    data += bytes(_aligned(len(data), 8) - len(data))


def _plain(data: bytes, kind: type) -> bytes:
    """A publisher may use another byte order or encoding, which rclpy can convert."""
    if data.startswith(_LITTLE_ENDIAN):
        return data
    try:
        return serialize_message(deserialize_message(data, kind))
    except (RuntimeError, ValueError, MemoryError):
        raise InputError(_CUT_SHORT.format(f"a {kind.__name__}")) from None


def _aligned(at: int, size: int) -> int:
    return at + (_HEADER - at) % size


def _string(data: bytes, at: int) -> tuple[bytes, int]:
    """Its bytes without their closing zero, and where it ends."""
    end = at + _COUNT.size + _COUNT.unpack_from(data, at)[0]
    return data[at + _COUNT.size : end - 1], end
