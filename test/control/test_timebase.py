"""The controller's samples fall on the calls of the node's timer."""

import pytest

from rwta_cpg.control.timebase import Timebase
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at

START_NS, PERIOD_NS = 1_790_000_000_123_456_789, 10_000_000


@pytest.mark.parametrize("late_ns", [0, 300_000, 8_000_000])
@pytest.mark.parametrize("jump_ns", [0, -3_003_000_000, 60_004_000_000])
def test_a_tick_is_as_late_for_its_sample_as_for_its_timer(late_ns, jump_ns):
    """However late the tick that starts the time, or that sees the clock jump."""
    time, due_ns, times_s = Timebase(), START_NS, []
    for tick in range(10):
        due_ns += PERIOD_NS + jump_ns * (tick == 5)
        time.advance(due_ns + (late_ns if tick in (0, 5) else 100_000))
        time.align(due_ns + PERIOD_NS - 1000, due_ns + PERIOD_NS + 1000)
        times_s.append(time.now_s)
        if tick not in (0, 5):
            assert (
                0 <= time.clock_ns(sample_at(time.now_s) * SAMPLE_S) - due_ns + 500_000 <= 500_000
            )
    assert times_s == sorted(times_s)


def test_a_vague_reading_of_the_timer_moves_nothing():
    time = Timebase()
    time.advance(START_NS)
    time.align(START_NS + 3_000_000, START_NS + 6_000_000)
    assert time.origin_ns == START_NS
