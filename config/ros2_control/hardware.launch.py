"""The controller on ros2_control. Copy this folder, and put your robot in its other two files."""

import xml.etree.ElementTree as ET
from pathlib import Path

import xacro
from launch import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from rwta_cpg.launching.distro import check_distro

HERE = Path(__file__).parent


def generate_launch_description() -> LaunchDescription:
    check_distro("ros2_control")
    urdf = xacro.process_file(str(HERE / "quadruped.urdf.xacro")).toxml()
    controllers = str(HERE / "controllers.yaml")
    has_imu = ET.fromstring(urdf).find("ros2_control/sensor") is not None
    broadcasters = ["imu_sensor_broadcaster"] * has_imu + ["joint_state_broadcaster"]
    description = Node(
        package="robot_state_publisher",
        executable="robot_state_publisher",
        parameters=[{"robot_description": ParameterValue(urdf, value_type=str)}],
    )
    manager = Node(
        package="controller_manager", executable="ros2_control_node", parameters=[controllers]
    )
    spawner = Node(
        package="controller_manager",
        executable="spawner",
        arguments=[*broadcasters, "legs", "--param-file", controllers],
    )
    cpg = Node(
        package="rwta_cpg",
        executable="cpg",
        # In place of that topic, `robot` can be the path of your robot file.
        parameters=[{"robot": "robot_description"}],
        remappings=[
            ("joint_trajectory", "legs/joint_trajectory"),
            ("joint_commands", "legs_direct/commands"),
            ("imu", "imu_sensor_broadcaster/imu"),
        ],
    )
    return LaunchDescription([description, manager, spawner, cpg])
