"""The text of a beat file as a table, however it was saved."""

import csv
import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from rwta_cpg.errors import InputError

Tell = Callable[[str], object]
"""Gets a note for the user, of each thing that was not read as it stands."""

_NUMBER = re.compile(
    r"(?P<clock>(?:\d{1,3}:){0,2})(?P<last>[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?)"
    r" ?(?P<unit>ms|s|sec)?",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's error
UNITS_S = {
    3600.0: {"h", "hour", "hours"},
    60.0: {"min", "mins", "minute", "minutes"},
    1.0: {"s", "sec", "secs", "second", "seconds"},
    1e-3: {"ms", "msec", "millis", "milliseconds"},
    1e-6: {"us", "usec", "micros", "microseconds"},
    1e-9: {"ns", "nsec", "nsecs", "nanosec", "nanoseconds"},
}
# What a column of times may be called, the likeliest first.
TIME_WORDS = (
    {"time", "times", "timestamp", "stamp", "t", "start", "onset"},
    {word for names in UNITS_S.values() for word in names},
    {"beat", "beats"},
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_table(text: str, has_columns: bool, tell: Tell) -> tuple[list[str], list[Row]]:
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
    rows = [Row(number, _cells(line, mark)) for number, line in lines]
    timed = (k for k, row in enumerate(rows) if _holds_a_time(row, mark))
    if (first := next(timed, None)) is None:
        raise InputError("it holds no beat times; write one time a line, in seconds")
    first = _after_header(rows, first)
    header = [cell.lower() for cell in rows[first - 1].cells] if first else []
    if first and mark == " " and len(rows[first].cells) == 1:
        header = [" ".join(header)]
    rows = [row for row in rows[first:] if [cell.lower() for cell in row.cells] != header]
    if len(rows) == 1 and len(rows[0].cells) > 2:  # a list on one line
        return [], [Row(rows[0].line, [cell]) for cell in rows[0].cells if cell]
    if mark == "," and len(header) < 2 and not has_columns:
        rows = _with_decimal_commas(rows, bool(header), tell)
    return header, rows


def _after_header(rows: list[Row], first: int) -> int:
    """Where the data begin: before row `first`, if the first times are damaged."""
    for k in reversed(range(first)):
        same_shape = len(rows[k].cells) == len(rows[first].cells)
        if same_shape and words(" ".join(rows[k].cells).lower()) & set().union(*TIME_WORDS):
            return k + 1
    mistyped = first and re.fullmatch(r"\S*\d[.,]\S*|\S*[.,]\d\S*", rows[first - 1].cell(0))
    return first - 1 if mistyped else first


def _holds_a_time(row: Row, mark: str) -> bool:
    cells = row.cells[:1] if mark == " " else row.cells  # a title may have a number in it
    return any(seconds(cell) is not None for cell in cells)


def _cells(line: str, mark: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=mark, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"it is not a table ({error}); write one time a line") from error
    stripped = [cell.strip().strip("'") for cell in cells]
    return [cell for cell in stripped if cell] if mark == " " else stripped


def _with_decimal_commas(rows: list[Row], sure: bool, tell: Tell) -> list[Row]:
    """Rows such as `1,5` as one number each, unless they are two columns."""
    joined = [Row(row.line, [",".join(row.cells)]) for row in rows]
    if not all(re.fullmatch(r"[-+]?[\d:]+(,\d+)?", row.cells[0]) for row in joined):
        return rows
    if (example := next((row for row in rows if len(row.cells) > 1), None)) is None:
        return rows
    fractions = [row.cell(1) for row in rows]
    padded = any(re.match(r"0\d", one) for one in fractions)
    repeats = any(a.cells[0] == b.cells[0] for a, b in pairwise(rows))
    lengths = {len(one) for one in fractions if one.strip("0")}
    nanoseconds = len(lengths) > 1 and max(lengths) == 9
    places_in_bars = all(
        b.cell(1) == (str(int(a.cell(1) or 0) + 1) if a.cells[0] == b.cells[0] else "1")
        for a, b in pairwise(rows)
    )
    typed = ",".join(example.cells)
    if sure or padded or "" in fractions or (repeats and not nanoseconds and not places_in_bars):
        tell(f'its commas are taken for decimal points, as in "{typed}"')
        return joined
    raise InputError(
        f'line {example.line} is "{typed}", which may be one time with a decimal comma or two '
        'columns; put a header above it ("time_s", or a name for each, such as "sec,nanosec")'
    )


def words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name))


def seconds(cell: str, unit_s: float = 1.0) -> float | None:
    if len(cell) > 60 or not (found := _NUMBER.fullmatch(cell)):
        return None
    value = float(found["last"].replace(",", "."))
    if found["clock"]:
        parts = reversed(found["clock"].split(":")[:-1])
        return value + sum(int(part) * 60**k for k, part in enumerate(parts, start=1))
    return value * {"": unit_s, "ms": 0.001}.get((found["unit"] or "").lower(), 1.0)
