"""The support polygon: how far inside it the weight is, and the least sway that puts it inside."""

import math

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import allocating, inner, lean
from rwta_cpg.robot.vectors import hypot
from rwta_cpg.stepping.free.workspace import from_edge_m

Place = tuple[float, float]
_NO_SUPPORT_M = -1.0
_MOST_ROUNDS = 24
_CLOSE_M = 1e-4


@allocating
def edges_of(places: Floats, down: int, legs: Records) -> Floats:
    """The sides of the hull of the feet in the mask `down`: rows of an inward normal and offset.

    They are written into `legs`, and hold until the next call. The hull is found by gift wrapping.
    """
    edges, count, first = legs[0]["edges"], 0, -1
    for i in range(len(places)):
        if down >> i & 1 and (
            first < 0 or (places[i, 0], places[i, 1]) < (places[first, 0], places[first, 1])
        ):
            first = i
    corner = first
    while first >= 0 and count < len(places):
        x, y, following, dx, dy = places[corner, 0], places[corner, 1], -1, 0.0, 0.0
        for j in range(len(places)):
            ex, ey = places[j, 0] - x, places[j, 1] - y
            turn = dx * ey - dy * ex
            further = turn <= 1e-12 and ex * ex + ey * ey > dx * dx + dy * dy
            if down >> j & 1 and (turn < -1e-12 or further):
                following, dx, dy = j, ex, ey
        if following < 0:
            break
        nx, ny = -dy / hypot(dx, dy), dx / hypot(dx, dy)
        edges[count, 0], edges[count, 1], edges[count, 2] = nx, ny, nx * x + ny * y
        corner, count = following, count + 1
        if corner == first:
            break
    return edges[:count]


@lean
def margin_m(edges: Floats, x: float, y: float) -> float:
    """The distance to the nearest side: negative outside."""
    least = math.inf if len(edges) else _NO_SUPPORT_M
    for edge in edges:
        least = min(least, edge[0] * x + edge[1] * y - edge[2])
    return least


@lean
def safe_place(
    edges: Floats, places: Floats, down: int, legs: Records, start: Place, wanted_m: float
) -> Place:
    """A place for the weight near `start`, from which the feet of `down` are in reach.

    If it can be, it is `wanted_m` inside each of `edges`. It is projected onto each limit in turn.
    """
    (x, y), (centre_x, centre_y, carried) = start, weight_of(places, legs)
    for _ in range(_MOST_ROUNDS):
        moved_m = 0.0
        for edge in edges:
            short_m = wanted_m - (edge[0] * x + edge[1] * y - edge[2])
            if short_m > 0:
                x, y, moved_m = x + short_m * edge[0], y + short_m * edge[1], moved_m + short_m
        for i in range(len(legs)):
            if down >> i & 1:
                sway_x, sway_y = (x - centre_x) / carried, (y - centre_y) / carried
                dx, dy = out_of_reach_m(legs[i], (places[i, 0] - sway_x, places[i, 1] - sway_y))
                x, y, moved_m = x + carried * dx, y + carried * dy, moved_m + abs(dx) + abs(dy)
        if moved_m < _CLOSE_M:
            break
    return x, y


@inner
def weight_of(places: Floats, legs: Records) -> tuple[float, float, float]:
    """The centre of mass with no sway, and the share of a sway that it makes: the legs lag."""
    x, y, carried = legs[0].weight_m[0], legs[0].weight_m[1], 1.0
    for i in range(len(legs)):
        share, home = legs[i].dragged * (not legs[i].lost), legs[i].nominal_m
        x, y = x + share * (places[i, 0] - home[0]), y + share * (places[i, 1] - home[1])
        carried -= share
    return x, y, carried


@inner
def out_of_reach_m(leg: Record, in_body: Place) -> Place:
    """By how much a foot is beyond its workspace."""
    x, y = in_body
    if hypot(x - leg.nominal_m[0], y - leg.nominal_m[1]) <= leg.reach_m:
        return 0.0, 0.0
    dx, dy, inside = from_edge_m(leg.outline_m, x, y)
    return (0.0, 0.0) if inside else (dx, dy)
