"""Rivals of the free gait's neurons. They get the same needs, vetoes and recovery steps."""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.control.free_timing import FreeTiming
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.free import needs

_URGENT = 0.95


class Argmax(FreeTiming):
    """The neediest leg that is not vetoed, with no delay."""

    def run(self, state: Floats, intents: Records, currents: Floats) -> list[tuple[float, int]]:
        return [(0.0, int(currents.argmax()))] if currents.max() > 0 else []


class FixedOrder(FreeTiming):
    """Each leg in turn, with no delay. It skips a turn only if the body would otherwise stop."""

    def __init__(self, settings: Settings, order: tuple[int, ...]) -> None:
        super().__init__(settings)
        self._order, self._state[0] = order, 0

    def run(self, state: Floats, intents: Records, currents: Floats) -> list[tuple[float, int]]:
        turns = np.roll(self._order, -int(state[0]))
        free = [leg for leg in turns.tolist() if currents[leg] > 0]
        stepping = (intents["veto"] == needs.STEPPING).any()
        held_up = intents["need"].max() >= _URGENT or intents["blocking"].any()
        if not free or (free[0] != turns[0] and (stepping or not held_up)):
            return []
        state[0] = self._order.index(free[0]) + 1
        return [(0.0, free[0])]
