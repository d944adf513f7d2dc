"""A controller and a world that take turns, a sensor period at a time."""

from dataclasses import replace

import numpy as np

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.status import Command
from rwta_cpg.sim.conditions import Conditions, GroundTruth, Senses
from rwta_cpg.sim.world import World

_LONGEST_DROP = 3  # ticks


class Lockstep:
    """The link between them has the flaws of `conditions`, and those of the world's scatter."""

    def __init__(
        self, world: World, controller: Controller, conditions: Conditions | None = None
    ) -> None:
        conditions = conditions or Conditions()
        self._world, self._controller = world, controller
        self._senses = Senses(
            replace(conditions, noise=min(conditions.noise + world.scatter.noise, 10)), world.robot
        )
        self._random, self._to_drop = np.random.default_rng([conditions.seed, 8]), 0

    def control(self, truth: GroundTruth) -> Command | None:
        """Step the controller on these readings, and hand on its motion. None is a dropped tick."""
        readings = self._senses(truth)
        if self._to_drop:
            self._to_drop -= 1
            return None
        if self._random.random() < self._world.scatter.dropped_ticks:
            self._to_drop = int(self._random.integers(1, _LONGEST_DROP + 1))
        command = self._controller.step(truth.time_s, readings)
        if command.trajectory is not None:
            self._world.follow(command.trajectory)
        return command
