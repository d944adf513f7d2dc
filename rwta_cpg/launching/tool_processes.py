"""The processes that watch a robot: the dashboard, RViz and the recorder."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from rwta_cpg.errors import InputError, check_count, check_installed
from rwta_cpg.files import share_dir
from rwta_cpg.launching.process import Process, Value, node_command, ros_executable
from rwta_cpg.robot.export import urdf_for_viewers
from rwta_cpg.robot.model import Robot


def dashboard_process(address: str, shown: Mapping[str, Value]) -> Process:
    """`address` is HOST:PORT, or a port alone."""
    check_installed("the dashboard", viser="viser")
    host, _, port = address.strip().rpartition(":")
    if not port.isdecimal():
        raise InputError(f'dashboard_address is "{address[:60]}"; give it as 127.0.0.1:8080')
    number = check_count("the dashboard's port", int(port[:9]), 0, 65535)
    values = {**shown, "host": host.strip("[]") or "127.0.0.1", "port": number}
    return Process("dashboard", node_command("dashboard"), values, essential=False)


def bag_process(text: str, below: str) -> Process:
    check_installed("recording", mcap="mcap")
    if (path := Path(text).expanduser().resolve()).exists():
        raise InputError(f"record is {path}, which exists; name a new folder")
    return Process("bag", node_command("bag"), {"path": str(path / below)}, essential=False)


def rviz_processes(robot: Robot | None, clock: Mapping[str, Value], folder: Path) -> list[Process]:
    """With no `robot`, its description and its transforms are on their topics already."""
    rviz, publisher = (ros_executable(name, name) for name in ("rviz2", "robot_state_publisher"))
    if rviz is None or publisher is None:
        raise InputError(
            "rviz needs a sourced ROS 2 with rviz2 and robot_state_publisher; "
            "install them, or pass dashboard:=true instead"
        )
    view = (rviz, "-d", str(share_dir() / "config" / "gait.rviz"))
    if robot is None:
        return [Process("rviz", view, clock, essential=False)]
    values = {"/**": {"ros__parameters": {"robot_description": urdf_for_viewers(robot)}}}
    (path := folder / "description.yaml").write_text(yaml.safe_dump(values), encoding="utf-8")
    described = (publisher, "--ros-args", "--params-file", str(path), "--")
    return [
        Process("robot_state_publisher", described, clock, essential=False),
        Process("rviz", (*view, "-f", robot.root_link), clock, essential=False),
    ]
