"""Currents that put the next event off, or bring it on, and cannot change whose it is.

A hold inhibits every neuron: hard at first, to turn back the one that is about to fire, and then
just enough to keep all from rebounding. A kick excites the next neuron until it fires. The others
stay held until then, so it wins however long the hold has lasted.
"""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats


class GateCurrents(NamedTuple):
    """A neuron model's values for the gate."""

    notice_ms: float
    """A hold must begin this long before the event."""
    brake: float
    brake_ms: float
    hold: float
    kick: float
    kick_lead_ms: float
    """From a kick to the event, near the end of a slot."""
    longest_kick_ms: float
    earliest_kick: float
    """Of a slot. Any sooner, the last winner has not recovered, and the order can break."""


class Gate(NamedTuple):
    """It acts on one event of `neuron`. A gate whose two steps are equal only kicks."""

    neuron: int
    hold_step: int
    kick_step: int

    def acts(self, last: tuple[float, int], count: int) -> bool:
        """Whether its event is the next, when `last` is the step and neuron of the last."""
        return last[0] <= self.hold_step and (last[1] + 1) % count == self.neuron

    def currents(
        self, step: int, count: int, values: GateCurrents, step_ms: float
    ) -> tuple[Floats | None, float]:
        """Each neuron's current at `step`, or None for none, and the step at which that ends."""
        braked = min(self.hold_step + round(values.brake_ms / step_ms), self.kick_step)
        spent = self.kick_step + round(values.longest_kick_ms / step_ms)
        if step < self.hold_step:
            return None, self.hold_step
        if step < braked:
            return np.full(count, values.brake), braked
        if step < self.kick_step:
            return np.full(count, values.hold), self.kick_step
        if step < spent:
            currents = np.full(count, values.hold if self.hold_step < self.kick_step else 0.0)
            currents[self.neuron] = values.kick
            return currents, spent
        return None, np.inf
