"""A user's currents into the ring. One that slows the steps waits until a running robot has."""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.live import LiveRing

_HARMLESS = 0.9  # of the tempo


class Stimulus:
    def __init__(self) -> None:
        self.waiting: tuple[LiveRing, Floats] | None = None
        self._asked = self._given = 1.0

    @property
    def speed_share(self) -> float:
        """Of the top speed on the torque tracker, which needs its quick steps."""
        return min(self._asked, self._given)

    def ask(self, ring: LiveRing, currents: Floats) -> None:
        tempo = ring.tempo_under(currents) if np.any(currents) else 1.0
        self.waiting, self._asked = (ring, currents), tempo**2 if tempo < _HARMLESS else 1.0

    def give(self, effort: float) -> None:
        """If the robot is slow enough, at this share of its top speed."""
        slowed = effort <= self._asked or math.isclose(effort, self._asked, abs_tol=0.05)
        if self.waiting is not None and (slowed or self._asked >= self._given):
            ring, currents = self.waiting
            ring.stimulate(currents)
            self.waiting, self._given = None, self._asked
