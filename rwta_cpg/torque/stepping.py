"""Each leg's step: an event lifts it, it swings to its foothold, and the ground ends the swing."""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Vector,
    add,
    at_most,
    dot,
    get,
    get_matrix,
    less,
    level,
    out_of,
    plus,
    put,
    scaled,
    size,
)
from rwta_cpg.torque import ground, stairs
from rwta_cpg.torque.footholds import foothold_m, swing_and_stance_s
from rwta_cpg.torque.intent import lifting


@entry
def feel(
    steps: Records,
    felt: Records,
    intents: Records,
    bodies: Records,
    touches: Floats,
    constants: Records,
    now_s: float,
) -> None:
    """Act on a new reading, which is of the time of `bodies[0]`."""
    intent, k, then_s = intents[0], constants[0], bodies[0]["time_s"]
    surprise_m = k["surprise_m"] + k["surprise_s"] * size(get(bodies[0]["speed_m_s"]))
    for i in range(len(steps)):
        step, place = steps[i], get(felt[i]["place_m"])
        force = scaled(get(felt[i]["force_n"]), 1 / (k["mass_kg"] * GRAVITY_M_S2))
        doubt = felt[i]["doubt_n"] / (k["mass_kg"] * GRAVITY_M_S2)
        stopped = abs(felt[i]["speed_m_s"][2]) < k["stopped_m_s"]
        touching = force[2] > k["touch"] and (
            stopped or then_s > felt[i]["loaded_s"] + k["settled_s"] / 2
        )
        if step["swinging"]:
            done = (then_s - step["lifted_s"]) / (step["lands_s"] - step["lifted_s"])
            going = level(less(get(step["target_m"]), get(step["ground_m"])))
            against = -dot(force, going) / max(size(going), 1e-9)
            heeded = done > k["deaf"] and then_s > step["struck_s"] + k["rebound_s"]
            clear = place[2] > step["target_m"][2] + k["near_m"] / 4 or done < k["descent"]
            if (
                heeded
                and clear
                and intent["upset"] < 0.9
                and against > max(k["strike"], k["wall"] * force[2], doubt)
            ):
                _strike(step, place, scaled(going, 1 / size(going)), done, intent, k, now_s)
            elif done > k["descent"] and touching and stopped and force[2] > doubt:
                step["early_s"], step["lands_s"] = max(step["lands_s"] - now_s, 0.0), then_s
                step["swinging"] = False
        if not step["proven"] and then_s > step["lifted_s"]:
            _keep_near(step, felt[i], now_s - then_s, k)
        if step["swinging"]:
            continue
        if doubt == np.inf:  # nothing is known of its force
            put(step["place_m"], place if step["proven"] else get(step["place_m"]))
            continue
        if touching and (step["seeking"] or not step["proven"]):
            away = less(place, get(step["ground_m"]))
            above_m = away[2] - dot(away, get(intent["slope"]))
            if abs(above_m) > surprise_m and intent["upset"] < 0.5:
                intent["rough_s"] = now_s
            step["proven"], step["seeking"], step["loaded_s"] = True, False, then_s
            step["noted"] = False
        elif step["proven"]:
            step["seeking"] |= (
                force[2] < k["lost"] and size(get(felt[i]["speed_m_s"])) > k["falling_m_s"]
            )
            if not (step["noted"] or step["seeking"]) and then_s > step["loaded_s"] + k["noting_s"]:
                step["noted"] = True
                _note(place, intent, touches, k, now_s)
        else:
            step["seeking"] = then_s > step["lands_s"] + k["patience_s"]
        if step["seeking"]:
            if place[2] < step["target_m"][2] - surprise_m and intent["upset"] < 0.5:
                intent["rough_s"], intent["hesitation"] = (
                    now_s,
                    max(intent["hesitation"], k["dread"]),
                )
            sunk_m = min(step["place_m"][2], place[2])
            step["place_m"][2] = max(
                sunk_m, place[2] - k["press_m"] - k["seek_m_s"] * (now_s - then_s)
            )
        elif step["proven"]:
            held = plus(get(step["place_m"]), less(place, get(step["place_m"])), k["yielding"])
            held = add(place, at_most(less(held, place), k["press_m"]))
            put(step["place_m"], (held[0], held[1], place[2]))
            put(step["ground_m"], place)


@inner
def _keep_near(step: np.void, foot: np.void, ahead_s: float, k: np.void) -> None:
    """A foot that is snagged, or that a slow joint has left behind, goes on from where it is."""
    speed = get(foot["speed_m_s"])
    place = plus(get(foot["place_m"]), add(speed, get(step["speed_m_s"])), ahead_s / 2)
    lead = less(get(step["place_m"]), place)
    snag_n = -dot(get(foot["force_n"]), lead) / max(size(lead), 1e-9) - foot["doubt_n"]
    kept = 1 / max(size(lead) / k["lagging_m"], snag_n / k["snagged_n"], 1.0)
    if kept < 1:
        put(step["place_m"], plus(place, lead, kept))
        put(step["speed_m_s"], plus(speed, less(get(step["speed_m_s"]), speed), kept))


@inner
def _note(place: Vector, intent: np.void, touches: Floats, k: np.void, now_s: float) -> None:
    ground.remember(touches, place)
    if intent["wary"] > 0:
        flight = intent["flight"]
        stairs.learn(flight, touches, intent["heading_rad"], k)
        if flight["known"] and flight["levels"][1] - flight["levels"][0] > 2:
            intent["rough_s"] = now_s


@inner
def _strike(
    step: np.void,
    place: Vector,
    way: Vector,
    done: float,
    intent: np.void,
    k: np.void,
    now_s: float,
) -> None:
    """Draw the foot back and over what it has met; or, with no time for that, put it down."""
    intent["rough_s"] = step["struck_s"] = now_s
    intent["hesitation"] = max(intent["hesitation"], 1 - k["used_to_it"] * intent["wary"])
    back = plus(place, way, -k["retreat_m"])
    step["place_m"][0], step["place_m"][1] = back[0], back[1]
    step["speed_m_s"][0] = step["speed_m_s"][1] = 0.0
    if done > k["too_late"] or step["delay_s"] > 0:
        step["blocked"] = True
        step["target_m"][0], step["target_m"][1] = back[0], back[1]
    else:
        step["apex_m"] = max(step["apex_m"], place[2] + k["over_m"])
        step["delay_s"] = k["stumble_s"]


@entry
def aim(
    steps: Records,
    lifts: Records,
    intents: Records,
    path: Records,
    touches: Floats,
    legs: Records,
    constants: Records,
    sample: int,
) -> None:
    """Act on the events up to this sample of `path`, and choose each swing's end afresh."""
    intent, k, now_s = intents[0], constants[0], path[sample]["time_s"]
    for n in range(len(lifts)):
        index, lifted_s = lifts[n]["event_index"], lifts[n]["time_s"]
        if lifted_s > now_s + 1e-9:
            break
        new = index > intent["event_index"] and lifting(intent, k)
        intent["event_index"] = max(intent["event_index"], index)
        for i in range(len(steps)):
            step = steps[i]
            lifts_it = (
                new
                and lifts[n]["legs"] >> i & 1 == 1
                and now_s - lifted_s < lifts[n]["swing_s"] / 2
            )
            if lifts_it:
                _lift(step, index, lifted_s)
            if step["swinging"] and step["event_index"] == index and (lifts_it or sample == 0):
                swing_s, stance_s = swing_and_stance_s(lifts, n, i, intent, path[0], k)
                soonest_s = min(step["lands_s"], now_s + k["soonest_s"])
                step["lands_s"] = max(lifted_s + swing_s + step["delay_s"], soonest_s)
                if not step["blocked"] and (lifts_it or step["lands_s"] - now_s > k["committed_s"]):
                    target = foothold_m(
                        legs[i], step, step["lands_s"], stance_s, intent, path, touches, k
                    )
                    put(step["target_m"], target)
                    step["aimed"] = True
                apex_m = _apex_m(step, legs[i], swing_s, intent, k)
                step["apex_m"] = max(apex_m, step["apex_m"]) if step["delay_s"] else apex_m


@inner
def _apex_m(step: np.void, leg: np.void, swing_s: float, intent: np.void, k: np.void) -> float:
    """A leg that is thrown high in a short swing would throw the body about."""
    from_m, to_m = step["ground_m"][2], step["target_m"][2]
    rise_m = intent["step_height_m"] * (k["step"] + k["push_step"] * intent["upset"])
    rise_m = min(rise_m + k["wary_step_m"] * intent["wary"], k["lifting_m_s2"] * swing_s**2)
    rise_m = min(rise_m, k["lifting"] * leg["speed_rad_s"].min() * leg["reach_m"] * swing_s)
    sure = intent["flight"]["known"] and to_m < from_m - k["flat_m"]
    return max(
        from_m + rise_m * (1 - k["sure_footed"] * sure), to_m + min(rise_m, k["clearance_m"])
    )


@inner
def _lift(step: np.void, index: int, lifted_s: float) -> None:
    if not step["swinging"]:
        put(step["ground_m"], get(step["place_m"]))
    step["swinging"], step["event_index"], step["lifted_s"] = True, index, lifted_s
    step["seeking"] = step["proven"] = step["blocked"] = step["aimed"] = False
    step["lands_s"] = step["delay_s"] = step["early_s"] = 0.0


@inner
def steer(step: np.void, leg: np.void, intent: np.void, body: np.void, k: np.void) -> None:
    """Choose the foot's acceleration for the sample that starts at the body's time."""
    now_s, wary = body["time_s"], intent["wary"]
    if step["swinging"] and now_s >= step["lands_s"] - 1e-9:
        step["swinging"] = False
    if not step["swinging"]:
        sinking_m_s = (
            k["seek_m_s"] if step["seeking"] else 0.0 if step["proven"] else k["landing_m_s"]
        )
        put(step["speed_m_s"], scaled(UP, -sinking_m_s))
        put(step["acceleration_m_s2"], ZERO)
        return
    place, speed, target = get(step["place_m"]), get(step["speed_m_s"]), get(step["target_m"])
    start_s, swing_s = step["lifted_s"], step["lands_s"] - step["lifted_s"]
    sweep = scaled(level(get(body["speed_m_s"])), k["sweep"])
    left_s = step["lands_s"] - k["arrival"] * wary * swing_s - now_s
    if now_s < max(start_s + k["departure"] * wary * swing_s, step["struck_s"] + k["recoil_s"]):
        across = scaled(level(speed), -0.5 / SAMPLE_S)
    else:
        across = _cubic(level(less(target, place)), level(speed), sweep, left_s)

    hip_m = body["place_m"][2] + out_of(get_matrix(body["frame"]), get(leg["hip_m"]))[2]
    apex_m = min(step["apex_m"], hip_m - k["highest"] * leg["reach_m"])
    top_s = start_s + (k["top"] - k["wary_top"] * wary) * (swing_s - step["delay_s"])
    top_s = max(top_s, step["struck_s"] + k["stumble_s"]) if step["delay_s"] else top_s
    if now_s < top_s - SAMPLE_S / 2:
        upward = _cubic(scaled(UP, apex_m - place[2]), scaled(UP, speed[2]), ZERO, top_s - now_s)
    elif now_s < start_s + (k["top"] + k["wary_drop"] * wary) * swing_s - SAMPLE_S / 2:
        upward = _cubic(scaled(UP, apex_m - place[2]), scaled(UP, speed[2]), ZERO, 0.0)
    else:
        landing = scaled(UP, -k["landing_m_s"])
        upward = _cubic(
            scaled(UP, target[2] - place[2]), scaled(UP, speed[2]), landing, step["lands_s"] - now_s
        )
    put(
        step["acceleration_m_s2"],
        add(at_most(across, k["swing_m_s2"]), at_most(upward, k["swing_m_s2"])),
    )


@inner
def _cubic(away: Vector, speed: Vector, last_speed: Vector, left_s: float) -> Vector:
    """The mean acceleration over a sample, of the smoothest way to get there at that speed."""
    span_s = max(left_s, 2 * SAMPLE_S)
    away = plus(away, last_speed, span_s - max(left_s, 0.0))
    first = plus(plus(scaled(away, 6 / span_s), speed, -4.0), last_speed, -2.0)
    jerk = plus(scaled(away, -12 / span_s), add(speed, last_speed), 6.0)
    return scaled(plus(first, jerk, SAMPLE_S / 2 / span_s), 1 / span_s)


@entry
def carry_on(
    steps: Records, intents: Records, path: Records, legs: Records, constants: Records, samples: int
) -> None:
    """As the last plan had them, whose `path` this is."""
    for n in range(min(samples, len(path))):
        for i in range(len(steps) if n else 0):
            steer(steps[i], legs[i], intents[0], path[n], constants[0])
        move(steps, SAMPLE_S)


@inner
def move(steps: Records, gap_s: float) -> None:
    for i in range(len(steps)):
        speed, gained = (
            get(steps[i]["speed_m_s"]),
            scaled(get(steps[i]["acceleration_m_s2"]), gap_s),
        )
        put(steps[i]["place_m"], plus(get(steps[i]["place_m"]), plus(speed, gained, 0.5), gap_s))
        put(steps[i]["speed_m_s"], add(speed, gained))
