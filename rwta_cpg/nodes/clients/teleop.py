"""Keys to `cmd_vel`, for where teleop_twist_keyboard cannot be installed."""

import os
import re
import select
import sys
import termios
import time
import tty

import rclpy
from geometry_msgs.msg import Twist, Vector3

from rwta_cpg.drive_keys import DRIVE_KEYS
from rwta_cpg.nodes.runtime.running import start_ros

_ARROWS = {"A": "i", "B": "k", "C": "l", "D": "j"}
_HELP = "I and K, or up and down: speed. J and L, or left and right: turn. U and O: sideways.\n"
_TURN_PER_M = 2.0


def drive_by_keyboard(namespace: str, step_m_s: float) -> None:
    """The command is repeated, so the robot's cmd_vel_timeout stops it if this process dies."""
    start_ros([])
    out = rclpy.create_node("teleop", namespace=namespace).create_publisher(Twist, "cmd_vel", 1)
    keys, notches = sys.stdin.fileno(), [0, 0, 0]
    mode = termios.tcgetattr(keys)
    try:
        tty.setcbreak(keys)
        print(f"{_HELP}Any other key stands still, and Q ends.", flush=True)
        while True:
            typed = os.read(keys, 64) or b"q" if select.select([keys], [], [], 0.1)[0] else b""
            text = re.sub(r"\x1b[\[O]([A-D])", lambda m: _ARROWS[m[1]], typed.decode("latin-1"))
            for key in text.lower():
                if key == "q":
                    return
                if key in DRIVE_KEYS:
                    axis, sign = DRIVE_KEYS[key]
                    notches[axis] += sign
                else:
                    notches = [0, 0, 0]
            x, y, z = (step_m_s * count for count in notches)
            out.publish(Twist(linear=Vector3(x=x, y=y), angular=Vector3(z=_TURN_PER_M * z)))
            unheard = "" if out.get_subscription_count() else f"(nothing hears {out.topic_name})"
            state = f"forward {x:+.2f} m/s, left {y:+.2f} m/s, turn {_TURN_PER_M * z:+.2f} rad/s"
            print(f"\r{state} {unheard}\x1b[K", end="", flush=True)
    finally:
        out.publish(Twist())
        time.sleep(0.1)  # for it to leave
        termios.tcsetattr(keys, termios.TCSADRAIN, mode)
        print()
        rclpy.try_shutdown()
