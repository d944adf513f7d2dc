"""The controller on ros2_control. Copy this folder, and put your robot in its other two files."""

from pathlib import Path

import xacro
from launch import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

HERE = Path(__file__).parent


def generate_launch_description() -> LaunchDescription:
    urdf = xacro.process_file(str(HERE / "quadruped.urdf.xacro")).toxml()
    controllers = str(HERE / "controllers.yaml")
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
        arguments=["joint_state_broadcaster", "legs", "--param-file", controllers],
    )
    cpg = Node(
        package="rwta_cpg",
        executable="cpg",
        # In place of that topic, `robot` can be the path of your robot file.
        parameters=[{"robot": "robot_description", "wait_for_joint_states": True}],
        remappings=[
            ("joint_trajectory", "legs/joint_trajectory"),
            ("joint_commands", "legs_direct/commands"),
        ],
    )
    return LaunchDescription([description, manager, spawner, cpg])
