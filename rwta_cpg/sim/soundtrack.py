"""The sound of a film that has no song: a click on each beat."""

import wave
from collections.abc import Sequence
from pathlib import Path

import numpy as np

_RATE = 22050
_CLICK_S, _CLICK_HZ = 0.04, 1500


def write_clicks(beats_s: Sequence[float], path: Path) -> Path:
    times_s = np.arange(round(_CLICK_S * _RATE)) / _RATE
    click = 25000 * np.sin(2 * np.pi * _CLICK_HZ * times_s) * np.exp(-5 * times_s / _CLICK_S)
    sound = np.zeros(round(max(beats_s, default=0.0) * _RATE) + len(click), "<i2")
    for start in (round(at_s * _RATE) for at_s in beats_s):
        sound[start : start + len(click)] = click
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes(sound.tobytes())
    return path
