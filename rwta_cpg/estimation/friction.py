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
) -> float:
    """Update each foot's `friction` by its last reading, and the body's, which is their mean.

    Return how far the feet have slid, each times its share of the weight. On rough ground a foot
    may lean on an edge or slip off one, so there a ratio shows little.
    """
    body, normal, slid_m = state.body, get(expected.normal), 0.0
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
        rate, smooth = weight * gap_s / constants.friction_s, 1 - expected.wary
        if slipped and foot.slipping:
            slid_m += against_m_s * gap_s * weight
            falling = rate * (smooth + expected.wary * constants.rough_slide)
            _learn(legs, i, norm(shear) / load_n, (rate * smooth / 2, falling), constants)
        elif down:
            held_n = norm(shear) - constants.friction_doubt * foot.force_error_n
            _learn(legs, i, held_n / load_n, (rate * smooth * foot.held, 0.0), constants)
    state.slid_m += slid_m
    if state.slid_m > constants.sure_slip_m:
        state.slid_s = body.time_s
    state.slid_m *= 1 - min(gap_s / constants.slip_memory_s, 1.0)
    body.friction = 0.0
    for leg in legs:
        body.friction += leg.foot.friction / len(legs)
    return slid_m


@inner
def _learn(
    legs: Records, shown_by: int, ratio: float, rates: tuple[float, float], constants: Constants
) -> None:
    """Move each estimate towards this ratio. `rates` are those of a rise and of a fall."""
    for i in range(len(legs)):
        foot = legs[i].foot
        excess = min(ratio - foot.friction, _LARGEST_RISE)
        rate = rates[0] if excess > 0 else rates[1]
        rate *= 1.0 if i == shown_by else constants.shared_friction
        foot.friction = clip(foot.friction + min(rate, 1.0) * excess, _LEAST, _MOST)
