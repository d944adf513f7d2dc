"""How much of its top speed the torque tracker may use now, and what holds it to that."""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rotations import get_matrix, matmul, rotation_vector, transposed
from rwta_cpg.robot.vectors import get, horizontal, norm
from rwta_cpg.tracking.torque.body_reference import attitude
from rwta_cpg.tracking.torque.state import Tables
from rwta_cpg.tracking.tracker import effort_of

LIMITS = ("grip", "ground", "balance", "loop_rate")
WARY = 0.2
"""The wariness from which the robot counts as wary."""

# Speeds are in √(g L), and times in √(L/g).
_FASTEST, _FULL_GRIP = 0.94, 0.34  # the speed that it stops from, and the friction which that takes
_ON_ROUGH_GROUND = 0.33
_USUAL_GAP, _LONGEST_GAP = 0.072, 0.2  # between two plans, at the top speed
_REMEMBERED_S = 10.0  # in which a long gap is forgotten
_EACH_GAP = 0.03  # its share in the usual one
_UNSTEADY_RAD = 0.075  # the tilt's RMS error, over a unit of time, at which it slows
_SLOWING, _EARNING_S = 0.8, 20.0  # the share of its speed that it keeps, and when all is back
_SLOWEST = 0.15
_NOTCH = 1.03  # each change of the ceiling has the envelope worked out again

_GOVERNOR = np.dtype(
    [
        (name, "f8")
        for name in (
            "unit_m_s",
            "unit_s",
            "top",
            "steady",
            "gap_s",
            "period_s",
            "mean_square",
            "surprised_s",
        )
    ]
)


class Ceiling(NamedTuple):
    speed_m_s: float = math.inf
    """Forwards. The other top speeds fall in proportion."""
    limit: str = ""


def new_governor(robot: Robot) -> Records:
    top = min(_FASTEST, robot.top_speed_m_s / robot.unit_m_s)
    return np.array([(robot.unit_m_s, robot.unit_s, top, math.inf, 0, 0, 0, 0)], _GOVERNOR)


def first_ceiling(robot: Robot) -> Ceiling:
    return Ceiling(_FASTEST * robot.unit_m_s, LIMITS[0])


@inner
def govern(state: Record, tables: Tables, gap_s: float) -> tuple[float, int]:
    """Return a `Ceiling`'s speed, and its limit's index in `LIMITS`."""
    reference, body = tables.references[0], tables.path[0]
    state.gap_s = max(gap_s, state.gap_s * math.exp(-gap_s / _REMEMBERED_S))
    state.period_s += _EACH_GAP * (gap_s - state.period_s)
    late = max(state.gap_s / _LONGEST_GAP, state.period_s / _USUAL_GAP, 1e-9) / state.unit_s

    error = matmul(attitude(reference, tables.grounds[0]), transposed(get_matrix(body.rotation)))
    square = norm(horizontal(rotation_vector(error))) ** 2
    state.mean_square += min(gap_s / state.unit_s, 1.0) * (square - state.mean_square)
    surprised, wary = reference.surprised_s > state.surprised_s, reference.wary > WARY
    state.surprised_s = max(state.surprised_s, reference.surprised_s)
    state.steady += state.top * gap_s / _EARNING_S
    if (surprised or state.mean_square > _UNSTEADY_RAD**2) and not wary:
        forward, backward, sideways, turn = reference.top_speeds
        effort = effort_of((forward, backward, sideways, turn), get(reference.twist))
        slower = _SLOWING * effort * forward / state.unit_m_s
        state.steady = min(state.steady, slower if slower > _ON_ROUGH_GROUND else math.inf)

    speed, limit = _FASTEST * min(body.friction / _FULL_GRIP, 1.0), 0
    for k, other in enumerate(
        (_ON_ROUGH_GROUND if wary else math.inf, state.steady, _FASTEST / late)
    ):
        speed, limit = (other, k + 1) if other < speed else (speed, limit)
    notch = np.rint(math.log(max(speed, _SLOWEST) / _FASTEST) / math.log(_NOTCH))
    return _FASTEST * _NOTCH**notch * state.unit_m_s, limit
