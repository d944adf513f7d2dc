"""How a robot best takes a song: how many beats to a cycle, and how fast it can then go."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rwta_cpg.control.beat_playback import followed_limits, local_periods_s
from rwta_cpg.control.envelope import Envelope
from rwta_cpg.entrainment.tempo import RateCurve
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.rhythm import LANDING, LONGEST_RATIO

_ROOM = 1.05  # at each end of the ring's range, for it to mend its phase


def song_settings(settings: Settings, beats_s: Sequence[float], speed_m_s: float) -> dict[str, Any]:
    """Those of the `cpg` node that are a song's unless its user says otherwise."""
    ratio = suited_beats_per_cycle(settings, beats_s, speed_m_s)
    return {"beats_per_cycle": ratio, "on_beat": LANDING}


def suited_beats_per_cycle(
    settings: Settings, beats_s: Sequence[float], speed_m_s: float = 0.0
) -> float:
    """A step to each beat, or as few more as the ring's range and `speed_m_s` call for.

    If nothing gives that speed, the fastest. A beat too quick for the legs gets fewer steps.
    """
    neurons, limits = settings.network.neurons, followed_limits(settings)
    curve = RateCurve(settings.network, limits)
    longest_s = curve.slot_ms(curve.lowest_bias) / 1000 / limits.lowest_time_scale
    quickest_s = curve.slot_ms(curve.highest_bias) / 1000 / limits.highest_time_scale
    shortest_s = max(limits.shortest_slot_s, quickest_s)
    periods_s = local_periods_s(np.array(beats_s))
    ratios = [
        *(float(k) for k in range(neurons, LONGEST_RATIO + 1, neurons)),
        *(float(k) for k in range(min(neurons - 1, LONGEST_RATIO), 0, -1) if neurons % k == 0),
        *(1 / 2, 1 / 4, 1 / 8),
    ]

    def merit(ratio: float) -> tuple[float, float]:
        slots_s = periods_s * ratio / neurons
        within = np.mean((_ROOM * shortest_s <= slots_s) & (_ROOM * slots_s <= longest_s))
        return round(float(within), 1), min(top_speed_m_s(settings, beats_s, ratio), abs(speed_m_s))

    return max(ratios, key=merit)


def top_speed_m_s(settings: Settings, beats_s: Sequence[float], beats_per_cycle: float) -> float:
    """Forward, in the slowest part of the song."""
    slowest_s = float(np.percentile(local_periods_s(np.array(beats_s)), 95))
    slot_s, values = slowest_s * beats_per_cycle / settings.network.neurons, settings.values
    scaled = {**values, "time_scale": values["time_scale"] * settings.slot_s / slot_s}
    return Envelope(settings.robot).top_speeds(replace(settings, values=scaled)).forward_m_s
