"""The weight shift of a crawl: the body moves over three feet before the fourth lifts.

A quadruped that lifts one leg can tip only over the diagonal between that leg's neighbours. The
body is put a margin inside it for the whole swing. It gets there at a steady speed while all four
feet are down, so, unlike `com_trajectory`'s sway, this asks little of slow joints.
"""

import math

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S

_LANDED = 0.88  # of a swing: from here the foot is all but down, and the next shift may begin
_LAG_S = 0.05  # rounds the corners of a shift
_SIDEWAYS = 0.6  # a diagonal that faces this much to the side is left by the side alone
_SAFE = 0.6  # of the margin: a body that is further from its place lifts no leg


@inner
def shift_m_s(body: Record) -> complex:
    """How fast a planned body's weight is shifting, as forward + i left."""
    stages = body.pose
    return complex(stages[0, 0] - stages[1, 0], stages[0, 1] - stages[1, 1]) / (_LAG_S - SAMPLE_S)


@inner
def crawls(lifts: Records, legs: Records) -> bool:
    """Whether these lifts are of one of four legs at a time, by a robot that steps slowly."""
    for lift in lifts:
        if lift.legs & (lift.legs - 1) or lift.may_be_up:
            return False
    return legs[0].crawls and len(legs) == 4 and len(lifts) > 0


@inner
def shift_weight(
    stages: Floats,
    feet: Records,
    legs: Records,
    lifts: Records,
    event_index: int,
    twist: Floats,
    now_s: float,
) -> bool:
    """Move the body's x and y on by a sample. Return whether the next leg may lift.

    `stages` is the body's pose at the two stages of its easing.
    """
    leg, from_s, until_s = -1, 0.0, 0.0
    for i in range(len(feet)):
        if feet[i].swing < _LANDED:
            leg, until_s = i, max(feet[i].lands_s - now_s, 0.0)
    for lift in lifts:
        due_s = lift.time_s - now_s
        if leg < 0 and lift.legs and lift.event_index > event_index and due_s > -_LAG_S:
            leg, from_s = round(math.log2(lift.legs)), max(due_s, 0.0)
            until_s = from_s + lift.swing_s
    if leg < 0:
        return False
    x, y = _safe_place(feet, legs, leg, twist, from_s, until_s)
    gap_m = math.hypot(x - stages[0, 0], y - stages[0, 1])
    share = min(SAMPLE_S / max(from_s, SAMPLE_S), legs[leg].shift_m_s * SAMPLE_S / (gap_m + 1e-9))
    for axis, wanted in enumerate((x, y)):
        stages[0, axis] += share * (wanted - stages[0, axis])
        stages[1, axis] += (stages[0, axis] - stages[1, axis]) * SAMPLE_S / _LAG_S
    return gap_m < _SAFE * legs[leg].margin_m


@inner
def _safe_place(
    feet: Records, legs: Records, leg: int, twist: Floats, from_s: float, until_s: float
) -> tuple[float, float]:
    """The least shift that keeps the margin between these times from now, with `leg` up."""
    one, other, across = feet[leg ^ 1].position_m, feet[leg ^ 2].position_m, leg ^ 3
    nx, ny = one[1] - other[1], other[0] - one[0]
    far = legs[across].nominal_m
    size = math.copysign(math.hypot(nx, ny) + 1e-9, nx * (far[0] - one[0]) + ny * (far[1] - one[1]))
    nx, ny = nx / size, ny / size
    centre, inwards_m_s = legs[leg].weight_m, nx * twist[0] + ny * twist[1]
    inside_m = nx * (centre[0] - one[0]) + ny * (centre[1] - one[1])
    short_m = max(
        legs[leg].margin_m - inside_m - min(inwards_m_s * from_s, inwards_m_s * until_s), 0.0
    )
    if legs[leg].planar:
        return math.copysign(min(short_m / max(abs(nx), 1e-9), 2 * legs[leg].margin_m), nx), 0.0
    if abs(ny) > _SIDEWAYS:
        return 0.0, short_m / ny
    return short_m * nx, short_m * ny
