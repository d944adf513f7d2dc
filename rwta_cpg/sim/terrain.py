"""Seeded courses of blocks on the ground, sized to a robot, and the same in both simulators."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import check_choice, check_count, check_number
from rwta_cpg.robot.frames import frame
from rwta_cpg.robot.model import Robot

LENGTH_M = 5.0
SEVERITIES = (0.1, 4.0)
LARGEST_SEED = 2**63 - 1
GROUND_FRICTION = 1.0  # the default of both simulators

_BUMP, _RISER = 0.2, 0.25  # of the standing hip height, at a severity of 1
_DROPS = (0.5, 0.62)  # likewise
_HOUSE_STAIRS_M, _FLIGHT = (0.18, 0.28), 7  # a riser and a tread, and how many
_RAMP = 0.45  # of the course
SLOPE_RAD = math.radians(15)
_FRICTIONS = (0.1, 0.3)
_TILE, _TREADS = 0.6, (1.0, 1.5)  # in leg lengths
_SMALLEST_TILE_M = 0.1  # keeps a tiny robot's course to a few thousand blocks
_MOST_SKEW_RAD = math.radians(10)
_SHEET_M = 0.003  # thicker than a foot sinks in, so that it does not grip the ground below


class Block(NamedTuple):
    """A box, given by its top face."""

    top_m: tuple[float, float, float]
    """The middle of that face."""
    size_m: tuple[float, float, float]
    rpy_rad: tuple[float, float, float] = (0.0, 0.0, 0.0)
    friction: float = GROUND_FRICTION

    def friction_on(self, ground_friction: float) -> float:
        """A block that is not slippery grips as the ground round it does."""
        slippery = self.friction < GROUND_FRICTION
        return min(self.friction, ground_friction) if slippery else ground_friction

    @property
    def centre_m(self) -> Floats:
        return np.array(self.top_m) - _axes(self.rpy_rad)[:, 2] * self.size_m[2] / 2

    @property
    def rgba(self) -> tuple[float, float, float, float]:
        if self.friction < GROUND_FRICTION:
            return 0.9 - self.friction, 0.9, 1.0, 1.0
        shade = 0.55 + 0.1 * math.sin(500 * self.top_m[2])  # so that neighbours differ
        return shade + 0.1, shade, shade - 0.12, 1.0


@dataclass(frozen=True, eq=False)
class Terrain:
    """The course runs along x, ahead of a robot at the origin. Flat ground lies all round it."""

    name: str = "flat"
    blocks: tuple[Block, ...] = ()
    start_m: float = 0.0
    half_width_m: float = math.inf
    length_m: float = LENGTH_M

    @property
    def end_m(self) -> float:
        return self.start_m + self.length_m

    def allowed_s(self, speed_m_s: float) -> float:
        """A robot that has not crossed by then, at half its commanded speed, has failed."""
        return 2 * self.end_m / speed_m_s

    def heights_m(self, places_m: Floats) -> Floats:
        """Of the ground, at rows of x and y."""
        heights = np.zeros(len(places_m))
        if not self.blocks or not len(places_m):
            return heights
        tops, frames, halves = self._faces
        reach = np.linalg.norm(halves, axis=1, keepdims=True)
        near = (tops[:, :2] + reach >= places_m.min(0)) & (tops[:, :2] - reach <= places_m.max(0))
        for k in np.flatnonzero(near.all(axis=1)):
            across, axes = places_m - tops[k, :2], frames[k]
            rise = -across @ axes[:2, 2] / axes[2, 2]
            on_face = across @ axes[:2, :2] + np.outer(rise, axes[2, :2])
            under = (np.abs(on_face) <= halves[k] + 1e-9).all(axis=1)
            heights = np.where(under, np.maximum(heights, tops[k, 2] + rise), heights)
        return heights

    @cached_property
    def _faces(self) -> tuple[Floats, Floats, Floats]:
        return (
            np.array([block.top_m for block in self.blocks]),
            np.array([_axes(block.rpy_rad) for block in self.blocks]),
            np.array([block.size_m[:2] for block in self.blocks]) / 2,
        )


def _axes(rpy_rad: tuple[float, float, float]) -> Floats:
    return frame(rpy=rpy_rad)[:3, :3] if any(rpy_rad) else np.eye(3)


FLAT = Terrain()


class _Site(NamedTuple):
    start_m: float
    length_m: float
    width_m: float
    hip_m: float
    leg_m: float
    severity: float
    random: np.random.Generator


def make_terrain(
    name: str, robot: Robot, seed: int = 0, severity: float = 1.0, length_m: float = LENGTH_M
) -> Terrain:
    """`severity` multiplies the heights and the slope, and divides the friction."""
    name = check_choice("terrain", name, TERRAINS)
    random = np.random.default_rng([check_count("the seed", seed, 0, LARGEST_SEED), 1])
    severity = check_number("the severity", severity, *SEVERITIES)
    if name == FLAT.name:
        return FLAT
    ahead_m, aside_m = np.abs([leg.pose(leg.stance_rad)[0][-1] for leg in robot.legs]).max(0)[:2]
    leg_m, width_m = robot.leg_length_m, 2 * float(aside_m) + 0.4 * LENGTH_M
    start_m = float(ahead_m) + leg_m * random.uniform(1.0, 1.5)
    site = _Site(start_m, length_m, width_m, robot.hip_height_m, leg_m, severity, random)
    return Terrain(
        name, tuple(_BUILDERS[name](site)), start_m, width_m / 2 - float(aside_m), length_m
    )


def _tiles(site: _Site, side_m: float) -> Iterator[tuple[float, float, float]]:
    """The middle and the side of each square of a grid, whose rows are staggered."""
    rows = round(site.length_m / max(side_m, _SMALLEST_TILE_M)) or 1
    side_m = site.length_m / rows
    for row in range(rows):
        right_m = -site.width_m / 2 - side_m * site.random.uniform()
        for column in range(math.ceil((site.width_m / 2 - right_m) / side_m)):
            yield site.start_m + (row + 0.5) * side_m, right_m + (column + 0.5) * side_m, side_m


def _rough(site: _Site) -> Iterator[Block]:
    for x_m, y_m, side_m in _tiles(site, _TILE * site.leg_m):
        height_m = site.random.uniform(0, _BUMP * site.severity * site.hip_m)
        yield Block((x_m, y_m, height_m), (side_m, side_m, height_m + site.hip_m / 2))


def _slippery(site: _Site) -> Iterator[Block]:
    for x_m, y_m, side_m in _tiles(site, 2 * _TILE * site.leg_m):
        friction = min(site.random.uniform(*_FRICTIONS) / site.severity, GROUND_FRICTION)
        yield Block((x_m, y_m, _SHEET_M), (side_m, side_m, site.hip_m / 2), friction=friction)


def _slope(site: _Site) -> Iterator[Block]:
    """Up, along a level top, and down."""
    angle_rad, top_m = SLOPE_RAD * site.severity, site.random.uniform(0.1, 0.25) * site.length_m
    run_m = (site.length_m - top_m) / 2
    height_m, middle_m = run_m * math.tan(angle_rad), site.start_m + site.length_m / 2
    thickness_m = site.hip_m / 2
    yield Block((middle_m, 0.0, height_m), (top_m, site.width_m, height_m))
    for side in (-1, 1):
        yield Block(
            (middle_m + side * (top_m + run_m) / 2, 0.0, height_m / 2),
            (run_m / math.cos(angle_rad), site.width_m, thickness_m),
            (0.0, side * angle_rad, 0.0),
        )


def _steps(site: _Site) -> Iterator[Block]:
    """A flight up and a flight down, with uneven treads, met a little askew."""
    riser_m, skew_rad = _RISER * site.severity * site.hip_m, _MOST_SKEW_RAD
    yaw_rad = site.random.uniform(-skew_rad, skew_rad)
    near_m, far_m, height_m = site.start_m, site.start_m + site.length_m, riser_m
    while far_m - near_m > site.leg_m or height_m == riser_m:
        size_m = ((far_m - near_m) * math.cos(yaw_rad), 1.5 * site.width_m, 2 * riser_m)
        yield Block(((near_m + far_m) / 2, 0.0, height_m), size_m, (0.0, 0.0, yaw_rad))
        up_m, down_m = site.leg_m * site.random.uniform(*_TREADS, 2)
        near_m, far_m, height_m = near_m + up_m, far_m - down_m, height_m + riser_m


def _stairs(site: _Site) -> Iterator[Block]:
    """A house's stairs, up to a landing and down again, whatever the robot's size."""
    riser_m, tread_m = _HOUSE_STAIRS_M[0] * site.severity, _HOUSE_STAIRS_M[1]
    yaw_rad = site.random.uniform(-_MOST_SKEW_RAD, _MOST_SKEW_RAD)
    for k in range(_FLIGHT):
        size_m = (site.length_m - 2 * (k + 1) * tread_m, 1.5 * site.width_m, 2 * riser_m)
        yield Block(
            (site.start_m + site.length_m / 2, 0.0, (k + 1) * riser_m), size_m, (0.0, 0.0, yaw_rad)
        )


def _drops(site: _Site) -> Iterator[Block]:
    """A ramp, and then three sheer drops back to the ground."""
    drops_m = site.random.uniform(*_DROPS, 3) * site.severity * site.hip_m
    height_m, run_m = drops_m.sum(), _RAMP * site.length_m
    angle_rad, edge_m = math.atan2(height_m, run_m), site.start_m + run_m
    ramp_m = (run_m / math.cos(angle_rad), site.width_m, site.hip_m / 2)
    yield Block((edge_m - run_m / 2, 0.0, height_m / 2), ramp_m, (0.0, -angle_rad, 0.0))
    for drop_m in drops_m:
        tread_m = site.random.uniform(0.8, 1.0) * (site.length_m - run_m - site.leg_m) / 3
        yield Block((edge_m + tread_m / 2, 0.0, height_m), (tread_m, site.width_m, height_m))
        edge_m, height_m = edge_m + tread_m, height_m - drop_m


_BUILDERS: dict[str, Callable[[_Site], Iterator[Block]]] = {
    "rough": _rough,
    "slope": _slope,
    "steps": _steps,
    "stairs": _stairs,
    "slippery": _slippery,
    "drops": _drops,
}
TERRAINS = (FLAT.name, *_BUILDERS)
