"""Notice a leg that has lost its power. The torque path's commands follow the measured joints, so
such a leg is never far from them.
"""

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import get, get_matrix, less, out_of, size

_TELLING = 0.12  # of a joint's effort: a smaller command does not show whether it is limp
_LIMP = 0.25  # of its command
_ALONE = 0.3  # of the time counts while the leg's other joints pull: an end stop can look the same
_OVERLOADED = 0.9  # of the robot's weight, on one leg
_LIMP_S, _FOLDING_S = 0.055, 0.08


@inner
def watch_torques(felt: Records, legs: Records) -> None:
    """Count for how long each joint has reported next to none of the torque that it was told to."""
    for i in range(len(legs)):
        foot, leg = felt[i], legs[i]
        quiet = (np.abs(foot["torques_nm"]) < _TELLING * leg["effort_nm"]).all()
        for j in range(3):
            expected, given = foot["expected_nm"][j], foot["torques_nm"][j]
            telling = abs(expected) / (_TELLING * leg["effort_nm"][j])
            slow = abs(foot["mean_speeds_rad_s"][j]) < leg["speed_rad_s"][j] / 2
            if abs(given) > _TELLING * leg["effort_nm"][j] or (
                telling > 0.3 and given / expected > _LIMP
            ):
                foot["limp_s"][j] = 0.0
            elif slow and telling > 1:
                foot["limp_s"][j] += SAMPLE_S if quiet else SAMPLE_S * _ALONE


@inner
def watch_spans(body: np.void, felt: Records, legs: Records, gap_s: float) -> None:
    """Without torques, count for how long a leg has folded although it is told to push hard.

    A hard landing does that too, briefly. A leg that has just failed to lift counts sooner, but not
    by that alone, as it may be blocked.
    """
    for i in range(len(legs)):
        foot, hip = felt[i], out_of(get_matrix(body["frame"]), get(legs[i]["hip_m"]))
        span_m = size(less(get(foot["arm_m"]), hip))
        folding, foot["span_m"], limp_s = span_m < foot["span_m"], span_m, foot["limp_s"][0]
        load = foot["force_n"][2] / (body["mass_kg"] * GRAVITY_M_S2)
        if load > _OVERLOADED and folding:
            limp_s += gap_s * _LIMP_S / _FOLDING_S
        elif load < -_OVERLOADED:
            limp_s = max(limp_s, min(limp_s + gap_s / 2, 0.8 * _LIMP_S))
        else:
            limp_s = max(limp_s - gap_s / 5, 0.0)
        foot["limp_s"][:] = limp_s


@entry
def limp_leg(felt: Records) -> int:
    """Or -1. If several are, the fault is the controller's or the sensor's."""
    found, doubted = -1, 0
    for i in range(len(felt)):
        doubted += felt[i]["limp_s"].max() > 0.8 * _LIMP_S
        found = i if felt[i]["limp_s"].max() > _LIMP_S else found
    return found if doubted == 1 else -1
