"""The cpg node's topics and parameters through which an outside rhythm reaches the ring."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Float64, Float64MultiArray, Header

from rwta_cpg.control.beat_playback import tempo_limits
from rwta_cpg.control.controller import LONGEST_LATENCY_S, Controller
from rwta_cpg.control.landing_lag import LandingLag
from rwta_cpg.control.timebase import Timebase
from rwta_cpg.entrainment.follower import PulseTimer
from rwta_cpg.errors import InputError, check_count, check_number
from rwta_cpg.neural.live import LATENCY_S, Event
from rwta_cpg.neural.network import MOST_NEURONS
from rwta_cpg.neural.rhythm import LANDING, LIFT, PULSE_RULES, Coupling
from rwta_cpg.nodes.messages.beat_topic import RHYTHM_QOS, beat_ns, signal_mv
from rwta_cpg.nodes.messages.conversions import LATCHED, NEWEST, NS
from rwta_cpg.nodes.messages.ring_description import RingDescription
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode

_SAME_BEAT_S = 0.02
_CORRECTION_SLOTS = 3
_NEURONS = (0, MOST_NEURONS)
_RATIOS = ("0.25", "0.5", "1", "2", "3", "4", "6")
_PARAMETERS: dict[str, tuple[Any, ...]] = {
    "beat_neuron": (0, "The neuron that fires on the beat, from 0.", _NEURONS),
    "phase_offset": (0.0, "How long after the beat it fires, in cycles.", (-1, 1)),
    "beats_per_cycle": (1.0, "A whole number, or one over a whole number.", (1 / 8, 8), _RATIOS),
    "on_beat": (LIFT, "Which part of its legs' step falls on the beat.", None, (LIFT, LANDING)),
    "pulses": ("in_turn", "When a beat's current flows; always can skip legs.", None, PULSE_RULES),
    "beat_latency": (
        LATENCY_S,
        "A beat that is this many s late still acts at its stamp.",
        (0, LONGEST_LATENCY_S),
    ),
    "leader_neuron": (0, "Where `rhythm` is a ring's events, the neuron of the beat.", _NEURONS),
}


class RhythmInput:
    def __init__(self, node: BaseNode, controller: Controller, time: Timebase) -> None:
        self._node, self._controller, self._time = node, controller, time
        self._pulses, self._beat_s = PulseTimer(), -math.inf
        self._landing = LandingLag()
        self._correction: tuple[float, float, float] | None = None  # until when, from and to what
        self._described: RingDescription | None = None
        about = "Latched: all that the frequency controller must know of the ring."
        self._description = node.output(DiagnosticStatus, "~/ring", LATCHED, about)
        self._values = {k: parameters.declare(node, k, *of) for k, of in _PARAMETERS.items()}
        self.check(self._values)
        self.apply(self._values)
        about = "A beat at its stamp; zero means now. Another robot's `cpg/events` will do."
        node.input(Header, "rhythm", self._on_beat, RHYTHM_QOS, about)
        about = "The paper's u_r, in mV."
        node.input(Float64, "rhythm_signal", self._on_signal, RHYTHM_QOS, about)
        node.input(Float64, "~/bias", self._on_bias, NEWEST, "Sets the `bias` parameter.")
        about = "Sets `bias` and `time_scale`. A third value is the time scale to fall back to."
        node.input(Float64MultiArray, "~/tempo", self._on_tempo, NEWEST, about)
        node.every(0.1, self._poll)

    def check(self, changes: Mapping[str, Any]) -> None:
        values = self._with(changes)
        _coupling(values)
        check_number("beat_latency", values["beat_latency"], 0, LONGEST_LATENCY_S, "s")
        check_count("leader_neuron", values["leader_neuron"], *_NEURONS)
        # One that is in force, or saved, may be an earlier gait's. It is counted round the ring.
        if values["beat_neuron"] != self._values["beat_neuron"] and "gait" not in changes:
            last = self._controller.settings.network.neurons - 1
            check_count("beat_neuron", values["beat_neuron"], 0, last)

    def apply(self, changes: Mapping[str, Any]) -> None:
        if changes.keys() & _PARAMETERS.keys():
            self._values = self._with(changes)
            self._coupling = _coupling(self._values)
            self._controller.couple(self._coupling, self._values["beat_latency"])
        self._describe()

    def feel(self, events: Iterable[Event]) -> None:
        """Learn when the feet really land. Call this after each step of the controller."""
        if self._coupling.lands:
            controller = self._controller
            self._landing.update(self._time.now_s, events, controller.status, controller.settings)

    def _with(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: parameters.like(default, changes.get(name, self._values[name]))
            for name, (default, *_) in _PARAMETERS.items()
        }

    def _poll(self) -> None:
        self._describe()  # the gait can change with no parameter set
        if self._correction and self._time.now_s > self._correction[0]:
            (corrected, steady), self._correction = self._correction[1:], None
            if self._controller.settings.values["time_scale"] == corrected:
                self._node.complaints.attempt(
                    "~/tempo", lambda: parameters.set_own(self._node, time_scale=steady)
                )

    def _describe(self) -> None:
        settings = self._controller.settings
        if not settings.gait.on_the_ring:
            return
        description = RingDescription(
            settings.network,
            settings.values["time_scale"],
            tempo_limits(settings),
            self._coupling,
            self._values["leader_neuron"],
            round(self._landing.lag_s, 3),
        )
        if description != self._described:
            self._described = description
            self._description.publish(description.message(self._node.get_name()))

    def _on_beat(self, beat: Header) -> None:
        now_ns = self._node.get_clock().now().nanoseconds
        if not self._time.started:
            return
        if (at_ns := beat_ns(beat, now_ns, self._values["leader_neuron"])) is None:
            return
        if abs((at_s := self._time.time_s(at_ns)) - self._beat_s) < _SAME_BEAT_S:
            raise InputError(f"two beats are under {_SAME_BEAT_S} s apart; send each once")
        self._controller.settings.gait.check_follows_beats()
        self._beat_s = at_s
        pulse_s = self._pulses.pulse_s(at_s, self._coupling)
        if pulse_s is not None and not self._controller.pulse(pulse_s):
            raise InputError(
                f"a beat came {1e3 * (now_ns - at_ns) / NS:.0f} ms after its stamp, too late for "
                "its pulse; raise beat_latency, or check that the two clocks agree"
            )

    def _on_signal(self, signal: Float64) -> None:
        self._controller.set_rhythm_signal(signal_mv(signal))

    def _on_bias(self, bias: Float64) -> None:
        parameters.set_own(self._node, bias=bias.data)

    def _on_tempo(self, tempo: Float64MultiArray) -> None:
        """A third value is the time scale to fall back to, should the sender die."""
        if len(tempo.data) not in (2, 3):
            raise InputError(f"a tempo has {len(tempo.data)} values; give bias and time_scale")
        self._controller.settings.gait.check_follows_beats()
        parameters.set_own(self._node, bias=tempo.data[0], time_scale=tempo.data[1])
        until_s = self._time.now_s + _CORRECTION_SLOTS * self._controller.settings.slot_s
        corrected, steady = tempo.data[1], tempo.data[-1]
        self._correction = None if corrected == steady else (until_s, corrected, steady)


def _coupling(values: Mapping[str, Any]) -> Coupling:
    return Coupling(*(values[field.name] for field in fields(Coupling)))
