"""Keep to one clock while two simulators publish theirs on the same topic.

rclpy does not say who sent a message, so each time is given to the clock that it carries on.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rwta_cpg.control.timebase import NS

_SLIP_S, _STEP_S = 0.05, 0.1  # how far a clock's next time may be behind and ahead
_FASTEST = 2.0  # times the wall clock, through a silence
_SILENT_S = 0.25  # of wall time
_MOST_CLOCKS = 8


@dataclass(eq=False)
class _Clock:
    time_s: float
    heard_s: float


class RivalClocks:
    def __init__(self, publishers: Callable[[], int]) -> None:
        self._publishers = publishers
        self._clocks: list[_Clock] = []  # the one that is obeyed comes first
        self._interleaved, self._now_s = False, -math.inf

    @property
    def rivals(self) -> bool:
        """Whether another clock runs beside the one that is obeyed."""
        return self._interleaved and any(map(self._runs, self._clocks[1:]))

    def obeys(self, clock_ns: int, now_s: float) -> bool:
        """Hear a time. `now_s` is the wall clock's."""
        time_s, clocks, self._now_s = clock_ns / NS, self._clocks, now_s
        clock, nearest_s = None, math.inf
        for one in clocks:
            ahead_s = time_s - one.time_s
            fits = -_SLIP_S <= ahead_s <= _STEP_S + _FASTEST * (now_s - one.heard_s)
            if fits and abs(ahead_s) < nearest_s:
                clock, nearest_s = one, abs(ahead_s)
        if clock is None:
            clocks[_MOST_CLOCKS - 1 :] = [clock := _Clock(time_s, now_s)]
        clock.time_s, clock.heard_s = time_s, now_s
        if clock is clocks[0]:
            self._interleaved |= len(clocks) > 1
            return True
        # A simulator that was killed is still counted for a while, but is heard no more.
        if self._publishers() > 1 and (self._interleaved or self._runs(clocks[0])):
            return False
        self._clocks, self._interleaved = [clock], False
        return True

    def vouch(self, stamp_ns: int) -> None:
        """The robot's own sensors tell which of the rivals is its simulator's."""
        if stamp_ns and self.rivals:
            self._clocks.sort(key=lambda one: abs(stamp_ns / NS - one.time_s))

    def _runs(self, clock: _Clock) -> bool:
        return self._now_s - clock.heard_s < _SILENT_S
