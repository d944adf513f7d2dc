"""When each foot will be down, and where: under its hip at mid-stance, and further to brake."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.contact_schedule import next_lift
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import (
    UP,
    Vector,
    add,
    at_most,
    clip,
    cross,
    dot,
    get,
    get_matrix,
    heading_of,
    less,
    level,
    out_of,
    plus,
    put,
    scaled,
    size,
)
from rwta_cpg.torque import ground, stairs
from rwta_cpg.torque.intent import floor_m, home_m, lifting, travel_m_s


@inner
def swing_and_stance_s(
    lifts: Records, n: int, leg: int, intent: np.void, body: np.void, k: np.void
) -> tuple[float, float]:
    """After row `n`. A stance ends within a stride, so at speed the swings overlap in a flight."""
    swing_s, later = lifts[n]["swing_s"], next_lift(lifts, leg, lifts[n]["time_s"])
    if later < 0:
        return swing_s, swing_s
    cycle_s = lifts[later]["time_s"] - lifts[n]["time_s"]
    speed_m_s = max(size(level(get(intent["twist"]))), size(level(get(body["speed_m_s"]))), 1e-6)
    stance_s = max(k["stride_m"] / speed_m_s, k["least_duty"] * cycle_s)
    flown_s = max(cycle_s - stance_s, min(k["least_swing_s"], (1 - k["least_duty"]) * cycle_s))
    swing_s = max(
        swing_s * (1 - k["wary_overlap"] * intent["wary"]),
        min(flown_s, swing_s + k["longest_flight_s"]),
    )
    return swing_s, clip(cycle_s - swing_s, 0.0, k["longest_stance_s"])


@inner
def foothold_m(
    leg: np.void,
    step: np.void,
    lands_s: float,
    stance_s: float,
    intent: np.void,
    path: Records,
    touches: Floats,
    k: np.void,
) -> Vector:
    ahead_s = max(lands_s - path[0]["time_s"], 0.0)
    body = path[min(int(ahead_s / SAMPLE_S), len(path) - 1)]
    speed, frame = level(get(body["speed_m_s"])), get_matrix(body["frame"])
    centre = plus(get(body["place_m"]), speed, path[0]["time_s"] + ahead_s - body["time_s"])
    heading = heading_of(frame) + intent["twist"][2] * stance_s / 2
    travel, height_m = travel_m_s(intent, heading), max(centre[2] - floor_m(intent, centre), 0.0)
    catch = scaled(less(speed, travel), k["catch_s"] - k["wary_catch_s"] * intent["wary"])
    catch = at_most(catch, k["widest_catch_m"])
    inner_leg = dot(catch, out_of(frame, get(leg["home_m"]))) < 0
    offset = plus(
        scaled(catch, 1 - k["crossing"] * inner_leg * intent["upset"]),
        speed,
        k["neutral"] * stance_s / 2,
    )
    offset = plus(offset, cross(speed, UP), intent["twist"][2] * height_m / GRAVITY_M_S2)
    offset = plus(offset, cross(get(body["spin_rad_s"]), UP), k["spin_catch_m_s"])
    place = home_m(
        intent, leg, add(add(centre, out_of(frame, get(body["load_m"]))), offset), heading, k
    )

    hip = add(centre, out_of(frame, get(leg["hip_m"])))
    drop_m = min(hip[2] - floor_m(intent, place), k["deepest"] * leg["reach_m"])
    room_m = math.sqrt(max((k["outstretched"] * leg["reach_m"]) ** 2 - drop_m**2, 0.0))
    place = add(level(hip), at_most(level(less(place, hip)), room_m))
    if intent["flight"]["known"]:
        last = (
            get(step["target_m"])
            if step["swinging"] and step["aimed"] and lands_s == step["lands_s"]
            else place
        )
        place = stairs.on_a_tread(intent["flight"], place, last, travel, k)
        if not math.isnan(place[2]):
            return place
    place = level(place)
    if intent["wary"] > 0:
        place = ground.in_a_track(
            touches, place, get(step["ground_m"]), k["track_m"] * intent["wary"]
        )
    return place[0], place[1], _height_m(place, step, intent, touches, k)


@inner
def _height_m(place: Vector, step: np.void, intent: np.void, touches: Floats, k: np.void) -> float:
    slope, wary = get(intent["slope"]), intent["wary"]
    known_m = ground.height_m(touches, place, scaled(slope, 1 - wary), k["near_m"] * wary)
    if not math.isnan(known_m):
        return known_m
    own_m = step["ground_m"][2] + dot(slope, less(place, get(step["ground_m"]))) * (
        1 - k["doubt"] * wary
    )
    own_m += k["evenness"] * (floor_m(intent, place) - own_m)
    return own_m - k["deeper_m"] * wary


@entry
def schedule(
    steps: Records,
    lifts: Records,
    intents: Records,
    path: Records,
    touches: Floats,
    legs: Records,
    constants: Records,
) -> Floats:
    """Each foot's place at each sample of `path`, or NaN where it can bear nothing."""
    intent, k, now_s = intents[0], constants[0], path[0]["time_s"]
    feet_m = np.full((len(path), len(legs), 3), math.nan)
    for i in range(len(legs)):
        step, n = steps[i], next_lift(lifts, i, now_s) if lifting(intent, k) else -1
        place = get(step["target_m"]) if step["swinging"] else get(step["place_m"])
        down_s = step["lands_s"] if step["swinging"] else now_s + step["seeking"] * k["seeking_s"]
        for sample in range(len(path)):
            body = path[sample]
            if n >= 0 and lifts[n]["time_s"] <= body["time_s"] + 1e-9:
                swing_s, stance_s = swing_and_stance_s(lifts, n, i, intent, path[0], k)
                down_s = lifts[n]["time_s"] + swing_s
                place = foothold_m(legs[i], step, down_s, stance_s, intent, path, touches, k)
                n = next_lift(lifts, i, lifts[n]["time_s"])
            away = less(
                add(get(body["place_m"]), out_of(get_matrix(body["frame"]), get(legs[i]["hip_m"]))),
                place,
            )
            leaving = (
                size(away) > legs[i]["reach_m"]
                and dot(level(away), get(body["speed_m_s"])) > k["leaving_m2_s"]
            )
            if body["time_s"] >= down_s - 1e-9 and not leaving:
                put(feet_m[sample, i], place)
    return feet_m
