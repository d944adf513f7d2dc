"""The body's motion and its load, from the joints and the IMU.

The ground's forces carry the body from one reading to the next, through a flight too, and the feet
that grip correct that.
"""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Matrix,
    Vector,
    add,
    at_most,
    clip,
    cross,
    get,
    get_matrix,
    into,
    less,
    level,
    of_angles,
    out_of,
    plus,
    put,
    put_matrix,
    scaled,
    size,
)
from rwta_cpg.torque import identification, leg_dynamics, servos
from rwta_cpg.torque.forces import commanded_share, feel_forces
from rwta_cpg.torque.state import KEPT, sample_of

_LOADS = (0.8, 4.0)  # the least and the most that it may weigh, in the URDF's masses


@entry
def observe(
    bodies: Records,
    felt: Records,
    steps: Records,
    intents: Records,
    planned: Records,
    legs: Records,
    filters: Records,
    constants: Records,
    joints: Floats,
    imu: Floats,
    stamp_s: float,
) -> None:
    """Bring `bodies[0]` and `felt` up to a reading, as `Measured` has it."""
    body, k, wary = bodies[0], constants[0], intents[0]["wary"]
    gap_s, row = stamp_s - body["time_s"], planned[sample_of(body["time_s"]) % KEPT]
    frame, before = of_angles(imu[0], imu[1], imu[2]), get(body["spin_rad_s"])
    spin, lift = out_of(frame, get(imu[3:])), plus(get(row["acceleration_m_s2"]), UP, GRAVITY_M_S2)
    spin_up = into(frame, scaled(less(spin, before), 1 / gap_s))
    motion = into(frame, scaled(add(spin, before), 0.5)), spin_up, into(frame, lift)
    least_m_s, times_s = k["blow_m_s"] * (1 + 3 * wary), (body["time_s"], stamp_s)
    share = commanded_share(joints, k)  # before the torques that are not measured are filled in
    blow = feel_forces(
        felt,
        steps,
        legs,
        filters[0],
        joints,
        servos.pulls_between(planned, times_s[0], stamp_s),
        frame,
        motion,
        times_s,
        least_m_s,
        k,
    )
    was, body["time_s"] = add(get(body["speed_m_s"]), blow), stamp_s
    put(body["speed_m_s"], was)
    put(body["spin_rad_s"], spin)
    put_matrix(body["frame"], frame)
    _move(body, felt, steps, legs, wary, gap_s, k)

    weight_n, moment_nm = -body["mass_kg"] * (body["speed_m_s"][2] - was[2]) / gap_s, ZERO
    for i in range(len(legs)):
        force, arm = get(felt[i]["force_n"]), less(get(felt[i]["place_m"]), get(body["place_m"]))
        weight_n, moment_nm = weight_n + force[2], add(moment_nm, cross(arm, force))
    moment_nm = less(moment_nm, out_of(frame, out_of(get_matrix(k["inertia_kg_m2"]), spin_up)))
    calm = (1 - intents[0]["upset"]) * (1 - k["wary_weighing"] * wary)
    _weigh(body, k, frame, weight_n, moment_nm, calm * gap_s)
    for i in range(len(legs)):
        ground_m = max(steps[i]["ground_m"][2], steps[i]["target_m"][2])
        high = steps[i]["swinging"] and felt[i]["place_m"][2] > ground_m + k["clear_m"]
        felt[i]["clear"], felt[i]["was_high"] = high and felt[i]["was_high"], high
    latency_s = filters[0]["latency_s"]
    identification.identify(filters[0], legs, felt, share, gap_s)
    body["time_s"] += latency_s - filters[0]["latency_s"]


@inner
def _move(
    body: np.void,
    felt: Records,
    steps: Records,
    legs: Records,
    wary: float,
    gap_s: float,
    k: np.void,
) -> None:
    """Carry on the speeds and places of body and feet. Of two feet, the likelier counts more."""
    frame, spin, was = get_matrix(body["frame"]), get(body["spin_rad_s"]), get(body["speed_m_s"])
    speed, links = plus(was, UP, -GRAVITY_M_S2 * gap_s), leg_dynamics.new_links()
    by_speed = by_place = ZERO
    grips = votes = held = 0.0
    for i in range(len(legs)):
        foot, force, speeds = felt[i], get(felt[i]["force_n"]), get(felt[i]["speeds_rad_s"])
        in_body, jacobian = leg_dynamics.pose(legs[i], get(foot["angles_rad"]), links)
        arm = out_of(frame, in_body)
        own = add(cross(spin, arm), out_of(frame, into(jacobian, speeds)))
        ball = add(spin, out_of(frame, leg_dynamics.spin_of_foot(links, speeds)))
        rolling = scaled(cross(ball, UP), legs[i]["radius_m"])
        news_m_s = size(less(less(rolling, own), was))
        doubted_m_s = news_m_s * (1 + k["wary_doubt"] * wary)
        grip = _grip(force, body["mass_kg"], steps[i], doubted_m_s, body["time_s"], k)
        both, vote = min(grip, foot["grip"]), grip / (1 + (news_m_s / k["agreeing_m_s"]) ** 2)
        by_speed = plus(by_speed, less(rolling, own), vote)
        by_place = plus(by_place, less(plus(get(foot["place_m"]), rolling, gap_s), arm), both)
        grips, votes, held, foot["grip"] = grips + grip, votes + vote, held + both, grip
        speed = plus(speed, force, gap_s / body["mass_kg"])
        put(foot["place_m"], arm)
        put(foot["speed_m_s"], own)
    if grips > 0:
        trust = min(grips, 1.0) * min(gap_s / (k["trust_legs_s"] + k["wary_trust_s"] * wary), 1.0)
        speed = plus(speed, less(scaled(by_speed, 1 / votes), speed), trust)
        body["footed_s"] = body["time_s"]
    place = plus(get(body["place_m"]), add(was, speed), gap_s / 2)
    if held > 0:
        place = plus(place, less(scaled(by_place, 1 / held), place), min(held, 1.0))
    put(body["place_m"], place)
    put(body["speed_m_s"], speed)
    for i in range(len(legs)):
        put(felt[i]["place_m"], add(place, get(felt[i]["place_m"])))
        put(felt[i]["speed_m_s"], add(speed, get(felt[i]["speed_m_s"])))


@inner
def _grip(
    force: Vector, mass_kg: float, step: np.void, news_m_s: float, now_s: float, k: np.void
) -> float:
    """A foot that has stood for a while is believed even when its news of the speed is large."""
    if not (step["proven"] or now_s < step["lifted_s"]) or step["seeking"]:
        return 0.0
    doubt = news_m_s / (k["credence_m_s2"] * clip(now_s - step["loaded_s"], 1e-3, k["settled_s"]))
    spare_n = force[2] - k["slips"] * size(level(force))
    return clip(spare_n / (mass_kg * GRAVITY_M_S2 * k["gripping"]) - 0.3, 0.0, 1.0) / (1 + doubt**2)


@inner
def _weigh(
    body: np.void, k: np.void, frame: Matrix, weight_n: float, moment_nm: Vector, gap_s: float
) -> None:
    """From the force and the moment that the body's motion does not explain."""
    share, mass_kg = min(gap_s / k["weighing_s"], 0.5), body["mass_kg"]
    mass_kg += share * (weight_n / GRAVITY_M_S2 - mass_kg)
    body["mass_kg"] = clip(mass_kg, _LOADS[0] * k["mass_kg"], _LOADS[1] * k["mass_kg"])
    off_m = scaled(cross(UP, moment_nm), 1 / (body["mass_kg"] * GRAVITY_M_S2))
    load_m = get(body["load_m"])
    load_m = plus(load_m, less(into(frame, off_m), load_m), min(gap_s / k["centring_s"], 0.5))
    put(body["load_m"], at_most(load_m, k["farthest_load_m"]))
