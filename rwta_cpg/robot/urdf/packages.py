"""Find what a URDF refers to, with or without a ROS workspace."""

import os
import sys
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote

from rwta_cpg.robot.urdf.xml_file import parse_xml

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


def portable_urdf(text: str, name: str, file: Path | None, address: Callable[[Path], str]) -> str:
    """The links, joints and materials of the URDF in `file`, with each mesh by its `address`."""
    urdf = parse_xml(text)
    for mesh in urdf.iter("mesh"):
        if found := find_file(mesh.get("filename", ""), file and file.parent):
            mesh.set("filename", address(found))
    for element in list(urdf):
        if element.tag not in ("link", "joint", "material"):  # these may use undeclared prefixes
            urdf.remove(element)
    urdf.attrib = {"name": name}
    return ET.tostring(urdf, encoding="unicode")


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
