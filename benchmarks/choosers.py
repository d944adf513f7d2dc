"""Rivals of the free gait's neurons. They get the same needs, vetoes and recovery steps."""

from rwta_cpg.arrays import Records
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import inner
from rwta_cpg.stepping.contest import Script, begin_row
from rwta_cpg.stepping.free import needs
from rwta_cpg.stepping.free_timing import FreeTiming

_URGENT = 0.95


class Argmax(FreeTiming):
    """The neediest leg that is not vetoed, with no delay."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, neediest)


class FixedOrder(FreeTiming):
    """Each leg in turn, with no delay. It skips a turn only if the body would otherwise stop."""

    def __init__(self, settings: Settings, order: tuple[int, ...]) -> None:
        super().__init__(settings, in_turn)
        # The network's state is free for this: whose turn it is, how many there are, and the order.
        self._script.states[:, : 2 + len(order)] = 0, len(order), *order


@inner
def neediest(script: Script, k: int, legs: Records) -> int:
    begin_row(script, k, legs)
    winner, most = -1, 0.0
    for i in range(len(legs)):
        if script.currents[0, i] > most:
            winner, most = i, script.currents[0, i]
    if winner >= 0:
        script.fired[k, winner] = 0.0
    return winner


@inner
def in_turn(script: Script, k: int, legs: Records) -> int:
    begin_row(script, k, legs)
    state, stepping, held_up = script.states[k], False, False
    for leg in legs:
        stepping |= leg.veto == needs.STEPPING
        held_up |= leg.need >= _URGENT or leg.blocking
    for skipped in range(int(state[1]) if held_up and not stepping else 1):
        turn = int(state[0] + skipped) % int(state[1])
        winner = int(state[2 + turn])
        if script.currents[0, winner] > 0:
            state[0], script.fired[k, winner] = turn + 1, 0.0
            return winner
    return -1
