"""Signs that the feet are not carrying the body as far as they seem to, which widen its odometry.

Feet that slip together look sound to each other, but the accelerometer then misses the changes of
speed that they show. A robot that is blocked feels none either, but its feet push one way for good.
"""

import math

import numpy as np

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import Vector, clip, dot, get, horizontal, norm, put

_MEMORY_S = 0.5
_RIPPLE = 0.022  # of √(g L): feet that grip differ by up to this from the accelerometer
_UNSEEN = 3.0  # a slip shows only as it changes, so it is taken to be this many times what shows
_PUSHING = (0.1, 0.2)  # of the weight: from the first it may be blocked, and at the second it is
_LONGEST_BLOCK_S = 4.0

DOUBT = np.dtype(
    [
        ("unfelt_m_s", "f8", 3),  # the change of velocity that only the feet have lately shown
        ("sliding_m_s", "f8"),  # how fast the observer has lately seen them slide
        ("pushing", "f8"),  # their mean force along the way, as a share of the weight
        ("blocked_s", "f8"),  # for how long that has been too much
    ]
)


@inner
def note_unfelt(doubt: Record, correction_m_s: Vector) -> None:
    """The feet have made this correction to the accelerometer's velocity."""
    put(doubt.unfelt_m_s, get(doubt.unfelt_m_s) + horizontal(correction_m_s))


@inner
def note_force(doubt: Record, force: Vector, travel: Vector, gap_s: float) -> None:
    """`force` is the ground's on all the feet, less what accelerates the body; or NaN."""
    along = dot(force, travel) / max(norm(travel), 1e-9)
    along = 0.0 if math.isnan(along) else along
    doubt.pushing += min(gap_s / _MEMORY_S, 1.0) * (along - doubt.pushing)
    doubt.blocked_s = (doubt.blocked_s + gap_s) * (doubt.pushing > _PUSHING[0])


@inner
def error_m_s(doubt: Record, speed_m_s: float, unit_m_s: float, gap_s: float) -> float:
    """Let this much time pass. Return by how much the speed may be wrong, by these signs."""
    kept = math.exp(-gap_s / _MEMORY_S)
    put(doubt.unfelt_m_s, get(doubt.unfelt_m_s) * kept)
    doubt.sliding_m_s *= kept
    blocked = clip((doubt.pushing - _PUSHING[0]) / (_PUSHING[1] - _PUSHING[0]), 0.0, 1.0)
    unfelt_m_s = _UNSEEN * max(norm(get(doubt.unfelt_m_s)) - _RIPPLE * unit_m_s, 0.0)
    return unfelt_m_s + doubt.sliding_m_s + blocked * speed_m_s


@inner
def note_slide(doubt: Record, slid_m: float) -> None:
    doubt.sliding_m_s += slid_m / _MEMORY_S


@inner
def blocked(doubt: Record) -> bool:
    """Whether the robot has pushed at something for so long that it should give up."""
    return doubt.blocked_s > _LONGEST_BLOCK_S
