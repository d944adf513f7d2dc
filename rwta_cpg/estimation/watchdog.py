"""A watchdog: whether a sensor's readings keep coming, and changing while the robot moves."""

import math

FAULTS = ("stale", "stuck", "dropped")
"""The states of a sensor that is there, but of no use."""
_SLOWEST_S = 0.25  # between two readings: a longer gap is a lapse, and not the sensor's rate
_MISSED = 2.5  # periods


class Watchdog:
    def __init__(self, stale_s: float) -> None:
        self.period_s = 0.0
        """The usual time between two readings."""
        self._least_stale_s = stale_s
        self._last: object = None
        self._heard_s = self._believed_s = -math.inf
        self._frozen = False

    @property
    def stale_s(self) -> float:
        return max(self._least_stale_s, _MISSED * self.period_s)

    def hear(self, reading: object, now_s: float, moving: bool) -> bool:
        """Return whether to use it: not if it has stayed just the same while the robot moved."""
        self._frozen = reading == self._last and (moving or self._frozen)
        if 0 < (gap_s := now_s - self._heard_s) <= _SLOWEST_S:
            self.period_s += (gap_s - self.period_s) * (0.2 if self.period_s else 1.0)
        self._last, self._heard_s = reading, now_s
        if not self._frozen:
            self._believed_s = now_s
        return not self._frozen

    def age_s(self, now_s: float) -> float:
        """Of the last reading that was used."""
        return now_s - self._believed_s

    def fresh(self, now_s: float) -> bool:
        return now_s - self._believed_s <= self.stale_s

    def state(self, now_s: float) -> str:
        """ok, absent, stale or stuck."""
        if self.fresh(now_s):
            return "ok"
        if self._heard_s == -math.inf:
            return "absent"
        return "stuck" if now_s - self._heard_s <= self.stale_s else "stale"
