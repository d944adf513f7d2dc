"""Real servos for the simulators: when a command reaches them, their play, and what they report."""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import compiled
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory
from rwta_cpg.robot.servo import Servo

JointReport = tuple[Floats | None, Floats | None, Floats | None]


def sent_s(servo: Servo, times_s: Floats) -> Floats:
    """When each of the commands that act at `times_s` was due."""
    times_s = times_s - servo.delay_s
    return np.floor(times_s * servo.rate_hz + 1e-6) / servo.rate_hz if servo.rate_hz else times_s


class Relay:
    """For a simulator whose joints follow trajectories at once: what `servo` would have them do."""

    def __init__(self, servo: Servo) -> None:
        self._servo = servo
        self.sent: Trajectory | None = None
        """As the controller has it, with as much of the past as is still on its way."""

    def arriving(self, new: Trajectory) -> Trajectory:
        parts = [_columns(new)]
        if (old := self.sent) is not None:
            kept = (new.times_s[0] - 1 < old.times_s) & (old.times_s < new.times_s[0] - 1e-6)
            parts.insert(0, [column[kept] for column in _columns(old)])
        self.sent = Trajectory(*map(np.concatenate, zip(*parts, strict=True)))
        count = len(new.times_s) + math.ceil(2 * self._servo.lag_s / SAMPLE_S)
        times_s = new.times_s[0] + SAMPLE_S * np.arange(count, dtype=float)
        due_s = sent_s(self._servo, times_s)
        return Trajectory(times_s, *self.sent.sampled(due_s), self.sent.torques_at(due_s))


def _columns(motion: Trajectory) -> list[Floats]:
    times_s = motion.times_s
    return [times_s, motion.positions_rad, motion.velocities_rad_s, motion.torques_at(times_s)]


@compiled
def through_play(target: Floats, at: Floats, backlash_rad: float) -> Floats:
    """The target that a servo with no play would need, to pull as this one does."""
    felt = np.empty_like(target)
    for j in range(len(target)):
        error = target[j] - at[j]
        felt[j] = at[j] + math.copysign(max(abs(error) - backlash_rad / 2, 0.0), error)
    return felt


@compiled
def limit_torques(ranges: Floats, speeds: Floats, limits: Floats, full_to: float) -> None:
    """Fill `ranges` from a torque-speed curve. `limits` has a row of stall torque and speed."""
    for j in range(len(speeds)):
        share = (1 - abs(speeds[j]) / limits[j, 1]) / max(1 - full_to, 0.01)
        driving = limits[j, 0] * min(max(share, 0.0), 1.0)
        ranges[j, 0] = -driving if speeds[j] < 0 else -limits[j, 0]
        ranges[j, 1] = driving if speeds[j] > 0 else limits[j, 0]


def reported(servo: Servo, state: tuple[Floats, Floats, Floats], commanded: Floats) -> JointReport:
    """Of the true positions, speeds and torques, what `joint_states` would hold."""
    if servo.reports in ("nothing", "echo"):
        return commanded if servo.reports == "echo" else None, None, None
    positions, step_rad = state[0], servo.resolution_rad
    positions = np.round(positions / step_rad) * step_rad if step_rad else positions
    return (positions, *state[1:]) if servo.reports == "all" else (positions, None, None)
