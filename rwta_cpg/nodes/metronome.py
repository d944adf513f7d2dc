"""The `metronome` node: publishes a steady beat, or plays the beats of a file or a song."""

from collections import deque
from collections.abc import Iterator
from itertools import accumulate, islice, pairwise, takewhile, tee
from statistics import median
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray, Header

from rwta_cpg.entrainment.beat_file import read_beats, start_s
from rwta_cpg.entrainment.beat_tracker import FASTEST_BPM, SLOWEST_BPM
from rwta_cpg.entrainment.timetable import AHEAD_S, BEHIND, MOST_BEATS
from rwta_cpg.errors import check_number
from rwta_cpg.nodes.messages.conversions import NS, to_stamp
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.robot.model import Span

_BPM = Span(SLOWEST_BPM, 120.0, FASTEST_BPM)
_TICK_S = 0.01
_FORETELL_S = 0.2
_STALL_NS = 5 * NS


class MetronomeNode(BaseNode):
    """Each beat is stamped with its exact time. The first waits until someone listens."""

    def __init__(self, node_name: str = "metronome", **options: Any) -> None:
        super().__init__(node_name, **options)
        self._bpm = parameters.declare_number(self, "bpm", _BPM, "Beats a minute, with no file.")
        path = parameters.declare_fixed(self, "file", "", "A beat file or a song to play.")
        column = parameters.declare_fixed(self, "column", "", "Its column of times, if unclear.")
        loop = parameters.declare_fixed(self, "loop", False, "Whether to play it over and over.")
        self._file_s = read_beats(path, column or None, self.get_logger().info) if path else []
        self._gaps_s = _played(self._file_s, loop) if path else self._steady()
        self._played_ns: deque[int] = deque(maxlen=BEHIND)
        self._count = 0
        self._due_ns: int | None = None
        self._ticked_ns = 0
        self._beats = self.output(Header, "rhythm", 10, "Each beat, at its exact time.")
        about = "With a file: the times of the last few beats and of the coming ones, in s."
        self._ahead = self.output(Float64MultiArray, "rhythm_ahead", 1, about)
        about = "With a file: where in it the beats have come to, in s."
        self._position = self.output(Float64, "~/position", 1, about)
        parameters.on_change(self, self._apply)
        parameters.warn_of_unknown(self, only_near=True)
        self._timer = self.create_timer(_TICK_S, self._tick)
        if path:
            self.create_timer(_FORETELL_S, self._foretell)

    def _apply(self, changes: dict[str, Any]) -> None:
        self._bpm = check_number("bpm", changes.get("bpm", self._bpm), _BPM.lowest, _BPM.highest)

    def _steady(self) -> Iterator[float]:
        while True:
            yield 60 / self._bpm

    def _foretell(self) -> None:
        """Over and over, so that no listener needs to have been there from the start."""
        if self._due_ns is None or self._timer.is_canceled():
            return
        self._tick()
        now_s, due_s = self._ticked_ns / NS, self._due_ns / NS
        self._gaps_s, gaps_s = tee(self._gaps_s)
        coming_s = takewhile(lambda at_s: at_s < now_s + AHEAD_S, accumulate(gaps_s, initial=due_s))
        times_s = [*(at_ns / NS for at_ns in self._played_ns), *islice(coming_s, MOST_BEATS)]
        self._ahead.publish(Float64MultiArray(data=times_s))
        due_in_file_s = self._file_s[self._count % len(self._file_s)]
        self._position.publish(Float64(data=due_in_file_s - (due_s - now_s)))

    def _tick(self) -> None:
        now_ns = self.get_clock().now().nanoseconds
        passed_ns, self._ticked_ns = now_ns - self._ticked_ns, now_ns
        if self._due_ns is None:
            if not self._beats.get_subscription_count():
                return
            self._due_ns = now_ns + round(next(self._gaps_s) * NS)
        elif not 0 <= passed_ns < _STALL_NS:  # the clock jumped: go on from here
            self._due_ns += passed_ns
            self._played_ns.clear()
        while self._due_ns <= now_ns:
            gap_s = next(self._gaps_s, None)
            if gap_s is None or self._due_ns + gap_s * NS > now_ns:  # after a stall, only the last
                self._beats.publish(Header(stamp=to_stamp(self._due_ns)))
            if gap_s is None:
                self.get_logger().info("the beat file has ended")
                self._timer.cancel()
                return
            self._played_ns.append(self._due_ns)
            self._due_ns += round(gap_s * NS)
            self._count += 1


def _played(beats_s: list[float], loop: bool) -> Iterator[float]:
    """The wait before each beat."""
    gaps_s = [later - earlier for earlier, later in pairwise(beats_s)]
    yield beats_s[0] - start_s(beats_s[0])
    yield from gaps_s
    while loop:
        yield median(gaps_s[-5:])
        yield from gaps_s


def main() -> None:
    run(MetronomeNode, spin)
