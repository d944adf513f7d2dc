"""Estimate the floor's friction from the feet, and give the cone that the forces must keep inside.

A foot's shear over its load can never be more than the friction, and equals it while the foot
slides. So the estimate starts low, rises to ratios that feet have held, and falls to those at which
they slide.
"""

import math

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import Vector, clip, dot, get, less, plus, scaled, size

_LEAST, _MOST = 0.08, 1.0


@inner
def _normal(intent: np.void, k: np.void) -> Vector:
    """The ground's. Where it is rough, the plane of the feet says little of that."""
    share = 0.0 if intent["flight"]["known"] else 1 - intent["wary"] * (1 - k["wary_normal"])
    x, y = share * intent["slope"][0], share * intent["slope"][1]
    return scaled((-x, -y, 1.0), 1 / math.sqrt(x * x + y * y + 1))


@inner
def estimate(body: np.void, felt: Records, intent: np.void, gap_s: float, k: np.void) -> None:
    """Update `body["friction"]` by the last reading."""
    normal = _normal(intent, k)
    for i in range(len(felt)):
        foot, force = felt[i], get(felt[i]["force_n"])
        load_n = dot(force, normal)
        shear = plus(force, normal, -load_n)
        sliding = less(get(foot["speed_m_s"]), get(foot["rolling_m_s"]))
        against_m_s = -dot(shear, sliding) / max(size(shear), 1e-9)
        slid, foot["sliding"] = (
            foot["sliding"],
            against_m_s > max(k["slip_m_s"], 0.7 * size(sliding)),
        )
        weight = min(load_n / (body["mass_kg"] * GRAVITY_M_S2) - k["gripping"], 0.5)
        if weight > 0:
            excess = size(shear) / load_n - body["friction"]
            if excess > 0:
                weight *= foot["held"]
                body["friction"] += min(excess, 0.2) * min(weight * gap_s / k["earning_s"], 1.0)
            elif slid and foot["sliding"]:
                body["friction"] += excess * min(weight * gap_s / k["slipping_s"], 1.0)
    body["friction"] = clip(body["friction"], _LEAST, _MOST)


@entry
def cone(intents: Records, bodies: Records, constants: Records) -> Vector:
    """The ground's normal, times the friction that the planned forces may use.

    On a slope that is at least what it takes to stand there, as less would let the body slide.
    """
    k = constants[0]
    normal = _normal(intents[0], k)
    standing = math.hypot(normal[0], normal[1]) / normal[2]
    usable = (k["friction_used"] + k["push_friction"] * intents[0]["upset"]) * bodies[0]["friction"]
    return scaled(normal, max(usable, standing * (1 + k["spare_friction"])))
