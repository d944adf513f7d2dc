"""Doubt a URDF's units: shapes in millimetres, and angles in degrees."""

import math
from dataclasses import replace

import numpy as np

from rwta_cpg.robot.frames import norm
from rwta_cpg.robot.inference.notes import note
from rwta_cpg.robot.urdf.shapes import outline_if_readable, seems_a_mesh
from rwta_cpg.robot.urdf.tree import Shape, Tree
from rwta_cpg.robot.urdf.xml_file import parse_xml

_FARTHEST = 4.0  # these two are in spans of the robot's joints, from a shape's own link
_SMALLEST = 0.01
_MM = 1e-3
_DEGREES = (15.0, 360.0)  # a limit beyond these means "none"
_ROUND_DEGREES = {30.0, 45.0, 60.0, 90.0, 120.0, 135.0, 180.0, 270.0}


def with_sound_shapes(tree: Tree) -> tuple[Tree, list[str]]:
    """Without unreadable meshes, and with each shape that dwarfs the robot shrunk or left out.

    Meshes are slow to read, so a link's looks are measured only if its collisions will not do.
    """
    places = [tree.resting[name][:3, 3] for name, chain in tree.movers.items() if chain]
    span_m = norm(np.ptp(places, axis=0)) if places else 0.0
    unreadable, shrunk, dropped = [], [], []

    def sound(link: str, shape: Shape, measure: bool) -> list[Shape]:
        points = outline_if_readable(shape) if measure or shape.file is None else None
        if shape.file and (not seems_a_mesh(shape.file) if points is None else not len(points)):
            unreadable.append(shape.file.name)
            return []
        if points is None or not np.abs(points).max() > _FARTHEST * span_m > 0:
            return [shape]
        size_m = float(np.ptp(points, axis=0).max())
        label = f"a {shape.file.name if shape.file else shape.kind} of {size_m:.3g} m in {link}"
        origin = shape.origin.copy()
        origin[:3, 3] *= _MM if norm(origin[:3, 3]) > _FARTHEST * span_m else 1.0
        if not _SMALLEST < _MM * size_m / span_m < _FARTHEST:
            dropped.append(label)
            return []
        shrunk.append(label)
        return [replace(shape, size=_MM * shape.size, origin=origin)]

    links = {}
    for name, link in tree.links.items():
        solids = tuple(one for shape in link.collisions for one in sound(name, shape, True))
        measure = not solids or solids != link.collisions
        looks = tuple(one for shape in link.visuals for one in sound(name, shape, measure))
        links[name] = replace(link, collisions=solids, visuals=looks)
    return replace(tree, links=links), [
        *note(
            "meshes that cannot be read, and are left out",
            unreadable,
            "export them again as STL, OBJ or DAE, or run git lfs pull",
        ),
        *note(
            "shapes that dwarf the robot, taken to be in millimetres",
            shrunk,
            'give sizes in metres, or a mesh scale="0.001 0.001 0.001"',
        ),
        *note(
            "shapes far larger than the robot or far from it, and left out",
            dropped,
            "give their sizes and origins in metres",
        ),
    ]


def with_limits_in_radians(tree: Tree) -> tuple[Tree, list[str]]:
    """No leg turns several times round, so such limits are in degrees."""
    above = {
        link: replace(j, lower_rad=math.radians(j.lower_rad), upper_rad=math.radians(j.upper_rad))
        for link, j in tree.above.items()
        if j.kind == "revolute" and _DEGREES[0] <= max(-j.lower_rad, j.upper_rad) <= _DEGREES[1]
    }
    return replace(tree, above=tree.above | above), note(
        "joint limits of several turns, taken to be in degrees",
        (joint.name for joint in above.values()),
        "write them in radians",
    )


def origins_in_degrees(tree: Tree) -> list[str]:
    """They are left as they are, as every other program will read them so."""
    return note(
        "origins whose rpy looks like degrees, but is read as radians",
        (
            part.get("name", "")
            for part in parse_xml(tree.xml).findall("joint")
            for origin in part.findall("origin")
            for word in origin.get("rpy", "").replace(",", " ").split()
            if abs(float(word)) in _ROUND_DEGREES
        ),
        "write 90 degrees as 1.5708",
    )
