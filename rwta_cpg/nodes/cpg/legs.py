"""What the cpg node says of each leg: whether it is in use, and in the free gait, its need."""

from diagnostic_msgs.msg import DiagnosticStatus

from rwta_cpg.control.controller import Controller
from rwta_cpg.gaits.leg_labels import legs_named
from rwta_cpg.nodes.messages.conversions import key_values
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode

_TICKS = 5


class Legs:
    def __init__(self, node: BaseNode, controller: Controller) -> None:
        self._node, self._controller, self._ticks = node, controller, 0
        self._names = controller.settings.robot.leg_names
        self._lost: dict[str, str] = {}
        about = "In the free gait, at 20 Hz: each leg's need and veto. `message` is the winner."
        self._choices = node.output(DiagnosticStatus, "~/choice", 1, about)

    def tick(self) -> None:
        self._ticks += 1
        if self._ticks % _TICKS or not self._choices.get_subscription_count():
            return
        if (choice := self._controller.status.choice) is not None:
            rows = zip(self._names, choice.needs, choice.vetoes, strict=True)
            values = key_values({leg: f"{need:.2f} {veto}".strip() for leg, need, veto in rows})
            winner = "" if choice.winner is None else self._names[choice.winner]
            name = self._node.get_name()
            self._choices.publish(DiagnosticStatus(name=name, message=winner, values=values))

    def look_around(self) -> None:
        """Name each leg that is newly lost, and show it in `disabled_legs`."""
        node, status = self._node, self._controller.status
        before, self._lost = self._lost, dict(status.lost_legs)
        for leg in self._lost.keys() - before.keys():
            then = status.unwalkable or "walking on without it"
            node.get_logger().warning(f"leg {leg} is {self._lost[leg]}; {then}")
        shown = legs_named(node.get_parameter("disabled_legs").value or (), self._names)
        if shown != legs_named(self._lost, self._names):
            parameters.set_own(node, disabled_legs=", ".join(self._lost))
