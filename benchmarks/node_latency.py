"""From a contact message to the revised trajectory, against a bare rclpy echo.

Run it on a quiet machine. It plays the feet of a trotting robot, and has each pair land late. The
touchdown releases the held event, and the answer is the first trajectory that lifts the other pair.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from bare_node import LEGS
from node_cost import beside_a_bare_node
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from std_msgs.msg import Bool, Header
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.launching.plan import make_plan
from rwta_cpg.launching.supervisor import Supervisor
from rwta_cpg.nodes.clients.demo import ros_on_loopback

SAMPLES, WARM_UP = 400, 20
GROUPS = ((0, 3), (1, 2))
TUNING = "/**/cpg:\n  ros__parameters: {longest_hold: 1.0, time_scale: 0.08}\n"


def _stamp(log: list, data: bytes) -> None:
    log.append((time.perf_counter(), data))


class Feet(Node):
    def __init__(self) -> None:
        super().__init__("feet", namespace="benchmark")
        self._spinner, self._fired = SingleThreadedExecutor(), []
        self._spinner.add_node(self)
        self._feet = [self.create_publisher(Bool, f"contacts/{leg}", 1) for leg in LEGS]
        self._echo = self.create_publisher(Bool, "echo", 1)
        self._heard = {"joint_trajectory": [], "bare_trajectory": []}
        for topic, log in self._heard.items():
            self.create_subscription(JointTrajectory, topic, partial(_stamp, log), 10, raw=True)
        self.create_subscription(Header, "cpg/events", self._fired.append, 10)

    def listen(self, duration_s: float) -> None:
        end_s = time.perf_counter() + duration_s
        while (left_s := end_s - time.perf_counter()) > 0:
            self._spinner.spin_once(timeout_sec=left_s)

    def step(self) -> tuple[float, float]:
        """One step, and how long each node took to answer, in ms; NaN for no answer."""
        while not self._fired:
            self.listen(0.005)
        group = int(self._fired.pop().frame_id)
        self._fired.clear()
        for leg, foot in enumerate(self._feet):
            foot.publish(Bool(data=leg not in GROUPS[group]))
        self.listen(0.05 + np.random.uniform(0, 0.01))
        echo_ms = self._time_ms(self._echo, "bare_trajectory", lambda _: True)
        self.listen(0.06)
        first, last = (self._feet[leg] for leg in GROUPS[group])
        first.publish(Bool(data=True))
        self.listen(0.01)
        knee = 3 * GROUPS[1 - group][0] + 2

        def lifts(message: JointTrajectory) -> bool:
            return np.ptp([point.positions[knee] for point in message.points[:10]]) > 0.15

        return self._time_ms(last, "joint_trajectory", lifts), echo_ms

    def _time_ms(self, out: Publisher, topic: str, answers: Callable[..., bool]) -> float:
        self._heard[topic].clear()
        sent_s = time.perf_counter()
        out.publish(Bool(data=True))
        self.listen(0.02)
        for heard_s, data in self._heard[topic]:
            if answers(deserialize_message(data, JointTrajectory)):
                return 1000 * (heard_s - sent_s)
        return np.nan


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (tuning := Path(folder, "tuning.yaml")).write_text(TUNING)
        arguments = {"sim": "none", "speed": "0.1", "namespace": "benchmark"}
        arguments["wait_for_joint_states"] = "false"
        plan = make_plan(arguments | {"params_file": str(tuning)}, Path(folder))
        with Supervisor(beside_a_bare_node(plan, "echo", sim_time=False)):
            feet = Feet()
            feet.listen(8.0)
            times_ms = np.array([feet.step() for _ in range(WARM_UP + SAMPLES)])[WARM_UP:]
    for name, own_ms in zip(("cpg", "bare echo"), times_ms.T, strict=True):
        own_ms = np.nan_to_num(own_ms, nan=20.0)
        median, worst = np.percentile(own_ms, [50, 99])
        unanswered = np.count_nonzero(own_ms >= 20)
        print(f"{name}: median {median:.2f} ms, 99th percentile {worst:.2f}; {unanswered} over 20")


if __name__ == "__main__":
    with ros_on_loopback():
        main()
