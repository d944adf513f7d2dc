"""What torque the servos gave between two readings.

A pull is what a servo is told to give at an angle and a speed of 0. It changes so fast in a swing
that a few milliseconds of lateness would pass for a blow, or for the ground.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.vectors import Vector, clip, get, less, plus, put, scaled
from rwta_cpg.torque.state import KEPT, sample_of

FIRST, MEAN, RATE = range(3)
"""The rows of `pulls_between`."""
JITTER_S = 0.01
"""By how much one command may come later than the rest. Measured torques show most of that."""
_FULL_TORQUE_TO = 0.85  # of a joint's speed
_INSTANT_S = 1e-6


@entry
def note_pulls(planned: Records, first: int, count: int, sent: tuple, constants: Records) -> None:
    """Keep those of `count` rows of angles, speeds and torques, from the sample `first` on."""
    k, (angles, speeds, torques) = constants[0], sent
    for n in range(count):
        row, before = planned[(first + n) % KEPT], planned[(first + n - 1) % KEPT]
        for j in range(angles.shape[1]):
            pull_nm = k["stiffness_nm_rad"] * angles[n, j] + k["damping_nm_s_rad"] * speeds[n, j]
            row["pulls_nm"][0, j // 3, j % 3] = torques[n, j] + pull_nm
            if n:
                before["pulls_nm"][1, j // 3, j % 3] = torques[n, j] + pull_nm


@inner
def pulls_between(planned: Records, from_s: float, to_s: float) -> Floats:
    """The first pull, the mean, and its mean rate of change, with a row a leg in each.

    Each plan starts with a jump, so the first is that of a straight line with the same mean.
    """
    pulls = np.zeros((3, planned[0]["forces"].shape[0], 3))
    for i in range(pulls.shape[1]):
        for sample in range(sample_of(from_s), sample_of(to_s) + 1):
            start_s, end_s = max(sample * SAMPLE_S, from_s), min((sample + 1) * SAMPLE_S, to_s)
            middle, share = _pull_nm(planned, i, (start_s + end_s) / 2), end_s - start_s
            put(pulls[MEAN, i], plus(get(pulls[MEAN, i]), middle, share / (to_s - from_s)))
        before = _pull_nm(planned, i, from_s - _INSTANT_S)
        last = _pull_nm(planned, i, to_s - _INSTANT_S)
        put(pulls[FIRST, i], less(scaled(get(pulls[MEAN, i]), 2.0), last))
        put(pulls[RATE, i], scaled(less(last, before), 1 / (to_s - from_s)))
    return pulls


@inner
def _pull_nm(planned: Records, leg: int, time_s: float) -> Vector:
    sample = sample_of(time_s)
    ends, part = planned[sample % KEPT]["pulls_nm"], time_s / SAMPLE_S - sample
    return plus(scaled(get(ends[0, leg]), 1 - part), get(ends[1, leg]), part)


@inner
def mean_torques(
    out: Floats,
    foot: np.void,
    leg: np.void,
    joints: Floats,
    pulls: Floats,
    lag_s: float,
    k: np.void,
) -> None:
    """Write the torques that were given, and those that were asked for: NaN where out of reach.

    The last reading was of the command before it, so its torques are moved towards the next one's.
    Measured torques are `lag_s` behind their mean, as when the servos hold each command.
    Torques that are not measured are taken to be as commanded.
    """
    for j in range(3):
        angle, speed, last_nm = (
            foot["angles_rad"][j],
            foot["speeds_rad_s"][j],
            foot["torques_nm"][j],
        )
        effort_nm, fastest = leg["effort_nm"][j], leg["speed_rad_s"][j]
        means = (angle + joints[0, j]) / 2, (speed + joints[1, j]) / 2
        asked_nm = _servo_nm(pulls[MEAN, j], means[0], means[1], effort_nm, k)
        spare = (1 - math.copysign(1, asked_nm) * means[1] / fastest) / (1 - _FULL_TORQUE_TO)
        given_nm = math.copysign(min(abs(asked_nm), effort_nm * max(spare, 0.0)), asked_nm)
        slow = max(abs(speed), abs(joints[1, j])) < _FULL_TORQUE_TO * fastest
        planned = pulls[FIRST, j] != 0
        foot["expected_nm"][j] = given_nm * planned
        out[1, j] = asked_nm if planned and slow and abs(asked_nm) < effort_nm else math.nan
        if math.isnan(joints[2, j]):
            out[0, j] = joints[2, j] = given_nm if planned else last_nm
            continue
        if planned and abs(speed) < _FULL_TORQUE_TO * fastest:
            first_nm = _servo_nm(pulls[FIRST, j], angle, speed, effort_nm, k)
            last_nm += k["promptness"] * (first_nm - last_nm)
        out[0, j] = (last_nm + joints[2, j]) / 2 + lag_s * pulls[RATE, j]


@inner
def _servo_nm(pull_nm: float, angle: float, speed: float, effort_nm: float, k: np.void) -> float:
    torque_nm = pull_nm - k["stiffness_nm_rad"] * angle - k["damping_nm_s_rad"] * speed
    return clip(torque_nm, -effort_nm, effort_nm)
