"""Read beat times as people save them: one a line, CSV, ROS stamps, or Audacity's labels."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median

from rwta_cpg.entrainment.beat_columns import called, time_columns
from rwta_cpg.entrainment.beat_table import Row, Tell, read_table, seconds
from rwta_cpg.entrainment.beat_tracker import (
    FASTEST_BPM,
    LONGEST_PERIOD_S,
    SHORTEST_PERIOD_S,
    SLOWEST_BPM,
)
from rwta_cpg.entrainment.song import is_song, song_beats_s
from rwta_cpg.errors import InputError, check_number
from rwta_cpg.files import whole_file
from rwta_cpg.yaml_file import naming, read_text

MOST_BYTES = 20_000_000
LONGEST_S = 4 * 3600.0
_LONGEST_LEAD_IN_S = 60.0


def read_beats(
    path: Path | str, column: str | None = None, tell: Tell = lambda _: None
) -> list[float]:
    """The beat times in seconds, rising. `column` is a header's name, or a number from 1.

    A song's are found by listening to it.
    Of a file of events, with a `neuron` column, the beats are those of neuron 0. `tell` hears of
    every column that is joined to another or left out, and of every row that is.
    """

    def note(text: str) -> None:
        tell(f"{Path(path).name}: {text}")

    with naming(path):
        if is_song(path):
            if column is not None:
                raise InputError("a song has no columns; leave out the column")
            return song_beats_s(path, note)
        header, rows = read_table(read_text(path, MOST_BYTES), column is not None, note)
        parts = time_columns(header, rows, column)
        filled = {k for row in rows for k, cell in enumerate(row.cells) if cell}
        if "neuron" in header:
            rows = [row for row in rows if not seconds(row.cell(header.index("neuron")))]
            filled.discard(header.index("neuron"))
            note("the beats are the events of neuron 0")
        times_s = _times(rows, parts)
    used, unused = ([called(header, k) for k in sorted(ks)] for ks in (parts, filled - {*parts}))
    if unused or len(used) > 1:
        rest = f"; not used: column {', '.join(unused[:8])}" * bool(unused)
        note(f"the times are column {' plus column '.join(used)}{rest}")
    if len(times_s) < len(rows):
        note(f"{len(rows) - len(times_s)} of its {len(rows)} times repeat another, and count once")
    return times_s


def write_beats(path: Path, beats_s: Sequence[float]) -> None:
    with whole_file(path) as draft:
        draft.write_text("time_s\n" + "".join(f"{at_s:.6f}\n" for at_s in beats_s), "utf-8")


def steady_bpm(name: str, text: str) -> float | None:
    """None if `text` is no number, and so names a file."""
    try:
        bpm = float(text.replace(",", "."))
    except ValueError:
        return None
    return check_number(name, bpm, SLOWEST_BPM, FASTEST_BPM, "beats a minute")


def start_s(first_beat_s: float) -> float:
    """Where playing begins: at zero, or just before a first beat that is far from it."""
    return 0.0 if 0 <= first_beat_s <= _LONGEST_LEAD_IN_S else math.floor(first_beat_s) - 1.0


def _time_s(row: Row, column: int, unit_s: float) -> float:
    if (time_s := seconds(cell := row.cell(column), unit_s)) is None:
        raise InputError(
            f'line {row.line} has "{cell[:60]}" where a time belongs; write seconds, such as '
            "1.25, or remove the line"
        )
    return time_s


def _times(rows: list[Row], parts: dict[int, float]) -> list[float]:
    times_s: list[float] = []
    for row in rows:
        time_s = sum(_time_s(row, *part) for part in parts.items())
        if times_s and time_s < times_s[-1]:
            raise InputError(
                f"line {row.line} goes back to {time_s:g} s from {times_s[-1]:g} s; list the "
                "times of the beats in order, not the gaps between them"
            )
        if not times_s or time_s > times_s[-1]:
            times_s.append(time_s)
    if len(times_s) < 2:
        raise InputError("it has fewer than two different times; a rhythm needs at least two")
    gaps_s = [b - a for a, b in pairwise(times_s)]
    period_s = median([gap for gap in gaps_s if gap >= SHORTEST_PERIOD_S] or gaps_s)
    if not SHORTEST_PERIOD_S <= period_s <= LONGEST_PERIOD_S:
        raise InputError(
            f"its beats are {period_s:g} s apart, and {SHORTEST_PERIOD_S:g} to "
            f'{LONGEST_PERIOD_S:g} s can be followed; if these are ms, head the column "time_ms"'
        )
    if times_s[-1] - times_s[0] > LONGEST_S:
        raise InputError(f"its beats span over {LONGEST_S / 3600:g} hours; split the file")
    return times_s
