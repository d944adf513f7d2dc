"""Check the gyro against the nod of `planning.probe`: its axes, its unit, and the loop's delay."""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.planning import probe

MOUNT_IT = "put its mounting in the URDF, and that link's name in its frame_id"
_LAGS_S = np.arange(0.0, 0.2, 0.005)
_YIELDING_S = 0.01  # by which the body follows even prompt servos, as legs and ground give
_FEWEST_READINGS = 12
_EXPLAINED = 0.6  # of the rates' variance: any less, and something else has moved the body
_LEAST_GAIN, _MOST_GAIN = 0.3, 5.0
_ASKEW_RAD = math.radians(35)
_SQUARE = 0.6  # the cosine between the two nods, as read: in any mounting it is 0


class ProbeResult(NamedTuple):
    lag_s: float | None = None
    """From a command to the reading that shows it."""
    fault: str = ""
    upright: bool = True
    """Whether its z axis and its unit are right, so that it can still give the heading."""


def fit_probe(rows: list[tuple[float, float, float]]) -> ProbeResult:
    """`rows` are times from the start of standing up, and the roll and pitch rates then.

    A robot that hangs or lies does not nod, and gives no result.
    """
    if len(rows) < _FEWEST_READINGS:
        return ProbeResult()
    table = np.array(rows)
    ages_s, rates = table[:, 0] - _LAGS_S[:, None], table[:, 1:] - table[:, 1:].mean(axis=0)
    nods = (probe.tilts_rad(ages_s + 1e-3) - probe.tilts_rad(ages_s - 1e-3)) / 2e-3
    # Roll and pitch do not overlap, so each is fitted by itself.
    power = (nods**2).sum(axis=1)[:, None, :] + 1e-9
    gains = np.einsum("na,lnb->lab", rates, nods) / power
    explained = (gains**2 * power).sum(axis=(1, 2)) / ((rates**2).sum() + 1e-12)
    gain, lag_s = gains[explained.argmax()], float(_LAGS_S[explained.argmax()])
    lag_s = max(lag_s - _YIELDING_S, 0.0)
    sizes = np.linalg.norm(gain, axis=0)
    if explained.max() < _EXPLAINED or sizes.min() < _LEAST_GAIN:
        return ProbeResult()
    if abs(gain[:, 0] @ gain[:, 1]) > _SQUARE * sizes.prod():  # as when soft legs rise unevenly
        return ProbeResult(lag_s)
    if sizes.min() > _MOST_GAIN:
        return ProbeResult(
            None, f"its rates are {sizes.mean():.0f} times too high; send rad/s", False
        )
    if np.linalg.det(gain) < 0:
        return ProbeResult(lag_s, f"its axes are mirrored, or it is upside down; {MOUNT_IT}", False)
    turn_rad = math.atan2(gain[0, 1] - gain[1, 0], gain[0, 0] + gain[1, 1])
    if abs(turn_rad) > _ASKEW_RAD:
        return ProbeResult(
            lag_s, f"it is turned by {math.degrees(turn_rad):.0f}° about z; {MOUNT_IT}"
        )
    return ProbeResult(lag_s)
