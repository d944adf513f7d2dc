"""A watchdog: whether a sensor's readings keep coming, and changing while the robot moves."""

import math
from typing import Any

import numpy as np

from rwta_cpg.jit import inner

FAULTS = ("stale", "stuck", "dropped")
"""The states of a sensor that is there, but of no use."""
_SLOWEST_S = 0.25  # between two readings: a longer gap is a lapse, and not the sensor's rate
_MISSED = 2.5  # periods

WATCHDOG = np.dtype(
    [
        ("period_s", "f8"),  # the usual time between two readings
        ("least_stale_s", "f8"),
        ("heard_s", "f8"),
        ("believed_s", "f8"),  # of the last reading that was used
        ("frozen", "?"),
    ],
    align=True,
)


Watchdog = Any
"""A `WATCHDOG`; or in Python, where that is slow to read, a `dict` with its fields."""


def fields(least_stale_s: float) -> tuple[float, float, float, float, bool]:
    """Of one that has heard nothing."""
    return 0.0, least_stale_s, -math.inf, -math.inf, False


def new(least_stale_s: float) -> Watchdog:
    return dict(zip(WATCHDOG.names or (), fields(least_stale_s), strict=True))


@inner
def hear(dog: Watchdog, now_s: float, same: bool, moving: bool) -> bool:
    """Return whether to use it: not if it has stayed just the `same` while the robot moved."""
    frozen = dog["frozen"] = same and (moving or dog["frozen"])
    gap_s, period_s, dog["heard_s"] = now_s - dog["heard_s"], dog["period_s"], now_s
    if 0 < gap_s <= _SLOWEST_S:
        dog["period_s"] = period_s + (gap_s - period_s) * (0.2 if period_s else 1.0)
    if not frozen:
        dog["believed_s"] = now_s
    return not frozen


@inner
def stale_s(dog: Watchdog) -> float:
    return max(dog["least_stale_s"], _MISSED * dog["period_s"])


@inner
def fresh(dog: Watchdog, now_s: float) -> bool:
    return now_s - dog["believed_s"] <= stale_s(dog)


def state(dog: Watchdog, now_s: float) -> str:
    """ok, absent, stale or stuck."""
    if fresh(dog, now_s):
        return "ok"
    if dog["heard_s"] == -math.inf:
        return "absent"
    return "stuck" if now_s - dog["heard_s"] <= stale_s(dog) else "stale"
