"""ros2_control for any robot: its description, its controllers' settings, and their processes."""

import math
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rwta_cpg.control.calibration import uncalibrated
from rwta_cpg.errors import InputError
from rwta_cpg.launching import hardware_tags as tags
from rwta_cpg.launching.process import Process, Value, foreign_node, write_parameters
from rwta_cpg.launching.servo_limits import write_servo_limits
from rwta_cpg.robot.export import urdf_for_viewers
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.tree import Joint
from rwta_cpg.robot.urdf.xml_file import parse_xml

CONTROLLERS = {"trajectory": "legs", "direct": "legs_direct"}
_REMAPS = {"joint_trajectory": "legs/joint_trajectory", "joint_commands": "legs_direct/commands"}
_JOINTS, _IMU = "joint_state_broadcaster", "imu_sensor_broadcaster"
_TYPES = {
    _JOINTS: "joint_state_broadcaster/JointStateBroadcaster",
    _IMU: "imu_sensor_broadcaster/IMUSensorBroadcaster",
    "legs": "joint_trajectory_controller/JointTrajectoryController",
    "legs_direct": "forward_command_controller/ForwardCommandController",
}
_RATE_HZ = 500


class Hardware:
    """The URDF's `<ros2_control>` tags, or mock hardware where it has none."""

    def __init__(self, robot: Robot, frame_prefix: str = "") -> None:
        self._robot = robot
        own = parse_xml(robot.tree.xml).findall("ros2_control")
        self._tags = own or [tags.mock_tag(robot)]
        self.notes: list[str] = []
        if not own:
            self.notes.append("the URDF has no <ros2_control> tag, so the hardware is a mock")
        for tag in self._tags:
            if tags.plugin_of(tag) == tags.MOCK:
                tags.equip_mock(tag, robot)
        self._imu = self._imu_settings(frame_prefix)

    @property
    def remaps(self) -> dict[str, str]:
        """From our nodes' topics to the controllers'."""
        return _REMAPS | ({"imu": f"{_IMU}/imu"} if self._imu else {})

    @property
    def in_gazebo(self) -> bool:
        """Then Gazebo holds the controller manager, and keeps the time."""
        plugins = map(tags.plugin_of, self._tags)
        return any(one.startswith(("gz_ros2_control/", "ign_ros2_control/")) for one in plugins)

    def description(self) -> str:
        urdf = ET.fromstring(urdf_for_viewers(self._robot))
        write_servo_limits(urdf, uncalibrated(self._robot) if self.in_gazebo else self._robot)
        whole = parse_xml(self._robot.tree.xml)
        urdf.extend([*self._tags, *whole.findall("gazebo") * self.in_gazebo])
        for element in urdf.iter():  # old tags use prefixes that they never declare
            element.tag = element.tag.replace(":", "_")
        return ET.tostring(urdf, encoding="unicode")

    def settings(self) -> dict[str, dict[str, Any]]:
        """The parameters of the manager and of each controller, by its name."""
        robot, names, commands = self._robot, self._robot.joint_names, self._commands()
        states = tags.offered(self._tags, robot, "state")
        if not commands or "position" not in states:
            raise InputError(
                "not every joint of the legs takes a position or an effort, and reports its "
                "position; give each those interfaces in the URDF's <ros2_control> tag"
            )
        manager: dict[str, Any] = {name: {"type": kind} for name, kind in _TYPES.items()}
        legs: dict[str, Any] = {
            "joints": names,
            "command_interfaces": commands,
            "state_interfaces": [one for one in ("position", "velocity") if one in states],
            "interpolate_from_desired_state": True,
        }
        if commands == ["effort"]:
            if "velocity" not in states:
                raise InputError("joints that take an effort need a velocity state interface too")
            legs["gains"] = {joint.name: _gains(robot, joint) for joint in robot.joints}
            # The controller clamps its feedback alone, and adds the point's effort after that.
            # Only the manager bounds their sum, which on Jazzy it must be told to do.
            manager["enforce_command_limits"] = True
        return {
            "controller_manager": {"update_rate": _RATE_HZ, **manager},
            "legs": legs,
            "legs_direct": {"joints": list(names), "interface_name": "position"},
            **({_IMU: dict(self._imu)} if self._imu else {}),
        }

    def processes(
        self, controller: str, clock: Mapping[str, Value], user: Path | None, folder: Path
    ) -> list[Process]:
        """`user` is a parameter file that wins over our settings."""
        settings, name = self.settings(), CONTROLLERS[controller]
        if name == "legs_direct" and self._commands() != ["position"]:
            raise InputError("controller:=direct is for joints that take a position; leave it out")
        for one, kind in _TYPES.items():  # for a manager that another program has started
            settings.setdefault(one, {})["type"] = kind
        keyed = {f"/**/{node}": {"ros__parameters": one} for node, one in settings.items()}
        files = [write_parameters(keyed, folder / "controllers.yaml"), *filter(None, [user])]
        spawner = foreign_node("controller_manager", "spawner", {}, None, folder)
        asked = [word for file in files for word in ("--param-file", str(file))]
        asked += ["--controller-manager-timeout", "120", "--switch-timeout", "120"]
        # The IMU comes first, since the robot checks it as it stands up.
        started = [_IMU, _JOINTS, name] if self._imu else [_JOINTS, name]
        spawner = replace(spawner, command=(*spawner.command, *started, *asked))
        if self.in_gazebo:
            return [spawner]
        manager = foreign_node("controller_manager", "ros2_control_node", clock, keyed, folder)
        return [replace(manager, name="controller_manager", essential=True), spawner]

    def _commands(self) -> list[str]:
        """The command interfaces that the legs are driven by. Empty if none will do."""
        robot, names = self._robot, self._robot.joint_names
        commands = tags.offered(self._tags, robot, "command")
        drivers = (t for t in self._tags if any(j.get("name") in names for j in t.findall("joint")))
        if all(tags.plugin_of(tag) == tags.MOCK for tag in drivers):
            return tags.mock_commands(robot)
        if not robot.servo.takes_torque:
            return ["position"] if "position" in commands else sorted(commands & {"effort"})
        if "effort" not in commands:
            raise InputError(
                "the robot's servo takes torques, but not every joint of the legs takes an effort; "
                "add that interface to the URDF's <ros2_control> tag, or choose another servo"
            )
        return ["effort"]

    def _imu_settings(self, frame_prefix: str) -> dict[str, str]:
        """For the first sensor that the broadcaster can read. Empty if there is none."""
        for sensor, lacking in tags.imu_sensors(self._tags):
            name = sensor.get("name", "")
            if lacking:
                self.notes.append(
                    f'{_IMU} cannot read the sensor "{name}", which lacks {", ".join(lacking)}; '
                    "add them, or publish it yourself and pass imu_topic"
                )
                continue
            if (frame := tags.imu_frame(sensor, self._robot)) is None:
                frame = self._robot.body_frame
                self.notes.append(
                    f'the sensor "{name}" is taken to have the axes of {frame}; if it has not, '
                    'name its link in a <param name="frame_id"> inside it'
                )
            return {"sensor_name": name, "frame_id": frame_prefix + frame}
        return {}


def _gains(robot: Robot, joint: Joint) -> dict[str, float]:
    gains = {"p": float(robot.stiffness_nm_rad), "d": float(robot.damping_nm_s_rad)}
    if math.isfinite(effort_nm := float(joint.effort_nm)):
        gains |= {"u_clamp_max": effort_nm, "u_clamp_min": -effort_nm}
    return gains
