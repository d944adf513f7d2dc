"""ros2_control for any robot: its description, its controllers' settings, and their processes."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rwta_cpg.errors import InputError
from rwta_cpg.launching.process import Process, Value, foreign_node, write_parameters
from rwta_cpg.robot.export import urdf_for_viewers
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.xml_file import parse_xml
from rwta_cpg.sim.spawn import spawn_pose_rad

CONTROLLERS = {"trajectory": "legs", "direct": "legs_direct"}
REMAPS = {"joint_trajectory": "legs/joint_trajectory", "joint_commands": "legs_direct/commands"}
_BROADCASTER = "joint_state_broadcaster"
_TYPES = {
    _BROADCASTER: "joint_state_broadcaster/JointStateBroadcaster",
    "legs": "joint_trajectory_controller/JointTrajectoryController",
    "legs_direct": "forward_command_controller/ForwardCommandController",
}
_RATE_HZ = 500


class Hardware:
    """The URDF's `<ros2_control>` tags, or mock hardware where it has none."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        own = parse_xml(robot.tree.xml).findall("ros2_control")
        self._tags, self.notes = own or [_mock(robot)], []
        if not own:
            self.notes.append("the URDF has no <ros2_control> tag, so the hardware is a mock")

    @property
    def in_gazebo(self) -> bool:
        """Then Gazebo holds the controller manager, and keeps the time."""
        plugins = (tag.findtext("hardware/plugin", "").strip() for tag in self._tags)
        return any(one.startswith(("gz_ros2_control/", "ign_ros2_control/")) for one in plugins)

    def description(self) -> str:
        urdf = ET.fromstring(urdf_for_viewers(self._robot))
        whole = parse_xml(self._robot.tree.xml)
        urdf.extend([*self._tags, *whole.findall("gazebo") * self.in_gazebo])
        for element in urdf.iter():  # old tags use prefixes that they never declare
            element.tag = element.tag.replace(":", "_")
        return ET.tostring(urdf, encoding="unicode")

    def settings(self) -> dict[str, dict[str, Any]]:
        """The parameters of the manager and of each controller, by its name."""
        robot, names = self._robot, self._robot.joint_names
        commands, states = self._offered("command"), self._offered("state")
        if robot.servo.takes_torque and "effort" not in commands:
            raise InputError(
                "the robot's servo takes torques, but not every joint of the legs takes an effort; "
                "add that interface to the URDF's <ros2_control> tag, or choose another servo"
            )
        choices = ("effort",) if robot.servo.takes_torque else ("position", "effort")
        command = next((one for one in choices if one in commands), None)
        if command is None or "position" not in states:
            raise InputError(
                "not every joint of the legs takes a position or an effort, and reports its "
                "position; give each those interfaces in the URDF's <ros2_control> tag"
            )
        legs: dict[str, Any] = {
            "joints": names,
            "command_interfaces": [command],
            "state_interfaces": [one for one in ("position", "velocity") if one in states],
            "interpolate_from_desired_state": True,
        }
        if command == "effort":
            if "velocity" not in states:
                raise InputError("joints that take an effort need a velocity state interface too")
            gains = {"p": robot.stiffness_nm_rad, "d": robot.damping_nm_s_rad}
            legs["gains"] = {name: {k: float(v) for k, v in gains.items()} for name in names}
        kinds = {name: {"type": kind} for name, kind in _TYPES.items()}
        return {
            "controller_manager": {
                "update_rate": _RATE_HZ,
                "enforce_command_limits": False,
                **kinds,
            },
            "legs": legs,
            "legs_direct": {"joints": list(names), "interface_name": "position"},
        }

    def processes(
        self, controller: str, clock: Mapping[str, Value], user: Path | None, folder: Path
    ) -> list[Process]:
        """`user` is a parameter file that wins over our settings."""
        settings, name = self.settings(), CONTROLLERS[controller]
        by_position = "position" in self._offered("command") and not self._robot.servo.takes_torque
        if name == "legs_direct" and not by_position:
            raise InputError("controller:=direct is for joints that take a position; leave it out")
        for one, kind in _TYPES.items():  # for a manager that another program has started
            settings.setdefault(one, {})["type"] = kind
        keyed = {f"/**/{node}": {"ros__parameters": one} for node, one in settings.items()}
        files = [write_parameters(keyed, folder / "controllers.yaml"), *filter(None, [user])]
        spawner = foreign_node("controller_manager", "spawner", {}, None, folder)
        asked = [word for file in files for word in ("--param-file", str(file))]
        asked += ["--controller-manager-timeout", "120", "--switch-timeout", "120"]
        spawner = replace(spawner, command=(*spawner.command, _BROADCASTER, name, *asked))
        if self.in_gazebo:
            return [spawner]
        manager = foreign_node("controller_manager", "ros2_control_node", clock, keyed, folder)
        return [replace(manager, name="controller_manager", essential=True), spawner]

    def _offered(self, kind: str) -> set[str]:
        """The interfaces of this kind that every joint of the legs has."""
        joints = {one.get("name"): one for tag in self._tags for one in tag.findall("joint")}
        if missing := [name for name in self._robot.joint_names if name not in joints]:
            raise InputError(f"the URDF's <ros2_control> tag lacks {', '.join(missing)}; add them")
        each = (joints[name].findall(f"{kind}_interface") for name in self._robot.joint_names)
        return set.intersection(*({one.get("name", "") for one in tags} for tags in each))


def _mock(robot: Robot) -> ET.Element:
    tag = ET.Element("ros2_control", name="mock", type="system")
    ET.SubElement(ET.SubElement(tag, "hardware"), "plugin").text = "mock_components/GenericSystem"
    for name, angle in zip(robot.joint_names, spawn_pose_rad(robot).tolist(), strict=True):
        joint = ET.SubElement(tag, "joint", name=name)
        command = "effort" if robot.servo.takes_torque else "position"
        ET.SubElement(joint, "command_interface", name=command)
        for interface, value in (("position", angle), ("velocity", 0.0)):
            state = ET.SubElement(joint, "state_interface", name=interface)
            ET.SubElement(state, "param", name="initial_value").text = str(value)
    return tag
