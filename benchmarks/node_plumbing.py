"""Whether our executor and our CDR code pay, against rclpy's: python benchmarks/node_plumbing.py

Three more cpg nodes follow one walk in MuJoCo, on the same sensors, each under another executor.
They keep the wall clock, and then /clock, on which the events executor calls no timer.
Then each busy message is converted both ways. Run it on a quiet machine.
"""

import sys
import tempfile
import time
import timeit
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.experimental import EventsExecutor
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from rwta_cpg import Controller
from rwta_cpg.launching.plan import make_plan
from rwta_cpg.launching.process import Process
from rwta_cpg.launching.supervisor import Supervisor
from rwta_cpg.nodes.clients.demo import ros_on_loopback
from rwta_cpg.nodes.cpg import CpgNode, sensor_input
from rwta_cpg.nodes.messages import cdr
from rwta_cpg.nodes.messages.conversions import NEWEST
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.running import run

EXECUTORS = {"ours": None, "single_threaded": SingleThreadedExecutor, "events": EventsExecutor}
SETTLE_S, WALK_S = 10.0, 15.0


class Kept:
    """In place of `Polled`: the events executor takes every message, whatever its group."""

    publishers = 1

    def __init__(self, node, kind, topic, about, raw, qos=NEWEST):
        self._newest = []
        node.input(kind, topic, self._newest.append, qos, about, raw=raw)

    def take(self):
        return (self.take_all() or [None])[-1]

    def take_all(self):
        taken, self._newest[:] = self._newest[:], []
        return taken


def follower(name: str) -> None:
    def execute(node, going):
        executor = EXECUTORS[name]()
        executor.add_node(node)
        node.every(0.2, lambda: going() or sys.exit())
        executor.spin()

    if name == "events":
        sensor_input.Polled = Kept
    run(partial(CpgNode, name), execute if EXECUTORS[name] else spin)


def executors(names: list[str], use_sim_time: bool) -> None:
    arguments = {"sim": "mujoco", "gui": "false", "speed": "0.3", "namespace": "benchmark"}
    values, listener = {"speed": 0.3, "use_sim_time": use_sim_time}, Node("listener")
    listener.create_subscription(JointTrajectory, "/benchmark/unheeded", lambda _: None, 1)
    with tempfile.TemporaryDirectory() as folder:
        plan = make_plan(arguments, Path(folder))
        more = [Process(name, (sys.executable, __file__, name), values) for name in names]
        remaps = {f"{name}:joint_trajectory": "unheeded" for name in names}
        with Supervisor(replace(plan, processes=plan.processes + more, remaps=remaps)) as launch:
            nodes = [psutil.Process(launch.children[name].pid) for name in names]
            time.sleep(SETTLE_S)
            before = np.array([sum(node.cpu_times()[:2]) for node in nodes])
            time.sleep(WALK_S)
            shares = (np.array([sum(node.cpu_times()[:2]) for node in nodes]) - before) / WALK_S
    listener.destroy_node()
    print(f"use_sim_time {use_sim_time}")
    for name, share in zip(names, shares, strict=True):
        print(f"{name} executor: {share:.1%} of a core, {share / shares[0]:.2f} times ours")


def conversions() -> None:
    controller = Controller("quadruped")
    names = tuple(controller.settings.robot.joint_names)
    controller.stand_up(np.zeros(len(names)))
    controller.drive(0.3)
    planned = [controller.step(tick / 100).trajectory for tick in range(400)]
    trajectory = [one for one in planned if one][-1]

    def built() -> bytes:
        rows = zip(trajectory.positions_rad, trajectory.velocities_rad_s, strict=True)
        points = [
            JointTrajectoryPoint(
                positions=positions.tolist(),
                velocities=speeds.tolist(),
                time_from_start=Duration(nanoseconds=10**7 * k).to_msg(),
            )
            for k, (positions, speeds) in enumerate(rows)
        ]
        return serialize_message(JointTrajectory(joint_names=names, points=points))

    fields = dict.fromkeys(("position", "velocity", "effort"), [0.1] * len(names))
    pairs = {"JointTrajectory": (partial(cdr.trajectory_bytes, trajectory, names, 0), built)}
    for message, read in (
        (JointState(name=names, **fields), cdr.JointStateReader().read),
        (Imu(), cdr.read_imu),
        (Clock(), cdr.read_clock_ns),
        (Bool(), cdr.read_bool),
    ):
        data, kind = serialize_message(message), type(message)
        pairs[kind.__name__] = partial(read, data), partial(deserialize_message, data, kind)
    for name, pair in pairs.items():
        ours, theirs = (min(timeit.repeat(one, number=200, repeat=7)) / 200e-6 for one in pair)
        print(f"{name}: ours {ours:.1f} µs, rclpy {theirs:.1f} µs, {theirs / ours:.0f} times")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        follower(sys.argv[1])
    else:
        with ros_on_loopback():
            executors([*EXECUTORS], use_sim_time=False)
            executors([*EXECUTORS][:2], use_sim_time=True)
            conversions()
