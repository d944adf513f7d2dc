"""What was planned and commanded lately, for readings and servos that are late."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.plan import BODY, FOOT
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at

PAST, _AHEAD = 64, 192  # samples

SPAN = np.dtype([("first", "i8"), ("last", "i8")])
"""The samples that a circle holds. It is empty if the last is before the first."""
PAST_BODY = np.dtype([("body", BODY), ("standing_up", "?"), ("probing", "?")], align=True)
PAST_FOOT = np.dtype([("foot", FOOT), ("in_body_m", "f8", 3)])
"""These two are of a `PlannedState`."""
NO_SPAN = (0, -1)


def new_commands(joints: int) -> Floats:
    """A circle of samples: each command, and how much of it is feed-forward."""
    return np.zeros((PAST + _AHEAD, 2, joints))


@inner
def holds_any(span: Record) -> bool:
    return span.first <= span.last


@inner
def add_commands(
    commands: Floats, span: Record, first: int, rows: Floats, forward: Floats, compliance: float
) -> None:
    """`forward` is the feed-forward in `rows`. With a `compliance` it is a torque on top of them,
    which stands for the angle by which a position servo would be sent further.
    """
    size, count = PAST + _AHEAD, min(len(rows), _AHEAD)
    held_from = span.last if holds_any(span) else first
    for sample in range(max(held_from, first - size), first):
        for j in range(commands.shape[2]):
            for part in range(2):
                commands[sample % size, part, j] = commands[held_from % size, part, j]
    for k in range(count):
        row, more = commands[(first + k) % size], forward[min(k, len(forward) - 1)]
        for j in range(commands.shape[2]):
            row[0, j] = rows[k, j] + compliance * more[j]
            row[1, j] = compliance * more[j] if compliance else more[j]
    span.first = max(span.first, first - PAST) if holds_any(span) else first
    span.last = first + count - 1


@inner
def place_of(span: Record, time_s: float) -> tuple[int, int, float]:
    """Where this time is among the commands, for `command_at`. They are held beyond either end."""
    place = min(max(time_s / SAMPLE_S, span.first), span.last)
    before = math.floor(place)
    return before % (PAST + _AHEAD), min(before + 1, span.last) % (PAST + _AHEAD), place - before


@inner
def command_at(commands: Floats, place: tuple[int, int, float], j: int) -> tuple[float, float]:
    """Joint j's command, and its feed-forward."""
    before, after, part = place
    return (
        (1 - part) * commands[before, 0, j] + part * commands[after, 0, j],
        (1 - part) * commands[before, 1, j] + part * commands[after, 1, j],
    )


@inner
def add_state(span: Record, bodies: Records, feet: Records, now_s: float, planned: tuple) -> None:
    """`planned` is as `fusion.update` takes it. It also stands for samples that were missed."""
    body, now_feet, in_body_m, standing_up, probing = planned
    last = sample_at(now_s)
    first = min(max(span.last + 1, last - PAST + 1), last) if holds_any(span) else last
    for sample in range(first, last + 1):
        past = bodies[sample % PAST]
        past.body, past.standing_up, past.probing = body[0], standing_up, probing
        for i in range(len(now_feet)):
            foot = feet[sample % PAST, i]
            foot.foot = now_feet[i]
            for axis in range(3):
                foot.in_body_m[axis] = in_body_m[i, axis]
    span.first = max(span.first, last - PAST + 1) if holds_any(span) else last
    span.last = last


@inner
def state_at(span: Record, time_s: float) -> int:
    """The row of the nearest that is kept."""
    return min(max(sample_at(time_s + SAMPLE_S / 2), span.first), span.last) % PAST
