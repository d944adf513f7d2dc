"""`contacts/<leg>`, as Bool or as the Contacts of ros_gz_bridge."""

import math
from collections.abc import Callable
from functools import partial

from std_msgs.msg import Bool

from rwta_cpg.estimation.contact_detector import CONTACT_TIMEOUT_S
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.nodes.messages.cdr import read_bool
from rwta_cpg.nodes.messages.conversions import NEWEST
from rwta_cpg.nodes.messages.sensors import BOOL_CONTACT, GAZEBO_CONTACT, gazebo_contacts
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.polled import Polled

_ABOUT = "Or ros_gz_interfaces/Contacts. Whether that foot is down."


class ContactInput:
    """A Bool wakes the node only while its foot is awaited, and calls `on_landing` as that lands.

    Gazebo's Contacts come on every physics step while the foot is down, and never while it is up.
    So they are polled, and silence is a lift-off.
    """

    def __init__(self, node: BaseNode, legs: list[str], on_landing: Callable[[], None]) -> None:
        self._node, self._on_landing = node, on_landing
        self._topics = [f"contacts/{leg}" for leg in legs]
        self._news: dict[int, bool] = {}
        self._bools = {
            leg: node.input(Bool, topic, partial(self._on_bool, leg), NEWEST, _ABOUT, raw=True)
            for leg, topic in enumerate(self._topics)
        }
        self._touching: list[bool | None] = [None] * len(self._topics)
        self._awaited: tuple[int, ...] = ()
        self._gazebo: dict[int, Polled] = {}
        self._touched_s: dict[int, float] = {}  # while its topic has a publisher

    def match_publishers(self) -> None:
        node = self._node
        for leg, subscription in list(self._bools.items()):
            if self._touching[leg] is not None:
                continue
            publishers = node.get_publishers_info_by_topic(subscription.topic_name)
            offered = {info.topic_type for info in publishers}
            if offered == {GAZEBO_CONTACT} and (kind := gazebo_contacts()) is not None:
                node.destroy_subscription(self._bools.pop(leg))
                self._gazebo[leg] = Polled(node, kind, self._topics[leg], _ABOUT)
            elif offered and BOOL_CONTACT not in offered:
                node.get_logger().warning(
                    f"{self._topics[leg]} is a {offered.pop()}, which cannot be read here; "
                    f"publish a {BOOL_CONTACT}",
                    throttle_duration_sec=30,
                )
        self._touched_s = {
            leg: self._touched_s.get(leg, -math.inf)
            for leg, topic in self._gazebo.items()
            if topic.publishers
        }

    def poll(self, now_s: float) -> None:
        for leg in self._touched_s:
            if (message := self._gazebo[leg].take()) is not None:
                self._touched_s[leg] = now_s if message.contacts else -math.inf
            self._news[leg] = now_s - self._touched_s[leg] < CONTACT_TIMEOUT_S

    def await_landings(self, awaited: tuple[int, ...]) -> None:
        """Call this after each step."""
        if awaited != self._awaited:
            self._awaited = awaited
            self._node.prompt = {self._bools[leg] for leg in awaited if leg in self._bools}

    def take(self) -> Readings | None:
        """What has been heard since the last call."""
        if not self._news:
            return None
        news, self._news = self._news, {}
        return Readings(contacts=[news.get(leg) for leg in range(len(self._topics))])

    def _on_bool(self, leg: int, data: bytes) -> None:
        before, touching = self._touching[leg], read_bool(data)
        self._touching[leg] = self._news[leg] = touching
        if touching and not before and leg in self._awaited:
            self._on_landing()
