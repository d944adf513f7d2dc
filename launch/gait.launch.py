"""Start the controller and a simulator. `rwta_cpg.launching.plan` says what that takes."""

from launch import LaunchDescription

from rwta_cpg.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description()
