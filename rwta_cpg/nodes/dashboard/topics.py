"""The topics that the dashboard shows, all read once a frame."""

import math
import re
import time
from collections import deque
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64, Float64MultiArray, Header

from rwta_cpg.dashboard.choice import Bid
from rwta_cpg.dashboard.report import ERROR, Report
from rwta_cpg.dashboard.scene import Scene
from rwta_cpg.dashboard.traces import Traces
from rwta_cpg.estimation.contact_detector import CONTACT_TIMEOUT_S
from rwta_cpg.gaits.gait import FREE
from rwta_cpg.neural.rhythm import is_beat
from rwta_cpg.nodes.messages.conversions import LATCHED, NEWEST, NS, to_ns
from rwta_cpg.nodes.messages.sensors import BOOL_CONTACT, GAZEBO_CONTACT, gazebo_contacts
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.polled import Polled
from rwta_cpg.robot.model import Robot

_RECENT = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_GONE_S = 3.0
_AVERAGED_S = 1.0
_UNTURNED = (1.0, 0.0, 0.0, 0.0)


class DashboardInput:
    """All is best effort, so that a slow page holds up no publisher. Times are of arrival."""

    def __init__(self, node: BaseNode, robot: Robot) -> None:
        self._node, self._robot = node, robot
        self._cpg = node.resolve_topic_name("cpg")
        self.traces = Traces(robot.leg_names)
        self.report = self._silence = Report(ERROR, f"no word from {self._cpg}")
        self.gait = ""
        self.bids: list[Bid] = []
        """In the free gait, one a leg."""
        self.lock: tuple[str, dict[str, float]] = ("waiting", {})
        self.stamped_beat_s = -math.inf
        """When a beat last came that was no tap."""
        self.orientation_wxyz = np.array(_UNTURNED)
        self._velocities: deque[tuple[float, ...]] = deque(maxlen=100)
        self._rates: deque[float] = deque(maxlen=5)
        self._topics = {
            topic: Polled(node, kind, topic, "", qos=qos)
            for kind, topic, qos in (
                (JointState, "joint_states", NEWEST),
                (Odometry, "ground_truth", NEWEST),
                (Odometry, "odom", NEWEST),
                (Float64MultiArray, "cpg/voltages", _RECENT),
                (Header, "cpg/events", _RECENT),
                (Header, "rhythm", _RECENT),
                (Float64, "metronome/position", NEWEST),
                (DiagnosticStatus, "cpg/settings", LATCHED),
                (DiagnosticStatus, "cpg/choice", NEWEST),
                (DiagnosticStatus, "frequency_controller/state", LATCHED),
                (DiagnosticArray, "/diagnostics", _RECENT),
            )
        }
        self._contacts: dict[str, Polled] = {}
        self._position = -math.inf, 0.0  # when the metronome said where it was in its file
        self._odometry: Any = None
        self._truth_s = self._reported_s = -math.inf

    @property
    def velocity(self) -> tuple[float, float, float] | None:
        """Measured, over the last second."""
        recent = [row[1:] for row in self._velocities if row[0] > time.time() - _AVERAGED_S]
        if not recent:
            return None
        forward, left, turn = np.mean(recent, axis=0).tolist()
        return forward, left, turn

    @property
    def clock_rate(self) -> float:
        """Of the robot's clock to the wall's."""
        return median(self._rates) if self._rates and self.report.values else 1.0

    @property
    def song_s(self) -> float | None:
        """Where the metronome is in the song, while it plays."""
        since_s = time.time() - self._position[0]
        return self._position[1] + since_s * self.clock_rate if since_s < _AVERAGED_S else None

    def find_contacts(self) -> None:
        kinds = {BOOL_CONTACT: Bool, GAZEBO_CONTACT: gazebo_contacts()}
        for leg in {leg.name for leg in self._robot.legs} - self._contacts.keys():
            topic = self._node.resolve_topic_name(f"contacts/{leg}")
            for publisher in self._node.get_publishers_info_by_topic(topic)[:1]:
                if kind := kinds.get(publisher.topic_type):
                    self._contacts[leg] = Polled(self._node, kind, topic, "", qos=_RECENT)

    def read(self) -> None:
        """Call this every frame, drawn or not, or the traces get gaps."""
        traces, now_s = self.traces, time.time()
        traces.voltages.extend((at_s, one.data) for at_s, one in self._heard("cpg/voltages"))
        for at_s, event in self._heard("cpg/events"):
            if event.frame_id.isdecimal():
                traces.events.append((at_s, int(event.frame_id[:9])))
        for at_s, beat in self._heard("rhythm"):
            if is_beat(beat.frame_id):
                traces.beats.append(at_s)
                self.stamped_beat_s = at_s if to_ns(beat.stamp) else self.stamped_beat_s
        for leg, polled in self._contacts.items():
            for at_ns, contact in polled.drain():
                if isinstance(contact, Bool):
                    lasts_s = math.inf if contact.data else 0.0
                else:
                    lasts_s = CONTACT_TIMEOUT_S * bool(contact.contacts)
                traces.touch(leg, at_ns / NS, at_ns / NS + lasts_s)
        for at_s, position in self._heard("metronome/position"):
            self._position = (
                (at_s, position.data) if math.isfinite(position.data) else self._position
            )
        self._read_odometry(now_s)
        self._read_states(now_s)

    def pose(self, scene: Scene) -> None:
        if (joints := self._topics["joint_states"].take()) is not None:
            scene.bend(dict(zip(joints.name, joints.position, strict=False)))
        if self._odometry is not None:
            p = self._odometry.pose.pose.position
            scene.place((p.x, p.y, p.z), self.orientation_wxyz.tolist())

    def _heard(self, topic: str) -> Iterator[tuple[float, Any]]:
        return ((at_ns / NS, message) for at_ns, message in self._topics[topic].drain())

    def _read_odometry(self, now_s: float) -> None:
        odometry = self._topics["ground_truth"].take()
        if odometry is not None:
            self._truth_s = now_s
        elif now_s - self._truth_s > _GONE_S:
            odometry = self._topics["odom"].take()
        if odometry is not None:
            q, twist = odometry.pose.pose.orientation, odometry.twist.twist
            self._odometry, wxyz = odometry, (q.w, q.x, q.y, q.z)
            self.orientation_wxyz = np.array(wxyz if any(wxyz) else _UNTURNED)
            self._velocities.append((now_s, twist.linear.x, twist.linear.y, twist.angular.z))

    def _read_states(self, now_s: float) -> None:
        for at_s, array in self._heard("/diagnostics"):
            for status in array.status:
                if status.name == self._cpg:
                    self.report = Report(status.level[0], status.message, _values(status))
                    self._reported_s = at_s
                    self._rates.append(self.report.clock_rate)
        if now_s - self._reported_s > _GONE_S:
            self.report = self._silence
        for _, settings in self._heard("cpg/settings"):
            values = _values(settings)
            self.gait = values.get("gait", "")
            self.traces.lifts = [one.split() for one in values.get("lifts", "").split(",")]
            self.traces.order = [
                [int(word[:9]) for word in one.split() if word.isdecimal()]
                for one in values.get("excites", "").split(",")
            ]
        if (choice := self._topics["cpg/choice"].take()) is not None:
            self.bids = [_bid(pair, choice.message) for pair in choice.values]
        if self.gait != FREE:
            self.bids = []
        for _, lock in self._heard("frequency_controller/state"):
            try:
                self.lock = lock.message, {k: float(v) for k, v in _values(lock).items()}
            except ValueError:
                self.lock = lock.message, {}


def _bid(pair: KeyValue, winner: str) -> Bid:
    need, _, veto = pair.value.partition(" ")
    number = re.fullmatch(r"\d\.\d+", need)
    return Bid(pair.key, float(need) if number else 0.0, veto, pair.key == winner)


def _values(status: DiagnosticStatus) -> dict[str, str]:
    return {pair.key: pair.value for pair in status.values}
