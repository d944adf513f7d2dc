"""What a launch starts, and a supervisor that starts it. No rclpy."""

from typing import Any

from rwta_cpg.errors import missing_module


def launch_description(**defaults: str) -> Any:
    """For a launch file: `ros_launch.describe`, or a line on the module that is missing."""
    try:
        from rwta_cpg.launching.ros_launch import describe
    except ModuleNotFoundError as error:
        raise RuntimeError(missing_module(error)) from None
    return describe(**defaults)
