"""Start the controller and a simulator, as `ros2 launch rwta_cpg gait.launch.py` does."""

import argparse
import sys
import tempfile
from pathlib import Path

from rwta_cpg.launching.plan import ARGUMENTS, make_plan, parse_arguments
from rwta_cpg.launching.supervisor import Supervisor, interrupt_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("settings", nargs="*", metavar="name:=value")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines = (f"  {name + ':=' + default:<20}{text}" for name, (default, text) in ARGUMENTS.items())
    parser.epilog = "\n".join(["launch arguments, with their defaults:", *lines])


def run(arguments: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="rwta_cpg_") as folder:
        plan = make_plan(parse_arguments(arguments.settings), Path(folder))
        interrupt_on_signals()
        try:
            with Supervisor(plan) as supervisor:
                print(f"Started {', '.join(supervisor.children)}. Ctrl-C stops them.", flush=True)
                ended = supervisor.wait()
                print("{} ended with status {}; stopping.".format(*ended), file=sys.stderr)
        except KeyboardInterrupt:
            return 0
    return ended[1] if ended[1] >= 0 else 1
