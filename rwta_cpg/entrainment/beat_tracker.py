"""Foresee a live beat, by whichever way has lately foreseen it best.

The filter takes a beat far from its place for a stray, as it should a machine's. A player who bends
the tempo means every beat, and is better foreseen from the last one.
"""

import math
from typing import Protocol

from rwta_cpg.entrainment.beat_filter import LONGEST_PERIOD_S as LONGEST_PERIOD_S
from rwta_cpg.entrainment.beat_filter import SHORTEST_PERIOD_S as SHORTEST_PERIOD_S
from rwta_cpg.entrainment.beat_filter import BeatFilter

SLOWEST_BPM, FASTEST_BPM = 12.0, 600.0  # just within those
_NEWEST_SHARES = (1.0, 0.3)  # of the last gap, in each period that is counted from the last beat
_MISS_S = 0.07
_REMEMBERED = 0.9  # of the misses, a beat
_HEAD_START = 0.05  # the filter's, in misses
_SURE_BELOW = 1.5  # misses
_STOPPED_AFTER = 5.5  # periods


class Beats(Protocol):
    """What a law asks of a beat."""

    @property
    def period_s(self) -> float: ...
    @property
    def sure(self) -> bool: ...
    def playing(self, now_s: float) -> bool: ...
    def count_at(self, time_s: float) -> float: ...


class BeatTracker:
    def __init__(self) -> None:
        self._filter = BeatFilter()
        self._last_s, self._number = -math.inf, 0
        self._periods_s: list[float] = []
        self._best = self._shift = 0  # the filter is 0, and those periods follow
        self._begin()

    @property
    def period_s(self) -> float:
        """At the last beat; NaN until two have come."""
        return self._periods_s[self._best - 1] if self._best else self._filter.period_s

    @property
    def sure(self) -> bool:
        """Whether the latest beats came where they were expected, but for one stray."""
        return self._misses[self._best] < _SURE_BELOW if self._best else self._filter.sure

    def playing(self, now_s: float) -> bool:
        """Whether there is a period, and the beats have not stopped."""
        if not self._best:
            return self._filter.playing(now_s)
        return now_s - self._last_s < _STOPPED_AFTER * self.period_s

    def count_at(self, time_s: float) -> float:
        """The number of the beat at this time, with a fraction between beats."""
        if self._best:
            return self._number + (time_s - self._last_s) / self.period_s
        return self._filter.count_at(time_s) + self._shift

    def next_s(self, at_s: float) -> float:
        """When the beat is expected that follows the one heard at `at_s`."""
        return at_s + self.period_s if self._best else self._filter.next_s(at_s)

    def hear(self, at_s: float) -> None:
        gap_s = at_s - self._last_s
        if -2 * LONGEST_PERIOD_S < gap_s < SHORTEST_PERIOD_S:  # doubled, or overtaken on the way
            self._filter.hear(at_s)
            return
        known = self.period_s > 0
        if not 0 < gap_s <= LONGEST_PERIOD_S or (known and not self.playing(at_s)):
            self._begin()
        elif known and self._periods_s:
            self._score(at_s)
        else:
            self._periods_s = [gap_s] * len(_NEWEST_SHARES)
        self._last_s = at_s
        self._filter.hear(at_s)
        before, self._best = self._best, self._leader() if self._filter.period_s > 0 else 0
        if before and not self._best and self._filter.period_s > 0:  # the count goes on unbroken
            self._shift = self._number - round(self._filter.count_at(at_s))

    def _begin(self) -> None:
        self._periods_s = []
        self._misses = [0.0] * (1 + len(_NEWEST_SHARES))
        self._best = self._shift = 0

    def _score(self, at_s: float) -> None:
        gap_s = at_s - self._last_s
        self._number = self._number + 1 if self._best else round(self.count_at(at_s))
        late_s = at_s - self._filter.next_s(self._last_s)
        after_stray_s = late_s + self._filter.period_s
        errors_s = [min(late_s, after_stray_s, key=abs), *(gap_s - p for p in self._periods_s)]
        self._misses = [
            _REMEMBERED * misses + 1 - math.exp(-((error_s / _MISS_S) ** 2))
            for misses, error_s in zip(self._misses, errors_s, strict=True)
        ]
        self._periods_s = [
            period_s + share * (gap_s - period_s)
            for period_s, share in zip(self._periods_s, _NEWEST_SHARES, strict=True)
        ]

    def _leader(self) -> int:
        misses = [self._misses[0] - _HEAD_START, *self._misses[1:]]
        return misses.index(min(misses))
