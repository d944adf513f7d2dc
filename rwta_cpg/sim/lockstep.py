"""A world as a backend. It takes turns with the controller, a sensor period at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rwta_cpg.backends.backend import Backend
from rwta_cpg.control.status import Command
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.sim.conditions import Conditions, GroundTruth, Senses
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S
from rwta_cpg.sim.world import World

_LONGEST_DROP = 3  # ticks


class Lockstep(Backend):
    """Its link has the flaws of `conditions`, and those of the world's scatter.

    Run it on its own `ticks`, which sample the sensors.
    """

    truth: GroundTruth
    """The last sample, before its noise and delay."""

    def __init__(self, world: World, conditions: Conditions | None = None) -> None:
        conditions = conditions or Conditions()
        self._world, self._readings = world, Readings()
        self._senses = Senses(
            replace(conditions, noise=min(conditions.noise + world.scatter.noise, 10)), world.robot
        )
        self._random, self._to_drop = np.random.default_rng([conditions.seed, 8]), 0

    def read(self) -> Readings:
        return self._readings

    def write(self, command: Command) -> None:
        if command.trajectory is not None:
            self._world.follow(command.trajectory)

    def close(self) -> None:
        """The world is its caller's."""

    def ticks(self, count: int) -> Iterator[float]:
        """Advance the world by so many sensor periods, with a `sample` before each."""
        for _ in range(count):
            yield from self.sample()
            self._world.advance(SENSOR_PERIOD_S)

    def sample(self) -> Iterator[float]:
        """Sample the sensors, and yield the time unless the controller misses this tick."""
        self.truth = self._world.reading()
        self._readings = self._senses(self.truth)
        if self._to_drop:
            self._to_drop -= 1
            return
        if self._random.random() < self._world.scatter.dropped_ticks:
            self._to_drop = int(self._random.integers(1, _LONGEST_DROP + 1))
        yield self.truth.time_s
