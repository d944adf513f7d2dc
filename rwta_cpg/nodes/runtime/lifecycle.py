"""A lifecycle node that moves something, and so must bring it to rest before it stops."""

import time
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.bond import Bond
from rwta_cpg.nodes.runtime.executor import Spinner

_PATIENCE_S = 4.0  # a launcher waits 5 s before it sends the next signal
_CLOCK_STOPPED_S = 0.3


class ManagedNode(LifecycleNodeMixin, BaseNode):
    """All is set up as it is made, so `configure` and `cleanup` have nothing to do."""

    active = False

    def __init__(self, *arguments: Any, **options: Any) -> None:
        BaseNode.__init__(self, *arguments, **options)
        LifecycleNodeMixin.__init__(self)
        (service,) = (one for one in self.services if one.srv_type is ChangeState)
        self._change_state, service.callback = service.callback, self._change_state_if_possible
        Bond(self, lambda: self.active)

    @property
    def state(self) -> str:
        return self._state_machine.current_state[1]

    def start(self) -> None:
        raise NotImplementedError

    def brake(self) -> None:
        """Begin to come to rest. The node's timers run on."""
        raise NotImplementedError

    def park(self) -> None:
        """Called before `brake`, when the node is to end."""

    def at_rest(self) -> bool:
        raise NotImplementedError

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.active = True
        self.start()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._come_to_rest()
        return TransitionCallbackReturn.SUCCESS

    on_error = on_deactivate

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._come_to_rest(ending=True)
        return TransitionCallbackReturn.SUCCESS

    def destroy_node(self) -> None:
        try:
            if self.context.ok():
                self._come_to_rest(ending=True)
        finally:
            super().destroy_node()
            self._state_machine = None  # it would keep the node on the network

    def _come_to_rest(self, ending: bool = False) -> None:
        if not self.active:
            return
        if ending:
            self.park()
        self.brake()
        spinner, start_s = Spinner(self, services=False), time.monotonic()
        clock, moved_s = self.get_clock().now(), start_s
        try:
            while not self.at_rest() and (now_s := time.monotonic()) - start_s < _PATIENCE_S:
                spinner.spin_once()
                if (later := self.get_clock().now()) != clock:
                    clock, moved_s = later, now_s
                elif now_s - moved_s > _CLOCK_STOPPED_S:
                    break
        finally:
            self.active = False

    def _change_state_if_possible(self, request: Any, response: Any) -> Any:
        """rclpy raises for a transition that the present state lacks, which would end the node."""
        possible = {transition[0] for transition in self._state_machine.available_transitions}
        if request.transition.label or request.transition.id in possible:
            return self._change_state(request, response)
        return response
