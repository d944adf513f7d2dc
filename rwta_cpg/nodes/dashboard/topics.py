"""The topics that the dashboard shows, all read once a frame."""

import math
import re
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, Header

from rwta_cpg.dashboard.choice import Bid
from rwta_cpg.dashboard.page import Page
from rwta_cpg.estimation.contact_detector import CONTACT_TIMEOUT_S
from rwta_cpg.gaits.gait import FREE
from rwta_cpg.neural.rhythm import is_beat
from rwta_cpg.nodes.messages.conversions import LATCHED, NEWEST, NS
from rwta_cpg.nodes.messages.sensors import BOOL_CONTACT, GAZEBO_CONTACT, gazebo_contacts
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.polled import Polled
from rwta_cpg.robot.model import Robot

_RECENT = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_GONE_S = 3.0
_UNTURNED = (1.0, 0.0, 0.0, 0.0)


class DashboardInput:
    """All is best effort, so that a slow page holds up no publisher. Times are of arrival."""

    def __init__(self, node: BaseNode, robot: Robot, page: Page) -> None:
        self._node, self._robot, self._page = node, robot, page
        self._cpg = node.resolve_topic_name("cpg")
        self.orientation_wxyz = np.array(_UNTURNED)
        self._speeds_m_s: deque[float] = deque(maxlen=25)
        self._topics = {
            topic: Polled(node, kind, topic, "", qos=qos)
            for kind, topic, qos in (
                (JointState, "joint_states", NEWEST),
                (Odometry, "ground_truth", NEWEST),
                (Odometry, "odom", NEWEST),
                (Float64MultiArray, "cpg/voltages", _RECENT),
                (Header, "cpg/events", _RECENT),
                (Header, "rhythm", _RECENT),
                (DiagnosticStatus, "cpg/settings", LATCHED),
                (DiagnosticStatus, "cpg/choice", NEWEST),
                (DiagnosticStatus, "frequency_controller/state", LATCHED),
                (DiagnosticArray, "/diagnostics", _RECENT),
            )
        }
        self._contacts: dict[str, Polled] = {}
        self._truth_s = self._reported_s = -math.inf
        self._lines = {"state": "", "gait": "", "speed": "", "beat": "no frequency controller runs"}

    def find_contacts(self) -> None:
        kinds = {BOOL_CONTACT: Bool, GAZEBO_CONTACT: gazebo_contacts()}
        for leg in {leg.name for leg in self._robot.legs} - self._contacts.keys():
            topic = self._node.resolve_topic_name(f"contacts/{leg}")
            for publisher in self._node.get_publishers_info_by_topic(topic)[:1]:
                if kind := kinds.get(publisher.topic_type):
                    self._contacts[leg] = Polled(self._node, kind, topic, "", qos=_RECENT)

    def read(self) -> None:
        """Call this every frame, drawn or not, or the traces get gaps."""
        traces = self._page.traces
        traces.voltages.extend((at_s, one.data) for at_s, one in self._heard("cpg/voltages"))
        for at_s, event in self._heard("cpg/events"):
            if event.frame_id.isdecimal():
                traces.events.append((at_s, int(event.frame_id[:9])))
        traces.beats.extend(at_s for at_s, one in self._heard("rhythm") if is_beat(one.frame_id))
        for leg, polled in self._contacts.items():
            for at_ns, contact in polled.drain():
                if isinstance(contact, Bool):
                    lasts_s = math.inf if contact.data else 0.0
                else:
                    lasts_s = CONTACT_TIMEOUT_S * bool(contact.contacts)
                traces.touch(leg, at_ns / NS, at_ns / NS + lasts_s)
        self._read_states(time.time())

    def draw(self) -> None:
        now_s = time.time()
        self._pose(now_s)
        self._page.draw(now_s, self._lines)

    def _heard(self, topic: str) -> Iterator[tuple[float, Any]]:
        return ((at_ns / NS, message) for at_ns, message in self._topics[topic].drain())

    def _pose(self, now_s: float) -> None:
        scene = self._page.scene
        if (joints := self._topics["joint_states"].take()) is not None:
            scene.bend(dict(zip(joints.name, joints.position, strict=False)))
        odometry = self._topics["ground_truth"].take()
        if odometry is not None:
            self._truth_s = now_s
        elif now_s - self._truth_s > _GONE_S:
            odometry = self._topics["odom"].take()
        if odometry is not None:
            p, q = odometry.pose.pose.position, odometry.pose.pose.orientation
            scene.place((p.x, p.y, p.z), wxyz := (q.w, q.x, q.y, q.z))
            self._speeds_m_s.append(odometry.twist.twist.linear.x)
            self._lines["speed"] = f"{sum(self._speeds_m_s) / len(self._speeds_m_s):.2f} m/s"
            self.orientation_wxyz = np.array(wxyz if any(wxyz) else _UNTURNED)

    def _read_states(self, now_s: float) -> None:
        for at_s, report in self._heard("/diagnostics"):
            for status in report.status:
                if status.name == self._cpg:
                    self._reported_s, self._lines["state"] = at_s, status.message
        if now_s - self._reported_s > _GONE_S:
            self._lines["state"] = f"no word from {self._cpg}"
        for _, settings in self._heard("cpg/settings"):
            values = {pair.key: pair.value for pair in settings.values}
            self._lines["gait"] = values.get("gait", "")
            self._page.traces.lifts = [one.split() for one in values.get("lifts", "").split(",")]
            self._page.traces.order = [
                [int(word[:9]) for word in one.split() if word.isdecimal()]
                for one in values.get("excites", "").split(",")
            ]
        if (choice := self._topics["cpg/choice"].take()) is not None:
            self._page.bids = [_bid(pair, choice.message) for pair in choice.values]
        if self._lines["gait"] != FREE:
            self._page.bids = []
        for _, lock in self._heard("frequency_controller/state"):
            self._lines["beat"] = _lock_text(lock)


def _bid(pair: KeyValue, winner: str) -> Bid:
    need, _, veto = pair.value.partition(" ")
    number = re.fullmatch(r"\d\.\d+", need)
    return Bid(pair.key, float(need) if number else 0.0, veto, pair.key == winner)


def _lock_text(lock: DiagnosticStatus) -> str:
    try:
        period_s, error_s = (float(pair.value) for pair in lock.values)
    except ValueError:
        return lock.message
    text = lock.message + (f", {60 / period_s:.0f} a minute" if period_s > 0 else "")
    return text + (f", {1000 * error_s:+.0f} ms" if math.isfinite(error_s) else "")
