"""Touchdown events: follow each step, and notice a foot that lands, lands early or strikes."""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner

# These two are shares of the highest step.
CLEAR = 0.15  # a foot that is this far above its ground is in the air
_AMISS = 0.04  # a foot that is this far from its planned height calls for a plan
_TOP = 0.5  # of a swing
_STRIKE = 0.25  # of the weight: a level force that is more than swinging the leg can explain

STEP = np.dtype(
    [
        ("event_index", "i8"),
        ("left", "?"),  # whether the foot has been felt off the ground in this swing
        ("landed", "?"),
        ("awaited", "?"),
        ("early_s", "f8"),  # if it landed on higher ground, how long before it was due to
        ("touches", "i8"),  # in a row, in the air
        ("news", "i8"),
        ("start_m", "f8"),  # its height at lift-off
        ("last_m", "f8"),  # and as last measured
    ],
    align=True,
)
NOTHING, LANDED, STOPPED, STRUCK, JOLTED = range(5)
"""A step's news, until a reflex has acted on it."""


def no_steps(legs: int) -> Records:
    steps = np.zeros(legs, STEP)
    steps["event_index"], steps["landed"] = -1, True
    return steps


@inner
def follow_steps(
    steps: Records,
    feet: Records,
    planned: Records,
    contacts: Records,
    measured: Floats,
    now_s: float,
    clear_m: float,
) -> tuple[bool, bool]:
    """Bring `steps` up to date. Return whether a plan is needed at once, and whether soon.

    `feet` are those that the joints have reached, and `planned` the present ones.
    """
    base_m, borne = frame_origin_m(steps, feet, contacts, measured, 2), borne_by_ground(contacts)
    urgent = amiss = False
    for i in range(len(feet)):
        step, foot, touching = steps[i], feet[i], contacts[i]["touching"]
        height_m = measured[i, 2] - base_m
        rising, step["last_m"] = height_m > step["last_m"] + clear_m / 10, height_m
        if foot["event_index"] != step["event_index"] and foot["swing"] < 1:
            step["event_index"], step["left"], step["landed"] = foot["event_index"], False, False
            step["start_m"], step["early_s"] = foot["ground_m"], 0.0
        step["awaited"] = not (step["landed"] or touching) and foot["swing"] > _TOP
        if foot["swing"] >= 1:
            if touching and not step["landed"]:
                step["landed"], step["news"] = True, LANDED
            urgent |= borne and touching == (planned[i]["reach_s"] > 0)
            amiss |= borne and not touching
            amiss |= abs(height_m - foot["ground_m"]) > _AMISS / CLEAR * clear_m
            continue
        # A lift-off is heard late, so a touch counts only once the foot has been felt to leave.
        step["left"] |= not touching
        step["touches"] = step["touches"] + 1 if touching and step["left"] else 0
        if step["landed"]:
            continue
        if step["touches"] and foot["swing"] > _TOP and not rising:
            if foot["place_m"][2] - foot["ground_m"] <= clear_m:
                step["landed"], step["news"] = True, LANDED
            elif step["touches"] > 1 or not contacts[i]["doubted"]:
                step["landed"], step["news"], urgent = True, STOPPED, True
                step["early_s"] = foot["lands_s"] - now_s
        elif (
            (step["touches"] > 1 or contacts[i]["level_load"] > _STRIKE)
            and height_m > step["start_m"] + clear_m
            and foot["struck"] != foot["event_index"]
        ):
            # A jerky servo, such as Gazebo's, feels like a strike, and more so in a wary step. So a
            # load that the foot's sensor denies lifts the foot, but does not keep the robot wary.
            denied = contacts[i]["by_sensor"] and not step["touches"]
            step["news"], urgent = JOLTED if denied else STRUCK, True
    return urgent, amiss


@inner
def borne_by_ground(contacts: Records) -> bool:
    """Whether any foot is on the ground. A robot that has been picked up does not reach for it."""
    borne = False
    for i in range(len(contacts)):
        borne |= contacts[i]["touching"]
    return borne


@inner
def frame_origin_m(
    steps: Records, feet: Records, contacts: Records, measured: Floats, axis: int
) -> float:
    """The walking frame's origin in `measured`, by the feet that stand firm, or else by all."""
    base_m = total = 0.0
    for i in range(len(feet)):
        firm = contacts[i]["touching"] and steps[i]["landed"] and steps[i]["news"] == NOTHING
        weight = 1e-6 if feet[i]["swing"] < 1 else 1.0 if firm else 1e-3
        base_m += weight * (measured[i, axis] - feet[i]["place_m"][axis])
        total += weight
    return base_m / total
