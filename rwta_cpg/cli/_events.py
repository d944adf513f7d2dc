"""The CSV of a robot's events, which `entrain` can read again as beats."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rwta_cpg.files import whole_file


def write_events(path: Path, events: Iterable[Sequence[float]]) -> None:
    """`events` are rows of time in s and neuron."""
    rows = "".join(f"{time_s:.6f},{neuron:.0f}\n" for time_s, neuron in events)
    with whole_file(path) as draft:
        draft.write_text("time_s,neuron\n" + rows)
