import pytest

pytest.importorskip("rclpy")

from rclpy.node import Node

from rwta_cpg.nodes.messages.conversions import NS
from rwta_cpg.nodes.runtime.timer_phase import next_call_ns
from support.live import fresh_namespace


def test_a_new_timer_is_due_a_period_after_it_was_made(ros):
    node = Node("timed", namespace=fresh_namespace())
    try:
        before_ns = node.get_clock().now().nanoseconds
        timer = node.create_timer(1000.0, lambda: None)
        after_ns = node.get_clock().now().nanoseconds
        earliest_ns, latest_ns = (one - 1000 * NS for one in next_call_ns(timer))
        assert max(earliest_ns, before_ns) <= min(latest_ns, after_ns)
    finally:
        node.destroy_node()
