"""How much of its top speed the torque tracker may use now, and what holds it to that."""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.vectors import clip, get, horizontal, norm
from rwta_cpg.tracking.torque.state import Tables
from rwta_cpg.tracking.tracker import effort_of

LIMITS = ("grip", "ground", "balance", "motors", "latency", "loop_rate")
WARY = 0.2
"""The wariness from which the robot counts as wary."""

# Speeds are in √(g L), and times in √(L/g).
USUAL = 0.94
"""The speed that it stops from on a floor of which it knows little. Any more must be earned."""
_FASTEST = 1.45
_GRIPS = (0.34, 0.45, 0.62)  # the frictions for the usual speed, for more, and for the fastest
_LATENCIES = (0.03, 0.06)  # the most for the fastest, and for more than the usual speed
_ON_ROUGH_GROUND = 0.33
_USUAL_GAP, _LONGEST_GAP = 0.072, 0.2  # between two plans, at the usual speed
_REMEMBERED_S = 10.0  # in which a long gap is forgotten
_EACH_GAP = 0.03  # its share in the usual one
_UNSTEADY_RAD = 0.075  # the tilt's RMS error, over a unit of time, at which it slows
_SLOWING, _EARNING_S = 0.8, 20.0  # the share of its speed that it keeps, and when all is back
_SATURATED = 0.14  # of the joints
_EASING = 0.1  # the share of its speed that it then gives up in a unit of time
_SLOWEST = 0.15
_NOTCH = 1.03  # each change of the ceiling has the envelope worked out again

_GOVERNOR = np.dtype(
    [
        *((name, "f8") for name in ("unit_m_s", "unit_s", "top")),
        *((name, "f8") for name in ("steady", "unsaturated")),  # the speeds that those two allow
        *((name, "f8") for name in ("gap_s", "period_s", "surprised_s")),
        ("mean_square", "f8"),  # of the tilt's error
        ("saturation", "f8"),  # the share of the joints that have lately been at a limit
    ]
)


class Ceiling(NamedTuple):
    speed_m_s: float = math.inf
    """Forwards. Below the usual one, the other top speeds fall in proportion."""
    limit: str = ""


def new_governor(robot: Robot) -> Records:
    state = np.zeros(1, _GOVERNOR)
    state[["unit_m_s", "unit_s"]] = robot.unit_m_s, robot.unit_s
    state["top"] = min(USUAL, robot.top_speed_m_s / robot.unit_m_s)
    state["steady"] = state["unsaturated"] = math.inf
    return state


def first_ceiling(robot: Robot) -> Ceiling:
    return Ceiling(USUAL * robot.unit_m_s, LIMITS[0])


@inner
def govern(state: Record, tables: Tables, latency_s: float, gap_s: float) -> tuple[float, int]:
    """Return a `Ceiling`'s speed, and its limit's index in `LIMITS`."""
    friction, wary = math.inf, tables.references[0].wary > WARY
    for grip in tables.grips:
        friction = min(friction, grip.friction)
    _feel_limits(state, tables, gap_s)
    speed, limit = math.inf, 0
    for k, other in enumerate(
        (
            min(friction / _GRIPS[0], 1.0) * _earned(friction, _GRIPS[1], _GRIPS[2]),
            _ON_ROUGH_GROUND if wary else math.inf,
            state.steady,
            state.unsaturated,
            _earned(latency_s / state.unit_s, _LATENCIES[1], _LATENCIES[0]),
            _by_loop(state, gap_s),
        )
    ):
        speed, limit = (other, k) if other < speed else (speed, limit)
    notch = np.rint(math.log(max(speed, _SLOWEST) / USUAL) / math.log(_NOTCH))
    return USUAL * _NOTCH**notch * state.unit_m_s, limit


@inner
def _earned(value: float, for_usual: float, for_fastest: float) -> float:
    share = clip((value - for_usual) / (for_fastest - for_usual), 0.0, 1.0)
    return USUAL + share * (_FASTEST - USUAL)


@inner
def _by_loop(state: Record, gap_s: float) -> float:
    state.gap_s = max(gap_s, state.gap_s * math.exp(-gap_s / _REMEMBERED_S))
    state.period_s += _EACH_GAP * (gap_s - state.period_s)
    late = max(state.gap_s / _LONGEST_GAP, state.period_s / _USUAL_GAP, 1e-9) / state.unit_s
    return USUAL / late


@inner
def _feel_limits(state: Record, tables: Tables, gap_s: float) -> None:
    """Give up speed for a stumble, a tilt or saturated joints, and earn it back with time."""
    reference, rate = tables.references[0], min(gap_s / state.unit_s, 1.0)
    square = norm(horizontal(get(reference.lean_rad))) ** 2
    state.mean_square += rate * (square - state.mean_square)
    state.saturation += rate * (reference.saturation - state.saturation)
    surprised = reference.surprised_s > state.surprised_s
    state.surprised_s = max(state.surprised_s, reference.surprised_s)
    state.steady += state.top * gap_s / _EARNING_S
    state.unsaturated += state.top * gap_s / _EARNING_S

    forward, backward, sideways, turn = reference.top_speeds
    speed = effort_of((forward, backward, sideways, turn), get(reference.twist)) * forward
    speed /= state.unit_m_s
    if _SLOWING * speed > _ON_ROUGH_GROUND and reference.wary <= WARY:
        if surprised or state.mean_square > _UNSTEADY_RAD**2:
            state.steady = min(state.steady, _SLOWING * speed)
        if state.saturation > _SATURATED:
            state.unsaturated = min(state.unsaturated, speed * (1 - rate * _EASING))
