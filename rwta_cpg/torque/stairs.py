"""Learn a flight's rise, run and skew from where the feet have stood, and keep off its edges.

Each touch says which tread it is on, and so lies between two edges. A grid of flights is weighed by
how well each keeps the touches there. Distances `u` go up the flight; edge k is the nosing of level
k, at `edge_m` + k `run_m`.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import Vector, clip, dot, get, less, level, plus, put, size, yawed

FLIGHT = np.dtype(
    [
        ("known", "?"),
        ("origin_m", "f8", 3),  # a touch on level 0
        ("up", "f8", 3),
        ("rise_m", "f8"),
        ("run_m", "f8"),
        ("edge_m", "f8"),
        ("spread", "f8", 3),  # the variance of the edge, its covariance with the run, and the run's
        ("levels", "f8", 2),  # the lowest and the highest, or one beyond where it may go on
    ]
)
_RUNS, _PHASES, _SKEWS_RAD = 18, 20, (-0.24, -0.12, 0.0, 0.12, 0.24)
_FEWEST, _FITTING = 6, 0.8  # touches, and the share of them that must be on a level


@inner
def learn(flight: np.void, touches: Floats, heading_rad: float, k: np.void) -> None:
    """`touches` has the newest first."""
    origin, count = get(touches[0]), 0
    away = np.empty((len(touches), 3))
    for n in range(len(touches)):
        if size(level(less(get(touches[n]), origin))) < k["recalled_m"]:
            put(away[count], less(get(touches[n]), origin))
            count += 1
    rise_m = _rise_m(away[:count, 2], k) if count >= _FEWEST else 0.0
    flight["known"] = False
    if not rise_m:
        return
    levels, kept, trend, ahead = np.empty(count), 0, 0.0, yawed((1.0, 0.0, 0.0), heading_rad)
    for n in range(count):
        levels[kept] = np.rint(away[n, 2] / rise_m)
        if abs(away[n, 2] - levels[kept] * rise_m) < k["flat_m"]:
            put(away[kept], get(away[n]))
            kept += 1
    mean = levels[:kept].sum() / kept
    for n in range(kept):
        trend += (levels[n] - mean) * dot(get(away[n]), ahead)
    put(flight["origin_m"], origin)
    flight["rise_m"] = rise_m
    _weigh(flight, away[:kept], levels[:kept], heading_rad + math.pi * (trend < 0), k)


@inner
def _rise_m(heights_m: Floats, k: np.void) -> float:
    """The height of which most are multiples, or 0 if none is. The first height is 0.

    Those of one floor would fit any rise, so they do not count.
    """
    best_m, most, level_with = 0.0, 0.0, 0
    for height_m in heights_m:
        count = 0
        for other_m in heights_m:
            count += abs(other_m - height_m) < k["flat_m"]
        level_with = max(level_with, count)
    needed = level_with + max(_FITTING * (len(heights_m) - level_with), 1.0)
    for height_m in heights_m:
        tried_m, fitting, moment, spread = abs(height_m), 0.0, 0.0, 0.0
        if k["least_rise_m"] < tried_m:
            for other_m in heights_m:
                steps = np.rint(other_m / tried_m)
                if abs(other_m - steps * tried_m) < k["flat_m"]:
                    fitting, moment, spread = (
                        fitting + 1,
                        moment + steps * other_m,
                        spread + steps**2,
                    )
            if fitting >= needed and fitting + tried_m / k["recalled_m"] > most:
                best_m, most = moment / spread, fitting + tried_m / k["recalled_m"]
    return best_m


@inner
def _weigh(flight: np.void, away: Floats, levels: Floats, up_rad: float, k: np.void) -> None:
    lowest, highest, along = levels.min(), levels.max(), np.empty(len(levels))
    total = edge = run = skew = edges = both = runs = 0.0
    for skew_rad in _SKEWS_RAD:
        up = yawed((1.0, 0.0, 0.0), up_rad + skew_rad)
        first_m = math.inf  # of the touches on the highest level
        for n in range(len(levels)):
            along[n] = dot(get(away[n]), up)
            first_m = min(first_m, along[n]) if levels[n] == highest else first_m
        for r in range(_RUNS):
            run_m = k["least_run_m"] * 1.07**r
            for phase in range(_PHASES):
                edge_m, astray = first_m - run_m * (highest + (phase - 0.5) / (_PHASES - 2)), 0.0
                for n in range(len(levels)):
                    past_m = along[n] - edge_m - levels[n] * run_m
                    out_m = max(
                        -past_m * (levels[n] > lowest), (past_m - run_m) * (levels[n] < highest)
                    )
                    astray += min(max(out_m, 0.0) / k["blur_m"], 2.5) ** 2
                weight = math.exp(-astray / 2)
                total, skew = total + weight, skew + weight * skew_rad
                edge, run = edge + weight * edge_m, run + weight * run_m
                edges, both = edges + weight * edge_m**2, both + weight * edge_m * run_m
                runs += weight * run_m**2
    if total < 1e-3:
        return
    edge, run = edge / total, run / total
    up = yawed((1.0, 0.0, 0.0), up_rad + skew / total)
    flight["known"], flight["edge_m"], flight["run_m"] = True, edge, run
    put(flight["up"], up)
    put(
        flight["spread"],
        (edges / total - edge**2, both / total - edge * run, runs / total - run**2),
    )
    flight["levels"][0], flight["levels"][1] = lowest - 1, highest + 1
    for n in range(len(levels)):  # a touch beyond where the next edge would be is on a landing
        past_m = dot(get(away[n]), up) - edge - levels[n] * run
        if levels[n] == lowest and past_m < -k["blur_m"] - _doubt_m(flight, lowest):
            flight["levels"][0] = lowest
        if levels[n] == highest and past_m > run + k["blur_m"] + _doubt_m(flight, highest + 1):
            flight["levels"][1] = highest


@inner
def _doubt_m(flight: np.void, edge: float) -> float:
    spread = flight["spread"]
    return math.sqrt(max(spread[0] + 2 * edge * spread[1] + edge**2 * spread[2], 0.0))


@inner
def on_a_tread(flight: np.void, place: Vector, last: Vector, going: Vector, k: np.void) -> Vector:
    """The foothold near `place`, on the tread that `last` favours. Its z is NaN where in doubt."""
    up, run_m, (lowest, highest) = (
        get(flight["up"]),
        flight["run_m"],
        (flight["levels"][0], flight["levels"][1]),
    )
    along_m = dot(less(place, get(flight["origin_m"])), up) - flight["edge_m"]
    riser_m = k["toe_m"] if dot(going, up) > 0 else k["shin_m"]
    biased_m = along_m + dot(less(last, place), up) / 2 + (riser_m - k["nosing_m"]) / 2
    tread = clip(np.floor(biased_m / run_m), lowest, highest)
    low_doubt_m, high_doubt_m = _doubt_m(flight, tread), _doubt_m(flight, tread + 1)
    low_m = tread * run_m + k["nosing_m"] + low_doubt_m * k["berth"]
    high_m = (tread + 1) * run_m - riser_m - high_doubt_m * k["berth"]
    low_m = -math.inf if tread == lowest or low_doubt_m > k["vague_m"] else low_m
    high_m = math.inf if tread == highest or high_doubt_m > k["vague_m"] else high_m
    if low_m > high_m:
        low_m = high_m = (low_m + high_m) / 2
    shift_m = clip(clip(along_m, low_m, high_m) - along_m, -k["shift_m"], k["shift_m"])
    x, y, _ = plus(place, up, shift_m)
    if (low_doubt_m if tread > 0 else high_doubt_m) > k["vague_m"] and tread != 0:
        return x, y, math.nan
    return x, y, flight["origin_m"][2] + tread * flight["rise_m"]
