"""Start two robots, `leader` and `follower`, in step. It takes the arguments of gait.launch.py."""

from launch import LaunchDescription

from rwta_cpg.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(duet="true", speed="0.1")
