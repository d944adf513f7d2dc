"""What the contacts and the feet's measured heights say of each step, for `stepping.touchdown`."""

from rwta_cpg.arrays import Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.stepping import touchdown
from rwta_cpg.stepping.touchdown import Cues, Outcome, Phase

# These two are shares of the highest step.
CLEAR = 0.15  # a foot that is this far above its ground is in the air
_AMISS = 0.04  # a foot that is this far from its planned height calls for a plan
_TOP = 0.5  # of a swing
_STRIKE = 0.25  # of the weight: a level force that is more than swinging the leg can explain


@inner
def follow_steps(
    steps: Records, legs: Records, planned: Records, now_s: float, clear_m: float
) -> tuple[bool, bool, int]:
    """Bring `steps` up to date, by the estimator's `legs`. `planned` are the plan's present feet.

    Return whether a plan is needed at once, whether soon, and a bit for each foot that is coming
    down or overdue.
    """
    base_m, borne = frame_origin_m(steps, legs, 2), borne_by_ground(legs)
    urgent, amiss, awaited = False, False, 0
    for i in range(len(legs)):
        step, foot, contact = steps[i], legs[i].reached, legs[i].contact
        height_m, touching = legs[i].position_m[2] - base_m, contact.touching
        if foot.event_index != step.event_index and foot.swing < 1:
            touchdown.lift(step, foot.event_index)
            step.liftoff_m[2] = foot.ground_m
        awaited |= int(not (touchdown.landed(step) or touching) and foot.swing > _TOP) << i
        if foot.swing >= 1:
            touchdown.end_swing(step)
            urgent |= borne and touching == (planned[i].reach_s > 0)
            amiss |= borne and not touching
            amiss |= abs(height_m - foot.ground_m) > _AMISS / CLEAR * clear_m
        outcome = touchdown.update(step, _cues(step, foot, contact, height_m, clear_m))
        if outcome == Outcome.STOPPED and foot.position_m[2] - foot.ground_m <= clear_m:
            outcome = Outcome.LANDED
        elif outcome == Outcome.STOPPED:
            step.early_s = foot.lands_s - now_s
        if outcome != Outcome.NOTHING:
            step.outcome, urgent = outcome, urgent or outcome != Outcome.LANDED
    return urgent, amiss, awaited


@inner
def _cues(step: Record, foot: Record, contact: Record, height_m: float, clear_m: float) -> Cues:
    """A lift-off is heard late, so a touch counts only once the foot has been felt to leave."""
    rising, step.height_m = height_m > step.height_m + clear_m / 10, height_m
    touching, high = contact.touching, foot.position_m[2] - foot.ground_m > clear_m
    step.touches = step.touches + 1 if touching and step.phase == Phase.SWING else 0
    descending = step.touches > 0 and foot.swing > _TOP and not rising
    sure = step.touches > 1 or not (high and contact.unconfirmed)
    resisted = step.touches > 1 or contact.level_load > _STRIKE
    raised = height_m > step.liftoff_m[2] + clear_m
    obstacle = resisted and raised and not descending and foot.struck != foot.event_index
    return Cues(touching, descending and sure, obstacle, True, False)


@inner
def borne_by_ground(legs: Records) -> bool:
    """Whether any foot is on the ground. A robot that has been picked up does not reach for it."""
    borne = False
    for leg in legs:
        borne |= leg.contact.touching
    return borne


@inner
def frame_origin_m(steps: Records, legs: Records, axis: int) -> float:
    """The walking frame's origin as measured, by the feet that stand firm, or else by all."""
    base_m = total = 0.0
    for i in range(len(legs)):
        foot, settled = legs[i].reached, steps[i].outcome == Outcome.NOTHING
        firm = legs[i].contact.touching and touchdown.landed(steps[i]) and settled
        weight = 1e-6 if foot.swing < 1 else 1.0 if firm else 1e-3
        base_m += weight * (legs[i].position_m[axis] - foot.position_m[axis])
        total += weight
    return base_m / total
