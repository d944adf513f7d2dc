"""Spin one node, at a fraction of what rclpy's executor costs.

That executor lists every entity, builds a wait set and makes a task for each message that wakes
it. This keeps its wait sets. It sleeps on the few topics that must be heard at once, and looks at
the others just before a timer is called. It looks at those and at the services every `_LOOK_NS`.
"""

import gc
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.clock import ClockType
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock

from rwta_cpg.errors import InputError
from rwta_cpg.nodes.messages.cdr import read_clock_ns
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.complaints import Flow

_LONGEST_SLEEP_NS = 20_000_000
_LOOK_NS = 18_000_000  # every other tick
_ROS_TIME = ClockType.ROS_TIME
_MOST_NEW_OBJECTS = 5000  # net of those freed, which in steady walking is all of them
_MOST_SETS = 64  # one for each choice of topics to wake on
_MOST_IN_A_ROW = 32  # messages of one topic, so that a flood cannot starve the timers


class Spinner:
    """For a node whose callbacks are plain functions, and that has no clients."""

    def __init__(self, node: BaseNode, services: bool = True) -> None:
        self._node, self._services, self._revision, self._looked_ns = node, services, -1, 0
        self._sets: dict[frozenset[Subscription], tuple[_WaitSet, ...]] = {}

    def spin_once(self, longest_ns: int = _LONGEST_SLEEP_NS) -> bool:
        """Return whether a timer was called."""
        node = self._node
        if self._revision != node.revision:
            self._revision, self._sets = node.revision, {}
            self._timers = [(timer.handle, timer.callback) for timer in node.timers]
            # A timer on simulated time comes due by a message on /clock, never by waiting.
            clock = node.get_clock()
            simulated = clock if getattr(clock, "ros_time_is_active", False) else None
            awaited = (timer for timer in node.timers if timer.clock is not simulated)
            self._alarms = [(timer.handle, timer.timer_period_ns) for timer in awaited]
        key = frozenset(node.prompt)
        prompt, rest, with_services = self._sets.get(key) or self._make_sets(key)
        sleep_ns = longest_ns
        for handle, period_ns in self._alarms:
            if not handle.is_timer_canceled():
                if (until_ns := handle.time_until_next_call()) > 2 * period_ns:
                    handle.reset_timer()  # the wall clock has been set back, which rcl misses
                sleep_ns = min(sleep_ns, until_ns)
        prompt.serve(max(sleep_ns, 0))
        ready = [timer for timer in self._timers if timer[0].is_timer_ready()]
        now_ns = time.monotonic_ns()
        if now_ns - self._looked_ns >= _LOOK_NS:
            self._looked_ns = now_ns
            with_services.serve(0)
        elif ready:
            rest.serve(0)
        for handle, callback in ready:
            if handle.is_timer_ready():
                handle.call_timer()
                callback()
        return bool(ready)

    def _make_sets(self, chosen: frozenset[Subscription]) -> tuple["_WaitSet", ...]:
        node = self._node
        served = [one for one in node.subscriptions if one not in node.polled]
        prompt = [one for one in served if one in chosen or one.msg_type is Clock]
        rest = [one for one in served if one not in prompt]
        if len(self._sets) == _MOST_SETS:
            self._sets.clear()
        sets = self._sets[chosen] = (
            _WaitSet(node, prompt, ()),
            _WaitSet(node, rest, ()),
            _WaitSet(node, rest, [*node.services] if self._services else ()),
        )
        return sets


def spin(node: BaseNode, going: Callable[[], bool]) -> None:
    """The garbage collector runs only just after a timer has, when nothing is due."""
    spinner = Spinner(node)
    gc.disable()
    while going():
        if spinner.spin_once() and gc.get_count()[0] > _MOST_NEW_OBJECTS:
            gc.collect()


class _WaitSet:
    def __init__(
        self, node: BaseNode, topics: Sequence[Subscription], services: Sequence[Any]
    ) -> None:
        self._node = node
        self._clock: Any = node.get_clock().handle
        self._topics = {one.handle.pointer: self._taker(one) for one in topics}
        self._services = {one.handle.pointer: one for one in services}
        self._handles = [one.handle for one in topics], [one.handle for one in services]
        self._set = _rclpy.WaitSet(len(topics), 0, 0, 0, len(services), 0, node.context.handle)

    def _taker(self, topic: Subscription) -> tuple[Callable[[], Any], Any, Flow | None, int]:
        is_clock = topic.msg_type is Clock
        take = partial(topic.handle.take_message, topic.msg_type, topic.raw or is_clock)
        callback = self._set_clock if is_clock else topic.callback
        return (
            take,
            callback,
            self._node.flows.get(topic),
            min(topic.qos_profile.depth, _MOST_IN_A_ROW),
        )

    def _set_clock(self, data: bytes) -> None:
        """What rclpy's own callback does, without building the message."""
        try:
            now_ns = read_clock_ns(data)
        except InputError as error:
            self._node.complaints.dropped("/clock", str(error))
            return
        if self._node.clocks.obeys(now_ns, time.monotonic()):
            self._clock.set_ros_time_override(_rclpy.rcl_time_point_t(now_ns, _ROS_TIME))

    def serve(self, timeout_ns: int) -> None:
        waits = self._set
        if not (self._topics or self._services):
            time.sleep(timeout_ns / 1e9)
            return
        waits.clear_entities()
        for handle in self._handles[0]:
            waits.add_subscription(handle)
        for handle in self._handles[1]:
            waits.add_service(handle)
        waits.wait(timeout_ns)
        for pointer in waits.get_ready_entities("subscription"):
            take, callback, flow, most = self._topics[pointer]
            for _ in range(most):
                try:
                    if (taken := take()) is None:
                        break
                except UnicodeDecodeError:
                    self._node.complaints.dropped(flow.topic if flow else "?", "it is not UTF-8")
                    continue
                if flow is not None:
                    flow.note(taken[1])
                callback(taken[0])
        for pointer in waits.get_ready_entities("service") if self._services else ():
            service = self._services[pointer]
            request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is not None:
                response = service.callback(request, service.srv_type.Response())
                service.send_response(response, header)
