"""Find moves of the legs that roll a fallen robot onto its belly, from its shapes and masses alone.

The model is quasi-static. As the legs move, the robot rolls over the corners and edges of its
convex hull until its weight is above a face. A tree of random moves grows from the pose that it is
in, mostly from the nodes nearest to upright, and keeps the cheapest way to each kind of pose.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import compiled
from rwta_cpg.planning.lying import crouch_rad
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.solid import Solid, copy, overlap_m, place_leg, solid_of
from rwta_cpg.robot.vectors import ZERO, Vector, clip, dot, get, norm, put

UPRIGHT = math.cos(math.radians(30))
"""The least share of gravity that points to the belly of a robot that lies on it."""
_ROLLS, _KINDS = 24, 9  # of the cells: by the way that is down, and by how far each side reaches
_LOOK_RAD = 0.15  # of the fastest joint, between two looks at a move
_TOUCHING = 0.1  # of a limb's thickness
_MOST_TURNS, _LONGEST_TURN_RAD = 40, 0.3
_STEEPEST = math.sin(math.radians(45))  # it is not to stand on its nose or its tail
_NODE = np.dtype([("parent", "i8"), ("cost", "f8"), ("down", "f8", 3), ("overlap_m", "f8")])


class Search:
    """`down` is the direction of gravity in the body's frame."""

    def __init__(self, robot: Robot, pose_rad: Floats, down: Floats, seed: int) -> None:
        self._solid, self._crouch_rad = solid_of(robot), crouch_rad(robot)
        self._random = np.random.default_rng(seed)
        self._nodes, self._poses = np.zeros(4000, _NODE), np.zeros((4000, len(pose_rad)))
        self._nodes[0], self._poses[0] = (-1, 0.0, down, math.inf), pose_rad
        self._cells = np.full(_ROLLS * _KINDS + 1, -1)  # the last is the goal
        self._count = 1
        self._signs, self._sides = _alike(robot)

    @property
    def found(self) -> bool:
        return bool(self._cells[-1] >= 0)

    def grow(self, moves: int) -> None:
        draws = self._random.random((moves, 16))
        tree = self._nodes, self._poses, self._cells, self._count
        self._count = _grow(self._solid, *tree, self._crouch_rad, self._signs, self._sides, draws)

    def way(self) -> list[tuple[Floats, Floats]]:
        """Each pose up to the crouch, with the way that is then down."""
        way, node = [], self._cells[-1]
        while node > 0:
            way.append((self._poses[node].copy(), self._nodes[node]["down"].copy()))
            node = self._nodes[node]["parent"]
        return way[::-1]


def _alike(robot: Robot) -> tuple[Floats, Floats]:
    """For each joint, the sign that turns it as its side's first leg's; and each leg's side."""
    sides = np.array([float(leg.hip_m[1] < 0) for leg in robot.legs])
    signs = []
    for leg, side in zip(robot.legs, sides, strict=True):
        first = robot.legs[int(np.argmax(sides == side))]
        axes, others = (one.pose(one.stance_rad)[1] for one in (leg, first))
        signs += [
            -1.0 if axis @ others[k % len(others)] < 0 else 1.0 for k, axis in enumerate(axes)
        ]
    return np.array(signs), sides


@compiled
def _grow(
    solid: Solid,
    nodes: Records,
    poses: Floats,
    cells: np.ndarray,
    count: int,
    crouch_rad: Floats,
    signs: Floats,
    sides: Floats,
    draws: Floats,
) -> int:
    points, beads = solid.points_m.copy(), solid.beads_m.copy()
    for draw in draws:
        if count == len(nodes):
            break
        parent = _pick(nodes, cells, draw)
        pose, down = poses[count], nodes[count].down
        copy(nodes[parent].down, down)
        last = -down[2] > 0.2 and draw[3] < 0.15
        copy(crouch_rad if last else poses[parent], pose)
        for leg in range(0 if last else len(sides)):
            side = int(sides[leg])
            if (draw[4] < 0.4 or (draw[4] < 0.7) == (side == 0)) and _joins(leg, draw[5]):
                _draw_leg(solid, leg, pose, crouch_rad, signs, draw[6 + 5 * side :])
        cost, overlap = _roll(
            solid, poses[parent], pose, down, points, beads, nodes[parent].overlap_m
        )
        cost += nodes[parent].cost
        cell = len(cells) - 1 if last and -down[2] > UPRIGHT else _cell(solid, down, beads, sides)
        if cost < (math.inf if cells[cell] < 0 else nodes[cells[cell]].cost):
            node = nodes[count]
            node.parent, node.cost, node.overlap_m = parent, cost, overlap
            cells[cell], count = count, count + 1
    return count


@compiled
def _pick(nodes: Records, cells: np.ndarray, draw: Floats) -> int:
    """The more upright of two nodes, or at times the first of all."""
    held, count = cells.copy(), 0
    for cell in range(len(cells) - 1):
        held[count], count = cells[cell], count + (cells[cell] >= 0)
    if count == 0 or draw[0] < 0.1:
        return 0
    one, other = held[int(draw[1] * count)], held[int(draw[2] * count)]
    return one if nodes[one].down[2] < nodes[other].down[2] else other


@compiled
def _joins(leg: int, draw: float) -> bool:
    """Mostly a whole side moves, and at times only its front leg, or the others."""
    return draw < 0.8 or (draw < 0.9) == (leg < 2)


@compiled
def _draw_leg(
    solid: Solid, leg: int, pose: Floats, crouch_rad: Floats, signs: Floats, draw: Floats
) -> None:
    for j in range(solid.starts[leg], solid.starts[leg + 1]):
        lower, upper = solid.limits_rad[j, 0], solid.limits_rad[j, 1]
        share = signs[j] * (2 * draw[1 + j - solid.starts[leg]] - 1)
        share = math.copysign(min(1.3 * abs(share), 0.95), share) if draw[0] > 0.15 else 0.0
        pose[j] = crouch_rad[j] + abs(share) * ((upper if share > 0 else lower) - crouch_rad[j])


@compiled
def _cell(solid: Solid, down: Floats, beads: Floats, sides: Floats) -> int:
    """By the roll, and by whether each side's feet are to the belly, level, or to the back."""
    roll = int((math.atan2(down[1], -down[2]) / math.tau + 0.5) * _ROLLS) % _ROLLS
    kind = 0
    for side in range(2):
        height = 0.0
        for leg in range(len(sides)):
            height += beads[leg, -1, 2] * (sides[leg] == side) * 2 / len(sides) / solid.thickness_m
        kind = 3 * kind + (height > -7) + (height > 2)
    return roll * _KINDS + kind


@compiled
def _roll(
    solid: Solid,
    start: Floats,
    end: Floats,
    down: Floats,
    points: Floats,
    beads: Floats,
    overlap: float,
) -> tuple[float, float]:
    """Turn `down` as this move would. Return its cost, and how far the legs then overlap.

    It costs for its length, and for each drop and each rise of the weight. It is infinite if a leg
    meets the trunk or another leg, unless it is on its way out.
    """
    span_rad = 0.0
    for j in range(len(start)):
        span_rad = max(span_rad, abs(end[j] - start[j]))
    looks, pose, trunk = int(span_rad / _LOOK_RAD) + 1, start.copy(), solid.weights[-1]
    cost, highest_m, steepness = 1 + span_rad / 3, 0.0, 1.0
    for look in range(looks + 1):
        for j in range(len(pose)):
            pose[j] = start[j] + (end[j] - start[j]) * look / looks
        centre = get(trunk) * trunk[3]
        for leg in range(len(beads)):
            centre = centre + place_leg(solid, leg, pose, points, beads)
        before, overlap = overlap, overlap_m(solid, beads)
        if overlap > max(before, 0.3 * solid.thickness_m) + 1e-9:
            return math.inf, overlap
        from_m, to_m = _settle(points, centre, down, _TOUCHING * solid.thickness_m)
        if abs(down[0]) > max(_STEEPEST, steepness + 0.05):
            return math.inf, overlap
        steepness = min(steepness, abs(down[0]))
        cost += 0.5 * ((from_m - to_m) / solid.thickness_m) ** 2 if look else 0.0
        highest_m = max(highest_m, to_m)
    return cost + 0.1 * highest_m / solid.thickness_m, overlap


@compiled
def _settle(points: Floats, centre: Vector, down: Floats, touching_m: float) -> tuple[float, float]:
    """Turn `down` until the weight is above the support. Return its height before and after."""
    arms, depths = np.empty((len(points), 3)), np.empty(len(points))
    first_m = height_m = -1.0
    for _ in range(_MOST_TURNS):
        height_m, count = 0.0, 0
        for n in range(len(points)):
            depths[n] = dot(get(points[n]) - centre, get(down))
            height_m = max(height_m, depths[n])
        first_m = height_m if first_m < 0 else first_m
        for n in range(len(points)):
            if depths[n] > height_m - touching_m:
                put(arms[count], get(points[n]) - centre - get(down) * depths[n])
                count += 1
        pivot = _nearest(arms[:count])
        if norm(pivot) < touching_m / 2:
            break
        away, tangent = pivot * (-1 / norm(pivot)), _LONGEST_TURN_RAD
        for n in range(len(points)):  # until another point meets the ground
            closing_m = norm(pivot) + dot(get(points[n]) - centre, away)
            if closing_m > 1e-9 and depths[n] <= height_m - touching_m:
                tangent = min(tangent, (height_m - depths[n]) / closing_m)
        turned = get(down) + away * tangent
        put(down, turned / norm(turned))
    return first_m, height_m


@compiled
def _nearest(arms: Floats) -> Vector:
    """The point of their convex hull nearest to the origin, which lies in their plane."""
    nearest, one, other = get(arms[0]), 0, 0
    for _ in range(len(arms)):  # as Gilbert, Johnson and Keerthi do
        new, least, was = 0, math.inf, dot(nearest, nearest)
        for i in range(len(arms)):
            if dot(get(arms[i]), nearest) < least:
                new, least = i, dot(get(arms[i]), nearest)
        for j in (one, other):
            start, edge = get(arms[new]), get(arms[j]) - get(arms[new])
            on_edge = start + edge * clip(-dot(start, edge) / (dot(edge, edge) + 1e-18), 0.0, 1.0)
            if dot(on_edge, on_edge) < 0.9999 * dot(nearest, nearest):
                nearest, one, other = on_edge, new, j
        if dot(nearest, nearest) == was:
            return ZERO if least <= 0 else nearest
    return nearest
