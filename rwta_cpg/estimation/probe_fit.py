"""Set one part of an IMU against the nod of `planning.probe`: its axes, its unit and its delay.

Least squares give the matrix that takes the body's motion to the readings, at the delay that
leaves the least. A sound part's is the identity. Another convention's is a multiple of a rotation
or of a reflection. Anything else shows nothing: the robot hangs, lies, or was disturbed.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.planning.probe import Nod
from rwta_cpg.robot.model import GRAVITY_M_S2

MOUNT_IT = "put its mounting in the URDF, and that link's name in its frame_id"
_STEP_S = 0.005
_LAGS_S = np.arange(-0.03, 0.2, _STEP_S)
_SMOOTHING_S = 0.025
_FEWEST_READINGS = 14
_SURE = 3.0  # standard errors, by which the weakest axis must answer
_EVEN = 0.35  # and the least share of the strongest one's gain that it must have
_STILL = 0.25  # the gain below which the body has not moved
_ASKEW_RAD = math.radians(35)


class Motion(NamedTuple):
    """Of the body over its feet, at even times."""

    times_s: Floats
    angles_rad: Floats
    places_m: Floats

    @classmethod
    def planned(cls, nod: Nod) -> "Motion":
        angles_rad = nod.angles_rad(times_s := np.arange(0.0, nod.over_s, _STEP_S))
        return cls(times_s, angles_rad, np.cross(angles_rad, (0.0, 0.0, nod.pivot_m)))

    @classmethod
    def measured(cls, heard_s: Floats, feet_m: Floats) -> "Motion":
        """From the feet in the body's frame, by reading and leg, if they keep their places."""
        middles_m = feet_m.mean(axis=1)
        arms_m = feet_m - middles_m[:, None]
        usual_m = arms_m.mean(axis=0)
        spread_m2 = (usual_m**2).sum() * np.eye(3) - usual_m.T @ usual_m
        angles_rad = np.cross(arms_m, usual_m).sum(axis=1) @ np.linalg.pinv(spread_m2)
        places_m = -middles_m - np.cross(angles_rad, middles_m)
        times_s = np.arange(heard_s[0], heard_s[-1], _STEP_S)
        rows = _smoothed(_at(times_s, heard_s, np.hstack([angles_rad, places_m])))
        return cls(times_s, rows[:, :3], rows[:, 3:])

    def as_turned(self, heard_s: Floats, rates_rad_s: Floats, lag_s: float) -> "Motion":
        """With the turns, and on the clock, of a sound gyro that is so late."""
        angles_rad = np.cumsum(_at(self.times_s, heard_s, rates_rad_s), axis=0) * _STEP_S
        places_m = _at(self.times_s - lag_s, self.times_s, self.places_m)
        return Motion(self.times_s, angles_rad, places_m)

    @property
    def rates_rad_s(self) -> Floats:
        return _derivative(self.angles_rad)

    @property
    def forces_m_s2(self) -> Floats:
        """What an accelerometer feels along x and y, smoothed, as places are noisy."""
        leaning = np.cross((0.0, 0.0, GRAVITY_M_S2), self.angles_rad)
        return _smoothed(_smoothed(leaning + _derivative(_derivative(self.places_m))))[:, :2]


class Response(NamedTuple):
    gain: Floats
    """A row for each axis of the readings, and a column for each of the motion."""
    errors: Floats
    """The standard error of each column."""
    lag_s: float

    @property
    def scale(self) -> float:
        return float(np.linalg.norm(self.gain)) / math.sqrt(len(self.gain))

    @property
    def still(self) -> bool:
        return self.scale < _STILL

    @property
    def clear(self) -> bool:
        """Whether it is plainly a multiple of a rotation or of a reflection."""
        most, *_, least = np.linalg.svd(self.gain, compute_uv=False)
        return least > max(_EVEN * most, _SURE * self.errors.max())

    def with_yaw_implied(self) -> "Response":
        """For legs that cannot yaw the body: the third axis is square to the other two."""
        (roll, pitch, _), errors = self.gain.T, self.errors[:2]
        yaw = np.cross(roll, pitch) / (np.linalg.norm(roll) + 1e-12)
        return Response(np.column_stack([roll, pitch, yaw]), errors, self.lag_s)

    def axes_fault(self) -> str:
        """How its axes differ from the body's, if they do."""
        left, _, right = np.linalg.svd(self.gain)
        nearest = np.eye(3)
        nearest[: len(left), : len(left)] = left @ right
        mirrored = np.linalg.det(nearest) < 0
        if not mirrored and np.trace(nearest) > 1 + 2 * math.cos(_ASKEW_RAD):
            return ""
        if not mirrored and nearest[2, 2] > math.cos(_ASKEW_RAD):
            turn_rad = math.atan2(nearest[0, 1] - nearest[1, 0], nearest[0, 0] + nearest[1, 1])
            return f"is turned by {math.degrees(turn_rad):.0f}° about z"
        axes = [(column, int(np.abs(column).argmax())) for column in nearest.T]
        names = ", ".join("-" * int(column[k] < 0) + "xyz"[k] for column, k in axes)
        return f"is {'mirrored' if mirrored else 'turned'}, and reads x, y, z as {names}"


def respond(
    heard_s: Floats, readings: Floats, times_s: Floats, motion: Floats, lags_s: Floats = _LAGS_S
) -> Response | None:
    """None if there are too few readings. A slow trend, as of a bias or the rise, is left out."""
    count, axes = readings.shape
    if count < _FEWEST_READINGS:
        return None
    trends = np.linalg.qr(np.vander(heard_s - heard_s.mean(), 4))[0]
    causes = _at(heard_s - lags_s[:, None], times_s, motion)
    causes, effects = (rows - trends @ (trends.T @ rows) for rows in (causes, readings))
    inverses = np.linalg.inv(causes.transpose(0, 2, 1) @ causes + 1e-12 * np.eye(axes))
    gains = inverses @ (causes.transpose(0, 2, 1) @ effects)
    misses = effects - causes @ gains
    best = int((misses**2).sum(axis=(1, 2)).argmin())
    variance = (misses[best] ** 2).sum() / axes / (count - axes - trends.shape[1])
    errors = np.sqrt(variance * np.diag(inverses[best]))
    return Response(gains[best].T, errors, float(lags_s[best]))


def _at(wanted_s: Floats, times_s: Floats, rows: Floats) -> Floats:
    return np.stack([np.interp(wanted_s, times_s, column) for column in rows.T], axis=-1)


def _derivative(rows: Floats) -> Floats:
    return np.gradient(rows, _STEP_S, axis=0)


def _smoothed(rows: Floats) -> Floats:
    """By a Gaussian. Beyond each end they go on as they were going."""
    reach = round(3 * _SMOOTHING_S / _STEP_S)
    weights = np.exp(-(np.linspace(-3, 3, 2 * reach + 1) ** 2) / 2)
    padded = np.pad(rows, ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    return (
        np.lib.stride_tricks.sliding_window_view(padded, len(weights), 0) @ weights / sum(weights)
    )
