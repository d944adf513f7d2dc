"""A topic that is read when the node wants it, so that its rate does not set the cost."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup

from rwta_cpg.nodes.lean_node import LeanNode
from rwta_cpg.nodes.messages import NEWEST


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False  # so the executor neither waits on the topic nor takes its messages


class Polled:
    def __init__(
        self,
        node: LeanNode,
        kind: type,
        topic: str,
        about: str,
        raw: bool = False,
        qos: Any = NEWEST,
    ) -> None:
        self._node, self._group = node, _NeverExecuted()
        self._kind, self._raw = kind, raw
        self._subscription = node.input(
            kind, topic, lambda _: None, qos, about, callback_group=self._group
        )
        self._flow = node.flows[self._subscription]
        node.polled.add(self._subscription)

    @property
    def published(self) -> bool:
        return self._node.count_publishers(self._subscription.topic_name) > 0

    def take(self) -> Any:
        """The newest message, as bytes if `raw`, or None if none has come since the last call."""
        if (taken := self._subscription.handle.take_message(self._kind, self._raw)) is None:
            return None
        self._flow.note(taken[1])
        return taken[0]

    def drain(self) -> Iterator[tuple[int, Any]]:
        """Each message that waits, after the wall clock's time in ns at which it came."""
        for _ in range(self._subscription.qos_profile.depth):
            if (taken := self._subscription.handle.take_message(self._kind, self._raw)) is None:
                return
            yield taken[1]["received_timestamp"] or time.time_ns(), taken[0]
