"""The ros2_control settings fit the robot, and our messages pass its controller's checks."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
import yaml

from rwta_cpg.control.controller import Controller
from rwta_cpg.errors import InputError
from rwta_cpg.files import share_dir
from rwta_cpg.launching.hardware_tags import IMU_INTERFACES, MOCK
from rwta_cpg.launching.ros2_control import Hardware
from rwta_cpg.robot.loading import load_robot, robot_from_description
from rwta_cpg.sim.spawn import spawn_pose_rad
from support.robots import built_in_urdf, saved

FOLDER = share_dir() / "config" / "ros2_control"
BROADCASTER = "imu_sensor_broadcaster"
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
    assert hardware.settings() == {k: v for k, v in CONTROLLERS.items() if k != BROADCASTER}
    assert "mock" in hardware.notes[0] and "imu" not in hardware.remaps


def on_hardware(
    folder,
    command="position",
    states="position velocity",
    plugin="my/Driver",
    skip=0,
    servo=None,
    imu=(),
    link=None,
):
    urdf = built_in_urdf("hexapod")
    tag = ET.SubElement(urdf, "ros2_control", name="bus", type="system")
    ET.SubElement(ET.SubElement(tag, "hardware"), "plugin").text = plugin
    for name in load_robot("hexapod").joint_names[skip:]:
        joint = ET.SubElement(tag, "joint", name=name)
        ET.SubElement(joint, "command_interface", name=command)
        for state in states.split():
            ET.SubElement(joint, "state_interface", name=state)
    if imu:
        sensor = ET.SubElement(tag, "sensor", name="chip")
        sensor.extend([ET.Element("state_interface", name=name) for name in imu])
    if link:
        ET.SubElement(urdf, "link", name=link)
        mount = ET.SubElement(urdf, "joint", name="mount", type="fixed")
        ET.SubElement(mount, "parent", link=load_robot("hexapod").body_frame)
        ET.SubElement(mount, "child", link=link)
    return Hardware(load_robot(saved(urdf, folder), servo), "r1/")


def test_efforts_are_clamped_in_the_controller_and_their_sum_in_the_manager(tmp_path):
    hardware = on_hardware(tmp_path, "effort", servo="torque")
    settings, robot = hardware.settings(), load_robot("hexapod", "torque")
    assert settings["legs"]["command_interfaces"] == ["effort"]
    assert settings["controller_manager"]["enforce_command_limits"] is True
    described = ET.fromstring(hardware.description())
    for joint in robot.joints:
        gains = settings["legs"]["gains"][joint.name]
        assert gains.keys() == {"p", "d", "u_clamp_max", "u_clamp_min"}
        assert (gains["u_clamp_min"], gains["u_clamp_max"]) == (-joint.effort_nm, joint.effort_nm)
        limit = described.find(f"joint[@name='{joint.name}']/limit")
        assert float(limit.get("effort")) == joint.effort_nm


def test_the_managers_check_is_never_turned_off(tmp_path):
    for settings in (CONTROLLERS, on_hardware(tmp_path).settings()):
        assert settings["controller_manager"].get("enforce_command_limits", True)


def test_the_manager_enforces_the_range_of_a_reversed_and_offset_servo(tmp_path):
    plain = load_robot("quadruped")
    knee = next(joint for joint in plain.joints if joint.name == "front_left_knee")
    (path := tmp_path / "robot.yaml").write_text(
        f"format: 1\nurdf: {saved(built_in_urdf('quadruped'), tmp_path)}\n"
        f"joints: {{{knee.name}: {{reversed: true, offset_rad: 0.5}}}}\n"
    )
    described = ET.fromstring(Hardware(load_robot(path)).description())
    limit = described.find(f"joint[@name='{knee.name}']/limit")
    found = [float(limit.get(end)) for end in ("lower", "upper")]
    assert found == pytest.approx([0.5 - knee.upper_rad, 0.5 - knee.lower_rad])


@pytest.mark.parametrize("own_tag", [False, True])
def test_mock_hardware_for_torques_takes_positions_too(tmp_path, own_tag):
    if own_tag:
        hardware = on_hardware(tmp_path, "effort", "position", plugin=MOCK, servo="torque")
    else:
        hardware = Hardware(load_robot("hexapod", "torque"))
    assert hardware.settings()["legs"]["command_interfaces"] == ["position", "effort"]
    joints = ET.fromstring(hardware.description()).findall("ros2_control/joint")
    offered = [sorted(one.get("name") for one in j.findall("command_interface")) for j in joints]
    assert offered == [["effort", "position"]] * 18
    starts = [float(j.findtext("state_interface[@name='position']/param")) for j in joints]
    assert starts == pytest.approx(spawn_pose_rad(load_robot("hexapod", "torque")))
    assert hardware.settings()["legs"]["state_interfaces"] == ["position", "velocity"]


@pytest.mark.parametrize("link", ["chip", "imu_link", None])
def test_the_urdfs_imu_gets_a_broadcaster_in_its_own_frame(tmp_path, link):
    hardware = on_hardware(tmp_path, imu=IMU_INTERFACES, link=link)
    frame = "r1/" + (link or load_robot("hexapod").body_frame)
    assert hardware.settings()[BROADCASTER] == {"sensor_name": "chip", "frame_id": frame}
    assert hardware.remaps["imu"] == f"{BROADCASTER}/imu" and bool(hardware.notes) == (not link)


def test_an_imu_that_the_broadcaster_would_fail_on_is_named(tmp_path):
    hardware = on_hardware(tmp_path, imu=IMU_INTERFACES[4:])
    assert BROADCASTER not in hardware.settings() and "lacks orientation.x" in hardware.notes[0]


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
        assert due_ns[0] == 0 and min(np.diff(due_ns)) > 0
        assert (to_ns(message.header.stamp) + due_ns[-1]) / NS > now_s + 0.1
        assert not any(message.points[-1].velocities)
        sizes = {(len(p.positions), len(p.velocities), len(p.effort)) for p in message.points}
        assert sizes == {(12, 12, 0)}
    assert sent > 90
