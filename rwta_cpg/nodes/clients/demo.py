"""`make demo` and `make gazebo`: walk through the real nodes.

A person at a terminal gets the dashboard. Anything else gets 20 s, the distance, and a picture.
"""

import os
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import rclpy
from std_msgs.msg import String

from rwta_cpg.analysis.plots import plot_footfalls, save
from rwta_cpg.errors import InputError
from rwta_cpg.launching.gazebo_processes import ros_gz_bridge
from rwta_cpg.launching.plan import make_plan, parse_arguments
from rwta_cpg.launching.simulation import has_display
from rwta_cpg.launching.supervisor import Supervisor, interrupt_on_signals
from rwta_cpg.nodes.clients.trial_driver import TrialDriver
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.runtime.running import start_ros
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim.walk import Walk

_SPEED_M_S = 0.3
_DURATION_S = 20.0
_SHOWN_S = 3.0


@contextmanager
def ros_on_loopback() -> Iterator[None]:
    """Start rclpy for a program that drives cmd_vel, away from any real robot on the network."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    start_ros([])
    try:
        yield
    finally:
        rclpy.try_shutdown()


@contextmanager
def standing_robot(arguments: Mapping[str, str]) -> Iterator[TrialDriver]:
    """Launch a simulated robot, and yield a recorder once it stands. rclpy must be initialised."""
    with tempfile.TemporaryDirectory(prefix="rwta_cpg_") as folder:
        plan = make_plan(arguments, Path(folder))
        with Supervisor(plan) as supervisor:

            def check() -> None:
                if (ended := supervisor.ended()) is not None:
                    raise ChildProcessError("{} ended with status {}".format(*ended))

            robot = load_robot(arguments.get("robot", "quadruped"))
            legs = [leg.name for leg in robot.legs]
            gazebo_contacts = "gazebo_bridge" in supervisor.children and ros_gz_bridge() is not None
            recorder = TrialDriver(legs, plan.namespace, check, gazebo_contacts)
            try:
                recorder.wait_for_robot()
                if robot.servo.reports == "nothing":  # the cpg first listens for joint states
                    recorder.drive(2.5)
                yield recorder
            finally:
                recorder.destroy_node()


def _show(arguments: dict[str, str]) -> int:
    top_m_s = load_robot(arguments.get("robot", "quadruped")).top_speed_m_s
    arguments = {"speed": str(min(_SPEED_M_S, top_m_s / 2)), **arguments}
    with ros_on_loopback(), tempfile.TemporaryDirectory(prefix="rwta_cpg_") as folder:
        plan = make_plan(arguments, Path(folder))
        place = plan.nested[0].namespace if plan.nested else plan.namespace
        node, urls = rclpy.create_node("demo", namespace=place), list[String]()
        node.create_subscription(String, "dashboard/url", urls.append, LATCHED)
        with suppress(KeyboardInterrupt), Supervisor(plan) as supervisor:
            while not urls and all(one.poll() is None for one in supervisor.children.values()):
                rclpy.spin_once(node, timeout_sec=0.2)
            if not urls:
                raise ChildProcessError("a node has ended; its reason is above")
            print(f"Open {urls[0].data} to watch and play. Ctrl-C stops the robot.", flush=True)
            if has_display() or "BROWSER" in os.environ:  # else a text browser might take over
                threading.Thread(target=webbrowser.open, args=[urls[0].data], daemon=True).start()
            raise ChildProcessError("{} ended with status {}".format(*supervisor.wait()))
    return 0


def _draw(walk: Walk, path: Path) -> None:
    figure = plot_footfalls(walk.times_s, walk.contacts, walk.voltages[:, 0], walk.voltages[:, 1:])
    figure.axes[0].set_xlim(walk.times_s[-1] - _SHOWN_S, walk.times_s[-1])
    figure.suptitle("Each spike lifts one group of legs")
    path.parent.mkdir(parents=True, exist_ok=True)
    save(figure, path)


def main() -> int:
    """The arguments are the picture's path, and then launch arguments."""
    picture, *words = sys.argv[1:]
    interrupt_on_signals()
    try:
        print("Starting the nodes and the simulator...", flush=True)
        arguments = {"namespace": "demo", **parse_arguments(words)}
        at_a_terminal = sys.stdin.isatty() and sys.stdout.isatty()
        if arguments.get("dashboard", str(at_a_terminal)).lower() in ("true", "1"):
            return _show({"dashboard": "true", **arguments})
        with ros_on_loopback(), standing_robot(arguments) as robot:
            print(f"Standing. Walking for {_DURATION_S:g} s at {_SPEED_M_S} m/s...", flush=True)
            walk = robot.drive(_DURATION_S, _SPEED_M_S)
        _draw(walk, Path(picture))
    except (InputError, ChildProcessError, TimeoutError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    fell = walk.fell(walk.positions_m[0, 2])
    print(
        f"Walked {walk.distance_m:.2f} m in {walk.duration_s:.1f} s "
        f"({walk.distance_m / walk.duration_s:.3f} m/s), {'and fell' if fell else 'with no fall'}."
    )
    print(f"Voltages and footfalls: {picture}")
    return int(fell)


if __name__ == "__main__":
    sys.exit(main())
