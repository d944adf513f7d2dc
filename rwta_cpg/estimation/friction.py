"""Estimate each foot's friction on the floor.

A foot's shear over its load can never be more than the friction, and equals it while the foot
slides. So an estimate starts low, rises to ratios that the foot has held, and goes to those at
which it slides. The feet share a floor, so each learns in part from the others.
"""

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import clip, dot, get, norm

_LEAST, _MOST = 0.08, 1.0
_LARGEST_RISE = 0.2  # by which one reading counts as more than the estimate


@inner
def estimate(
    state: Record, legs: Records, expected: Record, gap_s: float, constants: Constants
) -> None:
    """Update each foot's `friction` by its last reading, and the body's, which is their mean.

    On rough ground a foot may lean on an edge, so there what it holds shows nothing.
    """
    body, normal = state.body, get(expected.normal)
    slip_m_s = constants.slip_m_s + constants.slip_share * norm(get(body.velocity_m_s))
    for i in range(len(legs)):
        foot = legs[i].foot
        force, sliding = get(foot.force_n), get(foot.velocity_m_s) - get(foot.rolling_m_s)
        load_n = dot(force, normal)
        shear = force - normal * load_n
        against_m_s, slipped = -dot(shear, sliding) / max(norm(shear), 1e-9), foot.slipping
        weight = min(load_n / (body.mass_kg * GRAVITY_M_S2) - constants.contact_load, 0.5)
        down = weight > 0 and body.time_s < expected.swinging_from_s[i]
        foot.slipping = down and against_m_s > max(slip_m_s, 0.7 * norm(sliding))
        slides, ratio = slipped and foot.slipping, norm(shear) / max(load_n, 1e-9)
        if slides:
            state.slid_m += against_m_s * gap_s * weight
        elif down:
            ratio -= constants.friction_doubt * foot.force_error_n / load_n
        for k in range(len(legs) * down):
            other = legs[k].foot
            excess = min(ratio - other.friction, _LARGEST_RISE)
            if slides:
                trust = 1.0 if excess < 0 else constants.slide_rise * (1 - expected.wary)
                trust *= 1 - constants.rough_slide * expected.wary
            else:
                trust = foot.held * (1 - expected.wary) * (excess > 0) * constants.held_rise
            trust *= 1.0 if k == i else constants.shared_friction
            rate = min(trust * weight * gap_s / constants.friction_s, 1.0)
            other.friction = clip(other.friction + rate * excess, _LEAST, _MOST)
    if state.slid_m > constants.sure_slip_m:
        state.slid_s = body.time_s
    state.slid_m *= 1 - min(gap_s / constants.slip_memory_s, 1.0)
    body.friction = 0.0
    for leg in legs:
        body.friction += leg.foot.friction / len(legs)
