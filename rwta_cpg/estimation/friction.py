"""Estimate the floor's friction from the feet.

A foot's shear over its load can never be more than the friction, and equals it while the foot
slides. So the estimate starts low, rises to ratios that feet have held, and falls to those at which
they slide.
"""

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import Vector, clip, dot, get, norm

_LEAST, _MOST = 0.08, 1.0


@inner
def estimate(
    body: Record, foot: Record, normal: Vector, gap_s: float, constants: Constants
) -> None:
    """Update the body's `friction` by one foot's last reading."""
    force, sliding = get(foot.force_n), get(foot.velocity_m_s) - get(foot.rolling_m_s)
    load_n = dot(force, normal)
    shear = force - normal * load_n
    against_m_s, slipped = -dot(shear, sliding) / max(norm(shear), 1e-9), foot.slipping
    foot.slipping = against_m_s > max(constants.slip_m_s, 0.7 * norm(sliding))
    weight = min(load_n / (body.mass_kg * GRAVITY_M_S2) - constants.contact_load, 0.5)
    if weight > 0:
        excess = norm(shear) / load_n - body.friction
        weight *= foot.held if excess > 0 else 1.0 * (slipped and foot.slipping)
        change = min(excess, 0.2) * min(weight * gap_s / constants.friction_s, 1.0)
        body.friction = clip(body.friction + change, _LEAST, _MOST)
