"""Rewrite what our parser forgives and ROS's, urdfdom, does not, so that both read one robot."""

import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterable

from rwta_cpg.robot.urdf.tree import Joint, Tree
from rwta_cpg.robot.urdf.xml_file import parse_xml

NO_LIMIT = 1e6  # urdfdom reads no "inf"
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MOMENTS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
SOFT_LIMITS = ("soft_lower_limit", "soft_upper_limit")
_NUMBERS = {  # how many each attribute holds, by its tag
    "origin": {"xyz": 3, "rpy": 3},
    "axis": {"xyz": 3},
    "limit": dict.fromkeys(("lower", "upper", "effort", "velocity"), 1),
    "safety_controller": dict.fromkeys((*SOFT_LIMITS, "k_position", "k_velocity"), 1),
    "calibration": {"rising": 1, "falling": 1},
    "mimic": {"multiplier": 1, "offset": 1},
    "dynamics": {"damping": 1, "friction": 1},
    "mass": {"value": 1},
    "inertia": dict.fromkeys(_MOMENTS, 1),
    "box": {"size": 3},
    "sphere": {"radius": 1},
    "cylinder": {"radius": 1, "length": 1},
    "capsule": {"radius": 1, "length": 1},
    "mesh": {"scale": 3},
    "color": {"rgba": 4},
}
_SHAPES = {
    "box": {"size"},
    "sphere": {"radius"},
    "cylinder": {"radius", "length"},
    "mesh": {"filename"},
}


def mended_urdf(tree: Tree, driven: Iterable[Joint]) -> str:
    """`driven` are the legs' joints, with the limits in use. A sound file keeps its text."""
    urdf = parse_xml(tree.xml)
    before = ET.tostring(urdf)
    for part in (one for one in urdf if one.tag in ("link", "joint", "material")):
        _drop_prefixed(part)
        for element in part.iter():
            _mend_numbers(element)
    for link in urdf.findall("link"):
        if link.get("name") in tree.links:
            _mend_inertial(link)
            _mend_shapes(link)
        else:
            urdf.remove(link)
    legs = {joint.name: joint for joint in driven}
    joints = {joint.name: joint for joint in tree.above.values()} | legs
    for element in urdf.findall("joint"):
        joint = joints[element.attrib["name"]]
        element.set("type", element.attrib["type"].strip())
        _mend_range(element, joint, joint.name in legs)
        _mend_motor(element, joint)
        for dynamics in element.findall("dynamics"):
            if not {"damping", "friction"} & {*dynamics.attrib}:
                element.remove(dynamics)
        for mimic in element.findall("mimic"):
            if mimic.get("joint") not in joints:
                element.remove(mimic)
    _mend_materials(urdf)
    return tree.xml if ET.tostring(urdf) == before else ET.tostring(urdf, encoding="unicode")


def _drop_prefixed(element: ET.Element) -> None:
    """Other programs' additions, such as `drake:`, whose prefixes a copy would not declare."""
    element[:] = [child for child in element if ":" not in child.tag]
    element.attrib = {key: value for key, value in element.attrib.items() if ":" not in key}
    for child in element:
        _drop_prefixed(child)


def _mend_numbers(element: ET.Element) -> None:
    """Plain numbers between spaces. An attribute that holds no such thing is left out."""
    for key, count in _NUMBERS.get(element.tag, {}).items():
        text = element.get(key, "")
        try:
            values = [float(word) for word in text.replace(", ", " ").split()]
        except ValueError:
            values = []
        words = [text] if count == 1 else [word for word in text.split(" ") if word]
        if len(values) != count or not all(map(math.isfinite, values)):
            element.attrib.pop(key, None)
        elif key == "rgba" and not 0 <= min(values) <= max(values) <= 1:
            element.set(key, " ".join(str(min(max(value, 0.0), 1.0)) for value in values))
        elif not all(map(_PLAIN_NUMBER.fullmatch, words)):
            element.set(key, " ".join(map(str, values)))


def ensure_child(element: ET.Element, tag: str, **attributes: str) -> ET.Element:
    """The first with this tag and these attributes. One is added if there is none."""
    for child in element.findall(tag):
        if attributes.items() <= child.attrib.items():
            return child
    return ET.SubElement(element, tag, attributes)


def _mend_inertial(link: ET.Element) -> None:
    for inertial in link.findall("inertial"):
        ensure_child(inertial, "mass").attrib.setdefault("value", "0")
        for key in _MOMENTS:
            ensure_child(inertial, "inertia").attrib.setdefault(key, "0")


def _mend_shapes(link: ET.Element) -> None:
    for part in (*link.findall("visual"), *link.findall("collision")):
        shape = part.find("geometry/*")
        if shape is not None and shape.tag == "capsule":
            length_m = float(shape.get("length", 0)) + 2 * float(shape.get("radius", 0))
            shape.tag, shape.attrib["length"] = "cylinder", str(length_m)
        if shape is None or shape.tag not in _SHAPES or _SHAPES[shape.tag] - {*shape.attrib}:
            link.remove(part)


def _mend_range(element: ET.Element, joint: Joint, in_a_leg: bool) -> None:
    """A revolute or prismatic joint needs a range, and a safety controller needs its gain."""
    ends = max(joint.lower_rad, -NO_LIMIT), min(joint.upper_rad, NO_LIMIT)
    bounded, folded = ends != (-NO_LIMIT, NO_LIMIT), False
    for safety in element.findall("safety_controller"):
        if "k_velocity" not in safety.attrib:  # any that we made up would act on the motor
            element.remove(safety)
            folded = bounded
        elif len({*SOFT_LIMITS} & {*safety.attrib}) == 1:  # urdfdom would take the other for 0
            for key, end in zip(SOFT_LIMITS, (-NO_LIMIT, NO_LIMIT), strict=True):
                safety.attrib.setdefault(key, str(end))
    if not joint.moves or (element.get("type") in ("continuous", "planar") and not folded):
        return
    limit = element.find("limit[@lower][@upper]")
    # Outside the legs, a range of nothing may be meant: it locks the joint.
    if limit is not None and not folded:
        lower, upper = (float(limit.attrib[key]) for key in ("lower", "upper"))
        if lower < upper or not in_a_leg:
            return
    if joint.kind == "revolute":
        element.set("type", "revolute" if bounded else "continuous")
    if element.get("type") != "continuous":
        ensure_child(element, "limit").attrib.update(lower=str(ends[0]), upper=str(ends[1]))


def _mend_motor(element: ET.Element, joint: Joint) -> None:
    """A limit needs both of these. ros2_control enforces them, so none is below the one in use."""
    if (limit := element.find("limit")) is None:
        return
    for key, used in (("effort", joint.effort_nm), ("velocity", joint.speed_rad_s)):
        if key not in limit.attrib or (joint.moves and float(limit.attrib[key]) < used < math.inf):
            limit.set(key, str(min(used, NO_LIMIT)))


def _mend_materials(urdf: ET.Element) -> None:
    """Each needs a name. Those at the top need a colour or a texture, and no two share a name."""
    defined: dict[str, ET.Element] = {}
    for material in urdf.findall("material"):
        if material.findall("color[@rgba]") or material.findall("texture[@filename]"):
            defined[material.get("name", "")] = material
    for material in urdf.findall("material"):
        if "name" not in material.attrib or defined.get(material.attrib["name"]) is not material:
            urdf.remove(material)
    for number, material in enumerate(urdf.findall("link/visual/material")):
        material.attrib.setdefault("name", f"unnamed_material_{number}")
