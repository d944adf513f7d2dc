"""Hold the heading and the speed that were commanded."""

import cmath
from collections.abc import Sequence

_GAIN_PER_S = 1.5
_SPEED_SETTLES_S = 1.5
_MOST_SKEW_RAD = 0.1
_SPEED_GAINS = (0.8, 1.25)
_HARDEST_TRIM_RAD_S = 0.5
_FARTHEST_RAD = 0.8  # a robot that is turned further than this by force accepts the rest


class HeadingHold:
    def __init__(self) -> None:
        self._error_rad = 0.0

    @property
    def trim_rad_s(self) -> float:
        """The turn to add to the command."""
        return min(max(_GAIN_PER_S * self._error_rad, -_HARDEST_TRIM_RAD_S), _HARDEST_TRIM_RAD_S)

    def compare(self, planned_rad: float, sensed_rad: float) -> None:
        error_rad = self._error_rad + planned_rad - sensed_rad
        self._error_rad = min(max(error_rad, -_FARTHEST_RAD), _FARTHEST_RAD)

    def release(self) -> None:
        """Take the present heading as the right one."""
        self._error_rad = 0.0


class SpeedHold:
    """Soft servos make a stride longer or shorter than planned, and skew it. This learns how."""

    def __init__(self, slowest_m_s: float) -> None:
        self._gain = 1 + 0j  # the velocity to plan over the one wanted, as forward + i left
        self._slowest_m_s = slowest_m_s

    def to_plan(self, forward_m_s: float, left_m_s: float) -> tuple[float, float]:
        velocity = self._gain * complex(forward_m_s, left_m_s)
        return velocity.real, velocity.imag

    def compare(self, planned: Sequence[float], sensed: Sequence[float], elapsed_s: float) -> None:
        """Both are twists. Below the slowest speed, sway drowns the difference."""
        if abs(velocity := complex(planned[0], planned[1])) > self._slowest_m_s:
            achieved = complex(sensed[0], sensed[1]) / velocity
            miss = 1 - self._gain * achieved
            size, skew_rad = cmath.polar(self._gain + miss * min(elapsed_s / _SPEED_SETTLES_S, 0.1))
            self._gain = cmath.rect(
                min(max(size, _SPEED_GAINS[0]), _SPEED_GAINS[1]),
                min(max(skew_rad, -_MOST_SKEW_RAD), _MOST_SKEW_RAD),
            )
