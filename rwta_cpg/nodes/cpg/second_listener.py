"""Hear a topic in a second type. A DDS participant holds it in one alone, so this is another."""

from collections.abc import Callable
from typing import Any

from rclpy.context import Context
from rclpy.parameter import Parameter

from rwta_cpg.nodes.messages.conversions import NEWEST
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import Spinner


class SecondListener:
    """It has no thread: `handler` is called within `poll`."""

    def __init__(self, owner: BaseNode, topic: str, handler: Callable[[Any], object]) -> None:
        self._topic, self._handler = topic, handler
        name, namespace = owner.get_name(), owner.get_namespace()
        known = owner.get_node_names_and_namespaces_with_enclaves()
        enclave = next((one[2] for one in known if tuple(one[:2]) == (name, namespace)), "/")
        self._context = Context()
        self._context.init(
            ["--ros-args", "--enclave", enclave],  # so that SROS 2 allows it what the owner may do
            initialize_logging=False,
            domain_id=owner.context.get_domain_id(),
        )
        self._node = BaseNode(
            f"_{name}_listener",
            namespace=namespace,
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        self._spinner = Spinner(self._node, services=False)
        self._subscription: Any = None
        owner.context.on_shutdown(self._close)

    def listen(self, kind: type | None) -> None:
        """In this type from now on, or not at all."""
        if self._subscription is not None and self._subscription.msg_type is not kind:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        if self._subscription is None and kind is not None:
            self._subscription = self._node.create_subscription(
                kind, self._topic, self._handler, NEWEST
            )

    def poll(self) -> None:
        if self._subscription is not None:
            self._spinner.spin_once(0)

    def _close(self) -> None:
        self.listen(None)
        self._node.destroy_node()
        self._context.try_shutdown()
