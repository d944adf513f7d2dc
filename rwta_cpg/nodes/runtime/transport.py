"""Keep Fast DDS off shared memory, where a process that is killed can leave another one deaf."""

import os
from importlib.metadata import distributions
from pathlib import Path

from rwta_cpg.files import share_dir

_PROFILE, _OLD_PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
_IN_THE_FOLDER = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
_KILTED_RCLPY = 9


def prefer_udp() -> None:
    """Call this before ROS starts. It leaves alone a Fast DDS that the user has set up."""
    if any(map(os.environ.get, (_PROFILE, _OLD_PROFILE, _TRANSPORTS))):
        return
    if any(Path(name).exists() for name in _IN_THE_FOLDER):
        return
    os.environ[_TRANSPORTS] = "UDPv4"  # with discovery on LOCALHOST, only the profile counts
    os.environ[_profile_variable()] = str(share_dir() / "config" / "fastdds_udp.xml")


def _profile_variable() -> str:
    """Jazzy reads only the old name, and Kilted warns of it."""
    majors = (int(one.version.partition(".")[0]) for one in distributions(name="rclpy"))
    return _PROFILE if next(majors, 0) >= _KILTED_RCLPY else _OLD_PROFILE
