"""Which columns of a beat file hold the times, and in what units."""

import re
from itertools import pairwise

from rwta_cpg.entrainment.beat_table import TIME_WORDS, UNITS_S, Row, seconds, words
from rwta_cpg.errors import InputError

_LONGEST_BAR = 32  # beats


def time_columns(header: list[str], rows: list[Row], named: str | None) -> dict[int, float]:
    """Each column that is a part of the time, with its unit in s. Most files have one."""
    if named is not None:
        chosen = _named_column(header, named)
        return _split_time(header, rows, chosen) or {chosen: _unit_s(header, chosen) or 1.0}
    for first in range(len(rows[0].cells)):
        if parts := _split_time(header, rows, first):
            return parts
    chosen = _time_column(header, rows)
    unit_s, wholes = _unit_s(header, chosen), _wholes(rows, chosen)
    if wholes and (unit_s or 1.0) >= 1 and len(beside := _wholes(rows, chosen + 1)) > 1:
        repeats = len({*zip(wholes, beside, strict=True)}) > len({*wholes})
        if (repeats and "neuron" not in header) or (not header and max(beside) > _LONGEST_BAR):
            raise InputError(
                f"column {called(header, chosen)} has whole seconds, and the next may be their "
                'fractions; head each with its unit, as "sec,ms", or use the `column` option'
            )
    return {chosen: unit_s or 1.0}


def called(header: list[str], column: int) -> str:
    return f'"{header[column][:30]}"' if any(header[column : column + 1]) else str(column + 1)


def _unit_s(header: list[str], column: int) -> float | None:
    said = words(" ".join(header[column : column + 1]))
    return min((unit_s for unit_s, names in UNITS_S.items() if said & names), default=None)


def _wholes(rows: list[Row], column: int) -> list[int]:
    """Nothing, unless every cell is a whole number."""
    cells = [row.cell(column) for row in rows]
    return [*map(int, cells)] if all(re.fullmatch(r"\d{1,20}", one) for one in cells) else []


def _split_time(header: list[str], rows: list[Row], first: int) -> dict[int, float]:
    """Columns side by side in falling units, as minutes and seconds, or a ROS stamp's two."""
    if not header:
        whole_s, rest = _wholes(rows, first), _wholes(rows, first + 1)
        stamped = whole_s and rest and 1e8 <= max(rest) < 1e9
        return {first: 1.0, first + 1: 1e-9} if stamped else {}
    last, parts = first, {first: _unit_s(header, first) or 0.0}
    while _wholes(rows, last) and 0 < (unit_s := _unit_s(header, last + 1) or 0.0) < parts[last]:
        alike = (
            words(header[last]) ^ words(header[last + 1]) <= UNITS_S[parts[last]] | UNITS_S[unit_s]
        )
        finer_s = [seconds(row.cell(last + 1), unit_s) or 0.0 for row in rows]
        if not alike or max(finer_s) >= parts[last]:  # another quantity, or the same time again
            break
        parts[last := last + 1] = unit_s
    return parts if len(parts) > 1 else {}


def _named_column(header: list[str], column: str) -> int:
    name = column.strip().lower()
    if name in header:
        return header.index(name)
    if re.fullmatch(r"[1-9]\d{0,3}", name):
        return int(name) - 1
    known = f", or one of: {', '.join(header)}" if header else ""
    raise InputError(f'it has no column "{column[:60]}"; give a number from 1{known}')


def _time_column(header: list[str], rows: list[Row]) -> int:
    columns = {
        k: values
        for k in range(len(rows[0].cells))
        if (values := [v for row in rows if (v := seconds(row.cell(k))) is not None])
        and 2 * len(values) >= len(rows)
    }
    found = list(columns)
    for likely in TIME_WORDS[:2]:
        found = [k for k in found if k < len(header) and words(header[k]) & likely] or found
    if len(found) > 1:
        found = [k for k in found if _rises(columns[k])] or found[:1]
    if len(found) > 1:  # a count of the beats or of the bars is not their time
        counts = [k for k in found if _wholes(rows, k)]
        counts = [k for k in counts if all(b - a <= 1 for a, b in pairwise(columns[k]))]
        found = [k for k in found if k not in counts] or found
    found = [k for k in found if k < len(header) and words(header[k]) & TIME_WORDS[2]] or found
    if len(found) <= 1:
        return found[0] if found else 0
    edges = [v for row in rows for k in (0, 1) if (v := seconds(row.cell(k))) is not None]
    ends = not header or words(" ".join(header[1:2])) & {"end", "stop", "offset"}
    third = 2 in found and not _wholes(rows, 2)
    if found[:2] == [0, 1] and ends and not third and _rises(edges):
        return 0  # labels, each with a start and an end
    names = " and ".join(called(header, k) for k in found[:5])
    raise InputError(
        f"columns {names} could each be the beat times; name the right one in the `column` option"
    )


def _rises(values: list[float]) -> bool:
    return values[0] < values[-1] and all(a <= b for a, b in pairwise(values))
