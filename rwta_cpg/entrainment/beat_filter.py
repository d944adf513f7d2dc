"""Find the period and phase of a beat that drifts, jitters, misses and stutters.

The state is the time of the last beat, the period, and the period's change a beat. How much of
the error is jitter and how much is a changing tempo is not known beforehand, so a Kalman filter
runs for each guess, and they are mixed by how well each has predicted (interacting multiple
models).
"""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats

SHORTEST_PERIOD_S = 0.08
"""Closer beats are one beat, doubled."""
LONGEST_PERIOD_S = 6.0
_MOST_MISSED = 4
_ESTABLISHED = 3  # beats, after which one that does not fit is a stray
_EVEN_WITHIN = 0.15  # intervals this alike are a rhythm
_GATE = (0.08, 0.2)  # the narrowest and widest share of a period within which a beat fits

_JITTERS_S = (0.0002, 0.002, 0.006, 0.012, 0.03)
# The share of the drift that lasts, and the random step of period and drift a beat, in periods.
_TEMPOS = (
    (0.0, 0.0002, 0.0),  # a metronome
    (1.0, 0.0002, 0.0002),  # a steady ramp
    (1.0, 0.0, 0.012),  # a ramp that begins or ends
    (0.0, 0.02, 0.0),  # a person
)
_TEMPO_SWITCHES = np.array(
    [
        [0.979, 0.0, 0.02, 0.001],
        [0.01, 0.94, 0.05, 0.0],
        [0.1, 0.8, 0.1, 0.0],
        [0.04, 0.0, 0.01, 0.95],
    ]
)
_SWITCHES = np.kron(0.998 * np.eye(len(_JITTERS_S)) + 0.002 / len(_JITTERS_S), _TEMPO_SWITCHES)
_PRIOR = np.kron(np.full(len(_JITTERS_S), 1 / len(_JITTERS_S)), [0.7, 0.1, 0.1, 0.1])
_JITTER_S2 = np.repeat(_JITTERS_S, len(_TEMPOS)) ** 2
_STEP = np.array([[[1, 1, k], [0, 1, k], [0, 0, k]] for k, _, _ in _TEMPOS] * len(_JITTERS_S))
_NOISE = np.array(
    [
        period**2 * np.outer([1, 1, 0], [1, 1, 0]) + drift**2 * np.ones((3, 3))
        for _, period, drift in _TEMPOS
    ]
    * len(_JITTERS_S)
)


class _Belief(NamedTuple):
    weights: Floats
    means: Floats
    covariances: Floats
    number: int
    """The last beat's number, missed ones counted."""
    heard: int


class BeatFilter:
    def __init__(self) -> None:
        self._heard_s: deque[float] = deque(maxlen=_MOST_MISSED + 1)
        self._belief: _Belief | None = None
        self._earlier: _Belief | None = None  # before the last beat, should a better one come
        self._miss_s = 0.0
        self._estimate = (0.0, math.nan, 0.0)
        self._fitted = deque([True], maxlen=3)

    @property
    def period_s(self) -> float:
        """At the last beat; NaN until two have come."""
        return self._estimate[1]

    @property
    def sure(self) -> bool:
        """Whether the latest beats came where they were expected, but for one stray."""
        established = self._belief is not None and self._belief.heard >= _ESTABLISHED
        return established and self._fitted.count(False) < 2

    def playing(self, now_s: float) -> bool:
        """Whether there is a period, and the beats have not stopped."""
        return self._belief is not None and (
            now_s - self._heard_s[-1] < (_MOST_MISSED + 1.5) * self.period_s
        )

    def count_at(self, time_s: float) -> float:
        """The number of the beat at this time, with a fraction between beats."""
        last_s, period_s, drift_s = self._estimate
        beats = (time_s - last_s) / (period_s + drift_s / 2)
        # Beyond a few beats a ramp is not trusted to go on.
        bend = min(abs(beats), _MOST_MISSED + 1) ** 2 * drift_s / (2 * period_s + drift_s)
        return (self._belief.number if self._belief else 0) + beats - bend

    def next_s(self, at_s: float) -> float:
        """When the beat is expected that follows the one heard at `at_s`."""
        if not self.period_s > 0:
            return math.nan
        number, due_s = round(self.count_at(at_s)) + 1, at_s
        for _ in range(3):
            due_s += (number - self.count_at(due_s)) * self.period_s
        return due_s

    def hear(self, at_s: float) -> None:
        if self._heard_s and at_s <= self._heard_s[-1]:
            if at_s > self._heard_s[-1] - 2 * LONGEST_PERIOD_S:
                return  # a copy, or overtaken on the way
            self._begin([])  # the clock went back
        if self._belief is not None and not self.playing(at_s):
            self._begin([])
        doubled = bool(self._heard_s) and at_s - self._heard_s[-1] < SHORTEST_PERIOD_S
        if not doubled:
            self._heard_s.append(at_s)
        fits = self._belief is not None and self._fit(self._belief, at_s)
        if doubled:
            return
        self._fitted.append(fits)
        heard = list(self._heard_s)
        if not fits and (self._belief is None or self._belief.heard < _ESTABLISHED):
            self._begin(heard[-2:])
        elif self._fitted.count(False) >= 1 + fits and _even(heard[-4:], 3):
            self._begin(heard[-4:])
        elif _even(heard, _MOST_MISSED) and heard[-1] - heard[-2] > 1.5 * self.period_s:
            self._begin(heard)  # so many evenly missed beats are a slower tempo

    def _begin(self, beats_s: list[float]) -> None:
        self._belief = self._earlier = None
        self._estimate = (0.0, math.nan, 0.0)
        self._heard_s.clear()
        self._heard_s += beats_s
        self._fitted += [True] * 3
        if len(beats_s) < 2 or (period_s := beats_s[1] - beats_s[0]) > LONGEST_PERIOD_S:
            return
        covariances = _JITTER_S2[:, None, None] * np.array([[1, 1, 0], [1, 2, 0], [0, 0, 0]])
        covariances[:, 2, 2] = (0.01 * period_s) ** 2
        means = np.tile([beats_s[1], period_s, 0.0], (len(_PRIOR), 1))
        belief = _Belief(_PRIOR, means, covariances, 1, 2)
        for at_s in beats_s[2:]:
            belief = _corrected(_predicted(belief, 1), at_s)
        self._believe(belief)

    def _fit(self, belief: _Belief, at_s: float) -> bool:
        """Take the beat in, if it comes near where one is expected."""
        number = round(self.count_at(at_s))
        again = number <= belief.number
        before = self._earlier if again else belief
        if before is None or number < belief.number:
            return False
        expected = _predicted(before, number - before.number)
        miss_s = abs(at_s - float(expected.weights @ expected.means[:, 0]))
        spread_s = math.sqrt(expected.weights @ (expected.covariances[:, 0, 0] + _JITTER_S2))
        narrowest, widest = (share * self.period_s for share in _GATE)
        gate_s = min(max(4 * spread_s, narrowest * (number - before.number)), widest)
        if not self._fitted[-1]:  # the last beat may have been no stray, but a change of tempo
            gate_s = widest
        if miss_s > (self._miss_s if again else gate_s):
            return False
        self._earlier, self._miss_s = before, miss_s
        self._believe(_corrected(expected, at_s))
        return True

    def _believe(self, belief: _Belief) -> None:
        self._belief = belief
        last_s, period_s, drift_s = (belief.weights @ belief.means).tolist()
        period_s = max(period_s, SHORTEST_PERIOD_S)
        self._estimate = (last_s, period_s, min(max(drift_s, -0.05 * period_s), 0.05 * period_s))


def _even(beats_s: list[float], intervals: int) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(beats_s)]
    return len(gaps) >= intervals and max(gaps) < (1 + _EVEN_WITHIN) * min(gaps)


def _predicted(belief: _Belief, beats: int) -> _Belief:
    weights, means, covariances = belief[:3]
    for _ in range(beats):
        flows = weights[:, None] * _SWITCHES
        weights = flows.sum(axis=0)
        shares = flows / weights
        mixed = shares.T @ means
        apart = means[:, None] - mixed
        covariances = np.einsum("ij,iab->jab", shares, covariances)
        covariances += np.einsum("ij,ija,ijb->jab", shares, apart, apart)
        means = np.einsum("jab,jb->ja", _STEP, mixed)
        covariances = _STEP @ covariances @ _STEP.transpose(0, 2, 1)
        covariances += _NOISE * means[:, 1, None, None] ** 2
    return _Belief(weights, means, covariances, belief.number + beats, belief.heard)


def _corrected(expected: _Belief, at_s: float) -> _Belief:
    weights, means, covariances = expected[:3]
    miss_s, variance = at_s - means[:, 0], covariances[:, 0, 0] + _JITTER_S2
    gains = covariances[:, :, 0] / variance[:, None]
    fit = -(miss_s**2 / variance + np.log(variance)) / 2
    weights = weights * np.exp(fit - fit.max()) + 1e-30
    return _Belief(
        weights / weights.sum(),
        means + gains * miss_s[:, None],
        covariances - gains[:, :, None] * covariances[:, None, 0],
        expected.number,
        expected.heard + 1,
    )
