"""From the ring's events, past and forecast, to the table of lifts that the feet follow."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.planning.com_trajectory import longest_leap_s
from rwta_cpg.planning.rollout import LIFT
from rwta_cpg.robot.model import Robot

_LANDED_BY = 0.9  # of the interval before a new gait's first event


class Cue(NamedTuple):
    """An event, and the gait that the ring was wired for when it came."""

    time_s: float
    neuron: int
    gait: Gait
    held_s: float = 0.0
    """How long a hold may put it off. No swing is stretched to fill that time."""


def longest_swing_s(robot: Robot, gait: Gait) -> float:
    longest_s = gait.swing_limit * gait.span * robot.longest_swing_s
    return min(longest_s, longest_leap_s(robot)) if gait.leaps else longest_s


def lifts(cues: Sequence[Cue], first_serial: int, robot: Robot, lead_s: float = 0.0) -> Records:
    """A row a cue. `first_serial` is the number of events before the first.

    Feet land `lead_s` sooner before the next event than their gait says.
    """
    rows = []
    for k, (time_s, neuron, gait, _) in enumerate(cues):
        whole, part = gait.span - 1, gait.swing_share - gait.span + 1
        for later in range(whole):
            if k + later + 1 < len(cues) and cues[k + later + 1].gait is not gait:
                whole, part = later, _LANDED_BY
                break
        swing_s = math.inf
        if k + whole + 1 < len(cues):
            start_s, end_s = cues[k + whole].time_s, cues[k + whole + 1].time_s
            end_s -= cues[k + whole + 1].held_s
            swing_s = start_s + part * (end_s - start_s) - time_s - lead_s
        group = _mask(gait.groups[neuron])
        swing_s = max(min(swing_s, longest_swing_s(robot, gait)), robot.shortest_swing_s)
        rows.append(
            (first_serial + k, time_s, swing_s, group, _mask(gait.airborne[neuron]) - group)
        )
    return np.array(rows, dtype=LIFT)


def _mask(legs: Iterable[int]) -> int:
    return sum(1 << leg for leg in legs)
