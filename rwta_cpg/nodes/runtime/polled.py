"""A topic that is read when the node wants it, so that its rate does not set the cost."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription

from rwta_cpg.nodes.messages.conversions import NEWEST
from rwta_cpg.nodes.runtime.base_node import BaseNode


class NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False  # so the executor neither waits on the topic nor takes its messages


class Polled:
    def __init__(
        self,
        node: BaseNode,
        kind: type,
        topic: str,
        about: str,
        raw: bool = False,
        qos: Any = NEWEST,
    ) -> None:
        self._node, self._group = node, NeverExecuted()
        self._kind, self._raw = kind, raw
        self._subscription = node.input(
            kind, topic, lambda _: None, qos, about, callback_group=self._group
        )
        self._handle, self._depth = self._subscription.handle, self._subscription.qos_profile.depth
        self._flow = node.flows[self._subscription]
        node.polled.add(self._subscription)

    @property
    def publishers(self) -> int:
        return self._node.count_publishers(self._subscription.topic_name)

    def take(self) -> Any:
        """The newest message, as bytes if `raw`, or None if none has come since the last call."""
        if (taken := self._handle.take_message(self._kind, self._raw)) is None:
            return None
        self._flow.note(taken[1])
        return taken[0]

    def take_all(self) -> list[Any]:
        """All that have come since the last call, as far as the queue holds them."""
        return [*islice(iter(self.take, None), self._depth)]

    def drain(self) -> Iterator[tuple[int, Any]]:
        return drain(self._subscription, self._raw)


def drain(subscription: Subscription, raw: bool = False) -> Iterator[tuple[int, Any]]:
    """Each message that waits, after the wall clock's time in ns at which it came."""
    for _ in range(subscription.qos_profile.depth):
        if (taken := subscription.handle.take_message(subscription.msg_type, raw)) is None:
            return
        yield came_ns(taken[1]), taken[0]


def came_ns(info: dict[str, Any]) -> int:
    """Cyclone DDS gives the time at which a message is taken, so there the sender's must do."""
    numbered = info.get("publication_sequence_number") is not None
    return info["received_timestamp" if numbered else "source_timestamp"] or time.time_ns()
