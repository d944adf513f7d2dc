"""The tempo that the torque tracker asks for, as a bias and a time scale for the ring."""

import math
from dataclasses import replace

from rwta_cpg.gaits.settings import Settings, tunables

_NOTCH = 1.04  # each change makes the ring forecast again, so the tempo goes in steps
_BY_BIAS = 0.5  # of the bias's range upwards, for a tempo that is twice the usual


class Tempo:
    """A tempo that the user or a beat has set stands: this acts only on the default one."""

    def __init__(self) -> None:
        self._given: Settings | None = None
        self._notch, self._at_notch = 0, dict[int, Settings]()

    def settings(self, given: Settings, rate: float) -> Settings:
        """`given`, at about `rate` times its tempo."""
        if given is not self._given:
            self._given, self._at_notch = given, {0: given}
        if abs((wanted := math.log(rate, _NOTCH)) - self._notch) > 0.7:
            self._notch = round(wanted)
        notch = self._notch if given.usual_tempo else 0
        if notch not in self._at_notch:
            self._at_notch[notch] = self._at(given, _NOTCH**notch)
        return self._at_notch[notch]

    def _at(self, given: Settings, rate: float) -> Settings:
        _, usual, highest = tunables(given.robot, given.model)["bias"].span
        bias = usual + _BY_BIAS * (highest - usual) * min(max(rate - 1, 0.0), 1.0)
        biased = replace(given, values={**given.values, "bias": bias})
        biased = biased if biased.slot_s < math.inf else given
        scale = given.values["time_scale"] * rate * biased.slot_s / given.slot_s
        room = max(1 / rate, 1.0)
        changes = {"time_scale": scale, "longest_hold": room * given.values["longest_hold"]}
        return replace(given, values={**biased.values, **changes}, swing_room=room)
