"""Beats that are known ahead, as a song's are: nothing has to be foreseen, only looked up."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from rwta_cpg.entrainment.beat_tracker import LONGEST_PERIOD_S, SHORTEST_PERIOD_S

AHEAD_S = 8.0
BEHIND = 4  # beats
MOST_BEATS = 64
_FEWEST = 3
_LEAD_IN = 6  # periods before the first beat, from which the ring is brought into step
_MOST_MISSED = 4
_EVEN_WITHIN = 0.12


def around(beats_s: Sequence[float], now_s: float) -> list[float]:
    """Those of the rising `beats_s` that a timetable needs now."""
    first = max(bisect_left(beats_s, now_s) - BEHIND, 0)
    return list(beats_s[first : min(bisect_right(beats_s, now_s + AHEAD_S), first + MOST_BEATS)])


class Timetable:
    """The run of beats that `now_s` is in or before. Strays are dropped, and gaps are filled."""

    sure = True

    def __init__(self, beats_s: Sequence[float], now_s: float) -> None:
        run_s: list[float] = []
        for at_s in beats_s:
            if run_s and at_s - run_s[-1] > LONGEST_PERIOD_S:
                if run_s[-1] >= now_s:
                    break
                run_s = []
            if not run_s or at_s - run_s[-1] >= SHORTEST_PERIOD_S:
                run_s.append(at_s)
        self._beats_s = _evened(run_s) if len(run_s) >= _FEWEST else []
        self.now_s = now_s

    @property
    def period_s(self) -> float:
        if not self._beats_s:
            return math.nan
        before = self._before(self.now_s)
        return self._beats_s[before + 1] - self._beats_s[before]

    def playing(self, now_s: float) -> bool:
        beats_s = self._beats_s
        return bool(beats_s) and self.count_at(now_s) > -_LEAD_IN and now_s <= beats_s[-1]

    def count_at(self, time_s: float) -> float:
        before = self._before(time_s)
        last_s, next_s = self._beats_s[before : before + 2]
        return before + (time_s - last_s) / (next_s - last_s)

    def _before(self, time_s: float) -> int:
        return min(max(bisect_right(self._beats_s, time_s) - 1, 0), len(self._beats_s) - 2)


def _evened(beats_s: list[float]) -> list[float]:
    gaps_s, even_s = [b - a for a, b in pairwise(beats_s)], beats_s[:1]
    for k, at_s in enumerate(beats_s[1:]):
        usual_s, gap_s = median(gaps_s[max(k - 3, 0) : k + 4]), at_s - even_s[-1]
        with_next = (gap_s + sum(gaps_s[k + 1 : k + 2])) / usual_s
        if gap_s < (1 - 2 * _EVEN_WITHIN) * usual_s and with_next < 1 + _EVEN_WITHIN:
            continue
        count = round(gap_s / usual_s)
        if 1 < count <= _MOST_MISSED + 1 and abs(gap_s / count / usual_s - 1) < _EVEN_WITHIN:
            even_s += [at_s - gap_s * left / count for left in range(count - 1, 0, -1)]
        even_s.append(at_s)
    return even_s if len(even_s) > 1 else beats_s
