"""One process of a launch, as plain data."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from rwta_cpg.errors import InputError

Value = str | float | bool


@dataclass(frozen=True)
class Process:
    name: str
    command: tuple[str, ...]
    parameters: Mapping[str, Value] | None = None
    """None for a program that is not a ROS node."""
    essential: bool = True
    """Whether its end ends the launch."""
    environment: Mapping[str, str] = field(default_factory=dict)
    remaps: Mapping[str, str] = field(default_factory=dict)
    foreign: bool = False
    """Another package's, which may hold several nodes: it keeps its own name and topics."""


def node_command(name: str) -> tuple[str, ...]:
    # The Python that has loaded the plan has what the nodes need. A script that colcon built
    # may name another, and pip puts no script where launch looks.
    return (sys.executable, "-m", "rwta_cpg.nodes", name)


def ros_executable(package: str, name: str) -> str | None:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    paths = (Path(prefix, "lib", package, name) for prefix in prefixes)
    return next((str(path) for path in paths if os.access(path, os.X_OK)), None)


def foreign_node(
    package: str,
    program: str,
    parameters: Mapping[str, Value],
    settings: Mapping[str, Any] | None,
    folder: Path,
    name: str = "",
) -> Process:
    """Another package's node. `settings` are a parameter file's, which the user's own wins over."""
    if (executable := ros_executable(package, program)) is None:
        debian = f"ros-{os.environ.get('ROS_DISTRO', 'jazzy')}-{package.replace('_', '-')}"
        raise InputError(f"{package} is not in the sourced ROS 2; run: apt install {debian}")
    command, name = [executable], name or program
    if settings is not None:
        path = write_parameters(settings, folder / f"{name}.yaml")
        command += ["--ros-args", "--params-file", str(path), "--"]
    return Process(name, tuple(command), parameters, essential=False, foreign=True)


def write_parameters(settings: Mapping[str, Any], path: Path) -> Path:
    path.write_text(yaml.dump(dict(settings), Dumper=_NoAliases), encoding="utf-8")
    return path


class _NoAliases(yaml.SafeDumper):
    """rcl refuses them."""

    def ignore_aliases(self, data: Any) -> bool:
        return True
