"""The processes that watch a robot: the dashboard, RViz and the recorder."""

from collections.abc import Mapping
from pathlib import Path

from rwta_cpg.errors import InputError, check_count, check_installed
from rwta_cpg.files import share_dir
from rwta_cpg.launching.process import Process, Value, node_command, ros_executable


def dashboard_process(address: str, shown: Mapping[str, Value]) -> Process:
    """`address` is HOST:PORT, or a port alone."""
    check_installed("the dashboard", viser="viser", segno="segno", psutil="psutil")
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


def rviz_process(fixed_frame: str, clock: Mapping[str, Value]) -> Process:
    if (rviz := ros_executable("rviz2", "rviz2")) is None:
        raise InputError(
            "rviz2 is not in the sourced ROS 2; install it, or pass dashboard:=true instead"
        )
    view = (rviz, "-d", str(share_dir() / "config" / "gait.rviz"), "-f", fixed_frame)
    return Process("rviz", view, clock, essential=False)
