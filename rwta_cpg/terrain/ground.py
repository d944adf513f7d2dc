"""The ground, in `odom`, as one record that kernels read through `plane`, `height` and `snap`.

It holds a plane through the feet, the last places that they stood on, a staircase fitted to those,
and a height map if one is given. Heights are those of the middle of a foot that stands there.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rotations import yawed
from rwta_cpg.robot.scaling import LENGTH, RATIO, TIME, Table, in_si
from rwta_cpg.robot.vectors import UP, ZERO, Vector, clip, dot, get, horizontal, lerp, norm, put
from rwta_cpg.terrain import height_map, stairs
from rwta_cpg.terrain.plane import fit_slope

CONSTANTS: Table = {
    "plane_s": (0.45, TIME),  # the time constant with which the plane follows the feet
    "steepest": (1.0, RATIO),  # the slope beyond which ground is an edge
    "levelling": (0.44, RATIO),  # the share of its slope that rough ground lacks under a foot
    "near_m": (0.16, LENGTH),  # a touch tells the ground's height for this far
    "edge_margin_m": (0.068, LENGTH),  # kept between a foot and an edge
    "largest_shift_m": (0.2, LENGTH),  # the most that a foothold moves to keep it
    **stairs.CONSTANTS,
}
_TOUCHES, _NOWHERE_M = 24, 1e9
_FIELDS = [
    ("point_m", "f8", 3),  # of the plane,
    ("slope", "f8", 3),  # and its rise along x and y
    ("roughness", "f8"),  # from 0 to 1: how little the plane says of the ground near a foot
    ("touches_m", "f8", (_TOUCHES, 3)),  # the newest first
    ("stairs", stairs.STAIRCASE),
    ("map_offset_m", "f8"),  # from the map's heights to those at which feet have stood
    ("map", height_map.HEIGHT_MAP),
]


class GroundModel:
    def __init__(self, robot: Robot) -> None:
        constants = in_si(CONSTANTS, robot)
        self.ground: Records = np.zeros(
            1, np.dtype([*_FIELDS, ("constants", constants.dtype)], align=True)
        )
        """The one record."""
        self.ground["constants"] = constants
        self.forget_touches()

    def set_map(self, heights_m: Floats, first_m: tuple[float, float], cell_m: float) -> None:
        """A grid by x and then y, NaN where unknown, whose first cell is at `first_m`."""
        ground = self.ground[0]
        height_map.fill(ground["map"], np.asarray(heights_m), first_m, cell_m, ground["constants"])

    def forget_touches(self) -> None:
        ground = self.ground[0]
        ground["touches_m"] = _NOWHERE_M
        ground["stairs"] = 0
        ground["slope"] = 0
        ground["roughness"] = 0


@inner
def plane(ground: Record, position: Vector) -> float:
    """The plane's height there."""
    return ground.point_m[2] + dot(get(ground.slope), position - get(ground.point_m))


@inner
def normal(ground: Record) -> Vector:
    """Of the ground under a foot. Rough ground is more level than its plane; a tread is level."""
    share = 0.0 if ground.stairs.known else 1 - ground.roughness * ground.constants.levelling
    tilted = UP - get(ground.slope) * share
    return tilted / norm(tilted)


@inner
def height(ground: Record, position: Vector) -> float:
    """By the map, or else on rough ground by a touch nearby. NaN if neither says."""
    found_m = height_map.height_m(ground.map, position) + ground.map_offset_m
    near_m = ground.constants.near_m * ground.roughness
    for touch in ground.touches_m[: _TOUCHES * (near_m > 0 and math.isnan(found_m))]:
        away = horizontal(position - get(touch))
        if norm(away) < near_m:
            rise_m = dot(away, get(ground.slope)) * (1 - ground.roughness)
            found_m, near_m = touch[2] + rise_m, norm(away)
    return found_m


@inner
def snap(ground: Record, wanted: Vector, previous: Vector, travel: Vector) -> Vector:
    """The nearest place that is clear of the known edges, at its `height`.

    `previous` is the place last chosen for the same step, and `travel` the body's direction.
    """
    constants, found = ground.constants, Vector(wanted.x, wanted.y, math.nan)
    if not math.isnan(height_map.height_m(ground.map, wanted)):
        found = height_map.nearest_safe(ground.map, found, previous, constants.largest_shift_m)
    elif ground.stairs.known:
        found = stairs.on_a_tread(ground.stairs, wanted, previous, travel, constants)
    return (
        Vector(found.x, found.y, height(ground, horizontal(found)))
        if math.isnan(found[2])
        else found
    )


@inner
def follow_feet(
    ground: Record, feet_m: Floats, heading_rad: float, roughness: float, gap_s: float
) -> None:
    """Move the plane towards the one through these places, which are overwritten."""
    middle, rate = ZERO, min(gap_s / ground.constants.plane_s, 1.0)
    for foot in feet_m:
        middle += get(foot) / len(feet_m)
    for foot in feet_m:
        put(foot, yawed(get(foot) - middle, -heading_rad))
    ahead, aside, _ = yawed(get(ground.slope), -heading_rad)
    ahead, aside = fit_slope((ahead, aside), feet_m, (rate, rate), ground.constants.steepest)
    put(ground.point_m, lerp(Vector(middle.x, middle.y, plane(ground, middle)), middle, rate))
    put(ground.slope, yawed((ahead, aside, 0.0), heading_rad))
    ground.roughness = roughness
    ground.stairs.known &= roughness > 0


@inner
def touch(ground: Record, position: Vector, heading_rad: float) -> bool:
    """Remember that a foot stands there. Return whether the robot is well onto a staircase."""
    touches, staircase = ground.touches_m, ground.stairs
    error_m = position[2] - height_map.height_m(ground.map, position) - ground.map_offset_m
    if not math.isnan(error_m):  # the first touch sets it, and one on an edge cannot spoil it
        most_m = math.inf if touches[0, 0] == _NOWHERE_M else ground.constants.flat_m
        ground.map_offset_m += clip(error_m, -most_m, most_m)
    for n in range(_TOUCHES - 1, 0, -1):
        put(touches[n], get(touches[n - 1]))
    put(touches[0], position)
    if ground.roughness > 0:
        stairs.learn(staircase, touches, heading_rad, ground.constants)
    return staircase.known and staircase.levels[1] - staircase.levels[0] > 2
