"""Each foot's home: the middle of its strides. With legs lost, the others move theirs to suit.

Homes are sought from which any one leg can lift with little sway, and with room to stride. A leg
that no homes would free, such as the last on its side, never lifts: it slides. At most
half of the legs may.
"""

import math
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records, frozen
from rwta_cpg.gaits.gait import leg_mask
from rwta_cpg.jit import compiled, inner
from rwta_cpg.planning.lying import crouch_rad
from rwta_cpg.planning.nominal_stance import LEG, leg_table
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.leg import FEWEST_LEGS, MOST_LEGS
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.solid import place_leg, solid_of
from rwta_cpg.stepping.free.support import edges_of, margin_m, safe_place
from rwta_cpg.stepping.free.workspace import RAYS, clearance_m, outlines

HOME = np.dtype(
    [
        *LEG.descr,  # its `nominal_m` is the home
        ("outline_m", "f8", (RAYS, 2)),  # of its workspace
        ("reach_m", "f8"),  # from its home to the nearest edge of that
        ("stride_m", "f8"),  # and how far from home its foot goes; the rest is for the sway
        ("tuck_m", "f8"),  # how high it can hold it
        ("dragged", "f8"),  # how far the centre of mass moves, for each metre that its foot does
        ("slides", "?"),
        ("positions_m", "f8", (MOST_LEGS, 2)),  # in the first leg, room for all the feet's places,
        ("edges", "f8", (MOST_LEGS, 3)),  # and for the sides of their support polygon
    ],
    align=True,
)
ENOUGH = 0.8
"""Of the margin: a leg is free to lift if some sway gives this much."""
_STRIDING = 0.82  # of the reach
_INWARDS = 0.24  # of the width of a stance on four legs
_LEAST_REACH = 0.08  # of a leg's length
_SPARE = 1.3  # times the margin, from the homes: a leg must lift from elsewhere too
_APART = 0.9  # of the longest stride, between two homes
_CRAMPED = (3.0, 1.5, 0.7)  # costs, against that of the sway that lifts need; tried in turn
_FROM_NOMINAL, _CROWDED = 0.03, 2.0
_LOADED = 0.1  # and that of the weight on a foot that slides
_SEARCH_STEPS = (0.16, 0.08, 0.04, 0.02, 0.01)  # of a leg's length


class Sizes(NamedTuple):
    reach_m: float
    apart_m: float
    cramped: float


class Homes(NamedTuple):
    legs: Records
    """A `HOME` a leg."""
    unwalkable: str
    """Why the robot cannot walk on these legs, if it cannot."""


@lru_cache(maxsize=64)
def homes_of(robot: Robot, lost: frozenset[int] = frozenset()) -> Homes:
    working = [leg for leg in range(len(robot.legs)) if leg not in lost]
    legs = _table(robot, lost, None)
    if len(working) < FEWEST_LEGS:
        return Homes(legs, f"a walk takes {FEWEST_LEGS} legs")
    if _table(robot, frozenset(), None)["reach_m"].min() < _LEAST_REACH * robot.leg_length_m:
        return Homes(legs, "its feet cannot step in every direction")
    if not lost and not _stuck(legs):
        return Homes(legs, "")
    stuck = _stuck(legs := _moved(robot, lost, []))
    if not stuck:
        return Homes(legs, "")
    worst_first = sorted(stuck, key=stuck.__getitem__) if lost else []
    for count in range(1, min(len(worst_first), len(working) // 2) + 1):
        if not _stuck(other := _moved(robot, lost, worst_first[:count])):
            return Homes(other, "")
    names = " or ".join(robot.legs[leg].name for leg in stuck)
    return Homes(legs, f"it could not lift {names} without tipping over")


def _table(robot: Robot, lost: frozenset[int], homes_m: Floats | None) -> Records:
    legs, plain = np.zeros(len(robot.legs), HOME), _plain(robot)
    legs[:] = plain
    legs["lost"][[*lost]] = True
    if homes_m is not None:
        legs["nominal_m"] = homes_m
    homes_m = legs["nominal_m"]
    legs["reach_m"] = [clearance_m(leg["outline_m"], *leg["nominal_m"]) for leg in legs]
    legs["stride_m"] = np.minimum(robot.longest_stride_m / 2, _STRIDING * legs["reach_m"])
    if len(legs) == FEWEST_LEGS:  # or one foot comes under the weight, and its leg sags
        legs["stride_m"] = np.minimum(legs["stride_m"], _INWARDS * np.ptp(homes_m, axis=0).min())
    for pair in combinations(np.flatnonzero(~legs["lost"]).tolist(), 2):
        room_m = math.dist(*homes_m[[*pair]]) / 2 - robot.foot_radius_m
        legs["stride_m"][[*pair]] = np.minimum(legs["stride_m"][[*pair]], room_m)
    legs["weight_m"] = _weight_m(robot, legs)
    return legs


@lru_cache(maxsize=16)
def _plain(robot: Robot) -> Records:
    legs, usual = np.zeros(len(robot.legs), HOME), leg_table(robot)
    for name in LEG.names or ():
        legs[name] = usual[name]
    legs["outline_m"] = outlines(robot)
    crouching = RobotKinematics(robot.legs).feet_in_body(crouch_rad(robot))[0]
    room_m = crouching[:, 2] + robot.body_height_m.default - robot.foot_radius_m
    legs["tuck_m"] = np.maximum(room_m - robot.step_height_m.default, 0.0)
    nudge_m = _SEARCH_STEPS[-1] * robot.leg_length_m
    before_m, nudged = _weight_m(robot, legs), legs.copy()
    nudged["nominal_m"] += nudge_m
    legs["dragged"] = (_weight_m(robot, nudged) - before_m).mean() / nudge_m / len(legs)
    return frozen(legs)


def _weight_m(robot: Robot, legs: Records) -> Floats:
    """The centre of mass, with each foot at its home or tucked."""
    heights_m = robot.foot_radius_m - robot.body_height_m.default + legs["lost"] * legs["tuck_m"]
    kinematics, solid = RobotKinematics(robot.legs), solid_of(robot)
    standing = kinematics.feet_in_body(robot.stance_rad)[0]
    paths = np.linspace(standing, np.column_stack([legs["nominal_m"], heights_m]), 4)
    pose_rad = kinematics.follow(paths, robot.stance_rad)[0][-1]
    points, beads = solid.points_m.copy(), solid.beads_m.copy()
    moments = [place_leg(solid, leg, pose_rad, points, beads) for leg in range(len(legs))]
    return (np.sum(moments, axis=0) + solid.weights[-1, :3] * solid.weights[-1, 3])[:2]


def _moved(robot: Robot, lost: frozenset[int], sliding: list[int]) -> Records:
    legs, steps_m = _table(robot, lost, None), robot.leg_length_m * np.array(_SEARCH_STEPS)
    nominal_m, homes_m = legs["nominal_m"].copy(), legs["nominal_m"].copy()
    sizes = float(np.median(legs["reach_m"])), _APART * robot.longest_stride_m
    legs["slides"] = slides = np.isin(np.arange(len(legs)), sliding)
    for cramped in _CRAMPED:
        _search(homes_m, nominal_m, legs, Sizes(*sizes, cramped), steps_m)
        legs = _table(robot, lost, homes_m)
        legs["slides"] = slides
        if not _stuck(legs):
            break
    return legs


def _stuck(legs: Records) -> dict[int, float]:
    """The legs that cannot lift from their homes, each with its best margin."""
    working = np.flatnonzero(~legs["lost"]).tolist()
    (x, y), wanted_m, stuck = legs["weight_m"][0].tolist(), float(legs["margin_m"][0]), {}
    homes_m = legs["nominal_m"].copy()
    for leg in working:
        down = leg_mask(one for one in working if one != leg or legs["slides"][leg])
        edges = edges_of(homes_m, down, legs)
        place = safe_place(edges, homes_m, leg_mask(working), legs, (x, y), _SPARE * wanted_m)
        if (best_m := margin_m(edges, *place)) < ENOUGH * _SPARE * wanted_m:
            stuck[leg] = best_m
    return stuck


@compiled
def _search(homes: Floats, nominal: Floats, legs: Records, sizes: Sizes, steps_m: Floats) -> None:
    """Move one home at a time while that lowers the cost, by ever shorter steps."""
    best = _cost(homes, nominal, legs, sizes)
    for step_m in steps_m:
        moved = True
        while moved:
            moved = False
            for i in range(len(legs)):
                for way in range(0 if legs[i].lost else 8):
                    x, y = homes[i, 0], homes[i, 1]
                    homes[i, 0] += step_m * math.cos(way * math.pi / 4)
                    homes[i, 1] += step_m * math.sin(way * math.pi / 4)
                    cost = _cost(homes, nominal, legs, sizes)
                    if cost < best - 1e-9:
                        best, moved = cost, True
                    else:
                        homes[i, 0], homes[i, 1] = x, y


@inner
def _cost(homes: Floats, nominal: Floats, legs: Records, sizes: Sizes) -> float:
    (reach_m, apart_m, cramped), working, cost = sizes, 0, 0.0
    for i in range(len(legs)):
        working |= int(not legs[i].lost) << i
    for i in range(len(legs)):
        leg, x, y = legs[i], homes[i, 0], homes[i, 1]
        if leg.lost:
            continue
        inside_m = margin_m(
            edges_of(homes, working & ~(1 << i), legs), leg.weight_m[0], leg.weight_m[1]
        )
        sway_m = max(leg.margin_m + leg.stride_m / 2 - inside_m, 0.0)
        cost += (_LOADED if leg.slides else 1.0) * sway_m**2
        cost += cramped * max(reach_m - clearance_m(leg.outline_m, x, y), 0.0) ** 2
        cost += _FROM_NOMINAL * ((x - nominal[i, 0]) ** 2 + (y - nominal[i, 1]) ** 2)
        for j in range(len(legs)):
            gap_m = math.hypot(x - homes[j, 0], y - homes[j, 1])
            cost += _CROWDED * (i != j) * max(apart_m - gap_m, 0.0) ** 2
    return cost
