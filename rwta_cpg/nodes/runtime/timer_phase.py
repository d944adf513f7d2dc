"""When a timer is next due, on its own clock."""

from rclpy.timer import Timer


def next_call_ns(timer: Timer) -> tuple[int, int]:
    """The earliest and the latest that it can be. rclpy tells only how long it is until then."""
    clock = timer.clock.handle
    before_ns = clock.get_now().nanoseconds
    until_ns = timer.handle.time_until_next_call()
    return before_ns + until_ns, clock.get_now().nanoseconds + until_ns
