"""Find Gazebo and its Python bindings."""

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

# Jetty and later, Ionic, Harmonic.
_BINDINGS = [
    ("gz.transport", "gz.msgs"),
    ("gz.transport14", "gz.msgs11"),
    ("gz.transport13", "gz.msgs10"),
]


def gz_command() -> str | None:
    """The `gz` program: the sourced ROS's own, or the conda Python's, or the one on the PATH."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(prefix, "opt", "gz_tools_vendor", "bin") for prefix in prefixes]
    if Path(sys.base_prefix, "conda-meta").is_dir():
        folders.append(Path(sys.base_prefix, "bin"))
    return shutil.which("gz", path=os.pathsep.join([*map(str, folders), *os.get_exec_path()]))


def gz_bindings() -> tuple[str, str] | None:
    """The names of the transport and message modules, if this Python has them."""
    if find_spec("gz") is None:
        return None
    return next((names for names in _BINDINGS if all(map(find_spec, names))), None)


def gz_discovery() -> dict[str, str]:
    """Keeps Gazebo's discovery on this machine, unless the user has said otherwise."""
    return {"GZ_IP": os.environ.get("GZ_IP", "127.0.0.1")}


def gz_environment(gz: str, models: Path | None = None) -> dict[str, str]:
    """The variables that the `gz` program needs. It also finds `models`, and those near them."""
    environment = gz_discovery()
    if models is not None:
        near = models, models / "models", models.parent / "models"
        paths = [os.environ.get("GZ_SIM_RESOURCE_PATH", ""), *map(str, filter(Path.is_dir, near))]
        environment["GZ_SIM_RESOURCE_PATH"] = os.pathsep.join(filter(None, paths))
    prefix = Path(gz).resolve().parent.parent
    if (prefix / "conda-meta").is_dir():  # what activating that environment would set
        environment["PATH"] = os.pathsep.join([str(prefix / "bin"), *os.get_exec_path()])  # ruby
        environment["OGRE2_RESOURCE_PATH"] = str(prefix / "lib" / "OGRE-Next")
    if find_spec("ros_wheels_bootstrapper") is not None:
        # The rclpy wheels put their libraries on the path, and their spdlog is not Gazebo's.
        ours = Path(sys.prefix, "lib").resolve()
        folders = filter(None, os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep))
        others = (folder for folder in folders if not Path(folder).resolve().is_relative_to(ours))
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(others)
    return environment
