"""The ground's force on each foot: what its joints' torques leave, once they have moved the leg.

A leg in the air has none. So where two of them show the same one, the trunk has been struck, and
they measure the blow as an accelerometer would. A real one, sampled at this rate, may miss a blow
or take it for a long push.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import (
    ZERO,
    Matrix,
    Vector,
    add,
    clip,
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
from rwta_cpg.torque import leg_dynamics

_FULL_TORQUE_TO = 0.85  # of a joint's speed


@inner
def feel_forces(
    felt: Records,
    steps: Records,
    legs: Records,
    joints: Floats,
    pulls_nm: Floats,
    frame: Matrix,
    motion: Matrix,
    times_s: tuple[float, float],
    least_m_s: float,
    k: np.void,
) -> Vector:
    """Write each foot's force between two readings, and keep the new one.

    Return the speed that a blow has added, if that is `least_m_s` or more.
    """
    gap_s, links = times_s[1] - times_s[0], leg_dynamics.new_links()
    forces, first, blow = np.empty((len(legs), 3, 3)), ZERO, ZERO
    for i in range(len(legs)):
        own = joints[:, 3 * i : 3 * i + 3]
        _mend_torques(felt[i], legs[i], own, pulls_nm[:, i], k)
        _forces_n(forces[i], felt[i], legs[i], own, gap_s, frame, motion, links)
        if steps[i]["swinging"] and steps[i]["lifted_s"] < times_s[0]:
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
    gap_s: float,
    frame: Matrix,
    motion: Matrix,
    links: Floats,
) -> None:
    """Write the force, and then what each m/s² more of the trunk along x and y would add to it."""
    angles, speeds, torques = get(joints[0]), get(joints[1]), get(joints[2])
    slower = get(foot["speeds_rad_s"])
    jacobian = leg_dynamics.pose(leg, scaled(add(angles, get(foot["angles_rad"])), 0.5), links)[1]
    mean, gained = scaled(add(speeds, slower), 0.5), scaled(less(speeds, slower), 1 / gap_s)
    needed = leg_dynamics.inverse_dynamics(leg, links, mean, gained, motion)[0]
    left = plus(needed, add(torques, get(foot["torques_nm"])), -0.5)
    to_force = leg_dynamics.pseudo_inverse(leg, jacobian)
    put(out[0], out_of(frame, into(to_force, left)))
    for axis in range(2):
        more = leg_dynamics.inverse_dynamics(leg, links, ZERO, ZERO, (ZERO, ZERO, frame[axis]))[0]
        put(out[1 + axis], out_of(frame, into(to_force, more)))
    put(foot["angles_rad"], angles)
    put(foot["speeds_rad_s"], speeds)
    put(foot["torques_nm"], torques)


@inner
def _mend_torques(
    foot: np.void, leg: np.void, joints: Floats, pulls_nm: Floats, k: np.void
) -> None:
    """The last reading was of the command before it, so move its torques towards the next one's.

    Torques that are not measured are taken to be as commanded.
    """
    for j in range(3):
        speed, last_nm = foot["speeds_rad_s"][j], foot["torques_nm"][j]
        measured = not math.isnan(joints[2, j])
        if measured and pulls_nm[0, j] and abs(speed) < _FULL_TORQUE_TO * leg["speed_rad_s"][j]:
            asked_nm = _servo_nm(
                pulls_nm[0, j], foot["angles_rad"][j], speed, leg["effort_nm"][j], k
            )
            foot["torques_nm"][j] += k["promptness"] * (asked_nm - last_nm)
        if not measured:
            asked_nm = _servo_nm(pulls_nm[1, j], joints[0, j], joints[1, j], leg["effort_nm"][j], k)
            joints[2, j] = asked_nm if pulls_nm[1, j] else last_nm


@inner
def _servo_nm(pull_nm: float, angle: float, speed: float, effort_nm: float, k: np.void) -> float:
    torque_nm = pull_nm - k["stiffness_nm_rad"] * angle - k["damping_nm_s_rad"] * speed
    return clip(torque_nm, -effort_nm, effort_nm)
