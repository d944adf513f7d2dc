"""Gazebo's messages as ROS's, for our stand-in for ros_gz_bridge."""

from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image, Imu, JointState, LaserScan, PointCloud2, PointField
from std_msgs.msg import Header

from rwta_cpg.nodes.messages.sensors import imu_message, odometry_message

_ENCODINGS = {
    "L_INT8": "mono8",
    "L_INT16": "mono16",
    "RGB_INT8": "rgb8",
    "RGBA_INT8": "rgba8",
    "BGRA_INT8": "bgra8",
    "RGB_INT16": "rgb16",
    "BGR_INT8": "bgr8",
    "BGR_INT16": "bgr16",
    "R_FLOAT32": "32FC1",
    **{f"BAYER_{one}8": f"bayer_{one.lower()}8" for one in ("RGGB", "BGGR", "GBRG", "GRBG")},
}
_DISTORTIONS = ("plumb_bob", "rational_polynomial", "equidistant")


def joint_state(model: Any) -> JointState:
    joints = [joint for joint in model.joint if joint.HasField("axis1")]
    return JointState(
        header=_header(model),
        name=[joint.name for joint in joints],
        position=[joint.axis1.position for joint in joints],
        velocity=[joint.axis1.velocity for joint in joints],
        effort=[joint.axis1.force for joint in joints],
    )


def _values(message: Any, fields: str = "xyz") -> list[float]:
    return [getattr(message, field) for field in fields]


def _header(message: Any, frame_key: str = "frame_id") -> Header:
    stamp = Time(sec=message.header.stamp.sec, nanosec=message.header.stamp.nsec)
    frames = [entry.value[0] for entry in message.header.data if entry.key == frame_key]
    return Header(stamp=stamp, frame_id=frames[0] if frames else "")


def _imu(imu: Any) -> Imu:
    turn, acceleration = _values(imu.angular_velocity), _values(imu.linear_acceleration)
    return imu_message(_header(imu), _values(imu.orientation, "wxyz"), turn, acceleration)


def _truth(odometry: Any) -> Odometry:
    return odometry_message(
        _header(odometry, "child_frame_id"),
        _values(odometry.pose.position),
        _values(odometry.pose.orientation, "wxyz"),
        _values(odometry.twist.linear),
        _values(odometry.twist.angular),
    )


def _scan(scan: Any) -> LaserScan:
    """Of a lidar with several rings, the middle one."""
    first = scan.vertical_count // 2 * scan.count
    message = LaserScan(header=_header(scan), angle_increment=scan.angle_step)
    for name in ("angle_min", "angle_max", "range_min", "range_max"):
        setattr(message, name, getattr(scan, name))
    message.ranges.extend(scan.ranges[first : first + scan.count])
    message.intensities.extend(scan.intensities[first : first + scan.count])
    return message


def _cloud(cloud: Any) -> PointCloud2:
    sizes = ("height", "width", "is_bigendian", "point_step", "row_step", "is_dense")
    message = PointCloud2(header=_header(cloud), **{name: getattr(cloud, name) for name in sizes})
    message.fields = [
        PointField(name=one.name, offset=one.offset, datatype=one.datatype + 1, count=one.count)
        for one in cloud.field
    ]
    message.data.frombytes(cloud.data)
    return message


def _image(image: Any) -> Image:
    formats = image.DESCRIPTOR.fields_by_name["pixel_format_type"].enum_type.values_by_number
    message = Image(header=_header(image), height=image.height, width=image.width, step=image.step)
    message.encoding = _ENCODINGS.get(name := formats[image.pixel_format_type].name, name)
    message.data.frombytes(image.data)
    return message


def _camera_info(info: Any) -> CameraInfo:
    return CameraInfo(
        header=_header(info),
        height=info.height,
        width=info.width,
        distortion_model=_DISTORTIONS[info.distortion.model],
        d=list(info.distortion.k),
        k=list(info.intrinsics.k),
        r=list(info.rectification_matrix),
        p=list(info.projection.p),
    )


RELAYS: dict[str, tuple[type, Callable[[Any], Any]]] = {
    "CameraInfo": (CameraInfo, _camera_info),
    "IMU": (Imu, _imu),
    "Image": (Image, _image),
    "LaserScan": (LaserScan, _scan),
    "Odometry": (Odometry, _truth),
    "PointCloudPacked": (PointCloud2, _cloud),
}
"""By the name of Gazebo's type: ROS's, and the function that converts one."""
