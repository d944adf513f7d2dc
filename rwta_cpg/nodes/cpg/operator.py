"""The services by which an operator stops the robot, lays it down, and gets it up again."""

from collections.abc import Callable
from functools import partial

from std_srvs.srv import Trigger

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.modes import AT_REST, FALL, LIE, STOP, Mode
from rwta_cpg.errors import InputError
from rwta_cpg.nodes.cpg.lasting_stop import LastingStop
from rwta_cpg.nodes.cpg.sensor_input import SensorInput
from rwta_cpg.nodes.runtime.lifecycle import ManagedNode


class OperatorServices:
    """Each replies at once, and leaves the speed at zero. `/diagnostics` says how it goes on."""

    def __init__(
        self,
        node: ManagedNode,
        controller: Controller,
        sensors: SensorInput,
        lasting: LastingStop,
        stand_still: Callable[[], None],
    ) -> None:
        self._node, self._controller, self._sensors = node, controller, sensors
        self._lasting, self._stand_still = lasting, stand_still
        for name, about in {
            "stop": "Brake, put every foot down, and stay so until `~/resume`, even if restarted.",
            "resume": "After a stop or a fall, stand up from the measured pose, at no speed.",
            "lie_down": "Brake, and sink onto the belly, where the power can be cut.",
            "stand_up": "Stand up after `~/lie_down`, from the measured pose.",
            "get_up": "After a fall, roll onto the belly and stand up. It needs an IMU.",
        }.items():
            node.offer(Trigger, f"~/{name}", partial(self._serve, getattr(self, f"_{name}")), about)

    def _serve(self, handler: Callable[[object], str], request: object) -> str:
        self._lasting.recall()
        reply = handler(request)
        trouble = self._lasting.keep()
        return f"{reply}; but {trouble}" if trouble else reply

    def _stop(self, _: object) -> str:
        self._controller.stop()
        self._stand_still()
        self._node.get_logger().warning("stopped until ~/resume is called")
        return "stopping; call ~/resume to go on"

    def _resume(self, _: object) -> str:
        if not self._controller.status.latched:
            return "it was not stopped"
        self._controller.release(FALL)
        self._controller.release(STOP)
        self._stand_still()
        self._sensors.start_afresh()
        if FALL in self._controller.status.halts:
            return "the stop is released, but the robot is on its side; call ~/get_up"
        return "resumed, at a speed of zero"

    def _lie_down(self, _: object) -> str:
        self._check_active()
        self._controller.lie_down()
        self._stand_still()
        return "lying down; /diagnostics says when the power can be cut"

    def _stand_up(self, _: object) -> str:
        self._check_active()
        if (status := self._controller.status).latched:
            raise InputError("the robot is stopped or has fallen; call ~/resume or ~/get_up")
        if LIE not in status.halts:
            return "it was not lying down"
        self._controller.release(LIE)
        if status.mode in (*AT_REST, Mode.LYING_DOWN):
            self._sensors.start_afresh()
        return "standing up"

    def _get_up(self, _: object) -> str:
        self._check_active()
        if self._controller.status.mode not in AT_REST:
            return "it is not down"
        self._sensors.get_up()
        self._stand_still()
        return "getting up; keep clear, and see /diagnostics"

    def _check_active(self) -> None:
        if not self._node.active:
            raise InputError(f"the node is {self._node.state}; activate it first")
