"""Start Nav2 and slam_toolbox on the robot. It takes the arguments of gait.launch.py."""

from launch import LaunchDescription

from rwta_cpg.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(navigate="true", world="indoor")
