"""The controller's time, which never goes back, from a clock that may do anything."""

from rwta_cpg.planning.trajectory import SAMPLE_S

NS = 1_000_000_000
LONGEST_CATCH_UP_S = 0.5  # after a longer stall the robot has stopped, and so had better the ring
_SLIP_S = 0.05  # a clock that is set back by less is waited for
_LONGEST_JUMP_S = 10.0  # the rest of a longer one is left out, so that times keep their precision
_SAMPLE_NS = round(SAMPLE_S * NS)
_ALIGNED_NS = 500_000  # a timer may be due this long after a sample


class Timebase:
    def __init__(self) -> None:
        self.origin_ns = 0
        """The clock's reading at the controller's zero. It moves when the clock jumps."""
        self.now_s = 0.0
        self.started = False
        self.resets = 0

    def time_s(self, clock_ns: int) -> float:
        return (clock_ns - self.origin_ns) / NS

    def clock_ns(self, time_s: float) -> int:
        return self.origin_ns + round(time_s * NS)

    def advance(self, clock_ns: int) -> bool:
        """Return whether the clock has gone back, as when a simulator is reset."""
        passed_s = self.time_s(clock_ns) - self.now_s if self.started else 0.0
        reset = passed_s < -_SLIP_S
        if reset or passed_s > _LONGEST_JUMP_S or not self.started:
            wanted_s = self.now_s + min(max(passed_s, 0.0), _LONGEST_JUMP_S)
            self.origin_ns = clock_ns - round(wanted_s * NS)
        self.now_s, self.started = max(self.time_s(clock_ns), self.now_s), True
        self.resets += reset
        return reset

    def align(self, earliest_ns: int, latest_ns: int) -> None:
        """Put the samples on the calls of a timer, of which one is due between these two times.

        No tick then comes just before a sample, to plan from one that is nearly a period old.
        The time goes forward for that, by less than a sample.
        """
        exact = 0 <= latest_ns - earliest_ns <= _ALIGNED_NS // 2
        if exact and (latest_ns - self.origin_ns) % _SAMPLE_NS > _ALIGNED_NS:
            shift_ns = (self.origin_ns - earliest_ns) % _SAMPLE_NS
            now_ns = self.clock_ns(self.now_s)
            self.origin_ns -= shift_ns
            self.now_s = self.time_s(now_ns)
