"""The ground's force on each foot: what its joints' torques leave, once they have moved the leg.

A leg in the air has none. So where two of them show the same one, the trunk has been struck, and
they measure the blow as an accelerometer would. A real one, sampled at this rate, may miss a blow
or take it for a long push.
"""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import (
    ZERO,
    Matrix,
    Vector,
    add,
    dot,
    get,
    into,
    less,
    level,
    out_of,
    plus,
    put,
    scaled,
    size,
)
from rwta_cpg.torque import identification, leg_dynamics, servos


@inner
def commanded_share(joints: Floats, k: np.void) -> float:
    """The share of a mean torque that is taken from the commands, and not from this reading."""
    return 1.0 if np.isnan(joints[2, 0]) else k["promptness"] / 2


@inner
def feel_forces(
    felt: Records,
    legs: Records,
    identified: np.void,
    joints: Floats,
    pulls_nm: Floats,
    frame: Matrix,
    motion: Matrix,
    gap_s: float,
    least_m_s: float,
    k: np.void,
) -> Vector:
    """Write each foot's force between two readings, and keep the new one.

    Return the speed that a blow has added, if that is `least_m_s` or more.
    """
    links = leg_dynamics.new_links()
    forces, torques, first, blow = np.empty((len(legs), 3, 3)), np.empty((2, 3)), ZERO, ZERO
    share = commanded_share(joints, k)
    for i in range(len(legs)):
        own = joints[:, 3 * i : 3 * i + 3]
        servos.mean_torques(
            torques, felt[i], legs[i], own, pulls_nm[:, i], identified["torque_lag_s"], k
        )
        put(felt[i]["rising_nm_s"], get(pulls_nm[servos.RATE, i]))
        to_force = _forces_n(forces[i], felt[i], legs[i], own, torques, gap_s, frame, motion, links)
        doubt_n = servos.JITTER_S * share * size(into(to_force, get(felt[i]["rising_nm_s"])))
        for j in range(3):
            unknown_nm = identification.deviation_nm(identified, felt[i], j, share)
            doubt_n += unknown_nm * size(to_force[j])
        felt[i]["doubt_n"] = doubt_n
        clear = size(get(forces[i, 0])) > felt[i]["doubt_n"]
        if clear and felt[i]["was_high"]:
            shown = scaled(_unexplained_m_s2(forces[i]), gap_s)
            if size(less(shown, first)) < k["alike"] * min(size(shown), size(first)):
                blow = scaled(add(shown, first), 0.5)
            first = shown
    blow = blow if size(blow) >= least_m_s else ZERO
    for i in range(len(legs)):
        force = plus(get(forces[i, 0]), get(forces[i, 1]), blow[0] / gap_s)
        put(felt[i]["force_n"], plus(force, get(forces[i, 2]), blow[1] / gap_s))
    return scaled(blow, k["blow_share"])


@inner
def _unexplained_m_s2(forces: Floats) -> Vector:
    """The level acceleration of the trunk that would leave no force on this foot, if one does."""
    force, by_x, by_y = get(forces[0]), get(forces[1]), get(forces[2])
    xx, xy, yy, x, y = (
        dot(by_x, by_x),
        dot(by_x, by_y),
        dot(by_y, by_y),
        dot(by_x, force),
        dot(by_y, force),
    )
    found = scaled((xy * y - yy * x, xy * x - xx * y, 0.0), 1 / (xx * yy - xy * xy))
    left = plus(plus(force, by_x, found[0]), by_y, found[1])
    return found if size(left) < size(level(force)) / 2 else ZERO


@inner
def _forces_n(
    out: Floats,
    foot: np.void,
    leg: np.void,
    joints: Floats,
    torques: Floats,
    gap_s: float,
    frame: Matrix,
    motion: Matrix,
    links: Floats,
) -> Matrix:
    """Write the force, and what each m/s² of the trunk along x and y would add to it.

    Return the force that a unit torque of each joint stands for, a row a joint.
    """
    angles, speeds = get(joints[0]), get(joints[1])
    slower = get(foot["speeds_rad_s"])
    jacobian = leg_dynamics.pose(leg, scaled(add(angles, get(foot["angles_rad"])), 0.5), links)[1]
    mean, gained = scaled(add(speeds, slower), 0.5), scaled(less(speeds, slower), 1 / gap_s)
    needed = leg_dynamics.inverse_dynamics(leg, links, mean, gained, motion)[0]
    to_force = leg_dynamics.pseudo_inverse(leg, jacobian)
    put(out[0], out_of(frame, into(to_force, less(needed, get(torques[0])))))
    put(foot["mean_speeds_rad_s"], mean)
    put(foot["accelerations_rad_s2"], gained)
    put(foot["unexplained_nm"], less(get(torques[0]), needed))
    put(foot["shortfall_nm"], less(get(torques[1]), get(torques[0])))
    for axis in range(2):
        more = leg_dynamics.inverse_dynamics(leg, links, ZERO, ZERO, (ZERO, ZERO, frame[axis]))[0]
        put(out[1 + axis], out_of(frame, into(to_force, more)))
    put(foot["angles_rad"], angles)
    put(foot["speeds_rad_s"], speeds)
    put(foot["torques_nm"], get(joints[2]))
    return to_force
