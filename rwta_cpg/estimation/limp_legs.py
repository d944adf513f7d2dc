"""Notice a leg that has lost its power.

The torque tracker's commands follow the measured joints, so such a leg is never far from them.
"""

from rwta_cpg.arrays import Record, Records
from rwta_cpg.estimation.foot_forces import TORQUE
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.vectors import clip

_TELLING = 0.12  # of a joint's effort: a smaller command does not show whether it is limp
_LIMP = 0.25  # of its command
_ALONE = 0.3  # of the time counts while the leg's other joints pull: an end stop can look the same
_OVERLOADED, _PULLING = 0.9, 0.35  # of the robot's weight, on one leg
_LIMP_S, _FOLDING_S = 0.055, 0.08


@inner
def watch_torques(joints: Records) -> None:
    """Count for how long each of a leg's joints has given next to none of its commanded torque."""
    quiet = True
    for joint in joints:
        quiet &= abs(joint.last[TORQUE]) < _TELLING * joint.link.effort_nm
    for joint in joints:
        expected, given, link = joint.expected_nm, joint.last[TORQUE], joint.link
        least_nm = _TELLING * link.effort_nm
        slow = abs(link.speed_rad_s) < link.top_speed_rad_s / 2
        if abs(given) > least_nm or (abs(expected) > 0.3 * least_nm and given / expected > _LIMP):
            joint.limp_s = 0.0
        elif slow and abs(expected) > least_nm:
            joint.limp_s += SAMPLE_S if quiet else SAMPLE_S * _ALONE


@inner
def watch_span(foot: Record, joint: Record, span_m: float, load: float, gap_s: float) -> None:
    """Without torques, count for how long a leg has folded although it is told to push hard.

    A hard landing does that too, briefly. A leg that fails to lift, just before or after, counts
    sooner, but not by that alone, as it may be blocked.
    """
    folding, foot.span_m = span_m < foot.span_m and load > _OVERLOADED, span_m
    fold_s = foot.folding_s + (gap_s * _LIMP_S / _FOLDING_S if folding else -gap_s / 5)
    stuck_s = foot.stuck_s + (gap_s / 2 if load < -_PULLING else -gap_s / 5)
    foot.folding_s, foot.stuck_s = max(fold_s, 0.0), clip(stuck_s, 0.0, 0.8 * _LIMP_S)
    joint.limp_s = foot.folding_s + foot.stuck_s


@inner
def limp_leg(legs: Records, joints: Records) -> int:
    """Or -1. If several are, the fault is the controller's or the sensor's."""
    found, doubted = -1, 0
    for i in range(len(legs)):
        limp_s = 0.0
        for joint in joints[legs[i].first : legs[i].stop]:
            limp_s = max(limp_s, joint.limp_s)
        doubted, found = doubted + (limp_s > 0.8 * _LIMP_S), i if limp_s > _LIMP_S else found
    return found if doubted == 1 else -1
