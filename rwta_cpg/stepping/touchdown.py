"""Each leg's phase, and the touchdowns and strikes that change it.

    STANCE ─ an event ─► LIFTING ─► SWING ─ its time is over ─► LANDING ─ overdue ─► SEARCHING
       ▲ │                            │ └─ a late strike ─► BLOCKED, which goes on as a swing does
       │ └─ the ground goes ─► UNLOADED
       └── a touch: late in a swing, or in any phase after it

Only an event lifts a leg. Each tracker works out the `Cues` from what its servos can feel.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner


class Phase(IntEnum):
    STANCE = 0
    UNLOADED = 1
    """It had landed, and has lost the ground."""
    LANDING = 2
    """Its swing is over, and it has not yet touched."""
    SEARCHING = 3
    """It is overdue, and reaches down."""
    LIFTING = 4
    """Its event has come, and it has not yet been felt to leave the ground."""
    SWING = 5
    BLOCKED = 6
    """It has struck something that it cannot get over, and lands where it is."""


class Outcome(IntEnum):
    NOTHING = 0
    LANDED = 1
    STOPPED = 2
    """The ground has cut its swing short."""
    STRUCK = 3


class Cues(NamedTuple):
    touching: bool
    arrived: bool
    """The touch is of a foot that was coming down, and so may end a swing."""
    obstacle: bool
    """Something resists the swing."""
    overdue: bool
    falling: bool
    """It bears nothing, and moves."""


STEP = np.dtype(
    [
        ("phase", "i8"),
        ("event_index", "i8"),  # of the event that lifted it
        ("early_s", "f8"),  # if the ground stopped it, how long before it was due to land
        ("liftoff_m", "f8", 3),  # where it last stood
        # The position tracker keeps these,
        ("outcome", "i8"),  # until a reflex has acted on it
        ("touches", "i8"),  # in a row, in the air
        ("height_m", "f8"),  # as last measured
        # and the torque tracker these, in `odom`.
        *((name, "f8", 3) for name in ("position_m", "velocity_m_s", "acceleration_m_s2")),
        ("foothold_m", "f8", 3),
        ("apex_m", "f8"),
        ("progress", "f8"),  # of the swing, from 0 to 1
        *((name, "f8") for name in ("lifted_s", "lands_s", "struck_s")),
        ("delay_s", "f8"),  # added to the swing, to get over what it has struck
        ("settled_s", "f8"),  # when its place is to be remembered
    ]
)
"""A leg's present or last step."""


def no_steps(legs: int) -> Records:
    steps = np.zeros(legs, STEP)
    steps["event_index"] = -1
    return steps


@inner
def swinging(step: Record) -> bool:
    return step.phase >= Phase.LIFTING


@inner
def landed(step: Record) -> bool:
    """Whether it has touched the ground since its last swing."""
    return step.phase <= Phase.UNLOADED


@inner
def reaching(step: Record) -> bool:
    """Whether it should be on the ground, and is known not to be."""
    return step.phase == Phase.SEARCHING or step.phase == Phase.UNLOADED


@inner
def progress_at(step: Record, time_s: float) -> float:
    """Of the swing: 0 at its event, and 1 when it is due to land."""
    return (time_s - step.lifted_s) / max(step.lands_s - step.lifted_s, 1e-9)


@inner
def lift(step: Record, event_index: int) -> None:
    step.phase, step.event_index, step.early_s = Phase.LIFTING, event_index, 0.0


@inner
def end_swing(step: Record) -> None:
    """Its time is over."""
    if swinging(step):
        step.phase = Phase.LANDING


@inner
def update(step: Record, cues: Cues) -> Outcome:
    """Take one reading."""
    if step.phase == Phase.LIFTING and not cues.touching:
        step.phase = Phase.SWING
    if swinging(step):
        if cues.obstacle:
            return Outcome.STRUCK
        if cues.arrived:
            step.phase = Phase.STANCE
            return Outcome.STOPPED
    elif step.phase == Phase.STANCE:
        if cues.falling:
            step.phase = Phase.UNLOADED
    elif cues.touching:
        step.phase = Phase.STANCE
        return Outcome.LANDED
    elif step.phase == Phase.LANDING and cues.overdue:
        step.phase = Phase.SEARCHING
    return Outcome.NOTHING
