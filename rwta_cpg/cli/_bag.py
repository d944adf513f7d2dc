"""The arguments of the commands that read a bag."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from rwta_cpg.errors import check_installed

if TYPE_CHECKING:
    from rwta_cpg.bags.reader import Bag


def add_bag_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or an MCAP file")
    parser.add_argument("--namespace", help="the robot's, where the bag holds several")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def open_bag(arguments: argparse.Namespace) -> tuple["Bag", str]:
    """The bag, and the robot's namespace in it."""
    check_installed("reading a bag", mcap="mcap", mcap_ros2="mcap-ros2-support")

    from rwta_cpg.bags.reader import Bag

    bag = Bag(arguments.bag)
    return bag, bag.namespace(arguments.namespace)


def warn_if_cut_short(bag: "Bag") -> None:
    if bag.cut_short:
        print(
            f"warning: {bag.path} is cut short or damaged; read as far as it goes", file=sys.stderr
        )
