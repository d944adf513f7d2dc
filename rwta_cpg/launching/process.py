"""One process of a launch, as plain data."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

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


def node_command(name: str) -> tuple[str, ...]:
    # The Python that has loaded the plan has what the nodes need. A script that colcon built
    # may name another, and pip puts no script where launch looks.
    return (sys.executable, "-m", "rwta_cpg.nodes", name)


def ros_executable(package: str, name: str) -> str | None:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    paths = (Path(prefix, "lib", package, name) for prefix in prefixes)
    return next((str(path) for path in paths if os.access(path, os.X_OK)), None)
