"""What the cpg node costs: its share of a core beside a bare node's, and the time to start.

Run it on a quiet machine: python benchmarks/node_cost.py [none] [mujoco] [fine] [gazebo]
`fine` is MuJoCo with `/clock` at 1 kHz. `/tf` needs tf2_msgs, which scripts/build-tf2-msgs builds.
"""

import os
import re
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import rclpy
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.analysis.speed import processor
from rwta_cpg.launching.plan import Plan, make_plan
from rwta_cpg.launching.process import Process
from rwta_cpg.launching.supervisor import Supervisor
from rwta_cpg.nodes.clients.demo import ros_on_loopback
from rwta_cpg.nodes.messages.conversions import NS, to_ns
from rwta_cpg.nodes.messages.transforms import tf_message

STARTS = 3
SETTLE_S, WALK_S = 3.0, 15.0


def beside_a_bare_node(plan: Plan, role: str, sim_time: bool) -> Plan:
    command = (sys.executable, str(Path(__file__).with_name("bare_node.py")), role)
    return replace(
        plan, processes=[*plan.processes, Process("bare", command, {"use_sim_time": sim_time})]
    )


def with_a_fine_clock(plan: Plan) -> Plan:
    fine = (sys.executable, str(Path(__file__).with_name("fine_clock.py")))
    processes = [replace(p, command=fine) if p.name == "mujoco_sim" else p for p in plan.processes]
    return replace(plan, processes=processes)


def measure(sim: str, walk_s: float) -> dict[str, float]:
    """Launch once. The start is timed from before the first process, the simulator's included."""
    stamps_s: list[float] = []
    node = Node("benchmark")
    node.create_subscription(
        JointTrajectory,
        "/benchmark/joint_trajectory",
        lambda message: stamps_s.append(to_ns(message.header.stamp) / NS),
        1,
    )

    node.create_subscription(
        JointTrajectory, "/benchmark/bare_trajectory", lambda _: None, 1, raw=True
    )
    transforms: list[bytes] = []
    node.create_subscription(tf_message(), "/tf", transforms.append, 100, raw=True)

    def listen(duration_s: float) -> None:
        end_s = time.monotonic() + duration_s
        while time.monotonic() < end_s:
            rclpy.spin_once(node, timeout_sec=0.05)

    arguments = {
        "sim": sim.replace("fine", "mujoco"),
        "gui": "false",
        "speed": "0.3",
        "wait_for_joint_states": str(sim != "none").lower(),
        "namespace": "benchmark",
    }
    with tempfile.TemporaryDirectory() as folder:
        plan = make_plan(arguments, Path(folder))
        plan = with_a_fine_clock(plan) if sim == "fine" else plan
        plan = beside_a_bare_node(plan, "relay", sim != "none") if walk_s else plan
        os.environ["ROS_LOG_DIR"] = folder
        started_s = time.time()
        with Supervisor(plan) as supervisor:
            while not stamps_s:
                if supervisor.ended():
                    sys.exit("a process ended early")
                listen(0.01)
            figures = {"first command heard": time.time() - started_s}
            if walk_s:
                both = [psutil.Process(supervisor.children[name].pid) for name in ("cpg", "bare")]
                listen(SETTLE_S)
                before_s, first, wall_s = _cpu_s(both), len(stamps_s) - 1, time.monotonic()
                transforms.clear()
                listen(walk_s)
                robot_s = stamps_s[-1] - stamps_s[first]
                ours, bare = (_cpu_s(both) - before_s) / robot_s
                figures |= {
                    "CPU s per robot s": ours,
                    "the bare node's": bare,
                    "ratio": ours / bare,
                    "trajectories per robot s": (len(stamps_s) - 1 - first) / robot_s,
                    "/tf of both, per robot s": len(transforms) / robot_s,
                    "robot s per wall s": robot_s / (time.monotonic() - wall_s),
                    "memory, MB": both[0].memory_info().rss / 1e6,
                }
        # The node logs this in the tick that sends its first trajectory.
        logs = "".join(path.read_text() for path in Path(folder).glob("*.log"))
        given = re.search(r"\[(\d+\.\d+)\].*standing up", logs)
        assert given is not None
        figures["first command given"] = float(given[1]) - started_s
    node.destroy_node()
    return figures


def _cpu_s(processes: list[psutil.Process]) -> np.ndarray:
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


def main() -> None:
    if tf_message() is None:
        sys.exit("tf2_msgs is missing; run: scripts/build-tf2-msgs ENVIRONMENT")
    print(processor())
    for sim in sys.argv[1:] or ["none", "mujoco"]:
        figures = measure(sim, WALK_S)  # this also warms the caches
        starts = [measure(sim, 0) for _ in range(STARTS)]
        print(f"sim:={sim}")
        for name, value in figures.items():
            if name in starts[0]:
                times_s = sorted(start[name] for start in starts)
                print(
                    f"  {name}: median {statistics.median(times_s):.1f} s, most {times_s[-1]:.1f}"
                )
            else:
                print(f"  {name}: {value:.3g}")


if __name__ == "__main__":
    with ros_on_loopback():
        main()
