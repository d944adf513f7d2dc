"""Know a step that the robot cannot take, and back away from it.

It cannot take one that is too high or too deep for its legs and its grip, nor one that has held it
up for long. At a drop it only stops, as a foot that is over the edge could not push it back.
"""

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import ZERO, Vector, clip, dot, get, horizontal, norm, put
from rwta_cpg.tracking.torque.state import Tables

_HEADWAY = 0.25  # of the speed that is asked for: any less is a stall
_PUSHED = 0.8  # a body that is being thrown about is not held up
_ON_A_FLIGHT = 0.3  # the slope of the plane through its feet


@inner
def judge_rise(tables: Tables, leg: int, rise_m: float, now_s: float) -> None:
    """A foot has landed so much higher than it stood, or has reached so far down in vain."""
    reference, constants = tables.references[0], tables.constants[0]
    leading = dot(get(tables.limbs[leg].home_m), horizontal(get(reference.asked_twist))) > 0
    grip = clip(tables.path[0].friction / constants.climbing_friction, 0.0, 1.0)
    too_much = rise_m > grip * constants.highest_step_m or rise_m < -constants.deepest_step_m
    if leading and too_much and _level(tables):
        _refuse(tables, now_s, rise_m > 0)


@inner
def judge_headway(tables: Tables, velocity: Vector, gap_s: float) -> None:
    """`velocity` is the body's, in the heading's axes."""
    reference, constants = tables.references[0], tables.constants[0]
    asked = horizontal(get(reference.asked_twist))
    behind_m_s = _HEADWAY * norm(asked) - dot(velocity, asked) / max(norm(asked), 1e-9)
    most_m, trying = constants.stall_m, asked != ZERO and reference.push < _PUSHED
    reference.stalled_m = clip(reference.stalled_m + behind_m_s * gap_s, 0.0, most_m) * trying
    stalled_s = reference.stalled_s + gap_s * (reference.stalled_m > most_m / 2)
    reference.stalled_s = stalled_s if reference.stalled_m > 0 else 0.0
    if reference.stalled_s > constants.longest_stall_s:
        _refuse(tables, tables.path[0].time_s, _level(tables))


@inner
def _level(tables: Tables) -> bool:
    """Once it is on a flight, going on is safer than going back."""
    return norm(get(tables.grounds[0].slope)) < _ON_A_FLIGHT


@inner
def _refuse(tables: Tables, now_s: float, backs: bool) -> None:
    reference, constants = tables.references[0], tables.constants[0]
    if now_s > reference.refused_s + constants.backing_s:
        asked = horizontal(get(reference.asked_twist))
        reference.refused_s, reference.stalled_m = now_s, 0.0
        put(reference.backing_m_s, asked * (-constants.backing_m_s * backs / norm(asked)))


@inner
def wanted_twist(reference: Record, now_s: float, backing_s: float) -> Vector:
    """The one that is asked for, unless it is backing away."""
    backing = now_s < reference.refused_s + backing_s
    return get(reference.backing_m_s) if backing else get(reference.asked_twist)
