"""The ros2_control settings fit the robot, and our messages pass its controller's checks."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
import yaml

from rwta_cpg.control.controller import Controller
from rwta_cpg.errors import InputError
from rwta_cpg.files import share_dir
from rwta_cpg.launching.ros2_control import Hardware
from rwta_cpg.robot.loading import load_robot, robot_from_description
from support.robots import built_in_urdf, saved

FOLDER = share_dir() / "config" / "ros2_control"
CONTROLLERS = {
    name: entry["ros__parameters"]
    for name, entry in yaml.safe_load((FOLDER / "controllers.yaml").read_text()).items()
}


def test_the_hardware_has_every_interface_that_the_controllers_claim():
    pytest.importorskip("xacro")
    description = load_robot(FOLDER / "quadruped.urdf.xacro").tree.xml
    names = robot_from_description(description).joint_names
    assert sorted(CONTROLLERS["legs"]["joints"]) == sorted(names)
    assert CONTROLLERS["legs_direct"]["joints"] == names
    hardware = ET.fromstring(description).find("ros2_control")
    for name in names:
        for kind in ("command_interface", "state_interface"):
            offered = [
                each.get("name") for each in hardware.findall(f"joint[@name='{name}']/{kind}")
            ]
            assert offered == CONTROLLERS["legs"][f"{kind}s"]


def test_the_settings_written_for_the_quadruped_are_the_examples():
    hardware = Hardware(load_robot("quadruped"))
    assert hardware.settings() == CONTROLLERS and "mock" in hardware.notes[0]


def test_a_robot_that_takes_torques_is_driven_by_effort_with_its_own_gains():
    robot = load_robot("quadruped", "torque")
    legs = Hardware(robot).settings()["legs"]
    assert legs["command_interfaces"] == ["effort"]
    gains = {"p": robot.stiffness_nm_rad, "d": robot.damping_nm_s_rad}
    assert legs["gains"] == dict.fromkeys(robot.joint_names, gains)


def on_hardware(
    folder, command="position", states="position velocity", plugin="my/Driver", skip=0, servo=None
):
    urdf = built_in_urdf("hexapod")
    tag = ET.SubElement(urdf, "ros2_control", name="bus", type="system")
    ET.SubElement(ET.SubElement(tag, "hardware"), "plugin").text = plugin
    for name in load_robot("hexapod").joint_names[skip:]:
        joint = ET.SubElement(tag, "joint", name=name)
        ET.SubElement(joint, "command_interface", name=command)
        for state in states.split():
            ET.SubElement(joint, "state_interface", name=state)
    return Hardware(load_robot(saved(urdf, folder), servo))


def test_the_settings_follow_the_interfaces_of_the_robots_own_hardware(tmp_path):
    plain = on_hardware(tmp_path, states="position")
    assert plain.settings()["legs"]["state_interfaces"] == ["position"]
    assert len(plain.settings()["legs"]["joints"]) == 18 and not plain.notes and not plain.in_gazebo
    assert ET.fromstring(plain.description()).findtext("ros2_control/*/plugin") == "my/Driver"
    torqued = on_hardware(tmp_path, "effort", plugin="gz_ros2_control/GazeboSimSystem")
    assert torqued.in_gazebo and torqued.settings()["legs"]["gains"]["rear_left_knee"]["p"] > 0


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ({"command": "velocity"}, "a position or an effort"),
        ({"command": "effort", "states": "position"}, "velocity"),
        ({"servo": "torque"}, "takes an effort"),
        ({"skip": 1}, "lacks front_left_hip_yaw"),
    ],
)
def test_hardware_that_cannot_take_a_trajectory_is_refused(tmp_path, odd, cause):
    with pytest.raises(InputError, match=cause):
        on_hardware(tmp_path, **odd).settings()


def test_every_trajectory_meets_the_rules_of_joint_trajectory_controller():
    pytest.importorskip("rclpy")

    from rclpy.serialization import deserialize_message
    from trajectory_msgs.msg import JointTrajectory

    from rwta_cpg.nodes.messages.cdr import trajectory_bytes
    from rwta_cpg.nodes.messages.conversions import NS, to_ns

    robot = load_robot("quadruped")
    controller = Controller(robot)
    controller.step(1.0)
    controller.stand_up(np.zeros(len(robot.joints)))
    names, sent = tuple(robot.joint_names), 0
    for now_s in np.arange(1.0, 6.0, 0.01):
        controller.drive(0.5 if now_s < 4.5 else 0.0, 0.0, 0.0)
        if (trajectory := controller.step(now_s).trajectory) is None:
            continue
        data = trajectory_bytes(trajectory, names, round(trajectory.times_s[0] * NS))
        message, sent = deserialize_message(data, JointTrajectory), sent + 1
        due_ns = [to_ns(point.time_from_start) for point in message.points]
        assert sorted(message.joint_names) == sorted(CONTROLLERS["legs"]["joints"])
        assert min(np.diff(due_ns)) > 0
        assert (to_ns(message.header.stamp) + due_ns[-1]) / NS > now_s + 0.1
        assert not any(message.points[-1].velocities)
        sizes = {(len(p.positions), len(p.velocities), len(p.effort)) for p in message.points}
        assert sizes == {(12, 12, 0)}
    assert sent > 90
