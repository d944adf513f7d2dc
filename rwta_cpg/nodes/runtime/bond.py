"""The heartbeat that Nav2's lifecycle manager wants of each node that it has activated."""

import uuid
from collections.abc import Callable
from typing import Any

from rwta_cpg.nodes.messages.optional import optional_message
from rwta_cpg.nodes.runtime.base_node import BaseNode

_PERIOD_S, _TIMEOUT_S = 0.1, 4.0  # as Nav2's own servers have them


class Bond:
    """It beats only once a manager has been heard, and does nothing where `bond` is absent."""

    def __init__(self, node: BaseNode, alive: Callable[[], bool]) -> None:
        self._node, self._alive = node, alive
        self._instance = str(uuid.uuid4())
        self._asked = False
        self._kind = optional_message("bond", "Status")
        if self._kind is None:
            return
        self._out = node.create_publisher(self._kind, "bond", 10)
        node.create_subscription(self._kind, "bond", self._hear, 100)
        node.every(_PERIOD_S, self._beat)

    def _beat(self) -> None:
        """The first beat that is not alive breaks the bond."""
        if self._asked:
            node, self._asked = self._node, self._alive()
            status = self._kind(id=node.get_name(), instance_id=self._instance, active=self._asked)
            status.header.stamp = node.get_clock().now().to_msg()
            status.heartbeat_period, status.heartbeat_timeout = _PERIOD_S, _TIMEOUT_S
            self._out.publish(status)

    def _hear(self, status: Any) -> None:
        if status.id == self._node.get_name() and status.instance_id != self._instance:
            self._asked = status.active
