"""Learn a staircase's rise, run and skew from where the feet have stood, and keep off its edges.

Each touch says which tread it is on, and so lies between two edges. A grid of staircases is weighed
by how well each keeps the touches there. Distances go up the stairs; edge k is the nosing of level
k, at `edge_m` + k `run_m`.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record
from rwta_cpg.jit import allocating, inner
from rwta_cpg.robot.rotations import yawed
from rwta_cpg.robot.scaling import LENGTH, RATIO, Constants, Table
from rwta_cpg.robot.vectors import Vector, clip, dot, get, horizontal, norm, put

CONSTANTS: Table = {
    "range_m": (2.4, LENGTH),  # touches that are further off are not used
    "flat_m": (0.048, LENGTH),  # heights that differ by less are one tread's
    "least_rise_m": (0.18, LENGTH),
    "least_run_m": (0.45, LENGTH),
    "touch_noise_m": (0.036, LENGTH),
    "toe_m": (0.16, LENGTH),  # kept between a foot and a riser ahead of it,
    "shin_m": (0.27, LENGTH),  # or one behind it,
    "edge_deviations": (0.72, RATIO),  # with so many of the edge's standard deviations
    "largest_deviation_m": (0.16, LENGTH),  # an edge that is known less well is ignored
}
STAIRCASE = np.dtype(
    [
        ("known", "?"),
        ("origin_m", "f8", 3),  # a touch on level 0
        ("up", "f8", 3),
        ("rise_m", "f8"),
        ("run_m", "f8"),
        ("edge_m", "f8"),
        (
            "covariance",
            "f8",
            3,
        ),  # the variance of the edge, its covariance with the run, and the run's
        ("levels", "f8", 2),  # the lowest and the highest, or one beyond where it may go on
    ]
)
_RUNS, _PHASES, _SKEWS_RAD = 18, 20, (-0.24, -0.12, 0.0, 0.12, 0.24)
_FEWEST, _FITTING = 6, 0.8  # touches, and the share of them that must be on a level


@allocating
def learn(stairs: Record, touches: Floats, heading_rad: float, constants: Constants) -> None:
    """`touches` has the newest first."""
    origin, count = get(touches[0]), 0
    away = np.empty((len(touches), 3))
    for n in range(len(touches)):
        if norm(horizontal(get(touches[n]) - origin)) < constants.range_m:
            put(away[count], get(touches[n]) - origin)
            count += 1
    rise_m = _rise_m(away[:count, 2], constants) if count >= _FEWEST else 0.0
    stairs.known = False
    if not rise_m:
        return
    levels, kept, trend, ahead = np.empty(count), 0, 0.0, yawed((1.0, 0.0, 0.0), heading_rad)
    for n in range(count):
        levels[kept] = np.rint(away[n, 2] / rise_m)
        if abs(away[n, 2] - levels[kept] * rise_m) < constants.flat_m:
            put(away[kept], get(away[n]))
            kept += 1
    mean = levels[:kept].sum() / kept
    for n in range(kept):
        trend += (levels[n] - mean) * dot(get(away[n]), ahead)
    put(stairs.origin_m, origin)
    stairs.rise_m = rise_m
    _weigh(stairs, away[:kept], levels[:kept], heading_rad + math.pi * (trend < 0), constants)


@inner
def _rise_m(heights_m: Floats, constants: Constants) -> float:
    """The height of which most are multiples, or 0 if none is. The first height is 0.

    Those of one floor would fit any rise, so they do not count.
    """
    best_m, most, level_with = 0.0, 0.0, 0
    for height_m in heights_m:
        count = 0
        for other_m in heights_m:
            count += abs(other_m - height_m) < constants.flat_m
        level_with = max(level_with, count)
    needed = level_with + max(_FITTING * (len(heights_m) - level_with), 1.0)
    for height_m in heights_m:
        tried_m, fitting, moment, spread = abs(height_m), 0.0, 0.0, 0.0
        if constants.least_rise_m < tried_m:
            for other_m in heights_m:
                steps = np.rint(other_m / tried_m)
                if abs(other_m - steps * tried_m) < constants.flat_m:
                    fitting += 1
                    moment += steps * other_m
                    spread += steps**2
            if fitting >= needed and fitting + tried_m / constants.range_m > most:
                best_m, most = moment / spread, fitting + tried_m / constants.range_m
    return best_m


@allocating
def _weigh(
    stairs: Record, away: Floats, levels: Floats, up_rad: float, constants: Constants
) -> None:
    lowest, highest, along = levels.min(), levels.max(), np.empty(len(levels))
    total = edge = run = skew = edges = both = runs = 0.0
    for skew_rad in _SKEWS_RAD:
        up = yawed((1.0, 0.0, 0.0), up_rad + skew_rad)
        first_m = math.inf  # of the touches on the highest level
        for n in range(len(levels)):
            along[n] = dot(get(away[n]), up)
            first_m = min(first_m, along[n]) if levels[n] == highest else first_m
        for r in range(_RUNS):
            run_m = constants.least_run_m * 1.07**r
            for phase in range(_PHASES):
                edge_m = first_m - run_m * (highest + (phase - 0.5) / (_PHASES - 2))
                squared_error = 0.0
                for n in range(len(levels)):
                    past_m = along[n] - edge_m - levels[n] * run_m
                    out_m = max(
                        -past_m * (levels[n] > lowest), (past_m - run_m) * (levels[n] < highest)
                    )
                    squared_error += min(max(out_m, 0.0) / constants.touch_noise_m, 2.5) ** 2
                weight = math.exp(-squared_error / 2)
                total, skew = total + weight, skew + weight * skew_rad
                edge, run = edge + weight * edge_m, run + weight * run_m
                edges, both = edges + weight * edge_m**2, both + weight * edge_m * run_m
                runs += weight * run_m**2
    if total < 1e-3:
        return
    edge, run = edge / total, run / total
    up = yawed((1.0, 0.0, 0.0), up_rad + skew / total)
    stairs.known, stairs.edge_m, stairs.run_m = True, edge, run
    put(stairs.up, up)
    put(
        stairs.covariance,
        (edges / total - edge**2, both / total - edge * run, runs / total - run**2),
    )
    stairs.levels[0], stairs.levels[1] = lowest - 1, highest + 1
    for n in range(len(levels)):  # a touch beyond where the next edge would be is on a landing
        past_m = dot(get(away[n]), up) - edge - levels[n] * run
        if levels[n] == lowest and past_m < -constants.touch_noise_m - _deviation_m(stairs, lowest):
            stairs.levels[0] = lowest
        if levels[n] == highest and past_m > run + constants.touch_noise_m + _deviation_m(
            stairs, highest + 1
        ):
            stairs.levels[1] = highest


@inner
def _deviation_m(stairs: Record, edge: float) -> float:
    spread = stairs.covariance
    return math.sqrt(max(spread[0] + 2 * edge * spread[1] + edge**2 * spread[2], 0.0))


@inner
def on_a_tread(
    stairs: Record, wanted: Vector, previous: Vector, travel: Vector, constants: Constants
) -> Vector:
    """The foothold near `wanted`, on the tread that `previous` favours. Its z is NaN if unsure."""
    up = get(stairs.up)
    run_m = stairs.run_m
    lowest, highest = (stairs.levels[0], stairs.levels[1])
    along_m = dot(wanted - get(stairs.origin_m), up) - stairs.edge_m
    riser_m = constants.toe_m if dot(travel, up) > 0 else constants.shin_m
    biased_m = along_m + dot(previous - wanted, up) / 2 + (riser_m - constants.edge_margin_m) / 2
    tread = clip(np.floor(biased_m / run_m), lowest, highest)
    low_deviation_m, high_deviation_m = _deviation_m(stairs, tread), _deviation_m(stairs, tread + 1)
    low_m = tread * run_m + constants.edge_margin_m + low_deviation_m * constants.edge_deviations
    high_m = (tread + 1) * run_m - riser_m - high_deviation_m * constants.edge_deviations
    low_m = (
        -math.inf if tread == lowest or low_deviation_m > constants.largest_deviation_m else low_m
    )
    high_m = (
        math.inf if tread == highest or high_deviation_m > constants.largest_deviation_m else high_m
    )
    if low_m > high_m:
        low_m = high_m = (low_m + high_m) / 2
    shift_m = clip(
        clip(along_m, low_m, high_m) - along_m,
        -constants.largest_shift_m,
        constants.largest_shift_m,
    )
    x, y, _ = wanted + up * shift_m
    if (
        low_deviation_m if tread > 0 else high_deviation_m
    ) > constants.largest_deviation_m and tread != 0:
        return Vector(x, y, math.nan)
    return Vector(x, y, stairs.origin_m[2] + tread * stairs.rise_m)
