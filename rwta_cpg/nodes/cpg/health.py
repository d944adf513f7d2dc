"""The cpg node's `/diagnostics`: what it does or waits for, and all that has gone wrong."""

import time
from collections import Counter
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Header

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.envelope import STEP
from rwta_cpg.control.following import Following
from rwta_cpg.control.modes import LIE, STOP, Mode
from rwta_cpg.control.status import Status
from rwta_cpg.control.timebase import Timebase
from rwta_cpg.estimation.identified import Identified
from rwta_cpg.estimation.watchdog import FAULTS
from rwta_cpg.neural.watch import SILENCE
from rwta_cpg.nodes.cpg.clock_source import second_clock
from rwta_cpg.nodes.cpg.velocity_input import VelocityInput
from rwta_cpg.nodes.messages.conversions import key_values
from rwta_cpg.nodes.runtime.lifecycle import ManagedNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_TOPS = "{:.2f} m/s forward, {:.2f} back, {:.2f} sideways, {:.2f} rad/s"
_COMMANDED = "{:.3f} m/s, {:.3f} m/s left, {:.3f} rad/s"
_RINGING = "the body keeps rocking, so the reflexes have backed off"
_UNHEEDED = (
    "nothing is listening: the joints do not follow the commands; activate their controller, "
    "or if the servos are too soft to stir, raise follow_tolerance"
)


def _identified(found: Identified) -> dict[str, str]:
    def listed(values: tuple[float, ...]) -> str:
        return " ".join(f"{value:.2g}" for value in values)

    return {
        "mass, kg": f"{found.mass_kg:.3g}",
        "motor strength": f"{found.strength:.2f}",
        "latency, s": f"{found.latency_s:.3f}",
        "rotors, kg m²": listed(found.rotors_kg_m2),
        "joint damping, N m s/rad": listed(found.damping_nm_s_rad),
        "joint friction, N m": listed(found.friction_nm),
        "grip of each foot": listed(found.grips) or "unknown",
        "sinkage, m": f"{found.sinkage_m:.3f}",
    }


class Health:
    def __init__(
        self,
        node: ManagedNode,
        controller: Controller,
        clock: Timebase,
        heard: Callable[[], bool],
        following: Following,
        velocity: VelocityInput,
    ) -> None:
        self._velocity, self._gave_way = velocity, ""
        self._following, self._unheeded, self._clocks = following, 0, ""
        self._node, self._controller, self._clock, self._heard = node, controller, clock, heard
        self.unknown_parameters: list[str] = []
        self._lapsed: set[str] = set()
        self._sensor_faults: dict[str, str] = {}
        self._ring_faults: Counter[str] = Counter()
        self._fallen, self._backed_off = False, 0
        self._last = (time.monotonic(), clock.now_s)
        about = (
            "Twice a second: what the node does or waits for, its sensors, and counts of faults."
        )
        self._out = node.output(DiagnosticArray, "/diagnostics", 1, about)

    def report(self) -> None:
        node, status = self._node, self._controller.status
        for flow in node.flows.values():
            flow.check(node.complaints)
        before, self._last = self._last, (time.monotonic(), self._clock.now_s)
        rate = (self._last[1] - before[1]) / max(self._last[0] - before[0], 1e-3)
        self._log_news(status)
        level, text = self._verdict(status, rate)
        values = {
            "state": node.state,
            "mode": status.mode,
            "gait": status.gait,
            "halts": ", ".join(sorted(status.halts)) or "none",
            "commanded velocity": _COMMANDED.format(*self._velocity.commanded),
            "binding limit": status.limit or "none",
            "allowed velocity": "{:.2f} m/s, {:.2f} m/s left, {:.2f} rad/s".format(*status.allowed),
            "top speeds": _TOPS.format(*status.top_speeds),
            "servo lag, s": f"{status.plant.servo_lag_s:.3f}",
            "servo stiffness, N m/rad": f"{status.plant.stiffness_nm_rad:.3g}",
            **_identified(status.identified),
            "reflex gain": f"{status.reflex_gain:.2f}",
            "clock rate": f"{rate:.2f}",
            "clock resets": self._clock.resets,
            "stalls": status.stalls,
            "ring restarts": status.timing.restarts,
            **{f"ring faults: {fault}": count for fault, count in self._ring_faults.items()},
            "plans not finite": status.failed_plans,
            **node.complaints.report(),
            "foot targets out of reach": status.out_of_reach,
            "events held": status.timing.holds,
            "holds that ran out": status.timing.timeouts,
            "events hastened": status.timing.hastened,
            **status.sensors,
        }
        if self.unknown_parameters:
            values["unknown parameters"] = ", ".join(self.unknown_parameters)
        name = node.get_fully_qualified_name()
        entry = DiagnosticStatus(level=level, name=name, message=text, values=key_values(values))
        header = Header(stamp=node.get_clock().now().to_msg())
        self._out.publish(DiagnosticArray(header=header, status=[entry]))

    def _log_news(self, status: Status) -> None:
        logger, sensors = self._node.get_logger(), status.sensors
        # Twice running, since after a stall of this node's own every reading is old.
        before, self._lapsed = self._lapsed, {k for k, v in sensors.items() if v.startswith(FAULTS)}
        if self._following.doubted:  # they seem stuck, but that is not the sensor's fault
            self._lapsed.discard("joint_states")
        faults = {topic: sensors[topic] for topic in sorted(before & self._lapsed)}
        for topic in faults.keys() - self._sensor_faults.keys():
            logger.warning(f"{topic} is {faults[topic]}; carrying on without it")
        self._sensor_faults = faults
        for fault in Counter(status.timing.faults) - self._ring_faults:
            logger.warning(f"the ring has shown {fault}; standing until it has restarted")
        self._ring_faults = Counter(status.timing.faults)
        if status.backed_off > self._backed_off:
            logger.warning(f"{_RINGING}; check the IMU's mounting, and the robot file's servo")
        self._backed_off = status.backed_off
        self._unheeded = self._unheeded + 1 if self._following.doubted else 0
        if self._unheeded == 2:  # a servo that is merely late has stirred by then
            logger.warning(_UNHEEDED)
        was_named, self._clocks = self._clocks, second_clock(self._node)
        if self._clocks and not was_named:
            logger.warning(self._clocks)
        if status.gave_way and status.gave_way != self._gave_way:
            logger.warning(f"{status.gave_way}; walking its usual gait until `gait` is set again")
        self._gave_way = status.gave_way
        was_fallen, self._fallen = self._fallen, status.mode is Mode.FALLEN
        if self._fallen and not was_fallen:
            logger.error("the robot has fallen, and is commanded no more")

    def _verdict(self, status: Status, clock_rate: float) -> tuple[bytes, str]:
        fault = status.timing.fault
        if self._fallen:
            cure = (
                f"it cannot get up, as {status.stays_down};"
                if status.stays_down
                else "call ~/get_up, or"
            )
            return ERROR, f"fallen; {cure} set the robot on its feet, and call ~/resume"
        if STOP in status.halts:
            return WARN, "stopped; call ~/resume"
        if not self._node.active:
            return WARN, f"{self._node.state}; it commands nothing until it is active"
        if not self._clock.started:
            return WARN, "waiting for /clock; with no simulator, set use_sim_time to false"
        if self._clocks:
            return WARN, self._clocks
        if not clock_rate:
            return WARN, "the clock stands still; is the simulator paused, or gone?"
        if status.unwalkable:
            return ERROR, f"{status.unwalkable}; mend it, clear disabled_legs, and call ~/stand_up"
        if status.mode is Mode.LYING:
            return OK, "lying, and the power can be cut; call ~/stand_up"
        if status.mode is Mode.IDLE:
            return WARN, "waiting for joint_states" if self._heard() else "nothing hears commands"
        if self._following.doubted:
            return WARN, _UNHEEDED
        if LIE in status.halts or status.mode is Mode.GETTING_UP:
            return WARN, "on its way down" if LIE in status.halts else "getting up; keep clear"
        if fault == SILENCE:
            return WARN, "the ring is silent; clear ~/stimulus"
        if fault:
            return ERROR, f"the ring has shown {fault}; clear ~/stimulus"
        if status.lost_legs:
            legs = (f"{leg} ({why})" for leg, why in status.lost_legs.items())
            return WARN, "walking without " + ", ".join(legs)
        if self._sensor_faults:
            lost = (f"{topic} ({state})" for topic, state in self._sensor_faults.items())
            return WARN, "running without " + ", ".join(lost)
        if status.backed_off:
            return WARN, f"running, but {_RINGING}"
        if rivals := self._velocity.rivals():
            return WARN, f"running, but {' and '.join(rivals)} take turns on cmd_vel; stop one"
        if status.gave_way:
            return WARN, f"running in {status.gait}, as {status.gave_way}"
        if status.limit == STEP:
            return WARN, "stopped at a step that it cannot take; steer away, or stop and try again"
        if status.limit:
            return OK, f"running slower than it is told; the limit is {status.limit}"
        return OK, "running"
