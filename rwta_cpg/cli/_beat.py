"""The beat of a trial: what it sets, what the film sounds like, and how the feet kept to it."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.control.beat_fit import song_settings, top_speed_m_s
from rwta_cpg.control.beat_playback import tempo_limits
from rwta_cpg.entrainment.beat_file import read_beats, start_s, steady_bpm
from rwta_cpg.entrainment.song import is_song
from rwta_cpg.errors import print_note
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.rhythm import LONGEST_RATIO, Coupling
from rwta_cpg.sim.soundtrack import write_clicks
from rwta_cpg.sim.walk import Walk

WITHIN_S = 0.03
_ROOM = 0.8  # of the top speed, since a slot is stretched to mend the phase


@dataclass(frozen=True)
class TrialBeat:
    beats_s: list[float]
    """From the start of the walk."""
    song: Path | None
    ends_s: float | None

    @classmethod
    def named(cls, text: str, longest_s: float) -> "TrialBeat":
        if (bpm := steady_bpm("--beat", text)) is not None:
            return cls((60 / bpm * np.arange(1, longest_s * bpm / 60 + 4)).tolist(), None, None)
        beats_s = read_beats(text, tell=print_note)
        song = Path(text).expanduser() if is_song(text) else None
        origin_s = 0.0 if song else start_s(beats_s[0])
        return cls([at_s - origin_s for at_s in beats_s], song, beats_s[-1] - origin_s + 0.1)

    def changes(self, settings: Settings, speed_m_s: float | None) -> dict[str, Any]:
        return song_settings(settings, self.beats_s, (speed_m_s or 0) / _ROOM) if self.song else {}

    def top_speed_m_s(self, settings: Settings, changes: Mapping[str, Any]) -> float:
        return _ROOM * top_speed_m_s(settings, self.beats_s, _coupling(changes).beats_per_cycle)

    def dub(self, film: Path, from_s: float, lasts_s: float) -> None:
        from rwta_cpg.sim.video import add_sound  # needs MuJoCo

        if film.suffix.lower() == ".gif":
            print_note("a .gif has no sound; use .mp4 or .webm")
            return
        with tempfile.TemporaryDirectory() as folder:
            heard_s = [at_s for at_s in self.beats_s if at_s < lasts_s]
            sound = self.song or write_clicks(heard_s, Path(folder, "clicks.wav"))
            add_sound(film, sound, from_s, lasts_s)

    def measured(
        self, walk: Walk, settings: Settings, changes: Mapping[str, Any]
    ) -> dict[str, Any]:
        coupling = _coupling(changes)
        errors_s = abs(footfall_errors_s(walk, self.beats_s, settings, coupling))
        counted = bool(len(errors_s))
        return {
            "beats_per_cycle": coupling.beats_per_cycle,
            "parts_of_a_beat": _parts(settings, coupling),
            "on_beat": coupling.on_beat,
            "footfalls": len(errors_s),
            "within_30_ms": round(float(np.mean(errors_s <= WITHIN_S)), 4) if counted else None,
            "median_error_ms": round(1000 * float(np.median(errors_s)), 1) if counted else None,
        }


def _coupling(changes: Mapping[str, Any]) -> Coupling:
    names = [field.name for field in fields(Coupling)]
    return Coupling(**{k.lower(): value for k, value in changes.items() if k.lower() in names})


def _parts(settings: Settings, coupling: Coupling) -> int:
    """Into how many a beat is cut by the steps."""
    ratio = Fraction(coupling.beats_per_cycle).limit_denominator(LONGEST_RATIO)
    return (ratio / settings.network.neurons).denominator


def footfall_errors_s(
    walk: Walk, beats_s: list[float], settings: Settings, coupling: Coupling
) -> Floats:
    """How late each footfall was for its place: a beat, or with more steps an even part of one."""
    beats, neurons = walk.times_s[0] + np.array(beats_s), settings.network.neurons
    falls_s = np.concatenate([walk.footfalls_s(leg) for leg in walk.contacts])
    falls_s = falls_s[(falls_s > beats[0] - WITHIN_S) & (falls_s < beats[-1] + WITHIN_S)]
    periods_s = np.interp(falls_s, (beats[1:] + beats[:-1]) / 2, np.diff(beats))
    if not coupling.lands:
        slots_s = periods_s * coupling.beats_per_cycle / neurons
        falls_s -= [*map(tempo_limits(settings).swing_s, slots_s.tolist())]
    beats = np.r_[2 * beats[0] - beats[1], beats, 2 * beats[-1] - beats[-2]]
    counts = np.interp(falls_s - coupling.delay_s(1.0) * periods_s, beats, np.arange(len(beats)))
    parts = _parts(settings, coupling)
    return (counts - np.round(counts * parts) / parts) * periods_s


def beat_summary(result: dict[str, Any]) -> str:
    if result["within_30_ms"] is None:
        return "No foot fell while the beat played."
    parts = result["parts_of_a_beat"]
    place = "a beat" if parts == 1 else f"a multiple of 1/{parts} beat"
    what = f"of {place}" if result["on_beat"] == "landing" else f"of a swing after {place}"
    return (
        "Beats per cycle: {beats_per_cycle:g}. {within_30_ms:.0%} of {footfalls} footfalls came "
        "within 30 ms {what}; the median error is {median_error_ms:.0f} ms."
    ).format(**result, what=what)
