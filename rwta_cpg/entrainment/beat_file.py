"""Read beat times as people save them: one a line, CSV, or Audacity's labels."""

import csv
import math
import re
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rwta_cpg.entrainment.beat_tracker import LONGEST_PERIOD_S, SHORTEST_PERIOD_S
from rwta_cpg.errors import InputError
from rwta_cpg.yaml_file import naming, read_text

MOST_BYTES = 20_000_000
LONGEST_S = 4 * 3600.0
_LONGEST_LEAD_IN_S = 60.0

_NUMBER = re.compile(
    r"(?P<clock>(?:\d{1,3}:){0,2})(?P<last>[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?)"
    r" ?(?P<unit>ms|s|sec)?",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's error
# What a column of times may be called, the likeliest first.
_TIME_WORDS = (
    {"time", "times", "timestamp", "stamp", "t", "start", "onset"},
    {"s", "sec", "secs", "seconds", "ms", "milliseconds"},
    {"beat", "beats"},
)


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_beats(path: Path | str, column: str | None = None) -> list[float]:
    """The beat times in seconds, rising. `column` is a header's name, or a number from 1.

    Of a file of events, with a `neuron` column, the beats are those of neuron 0.
    """
    with naming(path):
        header, rows = _table(read_text(path, MOST_BYTES), column is not None)
        chosen = _time_column(header, rows) if column is None else _named_column(header, column)
        if "neuron" in header:
            rows = [row for row in rows if not _seconds(row.cell(header.index("neuron")))]
        in_ms = chosen < len(header) and bool(_words(header[chosen]) & {"ms", "milliseconds"})
        return _times(rows, chosen, 0.001 if in_ms else 1.0)


def start_s(first_beat_s: float) -> float:
    """Where playing begins: at zero, or just before a first beat that is far from it."""
    return 0.0 if 0 <= first_beat_s <= _LONGEST_LEAD_IN_S else math.floor(first_beat_s) - 1.0


def _table(text: str, has_columns: bool) -> tuple[list[str], list[_Row]]:
    """The header, if there is one, and the rows from the first that holds a number."""
    lines = [
        (number, line)
        for number, whole in enumerate(text.split("\n"), start=1)
        # Audacity puts a label's frequency range on a line that begins with a backslash.
        if (line := _COMMENT.sub("", whole).rstrip()).strip(' \t,;"') and line[0] != "\\"
    ]
    body = [line for _, line in lines if re.search(r"\d", line)][-200:]
    common = (mark for mark in "\t;|," if 2 * sum(mark in line for line in body) > len(body))
    mark = next(common, " ")
    rows = [_Row(number, _cells(line, mark)) for number, line in lines]
    timed = (k for k, row in enumerate(rows) if _holds_a_time(row, mark))
    if (first := next(timed, None)) is None:
        raise InputError("it holds no beat times; write one time a line, in seconds")
    first = _after_header(rows, first)
    header = [cell.lower() for cell in rows[first - 1].cells] if first else []
    if first and mark == " " and len(rows[first].cells) == 1:
        header = [" ".join(header)]
    rows = [row for row in rows[first:] if [cell.lower() for cell in row.cells] != header]
    if mark == "," and len(header) < 2 and not has_columns:
        rows = _with_decimal_commas(rows, sure=bool(header))
    return header, rows


def _after_header(rows: list[_Row], first: int) -> int:
    """Where the data begin: before row `first`, if the first times are damaged."""
    for k in reversed(range(first)):
        same_shape = len(rows[k].cells) == len(rows[first].cells)
        if same_shape and _words(" ".join(rows[k].cells).lower()) & set().union(*_TIME_WORDS):
            return k + 1
    mistyped = first and re.fullmatch(r"\S*\d[.,]\S*|\S*[.,]\d\S*", rows[first - 1].cell(0))
    return first - 1 if mistyped else first


def _holds_a_time(row: _Row, mark: str) -> bool:
    cells = row.cells[:1] if mark == " " else row.cells  # a title may have a number in it
    return any(_seconds(cell) is not None for cell in cells)


def _cells(line: str, mark: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=mark, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"it is not a table ({error}); write one time a line") from error
    stripped = [cell.strip().strip("'") for cell in cells]
    return [cell for cell in stripped if cell] if mark == " " else stripped


def _with_decimal_commas(rows: list[_Row], sure: bool) -> list[_Row]:
    """Rows such as `1,5` as one number each, unless they are two columns."""
    joined = [_Row(row.line, [",".join(row.cells)]) for row in rows]
    if not all(re.fullmatch(r"[-+]?[\d:]+(,\d+)?", row.cells[0]) for row in joined):
        return rows
    if all(len(row.cells) == 1 for row in rows):
        return rows
    padded = any(re.match(r"0\d", row.cell(1)) for row in rows)
    repeats = any(a.cells[0] == b.cells[0] for a, b in pairwise(rows))
    if sure or padded or repeats or any(len(row.cells) == 1 for row in rows):
        return joined
    raise InputError(
        f'line {rows[0].line} is "{joined[0].cells[0]}", which may be one time with a decimal '
        'comma or two columns; put a header above it ("time_s", or a name for each column)'
    )


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name))


def _named_column(header: list[str], column: str) -> int:
    name = column.strip().lower()
    if name in header:
        return header.index(name)
    if re.fullmatch(r"[1-9]\d{0,3}", name):
        return int(name) - 1
    known = f", or one of: {', '.join(header)}" if header else ""
    raise InputError(f'it has no column "{column[:60]}"; give a number from 1{known}')


def _time_column(header: list[str], rows: list[_Row]) -> int:
    columns = {
        k: values
        for k in range(len(rows[0].cells))
        if (values := [v for row in rows if (v := _seconds(row.cell(k))) is not None])
        and 2 * len(values) >= len(rows)
    }
    found = list(columns)
    for words in _TIME_WORDS[:2]:
        found = [k for k in found if k < len(header) and _words(header[k]) & words] or found
    if len(found) > 1:
        found = [k for k in found if _rises(columns[k])] or found[:1]
    if len(found) > 1:  # a count of the beats is not their time
        counts = [k for k in found if all(row.cell(k).isdigit() for row in rows)]
        counts = [k for k in counts if all(b - a == 1 for a, b in pairwise(columns[k]))]
        found = [k for k in found if k not in counts] or found
    found = [k for k in found if k < len(header) and _words(header[k]) & _TIME_WORDS[2]] or found
    if len(found) <= 1:
        return found[0] if found else 0
    edges = [v for row in rows for k in (0, 1) if (v := _seconds(row.cell(k))) is not None]
    if found[:2] == [0, 1] and _rises(edges):
        return 0  # labels, each with a start and an end
    names = " and ".join(f'"{header[k]}"' if k < len(header) else str(k + 1) for k in found[:5])
    raise InputError(
        f"columns {names} could each be the beat times; name the right one in the `column` option"
    )


def _rises(values: list[float]) -> bool:
    return values[0] < values[-1] and all(a <= b for a, b in pairwise(values))


def _seconds(cell: str, unit_s: float = 1.0) -> float | None:
    if len(cell) > 60 or not (found := _NUMBER.fullmatch(cell)):
        return None
    value = float(found["last"].replace(",", "."))
    if found["clock"]:
        parts = reversed(found["clock"].split(":")[:-1])
        return value + sum(int(part) * 60**k for k, part in enumerate(parts, start=1))
    return value * {"": unit_s, "ms": 0.001}.get((found["unit"] or "").lower(), 1.0)


def _times(rows: list[_Row], column: int, unit_s: float) -> list[float]:
    times_s: list[float] = []
    for row in rows:
        cell = row.cell(column)
        if (time_s := _seconds(cell, unit_s)) is None:
            raise InputError(
                f'line {row.line} has "{cell[:60]}" where a time belongs; write seconds, such as '
                "1.25, or remove the line"
            )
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
