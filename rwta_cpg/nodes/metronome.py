"""The `metronome` node: publishes a steady beat, or plays a beat file."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import Any

from std_msgs.msg import Header

from rwta_cpg.entrainment.beat_file import read_beats, start_s
from rwta_cpg.entrainment.beat_tracker import FASTEST_BPM, SLOWEST_BPM
from rwta_cpg.errors import check_number
from rwta_cpg.nodes.messages.conversions import NS, to_stamp
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.robot.model import Span

_BPM = Span(SLOWEST_BPM, 120.0, FASTEST_BPM)
_TICK_S = 0.01
_STALL_NS = 5 * NS


class MetronomeNode(BaseNode):
    """Each beat is stamped with its exact time. The first waits until someone listens."""

    def __init__(self, node_name: str = "metronome", **options: Any) -> None:
        super().__init__(node_name, **options)
        self._bpm = parameters.declare_number(self, "bpm", _BPM, "Beats a minute, with no file.")
        path = parameters.declare_fixed(self, "file", "", "A beat file to play.")
        column = parameters.declare_fixed(self, "column", "", "Its column of times, if unclear.")
        loop = parameters.declare_fixed(self, "loop", False, "Whether to play it over and over.")
        self._gaps_s = _played(read_beats(path, column or None), loop) if path else self._steady()
        self._due_ns: int | None = None
        self._ticked_ns = 0
        self._beats = self.output(Header, "rhythm", 10, "Each beat, at its exact time.")
        parameters.on_change(self, self._apply)
        parameters.warn_of_unknown(self, only_near=True)
        self._timer = self.create_timer(_TICK_S, self._tick)

    def _apply(self, changes: dict[str, Any]) -> None:
        self._bpm = check_number("bpm", changes.get("bpm", self._bpm), _BPM.lowest, _BPM.highest)

    def _steady(self) -> Iterator[float]:
        while True:
            yield 60 / self._bpm

    def _tick(self) -> None:
        now_ns = self.get_clock().now().nanoseconds
        passed_ns, self._ticked_ns = now_ns - self._ticked_ns, now_ns
        if self._due_ns is None:
            if not self._beats.get_subscription_count():
                return
            self._due_ns = now_ns + round(next(self._gaps_s) * NS)
        elif not 0 <= passed_ns < _STALL_NS:  # the clock jumped: go on from here
            self._due_ns += passed_ns
        while self._due_ns <= now_ns:
            gap_s = next(self._gaps_s, None)
            if gap_s is None or self._due_ns + gap_s * NS > now_ns:  # after a stall, only the last
                self._beats.publish(Header(stamp=to_stamp(self._due_ns)))
            if gap_s is None:
                self.get_logger().info("the beat file has ended")
                self._timer.cancel()
                return
            self._due_ns += round(gap_s * NS)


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
