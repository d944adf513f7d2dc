"""Find what a URDF refers to, with or without a ROS workspace."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

_SEARCH_PATHS = {"AMENT_PREFIX_PATH": "share", "ROS_PACKAGE_PATH": "", "GZ_SIM_RESOURCE_PATH": ""}


def find_file(address: str, folder: Path | None) -> Path | None:
    """The file at a `package://`, `model://` or `file://` address, or a path from `folder`."""
    scheme, _, rest = address.strip().replace("\\", "/").rpartition("://")
    near = [folder, *folder.parents] if folder else []
    if scheme in ("package", "model"):
        package, _, inside = rest.partition("/")
        places = [found / inside for found in package_folders(package, folder)]
        # A download often has another name than its package, such as my_robot-main.
        places += [above / inside for above in near[:3]]
    elif scheme in ("file", ""):
        places = [above / path for above in near[:2] or [Path()] for path in (rest, unquote(rest))]
    else:
        return None
    return next((Path(os.path.abspath(place)) for place in places if os.path.isfile(place)), None)


def package_folders(package: str, folder: Path | None) -> Iterator[Path]:
    """The package that holds `folder` comes first, then installed ones, then neighbours."""
    near = [folder, *folder.parents] if folder else []
    places = [above for above in near if above.name == package or _declares(above, package)]
    for variable, inside in _SEARCH_PATHS.items():
        entries = os.environ.get(variable, "").split(os.pathsep)
        places += [Path(entry, inside, package) for entry in entries if entry]
    places += [above / package for above in (*near, Path(sys.prefix, "share"))]
    return (place for place in places if os.path.isdir(place))


def _declares(folder: Path, package: str) -> bool:
    try:
        return f"<name>{package}</name>" in (folder / "package.xml").read_text(errors="replace")
    except OSError:
        return False
