"""From the planned body, feet and forces to each joint's angle, speed and torque."""

import math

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
    between,
    cross,
    dot,
    get,
    get_matrix,
    into,
    less,
    out_of,
    plus,
    put,
    scaled,
    size,
)
from rwta_cpg.torque import leg_dynamics, stepping
from rwta_cpg.torque.intent import attitude, floor_m, height_m
from rwta_cpg.torque.state import KEPT, sample_of

AHEAD, STOPPING = 13, 20
"""Samples for which a plan goes on, and in which it then puts every foot down."""


@entry
def joint_rows(
    steps: Records,
    lifts: Records,
    intents: Records,
    path: Records,
    planned: Records,
    touches: Floats,
    legs: Records,
    constants: Records,
) -> Floats:
    """Angles, speeds and torques, each with a row a sample of `path`. It steers `steps` too."""
    rows, links = np.zeros((3, AHEAD + STOPPING, 3 * len(legs))), leg_dynamics.new_links()
    k, first = constants[0], sample_of(path[0]["time_s"])
    for n in range(AHEAD):
        if n == 1:
            steps, intents = steps.copy(), intents.copy()
        if n:
            stepping.move(steps, SAMPLE_S)
            stepping.aim(steps, lifts, intents, path, touches, legs, constants, n)
        row = planned[(first + n) % KEPT]
        for i in range(len(legs)):
            stepping.steer(steps[i], legs[i], intents[0], path[n], k)
            force = scaled(get(row["forces"][i]), path[0]["mass_kg"] * GRAVITY_M_S2)
            if steps[i]["seeking"] or steps[i]["swinging"]:
                force = scaled(UP, steps[i]["seeking"] * k["preload_n"])
            _drive(rows[:, n, 3 * i : 3 * i + 3], steps[i], legs[i], path[n], row, force, links)
    _stop(rows, steps, intents[0], path[AHEAD - 1], legs, k, links)
    return rows


@inner
def _drive(
    out: Floats,
    step: np.void,
    leg: np.void,
    body: np.void,
    row: np.void,
    force: Vector,
    links: Floats,
) -> None:
    frame, centre = get_matrix(body["frame"]), get(body["place_m"])
    wanted = into(frame, less(get(step["place_m"]), centre))
    foot, spin = leg_dynamics.within_reach(leg, wanted), into(frame, get(body["spin_rad_s"]))
    speed = less(
        into(frame, less(get(step["speed_m_s"]), get(body["speed_m_s"]))), cross(spin, foot)
    )
    acceleration = into(frame, plus(get(step["acceleration_m_s2"]), UP, GRAVITY_M_S2))
    beyond_m = size(less(wanted, foot))
    if beyond_m > 1e-6:  # the leg drags it along the edge of its reach
        outward = scaled(less(wanted, foot), 1 / beyond_m)
        speed = plus(speed, outward, -max(dot(speed, outward), 0.0))
        if step["swinging"] or step["seeking"]:
            put(step["place_m"], add(centre, out_of(frame, foot)))
        if step["swinging"]:
            put(
                step["speed_m_s"],
                add(get(body["speed_m_s"]), out_of(frame, add(speed, cross(spin, foot)))),
            )
    angles, jacobian = leg_dynamics.solve(leg, foot, get(step["angles_rad"]), links)
    to_joints, fastest = leg_dynamics.pseudo_inverse(leg, jacobian), get(leg["speed_rad_s"])
    speeds = between(out_of(to_joints, speed), scaled(fastest, -1.0), fastest)
    lift = into(frame, plus(get(row["acceleration_m_s2"]), UP, GRAVITY_M_S2))
    motion = spin, into(frame, get(row["spin_up_rad_s2"])), lift
    coasting = leg_dynamics.inverse_dynamics(leg, links, speeds, ZERO, motion)[1]
    gaining = out_of(to_joints, less(acceleration, coasting))
    torques = leg_dynamics.inverse_dynamics(leg, links, speeds, gaining, motion)[0]
    put(step["angles_rad"], angles)
    put(out[0], angles)
    put(out[1], speeds)
    put(out[2], less(torques, out_of(jacobian, into(frame, force))))


@inner
def _stop(
    rows: Floats,
    steps: Records,
    intent: np.void,
    body: np.void,
    legs: Records,
    k: np.void,
    links: Floats,
) -> None:
    """Ease into a stance that the joints hold by their stiffness alone, with no torque."""
    frame, centre = attitude(intent, k), get(body["place_m"])
    centre = centre[0], centre[1], floor_m(intent, centre) + height_m(intent, k)
    share_n = into(frame, scaled(UP, body["mass_kg"] * GRAVITY_M_S2 / len(legs)))
    for i in range(len(legs)):
        leg, place = legs[i], get(steps[i]["place_m"])
        if intent["stepping_s"]:
            place = add(centre, out_of(frame, get(leg["home_m"])))
            place = place[0], place[1], floor_m(intent, place)
        foot = leg_dynamics.within_reach(leg, into(frame, less(place, centre)))
        angles, jacobian = leg_dynamics.solve(leg, foot, get(steps[i]["angles_rad"]), links)
        own = leg_dynamics.inverse_dynamics(
            leg, links, ZERO, ZERO, (ZERO, ZERO, scaled(UP, GRAVITY_M_S2))
        )
        held = plus(angles, less(own[0], out_of(jacobian, share_n)), 1 / k["stiffness_nm_rad"])
        for axis in range(3):
            j = 3 * i + axis
            start, change = rows[0, AHEAD - 1, j], held[axis] - rows[0, AHEAD - 1, j]
            for n in range(STOPPING):
                phase = math.pi * (n + 1) / STOPPING
                rows[0, AHEAD + n, j] = start + change * (1 - math.cos(phase)) / 2
                rows[1, AHEAD + n, j] = (
                    change * math.sin(phase) * math.pi / (2 * STOPPING * SAMPLE_S)
                )
                rows[2, AHEAD + n, j] = rows[2, AHEAD - 1, j] * (1 + math.cos(phase)) / 2
