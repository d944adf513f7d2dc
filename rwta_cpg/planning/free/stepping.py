"""One sample of the free gait: act on the winner, sway, and move the body and the feet.

The winner lifts only once the weight is inside the other feet. The body slows so that no foot
leaves its stride, and its sway keeps the weight over the feet that are down.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import compiled, inner
from rwta_cpg.planning.free import needs
from rwta_cpg.planning.free.support import (
    Place,
    edges_of,
    margin_m,
    out_of_reach_m,
    safe_place,
    weight_of,
)
from rwta_cpg.planning.plan import Twist
from rwta_cpg.planning.rollout import Goal, accelerate, carry_foot, close_in, ease, still_to_go
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2

SAFE = 0.7
"""Of the margin: no leg lifts with less."""
TUCKED = 0.3
"""A lost leg stays at this point of a swing, where nothing expects it to bear or to land."""
_DEEP = 1.3  # of the margin: the sway aims for this, so as not to creep up on its goal
_ROOMY = 3.0  # and with no foot to lift, for this
_BRISK = 1.4  # the sway's natural frequency, in those of the body as a pendulum
_HARDEST = 0.2  # of the body's height: how far the sway's push may move the centre of pressure
_OVERRUN = 1.15  # of `stride_m`: the body stops before a foot is so far from home
_LONGEST = 1.5  # in strides: no step is hastier than one of this length, whatever changes
_DASH = 0.3  # of a slide: the foot rises to shed its load as it moves, and then presses again
_UNLOADING = 2.0  # in pendulum times: the body leans off a foot for so long before it slides
_TUCKING_S = 0.3
_FIRST_INDEX = -10  # steps count down from here, clear of the ring's events


class Tempo(NamedTuple):
    swing_s: float
    pendulum_s: float


@compiled
def step(
    bodies: Records,
    sways: Records,
    feet: Records,
    intents: Records,
    k: int,
    legs: Records,
    goal: Goal,
    tempo: Tempo,
    now_s: float,
    winner: int,
    walking: bool,
) -> bool:
    """Fill row `k` from the one before. Return whether the robot is still with every foot down.

    `winner` is the leg whose neuron has fired in this sample, or -1.
    """
    bodies[k], sways[k] = bodies[k - 1], sways[k - 1]
    for i in range(len(legs)):
        feet[k, i], intents[k, i] = feet[k - 1, i], intents[k - 1, i]
    body, sway, row, wills = bodies[k], sways[k], feet[k], intents[k]
    twist, wanted = body["twist"], goal.twist if walking else (0.0, 0.0, 0.0)
    speed = needs.fastest_m_s(legs, (twist[0], twist[1], twist[2]))
    stepping = speed > 0 or needs.fastest_m_s(legs, wanted) > 0 or needs.bearing(row, legs)[1]
    for i in range(len(legs)):
        stepping |= walking and wills[i]["need"] >= needs.DUE
        wills[i]["chosen"] = walking and (
            wills[i]["chosen"] or (i == winner and wills[i]["veto"] == needs.NONE)
        )
    body["ready_s"] = body["ready_s"] + SAMPLE_S if stepping else 0.0
    for axis in range(6):
        ease(body["pose"][:, axis], 0.0 if stepping and axis < 2 else goal.pose[axis])
    ease(body["step_height_m"], goal.step_height_m)

    weight = _weight_at(body, sway, row, legs, 0.0)
    capture = _weight_at(body, sway, row, legs, tempo.pendulum_s / 2)
    _lift(row, wills, legs, weight, capture, tempo, now_s)
    waiting = _tuck(row, legs, weight, tempo, now_s)
    share = 0.0 if waiting else _share(row, wills, legs, wanted, tempo)
    along = twist[0] * wanted[0] + twist[1] * wanted[1] + twist[2] * wanted[2] >= 0
    slowing = speed > share * needs.fastest_m_s(legs, wanted) or not along
    limit_m_s2 = max(goal.acceleration_m_s2, 1.5 * slowing * speed / tempo.swing_s)
    accelerate(twist, legs, wanted, share, limit_m_s2)
    body["turned_rad"] += twist[2] * SAMPLE_S
    drift = body["drift_m_s"]
    drift *= goal.drift_kept
    turn = twist[2] + (goal.trim_rad_s if speed > 0 else 0.0)
    moving = (twist[0] + drift[0], twist[1] + drift[1], turn)
    _sway(sway, row, wills, legs, moving, tempo, stepping)
    for i in range(len(legs)):
        _move_foot(row[i], wills[i], legs, i, moving, wanted, sway["offset_m"], goal, tempo, now_s)
    weight = _weight_at(body, sway, row, legs, 0.0)
    later = weight[0] + tempo.swing_s * twist[0] / 2, weight[1] + tempo.swing_s * twist[1] / 2
    needs.weigh(wills, row, legs, wanted, weight, later)
    return speed == 0 and not needs.bearing(row, legs)[1]


@inner
def _weight_at(body: np.void, sway: np.void, feet: Records, legs: Records, ahead_s: float) -> Place:
    x, y, carried = weight_of(needs.places_of(feet), legs)
    pose, offset, speed = body["pose"][1], sway["offset_m"], sway["speed_m_s"]
    return (
        x + carried * (pose[0] + offset[0] + ahead_s * (speed[0] + body["twist"][0])),
        y + carried * (pose[1] + offset[1] + ahead_s * (speed[1] + body["twist"][1])),
    )


@inner
def _lift(
    feet: Records,
    intents: Records,
    legs: Records,
    weight: Place,
    capture: Place,
    tempo: Tempo,
    now_s: float,
) -> None:
    """A veto takes time to act, so the support is checked again here."""
    for i in range(len(legs)):
        foot, intent = feet[i], intents[i]
        intent["waited_s"] = intent["waited_s"] + SAMPLE_S if intent["chosen"] else 0.0
        if not intent["chosen"]:
            continue
        if legs[i]["slides"] or intent["slides"]:
            if intent["waited_s"] < _UNLOADING * tempo.pendulum_s:
                continue
            foot["slide"] = 1.0
        else:
            edges = edges_of(needs.places_of(feet), needs.bearing(feet, legs)[0] & ~(1 << i))
            inside_m = min(margin_m(edges, *weight), margin_m(edges, *capture))
            if inside_m < SAFE * legs[i]["margin_m"]:
                continue
            foot["swing"], foot["lands_s"] = 0.0, now_s + tempo.swing_s
            foot["event_index"] = _FIRST_INDEX - round(now_s / SAMPLE_S)
        intent["chosen"] = intent["blocking"] = intent["slides"] = False
        for j in range(len(legs)):
            intents[j]["in_a_row"] = intents[j]["in_a_row"] + 1 if j == i else 0


@inner
def _tuck(feet: Records, legs: Records, weight: Place, tempo: Tempo, now_s: float) -> bool:
    """Raise each lost leg once the rest can bear the body. Return whether any is still down."""
    waiting = False
    for i in range(len(legs)):
        foot, leg = feet[i], legs[i]
        if leg["lost"] and foot["swing"] >= 1:
            edges = edges_of(needs.places_of(feet), needs.bearing(feet, legs)[0])
            if margin_m(edges, *weight) < SAFE * leg["margin_m"]:
                waiting = True
                continue
            foot["swing"], foot["slide"] = 0.0, 0.0
        if leg["lost"]:
            pace = SAMPLE_S / tempo.swing_s
            foot["swing"] += min(max(TUCKED - foot["swing"], -pace), pace)
        if leg["lost"] or foot["tucked"] > 0:
            more = SAMPLE_S / _TUCKING_S * (1 if leg["lost"] else -1)
            foot["tucked"] = done = min(max(foot["tucked"] + more, 0.0), 1.0)
            foot["tuck_m"] = leg["tuck_m"] * done**2 * (3 - 2 * done)
            foot["lands_s"] = now_s + tempo.swing_s
    return waiting


@inner
def _share(feet: Records, intents: Records, legs: Records, wanted: Twist, tempo: Tempo) -> float:
    """How much of the wanted twist leaves each foot a swing's time inside its stride."""
    share = 1.0
    for i in range(len(legs)):
        foot, leg = feet[i], legs[i]
        if intents[i]["blocking"]:
            return 0.0
        if foot["swing"] >= 1 and not (leg["lost"] or foot["slide"] > 0):
            x, y = (
                foot["place_m"][0] - leg["nominal_m"][0],
                foot["place_m"][1] - leg["nominal_m"][1],
            )
            left_s = needs.time_left_s(leg, x, y, wanted, _OVERRUN * leg["stride_m"])
            share = min(share, left_s / tempo.swing_s)
    return share


@inner
def _sway(
    sway: np.void,
    feet: Records,
    intents: Records,
    legs: Records,
    twist: Twist,
    tempo: Tempo,
    stepping: bool,
) -> None:
    """A critically damped pull to the nearest safe place, as that will be once the pull acts."""
    rate = _BRISK / tempo.pendulum_s
    places, (down, _) = needs.places_of(feet), needs.bearing(feet, legs)
    free, needed, lost, stepping_up = down, down, False, False
    for i in range(len(legs)):
        vx, vy = twist[0] - twist[2] * places[i, 1], twist[1] + twist[2] * places[i, 0]
        places[i, 0], places[i, 1] = places[i, 0] - 2 * vx / rate, places[i, 1] - 2 * vy / rate
        chosen, lost = intents[i]["chosen"], lost | legs[i]["lost"]
        stepping_up |= feet[i]["swing"] < 1 and not legs[i]["lost"]
        free &= ~(int(chosen or feet[i]["slide"] > 0) << i)
        needed &= ~(int(chosen and not (legs[i]["slides"] or intents[i]["slides"])) << i)
    centre_x, centre_y, carried = weight_of(places, legs)
    x, y = centre_x, centre_y
    least = _ROOMY if needed == down and not stepping_up else 1.0
    for support, share in ((free, _DEEP), (needed, least)):
        edges = edges_of(places, support)
        if (stepping or lost) and len(edges) > 2:
            x, y = safe_place(edges, places, down, legs, (x, y), share * legs[0]["margin_m"])
    offset, speed, push = sway["offset_m"], sway["speed_m_s"], sway["push_m_s2"]
    for axis, target_m in enumerate(((x - centre_x) / carried, (y - centre_y) / carried, 0.0)):
        push[axis] = rate**2 * (target_m - offset[axis]) - 2 * rate * speed[axis]
    push *= 1 / max(math.hypot(push[0], push[1]) / (_HARDEST * GRAVITY_M_S2), 1.0)
    for axis in range(3):
        offset[axis] += (speed[axis] + push[axis] * SAMPLE_S / 2) * SAMPLE_S
        speed[axis] += push[axis] * SAMPLE_S


@inner
def _move_foot(
    foot: np.void,
    intent: np.void,
    legs: Records,
    i: int,
    twist: Twist,
    wanted: Twist,
    sway_m: Floats,
    goal: Goal,
    tempo: Tempo,
    now_s: float,
) -> None:
    leg, place = legs[i], foot["place_m"]
    home = leg["nominal_m"]
    if foot["tucked"] > 0:
        for axis in range(2):
            place[axis] += 4 * foot["tucked"] * SAMPLE_S / _TUCKING_S * (home[axis] - place[axis])
        return
    carry_foot(foot, leg["travel"], twist)
    if foot["slide"] > 0:
        before = min((1 - foot["slide"]) / _DASH, 1.0)
        foot["slide"] = max(foot["slide"] - _DASH * SAMPLE_S / goal.shortest_swing_s, 0.0)
        after, left_s = min((1 - foot["slide"]) / _DASH, 1.0), 0.0
        rest = min(foot["slide"] / (1 - _DASH), 1.0)
        foot["tuck_m"] = goal.step_height_m * after**2 * rest**2 * (3 - 2 * rest)
    elif foot["swing"] < 1:
        before, left_s = foot["swing"], max(foot["lands_s"] - now_s, 0.0)
        advance = min((1 - before) / (left_s / SAMPLE_S + 1), SAMPLE_S / goal.shortest_swing_s)
        after = foot["swing"] = 1.0 if before + advance > 0.999 else before + advance
    else:
        return
    x, y = needs.landing_m(leg, wanted, needs.fastest_m_s(legs, wanted))
    if intent["recovers"]:
        x, y, intent["recovers"] = intent["aim_m"][0], intent["aim_m"][1], after < 1
    x, y = home[0] + x + goal.catch_m[0], home[1] + y + goal.catch_m[1]
    dx, dy = out_of_reach_m(leg, (x - sway_m[0], y - sway_m[1]))
    vx, vy = needs.ground_speed(leg, twist)
    x, y = x - dx + vx * left_s - place[0], y - dy + vy * left_s - place[1]
    most_m = _LONGEST * goal.longest_stride_m * still_to_go(before, goal)
    share = min(most_m / (math.hypot(x, y) + 1e-9), 1.0)
    close_in(place, (place[0] + share * x, place[1] + share * y), before, after, goal)
