"""The body's motion, its load and the floor's friction, from the joints and the IMU.

The velocity v is a Kalman filter's, with one variance P for all three axes. The ground's forces f
carry it from one reading to the next, through a flight too:

    v ← v + Δv,    Δv = (Σ f / m - g) Δt + blow,    P ← P + (σ Δt + |Δv| / 3)²

Each foot that bears a load then measures it, as the velocity at which that foot would stand still.
A foot that seems to move against its own friction force may be slipping, and is believed less. One
that seems to move in any other way cannot be, so then it is the estimate that is wrong.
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
    dot,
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
from rwta_cpg.torque import friction, identification, leg_dynamics, limp, servos
from rwta_cpg.torque.forces import commanded_share, feel_forces
from rwta_cpg.torque.state import KEPT, LONGEST_GAP_S, foresee, sample_of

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
    body, k, intent = bodies[0], constants[0], intents[0]
    gap_s, row = stamp_s - body["time_s"], planned[sample_of(body["time_s"]) % KEPT]
    frame, before = of_angles(imu[0], imu[1], imu[2]), get(body["spin_rad_s"])
    spin, lift = out_of(frame, get(imu[3:])), plus(get(row["acceleration_m_s2"]), UP, GRAVITY_M_S2)
    spin_up = into(frame, scaled(less(spin, before), 1 / gap_s))
    motion = into(frame, scaled(add(spin, before), 0.5)), spin_up, into(frame, lift)
    least_m_s = k["blow_m_s"] * (1 + 3 * intent["wary"])
    share = commanded_share(joints, k)  # before the torques that are not measured are filled in
    pulls_nm = servos.pulls_between(planned, body["time_s"], stamp_s)
    blow = feel_forces(felt, legs, filters[0], joints, pulls_nm, frame, motion, gap_s, least_m_s, k)
    was, from_m = get(body["speed_m_s"]), get(body["place_m"])
    bridged, body["coasted"] = gap_s > LONGEST_GAP_S or body["coasted"], False
    if bridged:
        _bridge(body, felt, planned, stamp_s, k)
    else:
        was = add(was, blow)
        _predict(body, felt, was, blow, gap_s, k)
    body["time_s"] = stamp_s
    put(body["spin_rad_s"], spin)
    put_matrix(body["frame"], frame)
    _correct_speed(body, felt, steps, legs, k)
    _correct_place(body, felt, plus(from_m, add(was, get(body["speed_m_s"])), gap_s / 2), gap_s)
    for i in range(len(legs)):
        ground_m = max(steps[i]["ground_m"][2], steps[i]["target_m"][2])
        high = steps[i]["swinging"] and felt[i]["place_m"][2] > ground_m + k["clear_m"]
        felt[i]["clear"], felt[i]["was_high"] = high and felt[i]["was_high"] and not bridged, high
    if bridged:
        return

    weight_n, moment_nm = -body["mass_kg"] * (body["speed_m_s"][2] - was[2]) / gap_s, ZERO
    for i in range(len(legs)):
        force, arm = get(felt[i]["force_n"]), less(get(felt[i]["place_m"]), get(body["place_m"]))
        weight_n, moment_nm = weight_n + force[2], add(moment_nm, cross(arm, force))
    borne = felt["force_n"][:, 2].sum() / (body["mass_kg"] * GRAVITY_M_S2)
    body["support"] += min(gap_s / k["unloading_s"], 1.0) * (borne - body["support"])
    moment_nm = less(moment_nm, out_of(frame, out_of(get_matrix(k["inertia_kg_m2"]), spin_up)))
    calm = (1 - intent["upset"]) * (1 - k["wary_weighing"] * intent["wary"])
    _weigh(body, k, frame, weight_n, moment_nm, calm * gap_s)
    if share < 1:
        limp.watch_torques(felt, legs)
    else:
        limp.watch_spans(body, felt, legs, gap_s)
    friction.estimate(body, felt, intent, gap_s, k)
    latency_s = filters[0]["latency_s"]
    identification.identify(filters[0], legs, felt, share, gap_s)
    body["time_s"] += latency_s - filters[0]["latency_s"]


@entry
def coast(bodies: Records, steps: Records, planned: Records, stamp_s: float) -> None:
    """With the IMU or the joints lost, take the body and the feet to be where they were planned.

    The joints' own stiffness then holds the body to the plan, for long enough to brake. Feedback
    from one of the two sensors alone would fight that.
    """
    body = bodies[0]
    foresee(body, planned, stamp_s)
    body["coasted"], body["footed_s"] = True, stamp_s
    for i in range(len(steps)):
        step = steps[i]
        if not step["swinging"] and (step["seeking"] or not step["proven"]):
            step["proven"], step["seeking"] = True, False
            step["place_m"][2] = step["target_m"][2]


@inner
def _predict(
    body: np.void, felt: Records, was: Vector, blow: Vector, gap_s: float, k: np.void
) -> None:
    speed = plus(was, UP, -GRAVITY_M_S2 * gap_s)
    for i in range(len(felt)):
        speed = plus(speed, get(felt[i]["force_n"]), gap_s / body["mass_kg"])
    put(body["speed_m_s"], speed)
    unsure_m_s = k["unfelt_m_s2"] * gap_s + (size(less(speed, was)) + size(blow)) / 3
    body["speed_variance"] += unsure_m_s**2


@inner
def _bridge(body: np.void, felt: Records, planned: Records, stamp_s: float, k: np.void) -> None:
    """Readings that lie far apart show no forces, so the planned ones stand in for them."""
    body["speed_variance"] += (k["unfelt_m_s2"] * (stamp_s - body["time_s"])) ** 2
    foresee(body, planned, stamp_s)
    forces = planned[sample_of(stamp_s) % KEPT]["forces"]
    for i in range(len(felt)):
        put(felt[i]["force_n"], scaled(get(forces[i]), body["mass_kg"] * GRAVITY_M_S2))
        felt[i]["doubt_n"], felt[i]["grip"] = np.inf, 0.0


@inner
def _correct_speed(body: np.void, felt: Records, steps: Records, legs: Records, k: np.void) -> None:
    frame, spin, speed = get_matrix(body["frame"]), get(body["spin_rad_s"]), get(body["speed_m_s"])
    links, information, pull = leg_dynamics.new_links(), 1 / body["speed_variance"], ZERO
    for i in range(len(legs)):
        foot, speeds = felt[i], get(felt[i]["speeds_rad_s"])
        in_body, jacobian = leg_dynamics.pose(legs[i], get(foot["angles_rad"]), links)
        arm = out_of(frame, in_body)
        own = add(cross(spin, arm), out_of(frame, into(jacobian, speeds)))
        ball = add(spin, out_of(frame, leg_dynamics.spin_of_foot(links, speeds)))
        rolling = scaled(cross(ball, UP), legs[i]["radius_m"])
        sliding = less(add(speed, own), rolling)
        put(foot["arm_m"], arm)
        put(foot["speed_m_s"], own)
        put(foot["rolling_m_s"], rolling)
        grip = _grip(foot, sliding, steps[i], body, k)
        foot["held"], foot["grip"] = min(grip, foot["grip"]), grip
        information += grip / k["foot_noise_m_s"] ** 2
        pull = plus(pull, sliding, -grip / k["foot_noise_m_s"] ** 2)
    corrected = plus(speed, pull, 1 / information)
    put(body["speed_m_s"], corrected)
    body["speed_variance"] = 1 / information
    for i in range(len(legs)):
        put(felt[i]["speed_m_s"], add(corrected, get(felt[i]["speed_m_s"])))


@inner
def _grip(foot: np.void, sliding: Vector, step: np.void, body: np.void, k: np.void) -> float:
    """From 0 to 1: how surely this foot stands still, although it seems to be `sliding`."""
    force, now_s = get(foot["force_n"]), body["time_s"]
    load = clip(force[2] / (body["mass_kg"] * GRAVITY_M_S2 * k["gripping"]) - 0.3, 0.0, 1.0)
    foot["loaded_s"] = min(foot["loaded_s"], now_s) if load > 0 else np.inf
    if load == 0 or (step["swinging"] and now_s >= step["lifted_s"]):
        return 0.0
    landed = clip((now_s - foot["loaded_s"]) / k["settled_s"], 0.02, 1.0)
    shear_n = size(level(force))
    against_m_s = max(-dot(level(force), sliding) / max(shear_n, 1e-9), 0.0)
    slip_m_s = against_m_s * min(shear_n / (body["friction"] * force[2]), 1.0)
    spread = k["foot_noise_m_s"] ** 2 + body["speed_variance"]
    doubt = (k["slips"] * slip_m_s) ** 2 / spread + (
        size(sliding) / (k["agreeing_m_s"] * landed)
    ) ** 2
    return load / (1 + doubt)


@inner
def _correct_place(body: np.void, felt: Records, place: Vector, gap_s: float) -> None:
    """The feet that have held since the last reading say where the body is."""
    by_feet, held = ZERO, 0.0
    for i in range(len(felt)):
        foot = plus(get(felt[i]["place_m"]), get(felt[i]["rolling_m_s"]), gap_s)
        by_feet = plus(by_feet, less(foot, get(felt[i]["arm_m"])), felt[i]["held"])
        held += felt[i]["held"]
        body["footed_s"] = body["time_s"] if felt[i]["grip"] > 0 else body["footed_s"]
    if held > 0:
        place = plus(place, less(scaled(by_feet, 1 / held), place), min(held, 1.0))
    put(body["place_m"], place)
    for i in range(len(felt)):
        put(felt[i]["place_m"], add(place, get(felt[i]["arm_m"])))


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
