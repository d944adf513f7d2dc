"""Drive a running robot from the keyboard, through cmd_vel."""

import argparse
import sys

from rwta_cpg.errors import InputError, check_installed, check_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--namespace", default="", help="the robot's; make demo's is demo")
    add("--step", type=float, default=0.1, metavar="M_PER_S", help="added by a key; default 0.1")


def run(arguments: argparse.Namespace) -> int:
    step_m_s = check_number("--step", arguments.step, 0.001, 1, "m/s")
    check_installed("teleop", rclpy="ros-jazzy-rclpy[fastrtps]")
    if not sys.stdin.isatty():
        raise InputError("teleop reads keys, so run it in a terminal")

    from rwta_cpg.launching.arguments import checked_namespace
    from rwta_cpg.nodes.clients.teleop import drive_by_keyboard

    drive_by_keyboard(checked_namespace("--namespace", arguments.namespace), step_m_s)
    return 0
