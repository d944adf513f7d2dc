"""A watchdog: whether a sensor's readings keep coming, and changing while the robot moves."""

import math

FAULTS = ("stale", "stuck")
"""The states of a sensor that is there, but of no use."""


class Watchdog:
    def __init__(self, stale_s: float) -> None:
        self._stale_s = stale_s
        self._last: object = None
        self._heard_s = self._believed_s = -math.inf
        self._frozen = False

    def hear(self, reading: object, now_s: float, moving: bool) -> bool:
        """Return whether to use it: not if it has stayed just the same while the robot moved."""
        self._frozen = reading == self._last and (moving or self._frozen)
        self._last, self._heard_s = reading, now_s
        if not self._frozen:
            self._believed_s = now_s
        return not self._frozen

    def age_s(self, now_s: float) -> float:
        """Of the last reading that was used."""
        return now_s - self._believed_s

    def fresh(self, now_s: float) -> bool:
        return now_s - self._believed_s <= self._stale_s

    def state(self, now_s: float) -> str:
        """ok, absent, stale or stuck."""
        if self.fresh(now_s):
            return "ok"
        if self._heard_s == -math.inf:
            return "absent"
        return "stuck" if now_s - self._heard_s <= self._stale_s else "stale"
