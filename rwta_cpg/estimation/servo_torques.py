"""The torque that a servo gave between two readings.

A servo gives τ = u - k q - d q̇, where its *command* u = τ* + k q* + d q̇*. In a swing u changes so
fast that a few milliseconds of lateness would pass for an impact, or for the ground.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record
from rwta_cpg.estimation.foot_forces import ANGLE, SPEED, TORQUE, note_reading
from rwta_cpg.jit import inner
from rwta_cpg.planning.force_plan import KEPT
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import Vector, clip, get

JITTER_S = 0.01
"""By how much one command may come later than the rest. Measured torques show most of that."""
_FULL_TORQUE_TO = 0.85  # of a joint's speed
_INSTANT_S = 1e-6
_REMEMBERED = 13  # samples of each trajectory


def new_commands(joints: int) -> Floats:
    """A circular buffer of u: at each sample, and at the next as the same trajectory had it."""
    return np.zeros((KEPT, 2, joints))


@inner
def add_commands(
    commands: Floats, first: int, sent: tuple, stiffness: float, damping: float
) -> None:
    """`sent` are a trajectory's angles, speeds and torques, from the sample `first` on."""
    angles, speeds, torques = sent
    for n in range(min(_REMEMBERED, len(angles))):
        now, before = commands[(first + n) % KEPT, 0], commands[(first + n - 1) % KEPT, 1]
        for j in range(len(now)):
            now[j] = torques[n, j] + stiffness * angles[n, j] + damping * speeds[n, j]
        for j in range(len(now) if n else 0):
            before[j] = now[j]


@inner
def command_between(commands: Floats, j: int, from_s: float, to_s: float) -> Vector:
    """Joint j's first command, its mean, and its mean rate of change.

    Each trajectory starts with a jump, so the first is that of a straight line with the same mean.
    """
    mean = 0.0
    for sample in range(sample_at(from_s), sample_at(to_s) + 1):
        start_s, end_s = max(sample * SAMPLE_S, from_s), min((sample + 1) * SAMPLE_S, to_s)
        mean += (
            _command_at(commands, j, (start_s + end_s) / 2) * (end_s - start_s) / (to_s - from_s)
        )
    before = _command_at(commands, j, from_s - _INSTANT_S)
    last = _command_at(commands, j, to_s - _INSTANT_S)
    return Vector(2 * mean - last, mean, (last - before) / (to_s - from_s))


@inner
def _command_at(commands: Floats, j: int, time_s: float) -> float:
    sample = sample_at(time_s)
    part = time_s / SAMPLE_S - sample
    return (1 - part) * commands[sample % KEPT, 0, j] + part * commands[sample % KEPT, 1, j]


@inner
def take_reading(
    joint: Record, command: Vector, gap_s: float, lag_s: float, constants: Constants
) -> None:
    """Pass the joint's new reading to `foot_forces`, with its mean torque since the last.

    The last reading was of the command before it, so its torque is moved towards the next one's.
    Measured torques are `lag_s` behind their mean, as when the servos hold each command.
    Torques that are not measured are taken to be as commanded.
    """
    (first, mean, rate), last, new = command, get(joint.last), get(joint.reading)
    effort_nm, fastest = joint.link.effort_nm, joint.link.top_speed_rad_s
    angle = (last[ANGLE] + new[ANGLE]) / 2
    speed = (last[SPEED] + new[SPEED]) / 2
    commanded = first != 0
    asked_nm = clip(mean - _spring_nm(angle, speed, constants), -effort_nm, effort_nm)
    spare = (1 - math.copysign(1, asked_nm) * speed / fastest) / (1 - _FULL_TORQUE_TO)
    expected_nm = math.copysign(min(abs(asked_nm), effort_nm * max(spare, 0.0)), asked_nm)
    if math.isnan(new[TORQUE]):
        given_nm = expected_nm if commanded else last[TORQUE]
        new = Vector(new[ANGLE], new[SPEED], given_nm)
    else:
        start_nm = last[TORQUE]
        if commanded and abs(last[SPEED]) < _FULL_TORQUE_TO * fastest:
            first_nm = first - _spring_nm(last[ANGLE], last[SPEED], constants)
            start_nm += constants.promptness * (clip(first_nm, -effort_nm, effort_nm) - start_nm)
        given_nm = (start_nm + new[TORQUE]) / 2 + lag_s * rate
    slow = max(abs(last[SPEED]), abs(new[SPEED])) < _FULL_TORQUE_TO * fastest
    unsaturated = commanded and slow and abs(asked_nm) < effort_nm
    joint.shortfall_nm = asked_nm - given_nm if unsaturated else math.nan
    joint.expected_nm, joint.command_rate_nm_s = expected_nm * commanded, rate
    note_reading(joint, new, given_nm, gap_s)


@inner
def _spring_nm(angle: float, speed: float, constants: Constants) -> float:
    return constants.stiffness_nm_rad * angle + constants.damping_nm_s_rad * speed
