"""Test a network's four rules and its order, over many starts and under noise."""

import argparse
import shlex

from rwta_cpg.analysis.choosing import check_choosing
from rwta_cpg.analysis.rules import Start, check_network
from rwta_cpg.cli._network import add_network_arguments, named_network

_VERDICTS = {True: "holds", False: "FAILS", None: "not tested"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_arguments(parser)
    parser.add_argument("--starts", type=int, default=20, metavar="N", help="default 20")
    parser.add_argument("--duration-ms", type=float, metavar="T", help="default about 50 events")
    parser.add_argument("--workers", type=int, metavar="N", help="default one a core")
    about = "also hold so many with random needs and vetoes; default 2000 for the preset choice"
    parser.add_argument("--contests", type=int, metavar="N", help=about)
    parser.epilog = "The exit status is 1 if a rule fails."


def run(arguments: argparse.Namespace) -> int:
    findings = check_network(
        network := named_network(arguments),
        arguments.starts,
        arguments.duration_ms,
        arguments.noise,
        arguments.seed,
        arguments.workers,
    )
    if arguments.contests is not None:
        findings += check_choosing(network, arguments.contests, arguments.seed)
    elif arguments.network.strip().lower() == "choice":
        findings += check_choosing(network, seed=arguments.seed)
    for finding in findings:
        print(f"{finding.rule}\n   {_VERDICTS[finding.holds]}: {finding.detail}")
        if finding.counter_example:
            print(f"   see it: {_command(arguments, finding.counter_example)}")
    return int(any(finding.holds is False for finding in findings))


def _command(arguments: argparse.Namespace, start: Start) -> str:
    options = {
        "neurons": arguments.neurons,
        "bias": arguments.bias,
        "first": start.network.first,
        "noise": start.network.noise_variance,
        "scatter-mv": start.scatter_mv,
        "seed": start.seed,
        "duration-ms": start.duration_ms,
    }
    words = [f"--{name}={value}" for name, value in options.items() if value is not None]
    return shlex.join(["rwta-cpg", "simulate", arguments.network, *words])
