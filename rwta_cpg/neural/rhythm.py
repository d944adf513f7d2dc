"""The paper's rhythm input, a voltage u_r behind a sigmoid, and how beats map onto the cycle."""

import math
from dataclasses import dataclass

from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.neural.network import MOST_NEURONS

LOW_MV, HIGH_MV = -80.0, 40.0
PULSE_MS = 4.0
EVENT_MV = -40.0
PULSE_RULES = ("in_turn", "always", "off")
LIFT, LANDING = "lift", "landing"
LONGEST_RATIO = 8
LOCKED_WITHIN = 0.03
"""Of the beat's period or the ring's cycle, whichever is shorter."""
_G, _THRESHOLD_MV, _SLOPE_PER_MV = 2.0, -45.0, 1.5


def rhythm_current(signal_mv: float) -> float:
    """The current that u_r = `signal_mv` gives."""
    return _G * (1 + math.tanh(_SLOPE_PER_MV * (signal_mv - _THRESHOLD_MV) / 2)) / 2


def is_beat(label: str, leader_neuron: int | str = 0) -> bool:
    """A number marks another ring's event, which is a beat only if it is `leader_neuron`'s."""
    return not label.isdecimal() or label == str(leader_neuron)


@dataclass(frozen=True)
class Coupling:
    """Neuron `beat_neuron` is to fire `phase_offset` cycles after a beat."""

    beat_neuron: int = 0
    phase_offset: float = 0.0
    beats_per_cycle: float = 1.0
    """A whole number, or one over a whole number."""
    pulses: str = "in_turn"
    """When the rhythm's current flows. `always` is the paper's rule, and can skip neurons."""
    on_beat: str = LIFT
    """With `landing`, it fires a swing sooner, so that its legs land then."""

    def __post_init__(self) -> None:
        ratio = check_number(
            "beats_per_cycle", self.beats_per_cycle, 1 / LONGEST_RATIO, LONGEST_RATIO
        )
        whole = round(ratio) if ratio >= 1 else 1 / round(1 / ratio)
        if not math.isclose(ratio, whole, rel_tol=0.03):
            raise InputError(
                f"beats_per_cycle is {ratio:g}; give a whole number or one over it, "
                "such as 1, 2 or 0.5"
            )
        rule = "off" if self.pulses is False else self.pulses  # YAML reads a bare `off` as false
        checked = {
            "beat_neuron": check_count("beat_neuron", self.beat_neuron, 0, MOST_NEURONS),
            "phase_offset": check_number("phase_offset", self.phase_offset, -1, 1, "cycles"),
            "beats_per_cycle": float(whole),
            "pulses": check_choice("pulse rule", rule, PULSE_RULES),
            "on_beat": check_choice("on_beat", self.on_beat, (LIFT, LANDING)),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def lands(self) -> bool:
        return self.on_beat == LANDING

    @property
    def spacing(self) -> float:
        """The share of a cycle between two phases that are equally in step."""
        return min(1.0, 1 / self.beats_per_cycle)

    def delay_s(self, period_s: float) -> float:
        """From a beat to the event that belongs to it."""
        return self.phase_offset * self.beats_per_cycle * period_s

    def tolerance_s(self, period_s: float) -> float:
        """How far an event may be from its place and count as locked."""
        return LOCKED_WITHIN * period_s * min(1.0, self.beats_per_cycle)
