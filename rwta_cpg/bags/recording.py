"""What a bag says of a walk, on one time axis, and the figures that follow from it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.bags.reader import Bag, Entry
from rwta_cpg.control.beat_playback import Entrainment, local_periods_s
from rwta_cpg.control.timebase import NS
from rwta_cpg.errors import InputError
from rwta_cpg.estimation.contact_detector import CONTACT_TIMEOUT_S
from rwta_cpg.neural.rhythm import Coupling, is_beat
from rwta_cpg.sim.walk import SHORTEST_FLIGHT_S

_TOPICS = ("cpg/events", "cpg/ring", "rhythm", "cmd_vel", "odom", "ground_truth")
_PHASE_ERROR = "frequency_controller/phase_error"
_PAUSE = 2.5  # a stride of this many times the usual is a halt


@dataclass
class Recording:
    """Times are in s, on the robot's clock. Where that was reset, they run on."""

    rows: dict[str, list[tuple[float, ...]]] = field(default_factory=lambda: defaultdict(list))
    """By topic, each message as its time and its values."""
    coupling: Coupling = field(default_factory=Coupling)
    leader_neuron: str = "0"

    def table(self, topic: str, columns: int) -> Floats:
        table = np.array(self.rows.get(topic, ()), dtype=float).reshape(-1, columns)
        return table[np.isfinite(table).all(axis=1)]

    @property
    def events(self) -> Floats:
        return self.table("cpg/events", 2)

    @property
    def span_s(self) -> tuple[float, float]:
        times_s = [rows[k][0] for rows in self.rows.values() for k in (0, -1)]
        return min(times_s), max(times_s)

    @property
    def legs(self) -> list[str]:
        topics = (topic for topic in self.rows if topic.startswith("contacts/"))
        return sorted(topic.removeprefix("contacts/") for topic in topics)

    def stances_s(self, leg: str) -> Floats:
        """Rows of touchdown and lift-off. A bounce ends no stance."""
        times_s, touching = self.table(f"contacts/{leg}", 2).T
        edges = np.diff(np.r_[0, touching, 0])
        ends_s = np.r_[times_s, self.span_s[1]]
        down_s, up_s = ends_s[edges > 0], ends_s[edges < 0]
        flown = down_s[1:] - up_s[:-1] > SHORTEST_FLIGHT_S
        if not len(down_s):
            return np.empty((0, 2))
        return np.c_[down_s[np.r_[True, flown]], up_s[np.r_[flown, True]]]

    def duty_factors(self, leg: str) -> Floats:
        """Rows of a touchdown's time, and the share of its stride that the foot was down."""
        down_s, up_s = self.stances_s(leg)[1:].T
        strides_s = np.diff(down_s)
        if not len(strides_s):
            return np.empty((0, 2))
        walked = strides_s < _PAUSE * np.median(strides_s)
        return np.c_[down_s[:-1], (up_s - down_s)[:-1] / strides_s][walked]

    def lift_delays_s(self, leg: str) -> Floats:
        """Rows of a lift-off's time, and how long after the nearest event it came."""
        up_s, events_s = self.stances_s(leg)[:-1, 1], self.events[:, 0]
        if len(events_s) < 2:
            return np.empty((0, 2))
        up_s = up_s[(up_s > events_s[0]) & (up_s < events_s[-1])]
        nearest = np.round(np.interp(up_s, events_s, np.arange(len(events_s)))).astype(int)
        return np.c_[up_s, up_s - events_s[nearest]]

    def beat_errors_s(self) -> Floats:
        """Rows of a beat's time, and how late the ring was for it."""
        beats_s, events = np.unique(self.table("rhythm", 1)), self.events
        if len(events):
            beats_s = beats_s[(beats_s > events[0, 0]) & (beats_s < events[-1, 0])]
        # As where the beat is another robot's events, or the ring fires a swing before it.
        if len(beats_s) < 3 or self.coupling.lands:
            return self.table(_PHASE_ERROR, 2)
        run = Entrainment(beats_s, local_periods_s(beats_s), events, 0, self.coupling, np.empty(0))
        return np.c_[beats_s, run.lateness_s][np.isfinite(run.lateness_s)]

    def speeds(self) -> tuple[str, Floats]:
        """The best source, and its rows of time and speed forward, to the left and about z."""
        topic = "ground_truth" if "ground_truth" in self.rows else "odom"
        return topic, self.table(topic, 4)


def read_recording(bag: Bag, namespace: str) -> Recording:
    names = {"/clock", *(namespace + topic for topic in (*_TOPICS, _PHASE_ERROR))}
    reader = _Reader(namespace)
    for entry in bag.entries(lambda t: t in names or t.startswith(f"{namespace}contacts/")):
        try:
            reader.take(entry)
        except (AttributeError, TypeError, ValueError, LookupError) as error:
            raise InputError(
                f"{entry.topic[:80]} in {bag.path} does not hold what the cpg node's topic does"
            ) from error
    if not len(reader.recording.events):
        raise InputError(f"{bag.path} holds no event; record while the cpg node is active")
    return reader.recording


class _Reader:
    def __init__(self, namespace: str) -> None:
        self.recording, self._namespace = Recording(), namespace
        self._clock_s: float | None = None
        self._lost_s = 0.0  # to resets of the clock

    def take(self, entry: Entry) -> None:
        topic, message = entry.topic.removeprefix(self._namespace), entry.message
        recording = self.recording
        if entry.topic == "/clock":
            if self._clock_s is None:
                recording.rows.clear()  # these were timed by the wall
            before_s, self._clock_s = self._clock_s or 0.0, _seconds(message.clock)
            self._lost_s += max(before_s - self._clock_s, 0.0)
            return
        now_s = entry.logged_ns / NS if self._clock_s is None else self._clock_s + self._lost_s
        if topic == "cpg/ring":
            values = {pair.key: pair.value for pair in message.values}
            given = (values.get(one.name, one.default) for one in fields(Coupling))
            neuron, offset, ratio, *rules = given
            recording.coupling = Coupling(int(neuron), float(offset), float(ratio), *rules)
            recording.leader_neuron = values["leader_neuron"]
        elif topic == "cpg/events":
            recording.rows[topic].append((self._stamp_s(message, now_s), int(message.frame_id)))
        elif topic == "rhythm":
            if is_beat(message.frame_id, recording.leader_neuron):
                recording.rows[topic].append((self._stamp_s(message, now_s),))
        elif topic.startswith("contacts/"):
            self._take_contact(recording.rows[topic], message, now_s)
        elif topic == _PHASE_ERROR:
            recording.rows[topic].append((now_s, message.data))
        else:
            while hasattr(message, "twist"):
                message = message.twist
            twist = message.linear.x, message.linear.y, message.angular.z
            recording.rows[topic].append((now_s, *twist))

    def _take_contact(self, rows: list[tuple[float, ...]], message: Any, now_s: float) -> None:
        if hasattr(message, "data"):
            if not rows or rows[-1][1] != message.data:
                rows.append((now_s, bool(message.data)))
        elif message.contacts:  # Gazebo's, which are silent while the foot is up
            if rows and rows[-1][0] > now_s:
                rows.pop()
            else:
                rows.append((now_s, True))
            rows.append((now_s + CONTACT_TIMEOUT_S, False))

    def _stamp_s(self, header: Any, now_s: float) -> float:
        stamp_s = _seconds(header.stamp) + self._lost_s
        return (
            stamp_s
            if math.isclose(stamp_s, now_s, rel_tol=0, abs_tol=10) and _seconds(header.stamp)
            else now_s
        )


def _seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / NS
