"""The `bag` node: records a robot's topics, in a process apart, so that no disk holds up a step."""

import importlib
import time
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from rwta_cpg.bags.writer import BagWriter
from rwta_cpg.errors import InputError
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.polled import Polled
from rwta_cpg.nodes.runtime.running import Going, run

# Not the joint commands: played near a robot, they would move it.
TOPICS = (
    *("/clock", "/diagnostics", "cmd_vel", "body_pose", "rhythm", "rhythm_signal"),
    *("joint_states", "imu", "odom", "ground_truth"),
    *(f"cpg/{name}" for name in ("events", "voltages", "settings", "ring", "journal")),
    *(f"cpg/{name}" for name in ("bias", "tempo", "stimulus")),
    *(f"frequency_controller/{name}" for name in ("state", "locked", "period", "phase_error")),
)
_DEPTH = 300
_LONGEST_WAIT_S = 3.5  # at the end, for the robot to come to rest


class BagNode(BaseNode):
    def __init__(self, node_name: str = "bag", **options: Any) -> None:
        super().__init__(node_name, **options)
        path = parameters.declare_fixed(self, "path", "", "A new folder to record into.")
        if not path:
            raise InputError("path is not set; give a new folder, as with -p path:=walk")
        self._folder = Path(path).expanduser()
        self._writer = BagWriter(self._folder)
        self._wanted = {self.resolve_topic_name(topic) for topic in TOPICS}
        self._contacts = f"{self.resolve_topic_name('contacts')}/*"
        self._topics: dict[str, tuple[int, Polled] | None] = {}
        self.every(0.05, self._write)
        self.every(0.2, self._find_topics)
        self.every(1.0, self._writer.flush)
        self.get_logger().info(f"recording into {self._folder}")

    def destroy_node(self) -> None:
        try:
            self._write()
            self._writer.close()
        except (OSError, InputError) as error:
            self.get_logger().error(f"the bag could not be closed, and ends early: {error}")
        super().destroy_node()

    def _find_topics(self) -> None:
        for topic, _ in self.get_topic_names_and_types():
            wanted = topic in self._wanted or fnmatchcase(topic, self._contacts)
            if wanted and topic not in self._topics:
                self._listen(topic, self.get_publishers_info_by_topic(topic))

    def _listen(self, topic: str, publishers: list[Any]) -> None:
        if not publishers:
            return
        offers, type_name = [one.qos_profile for one in publishers], publishers[0].topic_type
        # Only where the first messages matter: a reliable reader could hold up a publisher.
        latched = all(one.durability == DurabilityPolicy.TRANSIENT_LOCAL for one in offers)
        qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        if latched or topic.endswith("/cpg/events"):
            qos = QoSProfile(depth=_DEPTH, durability=offers[0].durability)
        package, _, name = type_name.rpartition("/")
        try:
            kind = getattr(importlib.import_module(package.replace("/", ".")), name)
            channel = self._writer.add_topic(topic, type_name, latched)
        except (ImportError, AttributeError, InputError) as error:
            self.get_logger().warning(f"{topic} is not recorded: {error}")
            self._topics[topic] = None
        else:
            self._topics[topic] = channel, Polled(self, kind, topic, "", raw=True, qos=qos)

    def _write(self) -> None:
        heard = [
            (time_ns, channel, data)
            for channel, polled in filter(None, self._topics.values())
            for time_ns, data in polled.drain()
        ]
        for time_ns, channel, data in sorted(heard, key=lambda entry: entry[0]):
            self._writer.write(channel, time_ns, data)


def _record(node: BagNode, going: Going) -> None:
    try:
        spin(node, going)
        journal, end_s = node.resolve_topic_name("cpg/journal"), time.monotonic() + _LONGEST_WAIT_S
        spin(node, lambda: node.count_publishers(journal) > 0 and time.monotonic() < end_s)
    except OSError as error:
        raise InputError(
            f"recording has stopped: {error.strerror}; what was written can be read"
        ) from error


def main() -> None:
    run(BagNode, _record)
