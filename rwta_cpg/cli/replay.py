"""Feed a bag's inputs to a new controller, offline, and compare its events with those recorded."""

import argparse
import json
import sys
from pathlib import Path

from rwta_cpg.cli._bag import add_bag_arguments, open_bag, warn_if_cut_short
from rwta_cpg.cli._events import write_events
from rwta_cpg.errors import InputError

_SAME_S = 1e-6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_arguments(parser)
    parser.add_argument("--events", type=Path, metavar="OUT.csv", help="write time_s,neuron")


def run(arguments: argparse.Namespace) -> int:
    """The status is 1 if the events differ."""
    bag, namespace = open_bag(arguments)

    from tqdm import tqdm

    from rwta_cpg.control.input_log import replay

    entries = bag.entries(f"{namespace}cpg/journal".__eq__)
    pages = (getattr(entry.message, "data", "") for entry in entries)
    shown = tqdm(pages, delay=2, leave=False, disable=not sys.stderr.isatty(), unit="page")
    results = list(replay(shown))
    if not results:
        raise InputError(
            f"{bag.path} has no cpg/journal; record with record:=FOLDER, or set the node's "
            "journal parameter"
        )
    warn_if_cut_short(bag)
    recorded, replayed = ([e for result in results for e in result[k]] for k in (0, 1))
    pairs = list(zip(recorded, replayed, strict=False))
    odd = [a for a, b in pairs if a.neuron != b.neuron or abs(a.time_s - b.time_s) > _SAME_S]
    odd += [*recorded[len(pairs) :], *replayed[len(pairs) :]]
    if arguments.events:
        write_events(arguments.events, replayed)
    result = {
        "recorded": len(recorded),
        "replayed": len(replayed),
        "same": not odd,
        "largest_difference_s": max((abs(a.time_s - b.time_s) for a, b in pairs), default=0.0),
        "first_difference_s": odd[0].time_s if odd else None,
    }
    text = "All {replayed} events are as recorded, to within {largest_difference_s:.1g} s."
    if odd:
        text = (
            "{recorded} events were recorded and {replayed} replayed. They differ from "
            "{first_difference_s:.3f} s on; was the bag made by another version?"
        )
    print(json.dumps(result) if arguments.json else text.format(**result))
    return int(bool(odd))
