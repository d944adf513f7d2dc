"""Where ROS keeps a user's files, which may be read-only on a robot."""

import os
from pathlib import Path


def ros_home() -> Path:
    return Path(os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")).absolute()


def can_write_in(folder: Path) -> bool:
    """It need not exist yet."""
    nearest = next(filter(os.path.exists, (folder, *folder.parents)))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
