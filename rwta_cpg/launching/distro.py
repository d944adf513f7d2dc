"""The parts that need ROS 2 Jazzy or later, and why."""

import os

from rwta_cpg.errors import InputError

_BEFORE_JAZZY = ("foxy", "galactic", "humble", "iron")
_REASONS = {
    "ros2_control": (
        "its trajectory controller rejects efforts, and its controller manager reads the URDF "
        "from another topic"
    ),
    "Nav2": "its planner and behaviour plugins have other names",
}


def check_distro(part: str) -> None:
    if (distro := os.environ.get("ROS_DISTRO", "").lower()) in _BEFORE_JAZZY:
        raise InputError(
            f"this launch cannot use the {part} of ROS 2 {distro.title()}: {_REASONS[part]}; "
            "source Jazzy or Kilted, or run one of them in a container"
        )
