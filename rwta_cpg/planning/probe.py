"""A nod of the body, by which the IMU's axes and units and the loop's delay are measured.

The body rolls once each way, and then pitches. Meanwhile it yaws once each way. Each is a sine
under a sine squared, so it begins and ends at rest, and matches itself at no other delay.
"""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats

START_S, _LATEST_S = 0.35, 0.15  # before the body moves, and for late servos to end
_SHAPE = np.array([1.0, 1.0, 1.4])
_STARTS, _LENGTHS = np.array([0.0, 0.5, 0.0]), np.array([0.5, 0.5, 1.0])  # as shares of the nod


class Nod(NamedTuple):
    duration_s: float
    size_rad: float
    """The peaks of roll and pitch are two thirds of this."""
    pivot_m: float
    """It turns about a point this far below the body, so that an accelerometer feels more of it."""

    @property
    def over_s(self) -> float:
        return START_S + self.duration_s + _LATEST_S

    def angles_rad(self, ages_s: Floats) -> Floats:
        """Roll, pitch and yaw, along a new last axis, at these times from its start."""
        turns = np.clip(
            ((ages_s[..., None] - START_S) / self.duration_s - _STARTS) / _LENGTHS, 0, 1
        )
        return self.size_rad * _SHAPE * np.sin(2 * np.pi * turns) * np.sin(np.pi * turns) ** 2

    def nodded(self, feet_in_body: Floats, ages_s: Floats) -> Floats:
        """These places, by sample and leg, under a body that nods."""
        from_pivot = feet_in_body + np.array([0.0, 0.0, self.pivot_m])
        return feet_in_body - np.cross(self.angles_rad(ages_s)[:, None], from_pivot)


BRISK = Nod(1.0, 0.035, 0.1)
"""It is over by the time that the robot has stood up."""
SLOW = Nod(3.0, 0.07, 0.0)
"""Even soft legs follow it, and even a slow or noisy IMU shows it."""


class Schedule:
    """When a plan nods: as it stands up, or else once it has braked."""

    def __init__(self) -> None:
        self.nod, self.holding = BRISK, False
        """The last one to begin, and whether the robot must stand."""
        self._began_s: float | None = None

    def update(self, age_s: float, wanted: Nod | None, standing: bool) -> None:
        """`age_s` is the plan's."""
        nodding = self.probing_s(age_s) is not None
        self._began_s = self._began_s if nodding else None
        if wanted and standing and not nodding:
            self.nod, self._began_s = wanted, 0.0 if age_s < START_S else age_s
        self.holding = nodding or wanted is not None

    def probing_s(self, age_s: float) -> float | None:
        """The time from the start of the nod, while there is one."""
        if self._began_s is None or age_s - self._began_s > self.nod.over_s - 1e-6:
            return None
        return age_s - self._began_s
