"""All six parts of the body's velocity, in its own frame, with their variances."""

import math

import numpy as np

from rwta_cpg.control.status import Whereabouts
from rwta_cpg.robot.frames import matrix_of_rpy

_MEMORY_S = 0.5
_LONGEST_GAP_S = 0.2
_LEAST_VARIANCE = 1e-6
_UNFELT_ROCKING = 1.5  # with no IMU, the error of the roll and pitch rates, in that of the turn


class BodyTwist:
    """The odometry gives the level velocity and the turn; the height and the tilt give the rest.

    Those three rates are differences, and so late: each has the variance of its own changes.

    The three linear parts share their mean variance, and so do the three angular ones, since such a
    covariance is the same in every frame. robot_localization turns it into its own frame, and in
    `two_d_mode` then overwrites a part of the diagonal. Any cross terms that are left spoil it.
    """

    def __init__(self) -> None:
        self._time_s = -math.inf
        self._levels = (0.0, 0.0, 0.0)
        self._rates, self._variances = [0.0] * 3, [0.0] * 3

    def update(
        self, now_s: float, here: Whereabouts
    ) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The linear and the angular velocity as six numbers, and the variance of each."""
        roll, pitch = here.tilt_rad
        self._differentiate(now_s, (here.height_m, roll, pitch))
        (forward, left, turn), (climb, roll_rate, pitch_rate) = here.odometry.twist, self._rates
        level = np.array([(forward, left, climb), (0.0, pitch_rate, turn)])
        linear, spin = (level @ matrix_of_rpy(roll, pitch, 0.0)).tolist()
        twist = (*linear, spin[0] + roll_rate, *spin[1:])
        return twist, self._shared_variances(here)

    def _differentiate(self, now_s: float, levels: tuple[float, float, float]) -> None:
        if not (gap_s := now_s - self._time_s):
            return
        share = min(abs(gap_s) / _MEMORY_S, 1.0)
        for k in range(3):
            change = math.remainder(levels[k] - self._levels[k], math.tau)
            rate = change / gap_s if 0 < gap_s < _LONGEST_GAP_S else 0.0
            self._variances[k] += share * ((rate - self._rates[k]) ** 2 - self._variances[k])
            self._rates[k] = rate
        self._time_s, self._levels = now_s, levels

    def _shared_variances(self, here: Whereabouts) -> tuple[float, ...]:
        forward, left, turn = (one**2 for one in here.odometry_deviation.twist)
        climb, roll, pitch = self._variances
        unfelt = 0.0 if here.tilt_felt else 2 * _UNFELT_ROCKING**2 * turn
        linear = (forward + left + max(climb, forward)) / 3 + _LEAST_VARIANCE
        angular = (roll + pitch + turn + unfelt) / 3 + _LEAST_VARIANCE
        return (linear,) * 3 + (angular,) * 3
