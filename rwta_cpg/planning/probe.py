"""A nod of the body while it stands up, by which the IMU's axes and the loop's delay are measured.

The body rolls once each way, and then pitches. Each is a sine under a sine squared, so it begins
and ends at rest, and matches itself at no other delay.
"""

import numpy as np

from rwta_cpg.arrays import Floats

START_S, END_S = 0.35, 1.35
_SIZE_RAD = 0.035  # its peak is two thirds of this


def tilts_rad(ages_s: Floats) -> Floats:
    """Roll and pitch, along a new last axis, at these times from the start of standing up."""
    turns = 2 * (ages_s[..., None] - START_S) / (END_S - START_S) - np.array([0.0, 1.0])
    turns = np.clip(turns, 0, 1)
    return _SIZE_RAD * np.sin(2 * np.pi * turns) * np.sin(np.pi * turns) ** 2


def nodded(feet_in_body: Floats, ages_s: Floats) -> Floats:
    """These places, by sample and leg, under a body that nods."""
    (roll, pitch), (x, y, z) = tilts_rad(ages_s).T[..., None], np.moveaxis(feet_in_body, -1, 0)
    return np.stack([x - pitch * z, y + roll * z, z + pitch * x - roll * y], axis=-1)
