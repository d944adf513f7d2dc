"""Know a step that the robot cannot take, and back away from it.

It cannot take one that is too high or too deep for its legs and its grip, nor one that has held it
up for long.
"""

import math

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import ZERO, Vector, clip, dot, get, horizontal, norm, put
from rwta_cpg.tracking.torque.state import Tables

_HEADWAY = 0.25  # of the speed that is asked for: any less is a stall


@inner
def judge_rise(tables: Tables, leg: int, rise_m: float, now_s: float) -> None:
    """A foot has landed so much higher than it stood, or has reached so far down in vain."""
    reference, constants = tables.references[0], tables.constants[0]
    leading = dot(get(tables.limbs[leg].home_m), horizontal(get(reference.asked_twist))) > 0
    grip = clip(tables.path[0].friction / constants.climbing_friction, 0.0, 1.0)
    if leading and not -constants.deepest_step_m < rise_m < grip * constants.highest_step_m:
        _refuse(tables, now_s)


@inner
def judge_headway(tables: Tables, velocity: Vector, gap_s: float) -> None:
    """`velocity` is the body's, in the heading's axes."""
    reference = tables.references[0]
    asked = horizontal(get(reference.asked_twist))
    behind_m_s = _HEADWAY * norm(asked) - dot(velocity, asked) / max(norm(asked), 1e-9)
    trying = reference.wary > 0 and asked != ZERO
    reference.stalled_m = max(reference.stalled_m + behind_m_s * gap_s, 0.0) * trying
    if reference.stalled_m > tables.constants[0].longest_stall_m:
        _refuse(tables, tables.path[0].time_s)


@inner
def _refuse(tables: Tables, now_s: float) -> None:
    reference, constants = tables.references[0], tables.constants[0]
    if now_s > reference.refused_s + constants.backing_s:
        asked = horizontal(get(reference.asked_twist))
        reference.refused_s, reference.stalled_m = now_s, 0.0
        put(reference.backing_m_s, asked * (-constants.backing_m_s / norm(asked)))


@inner
def wanted_twist(reference: Record, now_s: float, backing_s: float) -> Vector:
    """The one that is asked for, unless it is backing away."""
    backing = now_s < reference.refused_s + backing_s
    return get(reference.backing_m_s) if backing else get(reference.asked_twist)
