"""Each foot's reference: an event lifts it, and it is steered along its swing to its foothold."""

import math

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import UP, ZERO, Vector, clip, dot, get, horizontal, limit_norm, put
from rwta_cpg.stepping import swing, touchdown
from rwta_cpg.stepping.foothold import UNCHOSEN
from rwta_cpg.stepping.touchdown import Phase
from rwta_cpg.tracking.torque.body_reference import lifting
from rwta_cpg.tracking.torque.contact_plan import foothold_m, swing_and_stance_s
from rwta_cpg.tracking.torque.state import Tables


@inner
def take_lifts(
    tables: Tables, steps: Records, lifts: Records, sample: int, event_index: int
) -> int:
    """Act on the events after `event_index`, up to this sample of the path. Return the last.

    At the path's first sample, every swing's end is chosen afresh.
    """
    now_s = tables.path[sample].time_s
    allowed = lifting(tables.references[0], tables.constants[0])
    for n in range(len(lifts)):
        lift = lifts[n]
        if lift.time_s > now_s + 1e-9:
            break
        in_time = now_s - lift.time_s < lift.swing_s / 2
        new = allowed and in_time and lift.event_index > event_index
        event_index = max(event_index, lift.event_index)
        for i in range(len(steps) if new or sample == 0 else 0):
            step, lifted = steps[i], new and lift.legs >> i & 1 == 1
            if lifted:
                if not touchdown.swinging(step):
                    put(step.liftoff_m, get(step.position_m))
                touchdown.lift(step, lift.event_index)
                step.lifted_s, step.lands_s, step.delay_s = lift.time_s, 0.0, 0.0
                put(step.foothold_m, UNCHOSEN)
            its_own = touchdown.swinging(step) and step.event_index == lift.event_index
            if lifted or (its_own and sample == 0):
                _aim(tables, step, i, swing_and_stance_s(tables, lifts, n, i), now_s)
    return event_index


@inner
def _aim(
    tables: Tables, step: Record, leg: int, durations_s: tuple[float, float], now_s: float
) -> None:
    """Choose the landing's time and place, and the apex."""
    reference = tables.references[0]
    constants = tables.constants[0]
    swing_s, stance_s = durations_s
    soonest_s, chosen = min(step.lands_s, now_s + constants.committed_s), get(step.foothold_m)
    step.lands_s = max(step.lifted_s + swing_s + step.delay_s, soonest_s)
    free = step.phase != Phase.BLOCKED and step.lands_s - now_s > constants.committed_s
    if free or math.isnan(chosen[0]):
        put(step.foothold_m, foothold_m(tables, leg, step.lands_s, stance_s, chosen))
    # A leg that is thrown high in a short swing would throw the body about.
    rise_m = reference.step_height_m + constants.wary_step_m * reference.wary
    rise_m = min(rise_m, constants.lift_m_s2 * swing_s**2)
    for link in tables.links[3 * leg : 3 * leg + 3]:
        way_m = link.top_speed_rad_s * tables.limbs[leg].reach_m * swing_s
        rise_m = min(rise_m, constants.lift_share * way_m)
    over_foothold_m = step.foothold_m[2] + min(rise_m, constants.clearance_m)
    apex_m = max(step.liftoff_m[2] + rise_m, over_foothold_m)
    step.apex_m = max(apex_m, step.apex_m) if step.delay_s else apex_m


@inner
def steer(tables: Tables, steps: Records, sample: int) -> None:
    """Choose each foot's acceleration for this sample of the path."""
    constants, body, wary = tables.constants[0], tables.path[sample], tables.references[0].wary
    for i in range(len(steps)):
        step, limb = steps[i], tables.limbs[i]
        if body.time_s >= step.lands_s - 1e-9:
            touchdown.end_swing(step)
        if touchdown.swinging(step):
            hip_m = body.position_m[2] + dot(get(body.rotation[2]), get(limb.hip_m))
            apex_m = min(step.apex_m, hip_m - constants.below_hip * limb.reach_m)
            step.progress = touchdown.progress_at(step, body.time_s)
            wanted = _along_swing(step, apex_m, body.time_s, wary, constants)
            across = horizontal(wanted)
            upward = clip(wanted[2], -constants.swing_m_s2, constants.swing_m_s2)
            put(step.acceleration_m_s2, limit_norm(across, constants.swing_m_s2) + UP * upward)
        else:
            sinking_m_s = constants.landing_m_s * (step.phase == Phase.LANDING)
            sinking_m_s += constants.search_m_s * touchdown.reaching(step)
            carried = constants.search_carry * (step.phase == Phase.SEARCHING)
            put(step.velocity_m_s, horizontal(get(body.velocity_m_s)) * carried - UP * sinking_m_s)
            put(step.acceleration_m_s2, ZERO)


@inner
def _along_swing(
    step: Record, apex_m: float, now_s: float, wary: float, constants: Constants
) -> Vector:
    """The acceleration that gives the foot the velocity of `swing`'s path, by the next sample."""
    position, foothold, span_s = get(step.position_m), get(step.foothold_m), 2 * SAMPLE_S
    progress = swing.advanced(step.progress, span_s, step.lands_s - now_s - span_s, span_s)
    vertical, top = constants.wary_vertical * wary, constants.descent_from
    share = swing.travel_share(step.progress, progress, (vertical, 1 - vertical))
    travel = horizontal(foothold - position) * (
        share * (now_s >= step.struck_s + constants.recoil_s)
    )
    from_m, rise_m = step.liftoff_m[2], foothold.z - step.liftoff_m[2]
    height_m = from_m + rise_m * swing.climb_share(0.0, progress, rise_m > 0)
    skewed = progress / top / 2 if progress < top else 1 - (1 - progress) / (1 - top) / 2
    height_m += (apex_m - max(from_m, foothold.z)) * swing.arch(skewed, constants.arch)
    velocity = (travel + UP * (height_m - position.z)) / span_s
    return (velocity - get(step.velocity_m_s)) / SAMPLE_S


@inner
def move(steps: Records) -> None:
    """For a sample."""
    for step in steps:
        velocity = get(step.velocity_m_s)
        change = get(step.acceleration_m_s2) * SAMPLE_S
        put(step.position_m, get(step.position_m) + (velocity + change / 2) * SAMPLE_S)
        put(step.velocity_m_s, velocity + change)
