"""Measure how fast this machine runs the network."""

import argparse
import json

from rwta_cpg.errors import check_count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--repeats", type=int, default=7, metavar="N", help="the best counts")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    from rwta_cpg.analysis.speed import measure

    figures = measure(check_count("--repeats", arguments.repeats, 1, 1000))
    print(json.dumps(figures) if arguments.json else summary(figures))
    return 0


def summary(figures: dict) -> str:
    lines = [
        "The kernel uses {vector_instructions}. It loaded or compiled in {start_s:.1f} s.",
        "",
        "300 ms of ring_large, on one core:",
    ]
    text = [line.format(**figures) for line in lines]
    for row in figures["rings"]:
        text.append(
            "  {neurons:>5} neurons {ms:8.3f} ms, every event within {error_ms:.4f} ms".format(
                **row
            )
        )
    text.append("Ten times the duration costs {ten_times_the_duration:.1f}×.".format(**figures))
    text += ["", "A batch of 1,000 rings of five, against one `simulate` each:"]
    for row in figures["batches"]:
        text.append(
            "  {precision} precision: {one_core:.1f}× on one core, and {all_cores:.2f}× that on "
            "{cores}; within {error_ms:.4f} ms".format(**row, cores=figures["cores"])
        )
    return "\n".join(text)
