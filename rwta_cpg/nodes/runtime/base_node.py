"""The base of our nodes: cheap to wake, proof against bad messages, and self-describing."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.subscription import Subscription

from rwta_cpg.control.rival_clocks import RivalClocks
from rwta_cpg.errors import InputError
from rwta_cpg.nodes.runtime.complaints import Complaints, Flow

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ModuleNotFoundError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


class BaseNode(Node):
    """It can be run by a `Spinner`, or by any of rclpy's executors.

    It leaves the warnings about mismatched QoS to the other end of each topic. rclpy adds two event
    handlers a topic for them, and its executor sets up every one on every wake.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.revision = 0
        """Rises whenever a subscription or a timer comes or goes."""
        self.prompt: set[Subscription] = set()
        """The subscriptions that wake a `Spinner`."""
        self.polled: set[Subscription] = set()
        """Those that it leaves alone."""
        self.flows: dict[Subscription, Flow] = {}
        self.interface: dict[tuple[str, str], tuple[type, str]] = {}
        """The type and the meaning of each topic and service, by role and name, for the manual."""
        self.complaints = Complaints(lambda text: self.get_logger().warning(text))
        self.clocks = RivalClocks(lambda: self.count_publishers(self.resolve_topic_name("/clock")))
        super().__init__(*arguments, **options)
        # rclpy's logger asks `inspect` for its caller, and the first such question indexes every
        # loaded module. That takes ten ticks or more, so it is asked now.
        inspect.getmodule(inspect.currentframe())

    def output(self, kind: type, topic: str, qos: Any, about: str) -> Any:
        self.interface["out", topic] = kind, about
        return self.create_publisher(kind, topic, qos)

    def input(
        self,
        kind: type,
        topic: str,
        handler: Callable[[Any], object],
        qos: Any,
        about: str,
        **options: Any,
    ) -> Subscription:
        """A message for which `handler` raises InputError is dropped, counted and logged."""
        self.interface["in", topic] = kind, about
        guarded = partial(self.complaints.attempt, topic, handler)
        subscription = self.create_subscription(
            kind, topic, lambda message: guarded(message), qos, **options
        )
        self.flows[subscription] = Flow(topic)
        return subscription

    def offer(self, kind: type, name: str, handler: Callable[[Any], str], about: str) -> None:
        """A service of std_srvs. It replies with what `handler` returns, or its InputError."""

        def reply(request: Any, response: Any) -> Any:
            try:
                response.message, response.success = handler(request), True
            except InputError as error:
                response.message = str(error)
            return response

        self.interface["service", name] = kind, about
        self.create_service(kind, name, reply)

    def every(self, period_s: float, callback: Callable[[], object]) -> Any:
        """A timer that runs on while the ROS clock stands still."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        silent = SubscriptionEventCallbacks(use_default_callbacks=False)
        options.setdefault("event_callbacks", silent)
        self.revision += 1
        return super().create_subscription(*arguments, **options)

    def destroy_subscription(self, subscription: Subscription) -> bool:
        self.revision += 1
        self.prompt.discard(subscription)
        self.polled.discard(subscription)
        self.flows.pop(subscription, None)
        return super().destroy_subscription(subscription)

    def create_timer(self, *arguments: Any, **options: Any) -> Any:
        self.revision += 1
        return super().create_timer(*arguments, **options)
