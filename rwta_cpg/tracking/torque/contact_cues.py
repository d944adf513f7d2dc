"""What the feet's forces say of each step, and the reflexes that follow from that.

A foot that strikes something is drawn back and over it, one that finds no ground reaches down, and
one that is snagged or slips takes its reference along.
"""

import math

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import Vector, clip, dot, get, horizontal, lerp, norm, put
from rwta_cpg.stepping import touchdown
from rwta_cpg.stepping.touchdown import Cues, Outcome, Phase
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque.refusal import judge_rise
from rwta_cpg.tracking.torque.state import Tables


@inner
def feel(tables: Tables, leg: int, foot: Record, then_s: float, now_s: float) -> None:
    """Act on a new `FOOT_STATE`, which is of the time `then_s`."""
    reference, constants, step = tables.references[0], tables.constants[0], tables.steps[leg]
    position, calm = get(foot.position_m), reference.push < 0.5
    surprise_m = _surprise_m(reference, constants)
    outcome = Outcome.NOTHING
    if foot.force_error_n < math.inf:
        outcome = touchdown.update(step, _cues(step, foot, then_s, reference, constants))
    if outcome == Outcome.STRUCK:
        reference.surprised_s, reference.stumble = now_s, 1.0
        _retract(step, position, touchdown.progress_at(step, then_s), now_s, constants)
    elif outcome != Outcome.NOTHING:
        if outcome == Outcome.STOPPED:
            step.early_s, step.lands_s = max(step.lands_s - now_s, 0.0), then_s
        moved = position - get(step.liftoff_m)
        if calm and abs(moved[2] - dot(moved, get(tables.grounds[0].slope))) > surprise_m:
            reference.surprised_s = now_s
        if calm:
            judge_rise(tables, leg, moved[2], now_s)
        step.settled_s = then_s + constants.settling_s

    if not touchdown.landed(step) and then_s > step.lifted_s:
        _keep_near(step, foot, now_s - then_s, constants)
    if touchdown.reaching(step):
        if calm and position[2] < step.foothold_m[2] - surprise_m:
            reference.surprised_s, reference.stumble = now_s, 1.0
            judge_rise(tables, leg, position[2] - step.liftoff_m[2], now_s)
        deepest_m = position[2] - constants.press_m - constants.search_m_s * (now_s - then_s)
        step.position_m[2] = clip(step.position_m[2], deepest_m, position[2])
    elif step.phase == Phase.STANCE:
        put(step.position_m, position)
        put(step.liftoff_m, position)
        if then_s > step.settled_s:
            step.settled_s = math.inf
            if terrain.touch(tables.grounds[0], position, reference.heading_rad):
                reference.surprised_s = now_s


@inner
def presume_landed(step: Record) -> None:
    """With a sensor lost, a foot is taken to be down once its swing is over."""
    if not touchdown.swinging(step) and step.phase != Phase.STANCE:
        step.phase, step.position_m[2] = Phase.STANCE, step.foothold_m[2]


@inner
def _surprise_m(reference: Record, constants: Constants) -> float:
    """The faster it goes, the less well it knows the ground's height."""
    return constants.surprise_m + constants.surprise_s * norm(horizontal(get(reference.twist)))


@inner
def _cues(
    step: Record, foot: Record, then_s: float, reference: Record, constants: Constants
) -> Cues:
    """No force counts as a strike or an early touchdown unless it is more than its own error."""
    force = get(foot.force_n)
    velocity = get(foot.velocity_m_s)
    error_n, push = foot.force_error_n, reference.push
    still, progress = abs(velocity[2]) < constants.still_m_s, touchdown.progress_at(step, then_s)
    lasting = then_s > foot.loaded_s + constants.settling_s / 2
    touching = force[2] > constants.contact_n and (still or lasting)
    descending = progress > constants.descent_from
    way = horizontal(get(step.foothold_m) - get(step.liftoff_m))
    against_n = -dot(force, way) / max(norm(way), 1e-9)
    heeded = progress > constants.strike_from and then_s > step.struck_s + constants.recoil_s
    ground_m = step.foothold_m[2] + _surprise_m(reference, constants) - constants.press_m
    high = not descending or foot.position_m[2] > ground_m
    return Cues(
        touching,
        descending and touching and still and force[2] > error_n + constants.early_n,
        heeded and high and push < 0.9 and against_n > max(constants.strike_n, force[2], error_n),
        then_s > step.lands_s + constants.patience_s,
        force[2] < constants.unloaded_n and norm(velocity) > constants.still_m_s,
    )


@inner
def _retract(
    step: Record, position: Vector, progress: float, now_s: float, constants: Constants
) -> None:
    """Draw the foot back and over what it has met; or, with no time for that, put it down."""
    way = horizontal(get(step.foothold_m) - get(step.liftoff_m))
    x, y, _ = position - way * (constants.press_m / norm(way))
    step.struck_s, step.position_m[0], step.position_m[1] = now_s, x, y
    step.velocity_m_s[0] = step.velocity_m_s[1] = 0.0
    if progress > constants.descent_from or step.delay_s > 0:
        step.phase, step.foothold_m[0], step.foothold_m[1] = Phase.BLOCKED, x, y
    else:
        step.apex_m = max(step.apex_m, position[2] + constants.obstacle_m)
        step.delay_s = constants.stumble_s


@inner
def _keep_near(step: Record, foot: Record, ahead_s: float, constants: Constants) -> None:
    """A foot that is snagged, or that a slow joint has left behind, goes on from where it is."""
    velocity, wanted = get(foot.velocity_m_s), get(step.velocity_m_s)
    position = get(foot.position_m) + (velocity + wanted) * (ahead_s / 2)
    lead = get(step.position_m) - position
    snag_n = -dot(get(foot.force_n), lead) / max(norm(lead), 1e-9) - foot.force_error_n
    kept = 1 / max(norm(lead) / constants.largest_lead_m, snag_n / constants.strike_n, 1.0)
    if kept < 1:
        put(step.position_m, position + lead * kept)
        put(step.velocity_m_s, lerp(velocity, wanted, kept))
