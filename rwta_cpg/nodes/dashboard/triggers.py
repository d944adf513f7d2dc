"""The services behind the page's buttons."""

import time
from functools import partial
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from rwta_cpg.dashboard.notices import Notices
from rwta_cpg.dashboard.report import in_page_words

SERVICES = {
    **{name: f"cpg/{name}" for name in ("stop", "resume", "lie_down", "stand_up", "get_up")},
    "reset": "mujoco_sim/reset",
    "release": "frequency_controller/release",
}
_PATIENCE_S = 2.0


class Triggers:
    def __init__(self, node: Node, notices: Notices) -> None:
        self._clients = {k: node.create_client(Trigger, name) for k, name in SERVICES.items()}
        self._notices = notices
        self._awaited: tuple[str, float] | None = None  # the last one called, and when

    @property
    def waiting(self) -> bool:
        return self._awaited is not None

    def offered(self, name: str) -> bool:
        return bool(self._clients[name].service_is_ready())

    def call(self, name: str) -> None:
        self._awaited = name, time.monotonic()
        self._ask(name)

    def poll(self) -> None:
        """A stop is asked for until it is answered."""
        if self._awaited is not None and time.monotonic() > self._awaited[1] + _PATIENCE_S:
            name = self._awaited[0]
            self._notices.tell("actions", f"There is no answer to {name.replace('_', ' ')} yet.")
            if name == "stop":
                self._ask(name)
            else:
                self._awaited = None

    def _ask(self, name: str) -> None:
        if self.offered(name):
            future = self._clients[name].call_async(Trigger.Request())
            future.add_done_callback(partial(self._answered, name))

    def _answered(self, name: str, future: Any) -> None:
        if self._awaited is None or self._awaited[0] == name:
            self._awaited, reply = None, future.result()
            self._notices.tell("actions", "" if reply.success else in_page_words(reply.message))
