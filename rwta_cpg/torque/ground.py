"""What the feet have found of the ground: the last places that they stood on."""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import Vector, dot, get, less, level, put, size

_TOUCHES = 24


def no_touches() -> Floats:
    """A row a place, the newest first."""
    return np.full((_TOUCHES, 3), 1e9)


@inner
def remember(touches: Floats, place: Vector) -> None:
    for n in range(len(touches) - 1, 0, -1):
        put(touches[n], get(touches[n - 1]))
    put(touches[0], place)


@inner
def in_a_track(touches: Floats, place: Vector, left: Vector, near_m: float) -> Vector:
    """The nearest touch that is `near_m`, but for the one that this foot has `left`; or `place`."""
    found = place
    for n in range(len(touches)):
        touch = level(get(touches[n]))
        if size(less(touch, place)) < min(near_m, size(less(touch, level(left))) / 2):
            found, near_m = touch, size(less(touch, place))
    return found


@inner
def height_m(touches: Floats, place: Vector, slope: Vector, near_m: float) -> float:
    """By the nearest touch, or NaN if none is `near_m`."""
    found_m = math.nan
    for n in range(len(touches)):
        away = level(less(place, get(touches[n])))
        if size(away) < near_m:
            found_m, near_m = touches[n, 2] + dot(away, slope), size(away)
    return found_m
