"""The `frequency_controller` node: moves the ring's tempo until its events fall on the beats."""

from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Bool, Float64, Float64MultiArray, Header
from std_srvs.srv import Trigger

from rwta_cpg.entrainment.adaptation_laws import DEFAULT_LAW, LAWS
from rwta_cpg.entrainment.follower import WAITING, Follower, Lock
from rwta_cpg.entrainment.tempo import OwnTempo, Tempo
from rwta_cpg.errors import check_choice, check_number
from rwta_cpg.neural import rhythm
from rwta_cpg.neural.adaptation import PaperLaw
from rwta_cpg.neural.live import Event
from rwta_cpg.neural.network import STRONGEST_CURRENT
from rwta_cpg.nodes.messages.beat_topic import RHYTHM_QOS, beat_ns, foreseen_s, signal_mv
from rwta_cpg.nodes.messages.conversions import LATCHED, NS, key_values, to_ns
from rwta_cpg.nodes.messages.ring_description import RingDescription
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.robot.model import Span

_STEER_S = 0.1
_BOUNDS = {"lowest_bias": PaperLaw.lowest_bias, "highest_bias": PaperLaw.highest_bias}


class FrequencyControllerNode(BaseNode):
    def __init__(self, node_name: str = "frequency_controller", **options: Any) -> None:
        super().__init__(node_name, **options)
        self._ring: RingDescription | None = None
        self._follower: Follower | None = None
        self._values: dict[str, Any] = {}
        self._signal_mv = rhythm.LOW_MV
        self._now_s = 0.0
        self._lock: Lock | None = None
        self._own, self._announced = OwnTempo(), ""
        given: dict[str, Any] = {
            name: parameters.declare_number(
                self,
                name,
                Span(-STRONGEST_CURRENT, bound, STRONGEST_CURRENT),
                "A bound on the bias, in µA/cm².",
            )
            for name, bound in _BOUNDS.items()
        }
        about = "How the tempo follows the beat."
        given["law"] = parameters.declare(self, "law", DEFAULT_LAW, about, choices=LAWS)
        self._apply(given)
        parameters.on_change(self, self._apply)
        parameters.warn_of_unknown(self, only_near=True)

        about = "The bias, the time scale, and the time scale to fall back to."
        self._tempo = self.output(Float64MultiArray, "cpg/tempo", 1, about)
        about = "Latched: `waiting`, `locking`, `locked`, `out of range` or `holding`."
        self._state = self.output(DiagnosticStatus, "~/state", LATCHED, about)
        self._locked = self.output(Bool, "~/locked", LATCHED, "Latched: whether it is in step.")
        self._period = self.output(Float64, "~/period", LATCHED, "Latched: the beat's, in s.")
        about = "Latched: how late the beat neuron last fired, in s."
        self._phase_error = self.output(Float64, "~/phase_error", LATCHED, about)
        for kind, topic, handler, qos in (
            (DiagnosticStatus, "cpg/ring", self._on_ring, LATCHED),
            (Header, "cpg/events", self._on_event, 100),
            (Header, "rhythm", self._on_beat, RHYTHM_QOS),
            (Float64, "rhythm_signal", self._on_signal, RHYTHM_QOS),
        ):
            self.input(kind, topic, partial(self._steer_after, handler), qos, "As for `cpg`.")
        about = "The times of the last few beats and the coming ones, in s, if they are known."
        self.input(Float64MultiArray, "rhythm_ahead", self._on_ahead, RHYTHM_QOS, about)
        about = "Forget the beat, and give the ring back the `bias` and `time_scale` that were set."
        self.offer(Trigger, "~/release", self._release, about)
        self.prompt.update(self.subscriptions)
        self.create_timer(_STEER_S, self._steer)
        self._publish(WAITING)

    def _apply(self, changes: dict[str, Any]) -> None:
        values = self._values | changes
        values["law"] = check_choice("law", values["law"], LAWS)
        lowest = check_number(
            "lowest_bias", values["lowest_bias"], -STRONGEST_CURRENT, STRONGEST_CURRENT
        )
        check_number("highest_bias", values["highest_bias"], lowest, STRONGEST_CURRENT)
        if self._ring is not None:
            self._configure(self._ring, values)
        self._values = values

    def _configure(self, ring: RingDescription, values: dict[str, Any]) -> None:
        limits = ring.limits.within(values["lowest_bias"], values["highest_bias"])
        setup = (ring.network, ring.time_scale, limits, ring.coupling, values["law"])
        if self._follower is None:
            self._follower = Follower(*setup)
        else:
            self._follower.configure(*setup)
        self._follower.landing_lag_s = ring.landing_lag_s

    def _steer_after(self, handler: Callable[[Any], None], message: Any) -> None:
        handler(message)
        self._steer()

    def _on_ring(self, message: DiagnosticStatus) -> None:
        self._ring = RingDescription.read(message)
        self._own.observe(Tempo(self._ring.network.bias[0], self._ring.time_scale))
        self._configure(self._ring, self._values)

    def _release(self, _: object) -> str:
        if self._follower is None or self._own.tempo is None:
            return "it has no ring"
        self._follower.forget()
        self._tempo.publish(Float64MultiArray(data=self._own.tempo))
        self._publish(WAITING)
        return "the ring has its own tempo, until the next beats"

    def _on_event(self, event: Header) -> None:
        if self._follower is not None and event.frame_id.isdecimal():
            self._follower.event(Event(to_ns(event.stamp) / NS, int(event.frame_id[:9])))

    def _on_beat(self, beat: Header) -> None:
        now_ns = self.get_clock().now().nanoseconds
        if self._follower is None or self._ring is None or not now_ns:
            return
        if (at_ns := beat_ns(beat, now_ns, self._ring.leader_neuron)) is not None:
            self._follower.beat(at_ns / NS)

    def _on_ahead(self, ahead: Float64MultiArray) -> None:
        if self._follower is not None:
            self._follower.foresee(foreseen_s(ahead), self.get_clock().now().nanoseconds / NS)

    def _on_signal(self, signal: Float64) -> None:
        before_mv, self._signal_mv = self._signal_mv, signal_mv(signal)
        if before_mv < rhythm.EVENT_MV <= self._signal_mv:
            self._on_beat(Header())

    def _steer(self) -> None:
        before_s, self._now_s = self._now_s, self.get_clock().now().nanoseconds / NS
        if self._follower is None:
            return
        if self._now_s < before_s:  # the simulation was reset
            self._follower.forget()
        if (tempo := self._follower.steer(self._now_s)) is not None:
            steady = self._follower.steady_time_scale or tempo.time_scale
            self._own.note_sent(tempo, tempo._replace(time_scale=steady))
            self._tempo.publish(Float64MultiArray(data=[*tempo, steady]))
        self._publish(self._follower.lock)

    def _publish(self, lock: Lock) -> None:
        before, self._announced = self._announced, repr((lock, self._own.tempo))
        if before == self._announced:  # as text, since NaN is not equal to itself
            return
        if self._lock is not None and lock.state != self._lock.state:
            period = "" if lock.state == "waiting" else f", with a beat of {lock.period_s:.3f} s"
            self.get_logger().info(lock.state + period)
        self._lock = lock
        self._locked.publish(Bool(data=lock.state == "locked"))
        self._period.publish(Float64(data=lock.period_s))
        self._phase_error.publish(Float64(data=lock.phase_error_s))
        level = DiagnosticStatus.WARN if lock.state == "out of range" else DiagnosticStatus.OK
        own = self._own.tempo._asdict() if self._own.tempo else {}
        values = key_values(
            {"period_s": lock.period_s, "phase_error_s": lock.phase_error_s}
            | {f"own_{name}": value for name, value in own.items()}
        )
        name = self.get_fully_qualified_name()
        self._state.publish(
            DiagnosticStatus(level=level, name=name, message=lock.state, values=values)
        )


def main() -> None:
    run(FrequencyControllerNode, spin)
