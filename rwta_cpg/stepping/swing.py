"""The path of a swing, by its progress φ from 0 to 1.

Across the ground the foot follows a smoothstep, so it leaves and meets the ground at rest. Its
height is that of its ground, which passes from the old foothold's to the new one's, plus an arch
sin(π φ) to some power. Each sample closes a share of the way that is *left*, so the foothold and
the landing time may change in mid-swing, and the foot does not jump.
"""

import math

from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import clip

Window = tuple[float, float]
"""The progress at which the foot begins to travel, and that at which it has arrived."""


@inner
def advanced(progress: float, gap_s: float, left_s: float, shortest_s: float) -> float:
    """After `gap_s`, with `left_s` then to go. No swing is quicker than one of `shortest_s`."""
    gain = min((1 - progress) * gap_s / max(left_s + gap_s, 1e-9), gap_s / shortest_s)
    return 1.0 if progress + gain > 0.999 else progress + gain


@inner
def way_left(progress: float, window: Window) -> float:
    """The share of the way across the ground."""
    done = clip((progress - window[0]) / (window[1] - window[0]), 0.0, 1.0)
    return (1 - done) ** 2 * (1 + 2 * done)


@inner
def travel_share(before: float, after: float, window: Window) -> float:
    """Of the way that is left across the ground, as the progress goes from one to the other."""
    left = way_left(before, window)
    return 1 - way_left(after, window) / left if left > 0 else 0.0


@inner
def climb_share(before: float, after: float, upwards: bool) -> float:
    """Likewise for the height of its ground, which rises early in the swing, or falls late."""
    start, end = (0.0, 0.6) if upwards else (0.4, 1.0)
    if after >= end:
        return 1.0
    return max(after - max(before, start), 0.0) / (end - max(before, start))


@inner
def arch(progress: float, power: float) -> float:
    """The foot's height above its ground, as a share of the step's height."""
    if progress >= 1:
        return 0.0
    sine = math.sin(math.pi * progress)
    return sine * sine * sine if power == 3 else sine**power
