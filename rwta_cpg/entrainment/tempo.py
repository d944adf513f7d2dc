"""The two values that set a ring's tempo, their bounds, and the slot that they give."""

from collections import deque
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rwta_cpg.errors import InputError
from rwta_cpg.neural.live import settled_slot_ms
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.solver.integrator import Integrator

_INTERVALS = 10
_REMEMBERED = 200  # tempos: more than can be on their way to the ring


class Tempo(NamedTuple):
    bias: float
    time_scale: float
    """Neural ms per robot ms."""


class OwnTempo:
    """The tempo that a ring's user has set, told apart from those that a law has sent."""

    def __init__(self) -> None:
        self.tempo: Tempo | None = None
        self._seen: Tempo | None = None
        self._sent: deque[Tempo] = deque(maxlen=_REMEMBERED)

    def note_sent(self, *tempos: Tempo) -> None:
        self._sent += tempos

    def observe(self, now: Tempo) -> None:
        """Each value that has changed, and not to one that was sent, is the user's."""
        own = list(self.tempo or now)
        for k, (before, value) in enumerate(zip(self._seen or now, now, strict=True)):
            if value != before and all(value != sent[k] for sent in self._sent):
                own[k] = value
        self.tempo, self._seen = Tempo(*own), now


@dataclass(frozen=True)
class TempoLimits:
    lowest_time_scale: float
    highest_time_scale: float
    shortest_slot_s: float
    """The least time between two events that the legs can follow."""
    lowest_bias: float
    highest_bias: float
    swing_share: float = 0.9
    longest_swing_s: float = 1.0
    """A swing lasts that share of a slot, up to this."""

    def swing_s(self, slot_s: float) -> float:
        return min(self.swing_share * slot_s, self.longest_swing_s)

    def within(self, lowest_bias: float, highest_bias: float) -> "TempoLimits":
        """These limits, with the bias kept as far as they allow within two more bounds."""
        low, high = np.clip([lowest_bias, highest_bias], self.lowest_bias, self.highest_bias)
        return replace(self, lowest_bias=float(low), highest_bias=float(high))


class RateCurve:
    """The settled slot against a bias common to all neurons, measured by running the ring.

    It covers the biases within the limits that are clear of any at which the ring fails.
    """

    def __init__(self, network: Network, limits: TempoLimits) -> None:
        low, high = limits.lowest_bias, limits.highest_bias
        grid = np.linspace(low, high, _INTERVALS + 1).tolist()
        self.step = (high - low) / _INTERVALS
        """Of bias, between two measurements."""
        slots = [_slot_ms(biased(network, bias)) for bias in (low - self.step, *grid)]
        table = [
            (bias, slot)
            for bias, below, slot in zip(grid, slots, slots[1:], strict=False)
            if slot is not None and below is not None
        ]
        if not table:
            raise InputError(
                f"the ring does not run safely at any bias from {low:g} to {high:g}; "
                "widen lowest_bias and highest_bias"
            )
        self._biases, self._slots_ms = np.array(table).T
        self.lowest_bias, self.highest_bias = table[0][0], table[-1][0]

    def slot_ms(self, bias: float) -> float:
        return float(np.interp(bias, self._biases, self._slots_ms))

    def bias_for(self, slot_ms: float) -> float:
        """The bias whose slot is nearest to this one."""
        return float(np.interp(-slot_ms, -self._slots_ms, self._biases))


def biased(network: Network, bias: float) -> Network:
    """`network` with this bias on every neuron."""
    return replace(network, bias=(bias,) * network.neurons)


@lru_cache(maxsize=256)
def _slot_ms(network: Network) -> float | None:
    return settled_slot_ms(Integrator(network))
