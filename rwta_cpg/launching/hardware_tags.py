"""The URDF's `<ros2_control>` tags: what they offer, and mock hardware where there are none."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator, Sequence

from rwta_cpg.control.calibration import Calibration
from rwta_cpg.errors import InputError
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.mending import ensure_child
from rwta_cpg.sim.spawn import spawn_pose_rad

MOCK = "mock_components/GenericSystem"
IMU_INTERFACES = (
    *(f"orientation.{axis}" for axis in "xyzw"),
    *(f"{part}.{axis}" for part in ("angular_velocity", "linear_acceleration") for axis in "xyz"),
)
"""`imu_sensor_broadcaster` claims all of them."""


def plugin_of(tag: ET.Element) -> str:
    return tag.findtext("hardware/plugin", "").strip()


def interfaces(element: ET.Element, kind: str) -> set[str]:
    """Of a joint or a sensor. `kind` is command or state."""
    return {one.get("name", "") for one in element.findall(f"{kind}_interface")}


def offered(tags: Sequence[ET.Element], robot: Robot, kind: str) -> set[str]:
    """The interfaces of this kind that every joint of the legs has."""
    joints = {one.get("name"): one for tag in tags for one in tag.findall("joint")}
    if missing := [name for name in robot.joint_names if name not in joints]:
        raise InputError(f"the URDF's <ros2_control> tag lacks {', '.join(missing)}; add them")
    return set.intersection(*(interfaces(joints[name], kind) for name in robot.joint_names))


def mock_tag(robot: Robot) -> ET.Element:
    """Its joints have no interfaces until `equip_mock`."""
    tag = ET.Element("ros2_control", name="mock", type="system")
    ET.SubElement(ET.SubElement(tag, "hardware"), "plugin").text = MOCK
    tag.extend([ET.Element("joint", name=name) for name in robot.joint_names])
    return tag


def mock_commands(robot: Robot) -> list[str]:
    """A mock only copies each command to the state of the same name, so no effort moves it."""
    return ["position", "effort"] if robot.servo.takes_torque else ["position"]


def equip_mock(tag: ET.Element, robot: Robot) -> None:
    """Add what its legs lack. They start in a crouch, since zero may be past an end stop."""
    pose_rad = Calibration(robot).to_servos(spawn_pose_rad(robot))
    angles = dict(zip(robot.joint_names, pose_rad.tolist(), strict=True))
    for joint in tag.findall("joint"):
        if (angle := angles.get(joint.get("name", ""))) is None:
            continue
        for name in mock_commands(robot):
            ensure_child(joint, "command_interface", name=name)
        for name, value in (("position", angle), ("velocity", 0.0)):
            state = ensure_child(joint, "state_interface", name=name)
            initial = ensure_child(state, "param", name="initial_value")
            initial.text = initial.text or str(value)


def imu_sensors(tags: Sequence[ET.Element]) -> Iterator[tuple[ET.Element, list[str]]]:
    """Each sensor that has any of an IMU's interfaces, with those that it lacks."""
    for sensor in (one for tag in tags for one in tag.findall("sensor")):
        lacking = [name for name in IMU_INTERFACES if name not in interfaces(sensor, "state")]
        if len(lacking) < len(IMU_INTERFACES):
            yield sensor, lacking


def imu_frame(sensor: ET.Element, robot: Robot) -> str | None:
    """Its `frame_id`, or the link or Gazebo sensor of its name, or else the URDF's only IMU."""
    tree, name = robot.tree, sensor.get("name", "")
    if stated := sensor.findtext("param[@name='frame_id']", "").strip():
        return stated
    if name in tree.links or name in tree.imus:
        return name
    found = [*tree.imus] or [link for link in tree.links if "imu" in link.lower()]
    return found[0] if len(found) == 1 else None
