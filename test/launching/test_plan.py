"""What a launch would start, without starting it."""

import json
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from rwta_cpg.errors import InputError
from rwta_cpg.launching.arguments import ARGUMENTS
from rwta_cpg.launching.description import simulated_description
from rwta_cpg.launching.hardware_tags import IMU_INTERFACES
from rwta_cpg.launching.plan import make_plan
from rwta_cpg.launching.ros2_control import Hardware
from rwta_cpg.launching.simulation import read_simulation
from rwta_cpg.robot.loading import load_robot, robot_from_description
from rwta_cpg.sim.gazebo_install import gz_command
from rwta_cpg.sim.gazebo_sensors import own_sensors
from support.robots import saved
from support.sensing_robot import sensing_robot

PROGRAMS = """robot_state_publisher/robot_state_publisher rviz2/rviz2 controller_manager/spawner
controller_manager/ros2_control_node nav2_controller/controller_server nav2_planner/planner_server
nav2_behaviors/behavior_server nav2_bt_navigator/bt_navigator slam_toolbox/async_slam_toolbox_node
nav2_lifecycle_manager/lifecycle_manager ../opt/gz_tools_vendor/bin/gz"""


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Its processes by name, where ROS's programs can be found. None of them is ever run."""
    for name in PROGRAMS.split():
        (path := (tmp_path / "ros" / "lib" / name).resolve()).parent.mkdir(
            parents=True, exist_ok=True
        )
        path.touch(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "ros"))

    def planned(**arguments):
        made = make_plan({"sim": "none", **arguments}, tmp_path)
        return {name: process for name, process, _ in made.all_processes()}

    return planned


def settings(process, node):
    text = Path(process.command[process.command.index("--params-file") + 1]).read_text()
    assert not any(isinstance(one, yaml.AliasEvent) for one in yaml.parse(text))  # rcl has none
    return yaml.safe_load(text)[node]["ros__parameters"]


@pytest.mark.parametrize("name", ["quadruped", "hexapod"])
def test_nav2_gets_the_robots_own_size_limits_and_frames(plan, name):
    robot = load_robot(name)
    processes = plan(navigate="true", robot=name, namespace="r1", frame_prefix="r1")
    server = processes["controller_server"]
    costmap = settings(server, "/**/local_costmap/local_costmap")
    corners = np.array(json.loads(costmap["footprint"]))
    feet = np.array([leg.pose(leg.stance_rad)[0][-1][:2] for leg in robot.legs])
    assert (corners.min(axis=0) < feet).all() and (feet < corners.max(axis=0)).all()
    assert (corners.max(axis=0) < feet.max(axis=0) + robot.longest_stride_m).all()
    assert (costmap["global_frame"], costmap["robot_base_frame"]) == (
        "r1/odom",
        "r1/base_footprint",
    )
    assert costmap["obstacle_layer"]["scan"]["topic"] == "/r1/scan"
    follower = settings(server, "/**/controller_server")["FollowPath"]
    assert follower["desired_linear_vel"] == robot.top_speed_m_s / 2
    managed = settings(processes["lifecycle_manager"], "/**/lifecycle_manager")["node_names"]
    assert managed[0] == "cpg" and {*managed} == processes.keys() - {"lifecycle_manager"}
    assert processes["cpg"].parameters["autostart"] is False


def test_with_no_slam_goals_are_in_odom(plan):
    processes = plan(navigate="true", slam="false")
    assert "slam_toolbox" not in processes
    assert settings(processes["bt_navigator"], "/**/bt_navigator")["global_frame"] == "odom"


def test_a_package_that_is_missing_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", "")
    with pytest.raises(InputError, match=r"apt install ros-\w+-slam-toolbox"):
        make_plan({"sim": "none", "navigate": "true"}, tmp_path)


def test_rviz_beside_another_launchs_hardware_publishes_no_second_description(plan):
    beside, own = plan(rviz="true"), plan(rviz="true", controller="trajectory")
    aside = {"robot_description": "rviz/robot_description"}
    assert beside["robot_state_publisher"].remaps == beside["rviz"].remaps == aside
    assert not own["robot_state_publisher"].remaps and not own["rviz"].remaps
    assert "<ros2_control" in settings(own["robot_state_publisher"], "/**")["robot_description"]


def test_the_imus_broadcaster_is_started_and_an_argument_renames_any_topic(plan, tmp_path):
    urdf = ET.fromstring(Hardware(load_robot("quadruped")).description())
    sensor = ET.SubElement(urdf.find("ros2_control"), "sensor", name="imu")
    sensor.extend([ET.Element("state_interface", name=name) for name in IMU_INTERFACES])
    given = {"sim": "none", "controller": "trajectory", "robot": str(saved(urdf, tmp_path))}
    assert "imu_sensor_broadcaster" in plan(**given)["spawner"].command
    assert make_plan(given, tmp_path).remaps["imu"] == "imu_sensor_broadcaster/imu"
    given |= {"imu_topic": "/imu/data", "joint_states_topic": "all", "contacts_topic": "feet"}
    remaps = make_plan(given, tmp_path).remaps
    assert (remaps["imu"], remaps["contacts/rear_left"]) == ("/imu/data", "feet/rear_left")
    assert plan(**given)["robot_state_publisher"].remaps == {"joint_states": "all"}
    with pytest.raises(InputError, match='imu_topic is "3dm imu"; give a topic'):
        plan(imu_topic="3dm imu")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"controller": "trajectory"}, "rejects efforts"), ({"navigate": "true"}, "other names")],
)
def test_what_humble_lacks_is_refused_there_with_the_reason(plan, monkeypatch, arguments, cause):
    monkeypatch.setenv("ROS_DISTRO", "kilted")
    assert len(plan(**arguments)) > 1
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert plan().keys() == {"cpg"}
    with pytest.raises(InputError, match=f"Humble: .*{cause}.*; source Jazzy"):
        plan(**arguments)


def test_a_parameter_file_keeps_its_robot_and_its_clock_unless_an_argument_is_given(plan, tmp_path):
    (file := tmp_path / "p.yaml").write_text("/**/cpg: {ros__parameters: {robot: hexapod}}")
    assert plan(params_file=str(file))["cpg"].parameters == {"robot": "hexapod"}
    given = plan(params_file=str(file), robot="quadruped", use_sim_time="false")["cpg"]
    assert given.parameters == {"robot": "quadruped", "use_sim_time": False}


def test_the_robots_of_a_duet_have_frames_of_their_own(plan):
    processes = plan(duet="true")
    prefixes = [
        processes[f"{one}.cpg"].parameters["frame_prefix"] for one in ("leader", "follower")
    ]
    assert prefixes == ["leader/", "follower/"]


def test_the_gazebo_of_the_sourced_ros_wins(plan, tmp_path):
    assert gz_command() == str(tmp_path / "ros/opt/gz_tools_vendor/bin/gz")


@pytest.mark.parametrize(
    "text", ["1.5 -2 0.5", "1.5,-2,0.5", "[1.5, -2, 0, 0.5]", " 1,5  -2 0,5 ", "1.5 , -2 , 0.5"]
)
def test_a_spawn_pose_reads_the_same_however_it_is_typed(text):
    given = {name: one[0] for name, one in ARGUMENTS.items()} | {"sim": "none", "spawn": text}
    assert read_simulation(given, None, False).spawn == (1.5, -2, 0, 0.5)


def test_a_simulated_robots_description_has_every_frame_and_moves_only_its_legs(tmp_path):
    robot = load_robot(sensing_robot(tmp_path))
    sensors, _ = own_sensors(robot)
    text = simulated_description(robot, sensors)
    moving = {one.get("name") for one in ET.fromstring(text).findall("joint[@type!='fixed']")}
    named = {name for one in sensors for name in (one.frame, one.optical_frame) if name}
    assert moving == {*robot.joint_names}
    assert len(named) == 5 and named <= robot_from_description(text).tree.resting.keys()
