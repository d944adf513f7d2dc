"""Draw a bag's footfalls, duty factor, phase error and speed."""

import argparse
import json
from pathlib import Path
from typing import Any

from rwta_cpg.cli._bag import add_bag_arguments, open_bag, warn_if_cut_short

_LINES = {
    "duration_s": "Duration: {:.1f} s",
    "events": "Events: {}",
    "cycle_s": "Cycle: {:.3f} s",
    "median_speed_m_s": "Forward speed: {:.3f} m/s",
    "lift_off_delay_ms": "A foot lifts {:.0f} ms after its spike",
    "beat_error_ms": "Error against the beat: {:.1f} ms",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_arguments(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="default: BAG.png, here")


def run(arguments: argparse.Namespace) -> int:
    bag, namespace = open_bag(arguments)

    from rwta_cpg.analysis.plots import save
    from rwta_cpg.bags.recording import read_recording
    from rwta_cpg.bags.report import plot_recording, summary

    recording = read_recording(bag, namespace)
    warn_if_cut_short(bag)
    picture = arguments.plot or Path(bag.path.resolve().name.removesuffix(".mcap") + ".png")
    save(plot_recording(recording), picture)
    figures = {**summary(recording), "cut_short": bag.cut_short, "plot": str(picture)}
    print(json.dumps(figures) if arguments.json else _text(figures))
    return 0


def _text(figures: dict[str, Any]) -> str:
    lines = [line.format(figures[k]) for k, line in _LINES.items() if figures[k] is not None]
    duties = [f"{leg} {duty:.2f}" for leg, duty in figures["duty_factor"].items() if duty]
    lines += [f"Duty factor: {', '.join(duties)}"] * bool(duties)
    return "\n".join([*lines, f"These are medians. The picture: {figures['plot']}"])
