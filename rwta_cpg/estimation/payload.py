"""Weigh the robot, with whatever it carries, by the ground's forces on its feet."""

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import get_matrix, rotate, unrotate
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import UP, clip, cross, get, lerp, limit_norm, put

_MASSES = (0.8, 4.0)  # the least and the most that it may weigh, in its file's masses


@inner
def weighed(mass_kg: float, shown_kg: float, model_kg: float, share: float) -> float:
    """The estimate, moved by this share of the way to what one reading has shown."""
    mass_kg += share * (shown_kg - mass_kg)
    return clip(mass_kg, _MASSES[0] * model_kg, _MASSES[1] * model_kg)


@inner
def observe(
    state: Record, legs: Records, motion: tuple, gap_s: float, trust: float, constants: Constants
) -> None:
    """Learn the body's mass and its centre, from the force and the moment that it leaves over.

    `motion` is its upward acceleration, and its angular one in its own axes.
    """
    (climb_m_s2, alpha), body, load_n = motion, state.body, 0.0
    frame = get_matrix(body.rotation)
    moment = rotate(frame, rotate(get_matrix(constants.inertia_kg_m2), alpha)) * -1.0
    for leg in legs:
        force = get(leg.foot.force_n)
        load_n, moment = load_n + force[2], moment + cross(get(leg.foot.arm_m), force)
    mass_kg, share = body.mass_kg, min(trust * gap_s / constants.payload_s, 0.5)
    borne = load_n / (mass_kg * GRAVITY_M_S2)
    state.support += min(gap_s / constants.support_s, 1.0) * (borne - state.support)
    shown_kg = (load_n - mass_kg * climb_m_s2) / GRAVITY_M_S2
    body.mass_kg = weighed(mass_kg, shown_kg, constants.mass_kg, share)
    shift = unrotate(frame, cross(UP, moment) / (body.mass_kg * GRAVITY_M_S2))
    shift = lerp(get(body.com_shift_m), shift, share)
    put(body.com_shift_m, limit_norm(shift, constants.largest_com_shift_m))
