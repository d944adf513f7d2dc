"""What the body is to do: its twist, its pose over the plane of the feet, and whether to step."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Matrix,
    Vector,
    add,
    at_most,
    clip,
    dot,
    get,
    get_matrix,
    heading_of,
    less,
    level,
    of_angles,
    out_of,
    plus,
    product,
    put,
    rotation_vector,
    scaled,
    size,
    transposed,
    yawed,
)

_POSED_RAD = 0.05  # from the pose in which it is to walk


@entry
def follow(
    intents: Records, bodies: Records, steps: Records, constants: Records, gap_s: float
) -> None:
    """Bring the intent up to the time of `bodies[0]`."""
    intent, body, k = intents[0], bodies[0], constants[0]
    twist, asked = intent["twist"], intent["asked"]
    heading = heading_of(get_matrix(body["frame"]))
    speed = level(yawed(get(body["speed_m_s"]), -heading))
    going = False  # the body waits for the first step
    for i in range(len(steps)):
        going |= steps[i]["lifted_s"] > body["time_s"] - intent["stepping_s"] - 2 * SAMPLE_S
    slowed = (1 - k["wary_slowing"] * intent["wary"]) * (1 - k["pause"] * intent["hesitation"])
    intent["hesitation"] = max(intent["hesitation"] - gap_s / k["hesitating_s"], 0.0)
    slowed *= 1 - k["slope_slowing"] * intent["wary"] * min(size(get(intent["slope"])), 0.7)
    brisk_m_s2 = min(k["acceleration_m_s2"], k["traction"] * body["friction"] * GRAVITY_M_S2)
    brisk_m_s2 *= 1 + k["wary_braking"] * intent["hesitation"]
    # In a straight line, which keeps it inside the envelope; but from a run it brakes, then turns.
    excess = (size(level(get(twist))) - size(level(get(asked)))) / k["headlong_m_s"]
    turn_rad_s = asked[2] * clip(1.5 - 2 * excess, 0.0, 1.0)
    change = less((slowed * asked[0], slowed * asked[1], turn_rad_s), get(twist))
    needed_s = max(size(level(change)) / brisk_m_s2, abs(change[2]) / k["turn_up_rad_s2"], gap_s)
    put(twist, plus(get(twist), change, going * gap_s / needed_s))
    astray = _wrapped(intent["heading_rad"] + twist[2] * gap_s - heading)
    intent["heading_rad"] = heading + clip(astray, -k["leash_rad"], k["leash_rad"])

    miss = less(level(get(twist)), speed)
    upset = clip(
        (size(miss) - k["steady_m_s"] - k["ripple"] * size(level(get(twist)))) / k["upset_m_s"],
        0.0,
        1.0,
    )
    upset *= 1 - k["wary_poise"] * intent["wary"]
    intent["upset"] = max(upset, intent["upset"] - gap_s / k["calming_s"])
    trim = plus(
        get(intent["trim_m_s"]),
        miss,
        (1 - intent["upset"]) * (1 - k["wary_trimming"] * intent["wary"]) * gap_s / k["trimming_s"],
    )
    put(intent["trim_m_s"], at_most(trim, going * k["most_trim_m_s"]))
    intent["flight"]["known"] &= intent["wary"] > 0
    # Slow, high steps would throw a body that is still braking from a run.
    fastest_m_s = max(size(level(get(twist))), size(speed) - k["steady_m_s"] / 2)
    most = clip((k["headlong_m_s"] - fastest_m_s) / (k["headlong_m_s"] / 3), 0.0, 1.0)
    intent["ran_s"] = intent["ran_s"] if most > 0 else body["time_s"]
    rough = intent["rough_s"] > max(body["time_s"] - k["wary_for_s"], intent["ran_s"])
    wary = intent["wary"] + gap_s * (1 / k["alerting_s"] if rough else -1 / k["relaxing_s"])
    intent["wary"] = clip(wary, 0.0, most)
    for axis in range(6):
        ease = min(gap_s / k["posing_s"], 1.0)
        intent["eased"][axis] += ease * (intent["pose"][axis] - intent["eased"][axis])
    _fit_floor(intent, body, steps, k, gap_s)
    _decide(intent, body, steps, k, gap_s)


@inner
def _wrapped(angle_rad: float) -> float:
    return (angle_rad + math.pi) % math.tau - math.pi


@inner
def _footing(step: np.void, now_s: float, sounding_m: float) -> Vector:
    """Its ground, which goes from the old foothold to the new through a swing."""
    if not step["swinging"]:
        return plus(get(step["place_m"]), UP, -sounding_m * step["seeking"])
    done = clip((now_s - step["lifted_s"]) / (step["lands_s"] - step["lifted_s"]), 0.0, 1.0)
    return plus(get(step["ground_m"]), less(get(step["target_m"]), get(step["ground_m"])), done)


@inner
def _fit_floor(intent: np.void, body: np.void, steps: Records, k: np.void, gap_s: float) -> None:
    middle, sounding_m = ZERO, k["sounding_m"] * intent["wary"]
    for i in range(len(steps)):
        middle = plus(middle, _footing(steps[i], body["time_s"], sounding_m), 1 / len(steps))
    xx = yy = k["narrowest_m"] ** 2
    xy = xz = yz = 0.0
    for i in range(len(steps)):
        x, y, z = less(_footing(steps[i], body["time_s"], sounding_m), middle)
        xx, yy, xy, xz, yz = xx + x * x, yy + y * y, xy + x * y, xz + x * z, yz + y * z
    slope = scaled((yy * xz - xy * yz, xx * yz - xy * xz, 0.0), 1 / (xx * yy - xy * xy))
    was = get(intent["slope"])
    slope = plus(was, less(at_most(slope, 1.0), was), min(gap_s / k["leaning_s"], 1.0))
    before_m = floor_m(intent, middle)
    risen_m = (middle[2] - before_m) * min(gap_s / k["rising_s"], 1.0)
    put(intent["floor_m"], (middle[0], middle[1], before_m + risen_m))
    put(intent["slope"], slope)


@inner
def floor_m(intent: np.void, place: Vector) -> float:
    return intent["floor_m"][2] + dot(get(intent["slope"]), less(place, get(intent["floor_m"])))


@inner
def _decide(intent: np.void, body: np.void, steps: Records, k: np.void, gap_s: float) -> None:
    """It steps when asked to or pushed, and until it has been calm for a while."""
    asked = size(get(intent["asked"])) + size(get(intent["twist"])) > 0
    speed_m_s, swinging = size(level(get(body["speed_m_s"]))), False
    for i in range(len(steps)):
        swinging |= steps[i]["swinging"]
    if intent["stepping_s"] == 0:
        posed = size(less(get(intent["pose"][3:]), get(intent["eased"][3:]))) < _POSED_RAD
        uneasy = (asked and posed) or intent["upset"] > 0
    else:
        uneasy = asked or speed_m_s > k["steady_m_s"] / 2 or intent["upset"] > 0
    intent["calm_s"] = 0.0 if uneasy and intent["may_step"] else intent["calm_s"] + gap_s
    stops = not intent["may_step"] or intent["calm_s"] > k["settling_s"]
    if not stops:
        intent["stepping_s"] += gap_s
    elif not swinging:
        intent["stepping_s"], intent["calm_s"] = 0.0, 2 * k["settling_s"]
        put(intent["twist"], ZERO)


@inner
def lifting(intent: np.void, k: np.void) -> bool:
    """Whether events lift legs."""
    return intent["may_step"] and intent["calm_s"] <= k["settling_s"]


@inner
def home_m(intent: np.void, leg: np.void, centre: Vector, heading: float, k: np.void) -> Vector:
    """Where the foot stands under a centre of mass at rest, along the level."""
    slope = yawed(get(intent["slope"]), -heading)
    ahead_m = leg["home_m"][0] / math.hypot(1.0, k["shortening"] * slope[0])
    descending = clip(-slope[0] / k["downhill"], 0.0, 1.0)
    ahead_m -= descending * (k["fore_m"] if ahead_m > 0 else k["aft_m"])
    aside_m = leg["home_m"][1] * (k["width"] + k["widening"] * max(intent["wary"], intent["upset"]))
    return add(level(centre), yawed((ahead_m, aside_m, 0.0), heading))


@inner
def travel_m_s(intent: np.void, heading: float) -> Vector:
    return yawed(add(level(get(intent["twist"])), get(intent["trim_m_s"])), heading)


@inner
def height_m(intent: np.void, k: np.void) -> float:
    """Of the centre of mass above the floor."""
    crouch = k["crouch"] + k["speed_crouch_s_m"] * size(level(get(intent["twist"])))
    crouch += k["slope_crouch"] * size(get(intent["slope"])) * (1 - intent["wary"])
    ahead = yawed(get(intent["slope"]), -intent["heading_rad"])[0]
    crouch += (k["wary_crouch"] + k["up_crouch"] * max(ahead, 0.0)) * intent["wary"]
    crouch += intent["upset"] * (1 - intent["wary"]) * max(k["push_crouch"] - crouch, 0.0)
    return max(intent["eased"][2] * (1 - crouch), min(intent["eased"][2], k["lowest_m"]))


@inner
def attitude(intent: np.void, k: np.void) -> Matrix:
    slope, pose = yawed(get(intent["slope"]), -intent["heading_rad"]), intent["eased"]
    roll = math.atan(k["rolling"] * slope[1])
    pitch = -math.atan((k["pitching"] if slope[0] > 0 else k["dipping"]) * slope[0])
    pitch = clip(
        pitch - k["rearing_rad"] * intent["hesitation"] * (slope[0] > -0.05),
        -k["steepest_rad"],
        k["steepest_rad"],
    )
    return of_angles(roll + pose[3], pitch + pose[4], intent["heading_rad"] + pose[5])


@entry
def wanted_states(
    intents: Records, path: Records, feet_m: Floats, legs: Records, constants: Records
) -> Floats:
    """A row a sample of `path`, as `mpc.solve` takes them."""
    intent, body, k, wanted = intents[0], path[0], constants[0], np.empty((len(path), 12))
    frame, turn_rad_s = get_matrix(body["frame"]), intent["twist"][2]
    turned = attitude(intent, k)
    turn = rotation_vector(product(turned, transposed(frame)))
    place, speed = get(body["place_m"]), level(get(body["speed_m_s"]))
    above_m, standing = height_m(intent, k), intent["stepping_s"] == 0
    braking_m_s2 = min(k["braking_m_s2"], k["braking_traction"] * body["friction"] * GRAVITY_M_S2)
    if standing:
        place, speed = (
            add(get(intent["floor_m"]), yawed(level(get(intent["eased"])), intent["heading_rad"])),
            ZERO,
        )
        for i in range(len(legs)):
            place = plus(
                place, yawed(level(get(legs[i]["home_m"])), intent["heading_rad"]), -1 / len(legs)
            )
    for n in range(len(path)):
        heading = heading_of(frame) + turn_rad_s * n * SAMPLE_S
        change = less(travel_m_s(intent, heading), speed)
        speed = add(speed, at_most(change, braking_m_s2 * (SAMPLE_S + k["prompt_s"] * (n == 0))))
        place = plus(place, speed, SAMPLE_S * (n > 0))
        centre = level(get(path[n]["place_m"]))
        z_m = floor_m(intent, centre) + above_m
        for i in range(len(legs)):  # no higher than its feet can reach
            away = less(add(centre, out_of(turned, get(legs[i]["hip_m"]))), get(feet_m[n, i]))
            if not math.isnan(away[0]):
                span_m = k["stretched"] * legs[i]["reach_m"]
                tallest_m = math.sqrt(
                    max(span_m**2 - size(level(away)) ** 2, (k["stooped"] * span_m) ** 2)
                )
                z_m = min(z_m, tallest_m - away[2])
        put(wanted[n], (turn[0], turn[1], turn[2] + turn_rad_s * n * SAMPLE_S))
        put(wanted[n, 3:], (place[0], place[1], z_m))
        put(wanted[n, 6:], (0.0, 0.0, turn_rad_s))
        put(wanted[n, 9:], (speed[0], speed[1], dot(get(intent["slope"]), speed)))
    return wanted
