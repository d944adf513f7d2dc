"""Measure the friction before it is needed, by pressing the stance feet apart until one slips.

Forces that all point away from the middle of the feet, each in proportion to its distance, have no
sum and no moment. So the body does not feel them, and a foot that slips only widens the stance.
"""

import math

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.planning.force_plan import KEPT
from rwta_cpg.planning.trajectory import sample_at
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import ZERO, Vector, dot, get, norm, put
from rwta_cpg.stepping.touchdown import Phase
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque.contact_plan import most_across_n
from rwta_cpg.tracking.torque.state import Tables


@inner
def press_apart(tables: Tables) -> None:
    """Write each foot's `probe`, to go with the forces that have just been planned."""
    middle, count, body = ZERO, 0, tables.path[0]
    for i in range(len(tables.steps)):
        put(tables.grips[i].probe, ZERO)
        if _planted(tables.steps[i], body.time_s, tables.constants[0].settling_s):
            middle, count = middle + get(tables.steps[i].position_m), count + 1
    if count < 2 or not _due(tables):
        return
    middle, most_per_m = middle / count, math.inf
    for i in range(len(tables.steps)):
        if _planted(tables.steps[i], body.time_s, tables.constants[0].settling_s):
            inwards = middle - get(tables.steps[i].position_m)
            put(tables.grips[i].probe, inwards)
            most_per_m = min(most_per_m, _room(tables, i, inwards / norm(inwards)) / norm(inwards))
    for grip in tables.grips:
        put(grip.probe, get(grip.probe) * most_per_m)


@inner
def _planted(step: Record, now_s: float, settling_s: float) -> bool:
    return step.phase == Phase.STANCE and now_s > step.lands_s + settling_s / 2


@inner
def _due(tables: Tables) -> bool:
    """While all is calm, until it has grip enough, and not for a while after a slip."""
    reference, body, constants = tables.references[0], tables.path[0], tables.constants[0]
    calm = reference.push == 0 and reference.wary == 0
    calm &= norm(get(body.velocity_m_s)) < constants.probe_top_m_s
    unknown = body.time_s > reference.slid_s + constants.probe_pause_s
    wanted = reference.stepping_s > 0 and body.friction < constants.enough_friction
    return calm and unknown and wanted


@inner
def _room(tables: Tables, leg: int, inwards: Vector) -> float:
    """The force, in weights, that takes this foot a little past the friction known for it."""
    body, constants, normal = tables.path[0], tables.constants[0], terrain.normal(tables.grounds[0])
    force = get(tables.plan.forces[sample_at(body.time_s) % KEPT, leg])
    load = dot(force, normal)
    shear, limb = force - normal * load, tables.limbs[leg]
    strongest_n = most_across_n(tables, leg, norm(get(limb.hip_m) - get(limb.home_m)))
    most = (tables.grips[leg].friction + constants.probe_friction) * load
    most = min(most, strongest_n / (body.mass_kg * GRAVITY_M_S2))
    along, spare = dot(shear, inwards), most**2 - dot(shear, shear)
    return math.sqrt(spare + along**2) - along if spare > 0 and most > 0 else 0.0
