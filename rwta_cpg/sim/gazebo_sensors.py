"""The lidars and cameras of a URDF's `<gazebo>` tags, whether for Gazebo or for Gazebo Classic."""

import copy
import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass, replace
from posixpath import dirname, join

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.robot.frames import carry, frame
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.shapes import outline_if_readable
from rwta_cpg.robot.urdf.xml_file import parse_xml
from rwta_cpg.sim.model import carrier, parts
from rwta_cpg.sim.sdf import pose_text, put, read_pose

LIDAR = "gpu_lidar"
_KINDS = {
    **dict.fromkeys((LIDAR, "gpu_ray", "lidar", "ray"), LIDAR),  # Gazebo has no other lidar
    **dict.fromkeys(("rgbd_camera", "rgbd"), "rgbd_camera"),
    **dict.fromkeys(("depth_camera", "depth"), "depth_camera"),
    "camera": "camera",
}
_OURS = ("imu", "contact")  # every simulated robot gets these anyway
_FRAME_TAGS = ("gz_frame_id", "frame_id", "ignition_frame_id")
_OPTICAL = frame(np.zeros(3), np.array([-math.pi / 2, 0.0, -math.pi / 2]))
_USUAL_RATE_HZ = 10  # Gazebo would draw one that gives none at every step of the physics
_CLEARANCE = 0.12  # in leg lengths, from the highest of the robot to the plane of an added lidar
_PLAIN_LIDAR = """<sensor><lidar>
<scan><horizontal>
<samples>360</samples><min_angle>-3.14159</min_angle><max_angle>3.12414</max_angle>
</horizontal></scan>
<range><min>0.15</min><max>12</max><resolution>0.01</resolution></range>
<noise><type>gaussian</type><mean>0</mean><stddev>0.005</stddev></noise>
</lidar></sensor>"""

Frame = tuple[str, str, Floats]
"""A parent, a child, and the child's frame in the parent's."""


@dataclass(frozen=True, eq=False)
class Sensor:
    name: str
    kind: str
    link: str
    pose: Floats
    """In that link of the URDF."""
    element: ET.Element
    topic: str
    """In the robot's namespace."""
    frame: str
    optical_frame: str = ""

    @property
    def outputs(self) -> dict[str, str]:
        """The type that sensor_msgs has for each of its topics."""
        topic = self.topic
        if self.kind == LIDAR:
            return {topic: "LaserScan", f"{topic}/points": "PointCloud2"}
        colour = self.kind == "rgbd_camera"
        images = [f"{topic}/image", f"{topic}/depth_image"] if colour else [topic]
        points = {} if self.kind == "camera" else {f"{topic}/points": "PointCloud2"}
        return {**dict.fromkeys(images, "Image"), self.info_topic: "CameraInfo", **points}

    @property
    def info_topic(self) -> str:
        return join(
            self.topic if self.kind == "rgbd_camera" else dirname(self.topic), "camera_info"
        )


def own_sensors(robot: Robot) -> tuple[list[Sensor], list[str]]:
    """Those that can be simulated, and a note on each that cannot."""
    sensors: list[Sensor] = []
    notes = []
    for gazebo in parse_xml(robot.tree.xml).findall("gazebo"):
        for element in gazebo.findall("sensor"):
            if element.get("type") in _OURS:
                continue
            try:
                sensors.append(_sensor(robot, gazebo.get("reference", ""), element, sensors))
            except InputError as error:
                notes.append(f'the URDF\'s sensor "{element.get("name")}" is left out: {error}')
    return sensors, notes


def plain_lidar(robot: Robot) -> Sensor:
    """One that sweeps all round, from above the body and the knees."""
    body = parts(robot)[robot.root_link]
    shapes = (outline_if_readable(shape) for shape in (*body.collisions, *body.visuals))
    points = [one for one in shapes if one is not None]
    points += [leg.pose(leg.stance_rad)[0] for leg in robot.legs]
    height_m = np.vstack(points)[:, 2].max() + _CLEARANCE * robot.leg_length_m
    pose = robot.body_in_root @ frame(np.array([0.0, 0.0, height_m]))
    name = "added_lidar" if "lidar" in robot.tree.links else "lidar"
    return Sensor(name, LIDAR, robot.root_link, pose, ET.fromstring(_PLAIN_LIDAR), "scan", name)


def new_frames(robot: Robot, sensor: Sensor) -> Iterator[Frame]:
    """Those that its messages name, and that the URDF lacks."""
    for name, pose in ((sensor.frame, sensor.pose), (sensor.optical_frame, sensor.pose @ _OPTICAL)):
        if name and name not in robot.tree.links:
            yield sensor.link, name, pose


def body_frames(robot: Robot, sensor: Sensor) -> Iterator[Frame]:
    """Those that its messages name, from the URDF's root, unless a leg carries it."""
    tree = robot.tree
    if not {joint.name for joint in tree.movers[sensor.link]} & {*robot.joint_names}:
        yield from (
            (tree.root, name, tree.resting[link] @ at)
            for link, name, at in new_frames(robot, sensor)
        )
        named = {sensor.frame, sensor.optical_frame} & tree.above.keys()
        yield from ((tree.root, name, tree.resting[name]) for name in sorted(named))


def add_sensor(urdf: ET.Element, robot: Robot, sensor: Sensor, topics: str, prefix: str) -> None:
    """To a simulated URDF, whose links are merged."""
    part, link_in_part = carrier(robot, sensor.link)
    element = copy.deepcopy(sensor.element)
    element.attrib = {"name": sensor.name, "type": sensor.kind}
    for inner in list(element):
        if inner.tag in ("plugin", "pose", *_FRAME_TAGS):
            element.remove(inner)
        elif inner.tag == "ray":
            inner.tag = "lidar"
    put(element, "pose", pose_text(link_in_part @ sensor.pose))
    put(element, "topic", f"{topics}/{sensor.topic}")
    put(element, "gz_frame_id", prefix + sensor.frame)
    put(element, "update_rate", element.findtext("update_rate", "").strip() or _USUAL_RATE_HZ)
    if sensor.optical_frame:
        put(element, "camera/optical_frame_id", prefix + sensor.optical_frame)
        put(element, "camera/camera_info_topic", f"{topics}/{sensor.info_topic}")
    ET.SubElement(urdf, "gazebo", reference=part).append(element)


def _sensor(robot: Robot, link: str, element: ET.Element, others: list[Sensor]) -> Sensor:
    if (kind := _KINDS.get(typed := element.get("type", ""))) is None:
        raise InputError(f"only lidars and cameras are simulated, and its type is {typed}")
    if link not in robot.tree.resting:
        raise InputError(f'"{link}" is no link; name one as the <gazebo> tag\'s reference')
    if typed == "depth" and element.find("plugin") is not None:
        kind = "rgbd_camera"  # Gazebo Classic's gave colour too
    name = _ros_name(element.get("name", "")).replace("/", "_") or kind
    pose = read_pose(element.find("pose"))
    if any(name == other.name for other in others):
        name = f"{name}_{len(others)}"

    def first(*paths: str) -> str:
        return next(filter(None, (element.findtext(one, "").strip("/ \t\n") for one in paths)), "")

    named = first(*_FRAME_TAGS, "plugin/frame_name", "plugin/frameName")
    optical = "" if kind == LIDAR else first("camera/optical_frame_id") or f"{name}_optical_frame"
    own = link if np.allclose(pose, np.eye(4)) else f"{name}_sensor_frame"
    if optical and _is_optical(robot, named, link, pose):
        named, optical = "", named
    usual = {LIDAR: f"{name}/scan", "rgbd_camera": name}.get(kind, f"{name}/image_raw")
    remapped = first("plugin/ros/remapping", "plugin/ros/argument").partition("~/out:=")[2]
    asked = _ros_name(first("topic", "plugin/topicName") or remapped) or "scan" * (kind == LIDAR)
    sensor = Sensor(name, kind, link, pose, element, asked or usual, named or own, optical)
    if any(sensor.outputs.keys() & other.outputs.keys() for other in others):
        return replace(sensor, topic=usual)
    return sensor


def _is_optical(robot: Robot, named: str, link: str, pose: Floats) -> bool:
    """Whether the frame that a camera names has its z along the line of sight."""
    if named not in robot.tree.resting:
        return "optical" in named
    sight = carry(robot.tree.between(named, link) @ pose, np.array([[0.0, 0, 0], [1.0, 0, 0]]))
    return bool(sight[1, 2] - sight[0, 2] > 0.9)


def _ros_name(text: str) -> str:
    """With nothing that ROS refuses in a topic's name."""
    words = re.sub(r"[^\w/]", "_", text, flags=re.ASCII).split("/")
    return "/".join(f"n{word}" if word[0].isdigit() else word for word in words if word)
