"""What the `beat` argument starts and sets."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from rwta_cpg.entrainment.beat_file import read_beats, steady_bpm, write_beats
from rwta_cpg.entrainment.song import is_song
from rwta_cpg.errors import print_note
from rwta_cpg.gaits.gait import default_gait, gait_named, is_auto
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.launching.process import Value
from rwta_cpg.neural.rhythm import LANDING
from rwta_cpg.robot.model import Robot


class Beat(NamedTuple):
    metronome: dict[str, Value]
    cpg: dict[str, Value]
    """Parameters that suit it, for where the user gives none."""


def read_beat(text: str, robot: Robot | None, cpg: Mapping[str, object], folder: Path) -> Beat:
    """A bad file is refused before anything starts. `cpg` is what that node is given."""
    if (bpm := steady_bpm("beat", text)) is not None:
        return Beat({"bpm": bpm}, {})
    if not is_song(text):
        read_beats(text)
        return Beat({"file": str(Path(text).expanduser().resolve())}, {})
    from rwta_cpg.control.beat_fit import song_settings  # slow to load

    beats_s = read_beats(text, tell=print_note)
    write_beats(file := folder / "beats.txt", beats_s)
    if robot is None:
        return Beat({"file": str(file)}, {} if "on_beat" in cpg else {"on_beat": LANDING})
    named, speed = cpg.get("gait"), cpg.get("speed")
    gait = default_gait(robot) if not named or is_auto(named) else gait_named(named)
    speed_m_s = speed if isinstance(speed, int | float) else 0.0
    suited = song_settings(Settings.default(robot, gait), beats_s, speed_m_s)
    picked = {name: value for name, value in suited.items() if name not in cpg}
    for name, value in picked.items():
        print_note(f"for this song, {name} is {value}")
    return Beat({"file": str(file)}, picked)
