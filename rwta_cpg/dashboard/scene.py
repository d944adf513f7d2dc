"""The robot and its ground in 3D. The robot stays in the middle, and the ground moves past."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import trimesh
import viser
from viser.transforms import SO3

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.frames import carry, frame, turn
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.shapes import colour_of, mesh_parts
from rwta_cpg.robot.urdf.tree import Link, Shape
from rwta_cpg.sim.model import GREY, parts
from rwta_cpg.sim.terrain import Terrain

_UNIT_SHAPES = {
    "box": trimesh.creation.box(),
    "cylinder": trimesh.creation.cylinder(0.5, 1.0, sections=20),
    "sphere": trimesh.creation.icosphere(2, 0.5),
}
_GRID_M = 1.0
_FOLLOWING = 0.05  # of a change in the ground's height, a frame


class Scene:
    """The scene's nodes are numbered: no name from a file reaches the page here."""

    def __init__(self, server: viser.ViserServer, robot: Robot, terrain: Terrain) -> None:
        self._scene, self._terrain, self._level_m = server.scene, terrain, 0.0
        size_m, height_m = robot.leg_length_m, robot.body_height_m.default
        server.initial_camera.position = size_m * np.array([1.8, -3.0, 1.6])
        server.initial_camera.look_at = (0.0, 0.0, 0.6 * height_m)
        server.initial_camera.fov = 0.9
        self._grid = self._scene.add_grid(
            "/grid", 12 * _GRID_M, 12 * _GRID_M, cell_size=_GRID_M / 4, section_size=_GRID_M
        )
        self._ground = self._scene.add_frame("/ground", show_axes=False)
        self._add_blocks(terrain)
        self._body = self._scene.add_frame("/body", show_axes=False, position=(0, 0, height_m))
        self._joints, links = {}, parts(robot)
        self._add_link("/body", links[robot.root_link])
        for k, leg in enumerate(robot.legs):
            path = "/body"
            for joint in leg.joints:
                path += f"/{k}"
                self._joints[joint] = self._scene.add_frame(
                    path, False, position=joint.origin[:3, 3]
                )
                self._add_link(path, links[joint.child_link])
            if leg.foot_link != joint.child_link:
                placed = robot.tree.between(joint.child_link, leg.foot_link)
                self._add_link(f"{path}/foot", links[leg.foot_link], placed)
        stance = (angle for leg in robot.legs for angle in leg.stance_rad)
        self.bend(dict(zip(robot.joint_names, stance, strict=True)))

    def bend(self, angles_rad: Mapping[str, float]) -> None:
        for joint, handle in self._joints.items():
            if np.isfinite(angle := angles_rad.get(joint.name, np.nan)):
                handle.wxyz = SO3.from_matrix((joint.origin @ turn(joint.axis, angle))[:3, :3]).wxyz

    def place(self, position_m: Sequence[float], orientation_wxyz: Sequence[float]) -> None:
        if np.isfinite([*position_m, *orientation_wxyz]).all() and any(orientation_wxyz):
            x, y, z = position_m
            under_m = float(self._terrain.heights_m(np.array([[x, y]]))[0])
            self._level_m += _FOLLOWING * (under_m - self._level_m)
            self._body.position = (0.0, 0.0, z - self._level_m)
            self._body.wxyz = np.array(orientation_wxyz)
            self._ground.position = (-x, -y, -self._level_m)
            self._grid.position = (-x % _GRID_M, -y % _GRID_M, -self._level_m)

    def _add_link(self, path: str, link: Link, placed: Floats | None = None) -> None:
        for k, (mesh, rgba) in enumerate(_meshes(link.visuals) or _meshes(link.collisions)):
            if placed is not None:
                mesh.apply_transform(placed)
            self._add_mesh(f"{path}/shape_{k}", mesh, rgba)

    def _add_blocks(self, terrain: Terrain) -> None:
        by_colour: dict[tuple[float, ...], list[Any]] = {}
        for block in terrain.blocks:
            box = trimesh.creation.box(block.size_m, frame(block.centre_m, block.rpy_rad))
            by_colour.setdefault(tuple(round(20 * v) / 20 for v in block.rgba), []).append(box)
        for k, (rgba, boxes) in enumerate(by_colour.items()):
            self._add_mesh(f"/ground/{k}", trimesh.util.concatenate(boxes), rgba)

    def _add_mesh(self, path: str, mesh: Any, rgba: Sequence[float]) -> None:
        red, green, blue = (round(255 * part) for part in rgba[:3])
        self._scene.add_mesh_simple(
            path, mesh.vertices, mesh.faces, color=(red, green, blue), flat_shading=True
        )


def _meshes(shapes: Sequence[Shape]) -> list[tuple[Any, Sequence[float]]]:
    def each() -> Iterator[tuple[Any, Sequence[float]]]:
        for shape in shapes:
            for part in mesh_parts(shape.file) if shape.file else [_UNIT_SHAPES[shape.kind]]:
                faces = part.faces[:, ::-1] if shape.size.prod() < 0 else part.faces
                vertices = carry(shape.origin, part.vertices * shape.size)
                yield (
                    trimesh.Trimesh(vertices, faces, process=False),
                    colour_of(part, shape) or GREY,
                )

    return list(each())
