"""The body's motion, its load and the ground's forces, from the joints and the IMU.

A foot's force is what its joints' torques leave once they have moved the leg. Those forces carry
the body from one reading to the next, through a flight too, and the feet that grip correct that.
The accelerometer is not used: sampled at this rate, it misses a blow or takes it for a long push.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.torque import leg_dynamics
from rwta_cpg.torque.state import KEPT, sample_of
from rwta_cpg.torque.vectors import (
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

_FULL_TORQUE_TO = 0.85  # of a joint's speed
_LOADS = (0.8, 4.0)  # the least and the most that it may weigh, in the URDF's masses


@entry
def observe(
    bodies: Records,
    felt: Records,
    steps: Records,
    intents: Records,
    planned: Records,
    legs: Records,
    constants: Records,
    joints: Floats,
    imu: Floats,
    stamp_s: float,
) -> None:
    """Bring `bodies[0]` and `felt` up to a reading.

    `joints` has rows of angles, speeds and torques or NaN. `imu` has roll, pitch and yaw, then the gyro.
    """
    body, k, links = bodies[0], constants[0], leg_dynamics.new_links()
    gap_s, frame = stamp_s - body["time_s"], of_angles(imu[0], imu[1], imu[2])
    spin, before = out_of(frame, get(imu[3:])), get(body["spin_rad_s"])
    lift = plus(
        get(planned[sample_of(body["time_s"]) % KEPT]["acceleration_m_s2"]), UP, GRAVITY_M_S2
    )
    spin_up = scaled(less(spin, before), 1 / gap_s)
    motion = into(frame, scaled(add(spin, before), 0.5)), into(frame, spin_up), into(frame, lift)
    pulls_nm, was = planned[sample_of(body["time_s"]) % KEPT]["pulls_nm"], get(body["speed_m_s"])
    total = moment = by_speed = by_place = ZERO
    grips = votes = held = 0.0
    for i in range(len(legs)):
        foot, leg, own = felt[i], legs[i], joints[:, 3 * i : 3 * i + 3]
        _mend_torques(foot, leg, own, pulls_nm[:, i], k)
        force = out_of(frame, _force_n(foot, leg, own, gap_s, motion, links))
        in_body, jacobian = leg_dynamics.pose(leg, get(own[0]), links)
        arm = out_of(frame, in_body)
        speed = add(cross(spin, arm), out_of(frame, into(jacobian, get(own[1]))))
        ball = add(spin, out_of(frame, leg_dynamics.spin_of_foot(links, get(own[1]))))
        rolling = scaled(cross(ball, UP), leg["radius_m"])
        news_m_s = size(less(less(rolling, speed), was))
        grip = _grip(
            force,
            body["mass_kg"],
            steps[i],
            news_m_s * (1 + k["wary_doubt"] * intents[0]["wary"]),
            stamp_s,
            k,
        )
        both, vote = min(grip, foot["grip"]), grip / (1 + (news_m_s / k["agreeing_m_s"]) ** 2)
        by_speed, votes, grips = (
            plus(by_speed, less(rolling, speed), vote),
            votes + vote,
            grips + grip,
        )
        by_place = plus(by_place, less(plus(get(foot["place_m"]), rolling, gap_s), arm), both)
        total, moment, held = add(total, force), add(moment, cross(arm, force)), held + both
        put(foot["force_n"], force)
        put(foot["place_m"], arm)
        put(foot["speed_m_s"], speed)
        foot["grip"] = grip

    speed = plus(plus(was, total, gap_s / body["mass_kg"]), UP, -GRAVITY_M_S2 * gap_s)
    if grips > 0:
        body["footed_s"] = stamp_s
        miss = less(scaled(by_speed, 1 / votes), speed)
        speed = plus(
            speed,
            miss,
            min(grips, 1.0)
            * min(gap_s / (k["trust_legs_s"] + k["wary_trust_s"] * intents[0]["wary"]), 1.0),
        )
    place = plus(get(body["place_m"]), add(was, speed), gap_s / 2)
    if held > 0:
        place = plus(place, less(scaled(by_place, 1 / held), place), min(held, 1.0))
    for i in range(len(legs)):
        put(felt[i]["place_m"], add(place, get(felt[i]["place_m"])))
        put(felt[i]["speed_m_s"], add(speed, get(felt[i]["speed_m_s"])))
    turning = less(moment, out_of(frame, out_of(get_matrix(k["inertia_kg_m2"]), motion[1])))
    weight_n = total[2] - body["mass_kg"] * (speed[2] - was[2]) / gap_s
    calm = (1 - intents[0]["upset"]) * (1 - k["wary_weighing"] * intents[0]["wary"])
    _weigh(body, k, frame, weight_n, turning, calm * gap_s)
    put(body["place_m"], place)
    put(body["speed_m_s"], speed)
    put(body["spin_rad_s"], spin)
    put_matrix(body["frame"], frame)
    body["time_s"] = stamp_s


@inner
def _mend_torques(
    foot: np.void, leg: np.void, joints: Floats, pulls_nm: Floats, k: np.void
) -> None:
    """The last reading was of the command before it, so move its torques towards the next one's.

    Torques that are not measured are taken to be as commanded.
    """
    for j in range(3):
        speed, last_nm = foot["speeds_rad_s"][j], foot["torques_nm"][j]
        if pulls_nm[0, j] and abs(speed) < _FULL_TORQUE_TO * leg["speed_rad_s"][j]:
            asked_nm = _servo_nm(
                pulls_nm[0, j], foot["angles_rad"][j], speed, leg["effort_nm"][j], k
            )
            foot["torques_nm"][j] += k["promptness"] * (asked_nm - last_nm)
        if math.isnan(joints[2, j]):
            asked_nm = _servo_nm(pulls_nm[1, j], joints[0, j], joints[1, j], leg["effort_nm"][j], k)
            joints[2, j] = asked_nm if pulls_nm[1, j] else last_nm


@inner
def _servo_nm(pull_nm: float, angle: float, speed: float, effort_nm: float, k: np.void) -> float:
    torque_nm = pull_nm - k["stiffness_nm_rad"] * angle - k["damping_nm_s_rad"] * speed
    return clip(torque_nm, -effort_nm, effort_nm)


@inner
def _force_n(
    foot: np.void, leg: np.void, joints: Floats, gap_s: float, motion: Matrix, links: Floats
) -> Vector:
    """In the body's axes, midway between the two readings. It keeps the new one."""
    angles, speeds, torques = get(joints[0]), get(joints[1]), get(joints[2])
    slower = get(foot["speeds_rad_s"])
    jacobian = leg_dynamics.pose(leg, scaled(add(angles, get(foot["angles_rad"])), 0.5), links)[1]
    gained = scaled(less(speeds, slower), 1 / gap_s)
    needed = leg_dynamics.inverse_dynamics(
        leg, links, scaled(add(speeds, slower), 0.5), gained, motion
    )
    left = plus(needed[0], add(torques, get(foot["torques_nm"])), -0.5)
    put(foot["angles_rad"], angles)
    put(foot["speeds_rad_s"], speeds)
    put(foot["torques_nm"], torques)
    return into(leg_dynamics.pseudo_inverse(leg, jacobian), left)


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
