"""The `dashboard` node: serves the page, and turns its controls into topics and services.

It sends nothing until a person touches a control.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any

from geometry_msgs.msg import Twist, Vector3
from std_msgs.msg import Float64MultiArray, Header, String
from std_srvs.srv import Trigger

from rwta_cpg.dashboard.pace import Pace
from rwta_cpg.dashboard.page import Page
from rwta_cpg.dashboard.server import address, start_server
from rwta_cpg.dashboard.tuning import Knob
from rwta_cpg.errors import check_count
from rwta_cpg.nodes.dashboard.remote_parameters import RemoteParameters
from rwta_cpg.nodes.dashboard.topics import DashboardInput
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.messages.simulation import declare_terrain
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.robot_source import declare_robot
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.sim.conditions import leftwards

_FRAME_S = 0.04
_POKE_S = (0.1, 0.6)
_TUNED = ("cpg", "frequency_controller", "metronome")


class DashboardNode(BaseNode):
    def __init__(self, node_name: str = "dashboard", **options: Any) -> None:
        super().__init__(node_name, **options)
        robot = declare_robot(self)
        terrain = declare_terrain(self, robot)
        about = "The address to listen on. Whoever can reach it can drive the robot."
        host = parameters.declare_fixed(self, "host", "127.0.0.1", about)
        port = parameters.declare_fixed(self, "port", 8080, "The first to try; 0 is any.")
        parameters.warn_of_unknown(self, only_near=True)
        self._jobs: SimpleQueue[Callable[[], object]] = SimpleQueue()  # from viser's threads
        self._twist: Twist | None = None
        self._poked_until_s = math.inf
        self._knobs: dict[str, list[Knob]] = {}
        self._cmd_vel: Any = None
        self.interface["out", "cmd_vel"] = Twist, "Only while its sliders drive the robot."
        self._beats = self.output(Header, "rhythm", 10, "One a tap.")
        self._stimulus = self.output(Float64MultiArray, "cpg/stimulus", 1, "A poke, and its end.")
        self._pushes = self.output(Vector3, "push", 1, "To the simulator.")
        self._triggers = {k: self.create_client(Trigger, f"cpg/{k}") for k in ("stop", "resume")}
        self._server = start_server(host, check_count("port", port, 0, 65535))
        self._pace = Pace(self._server)
        self._page = Page(self._server, robot, terrain, self)
        self._input = DashboardInput(self, robot, self._page)
        self._remotes = {
            name: RemoteParameters(self, name, partial(self._on_values, name), self._page.tell)
            for name in _TUNED
        }
        self.every(_FRAME_S, self._frame)
        self.every(0.2, self._send_twist)
        self.every(0.5, self._look_around)
        self._url = self.output(String, "~/url", LATCHED, "Latched: where the page is.")
        self._url.publish(String(data=address(self._server)))
        self.get_logger().info(f"the dashboard is at {address(self._server)}")

    def destroy_node(self) -> None:
        self._server.stop()
        if self._twist is not None:
            self._steer(Twist())
        self._end_poke(math.inf)
        super().destroy_node()

    def drive(self, forward_m_s: float, left_m_s: float, turn_rad_s: float) -> None:
        twist = Twist(linear=Vector3(x=forward_m_s, y=left_m_s), angular=Vector3(z=turn_rad_s))
        self._jobs.put(partial(self._steer, twist))

    def tap(self) -> None:
        self._beats.publish(Header())  # at once, since its arrival is its time

    def poke(self, neuron: int, current: float) -> None:
        self._jobs.put(partial(self._poke, neuron, current))

    def push(self, left_m_s: float) -> None:
        if not self._pushes.get_subscription_count():
            self._page.tell("No simulator here takes a push.")
        x, y, z = leftwards(self._input.orientation_wxyz, left_m_s)
        self._pushes.publish(Vector3(x=x, y=y, z=z))

    def call(self, service: str) -> None:
        self._jobs.put(partial(self._call, service))

    def change(self, node: str, name: str, value: Any) -> None:
        self._jobs.put(partial(self._remotes[node].set, name, value))

    def read_afresh(self, then: Callable[[], None]) -> None:
        self._jobs.put(partial(self._read_afresh, set(self._remotes), then))

    def _read_afresh(self, awaited: set[str], then: Callable[[], None]) -> None:
        def read(node: str, current: bool) -> None:
            if not current and node in self._knobs:
                self._page.tell(f"{node} does not answer, so its values are the last that it gave.")
            awaited.remove(node)
            if not awaited:
                then()

        for node, remote in self._remotes.items():
            remote.when_current(partial(read, node))

    def _frame(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()()
        self._end_poke(time.monotonic())
        if self._page.watched:
            self._input.read()
            if self._pace.take_frame():
                with self._server.atomic():
                    self._input.draw()

    def _look_around(self) -> None:
        if self._page.watched:
            self._input.find_contacts()
            for remote in self._remotes.values():
                remote.poll()
        elif self._twist is not None and self._twist != Twist():  # its driver has gone
            self._page.stand_still()
            self._steer(Twist())

    def _steer(self, twist: Twist) -> None:
        # Not sooner: a Twist publisher, even a silent one, keeps TwistStamped from being heard.
        if self._cmd_vel is None:
            self._cmd_vel = self.create_publisher(Twist, "cmd_vel", 1)
        self._twist, self._steered_s = twist, time.monotonic()
        self._send_twist()

    def _send_twist(self) -> None:
        """A zero is repeated for a second. Then cmd_vel is left to others."""
        if self._twist is not None:
            self._cmd_vel.publish(self._twist)
            if self._twist == Twist() and time.monotonic() > self._steered_s + 1:
                self.destroy_publisher(self._cmd_vel)
                self._twist = self._cmd_vel = None

    def _poke(self, neuron: int, current: float) -> None:
        traces = self._page.traces
        currents = [float(current) * (k == neuron) for k in range(len(traces.lifts))]
        self._stimulus.publish(Float64MultiArray(data=currents))
        cycle_s = traces.cycle_s(time.time())
        lasts_s = min(max(cycle_s, _POKE_S[0]), _POKE_S[1]) if cycle_s > 0 else _POKE_S[0]
        self._poked_until_s = time.monotonic() + lasts_s

    def _end_poke(self, now_s: float) -> None:
        if self._poked_until_s < now_s:
            self._stimulus.publish(Float64MultiArray())
            self._poked_until_s = math.inf

    def _call(self, service: str) -> None:
        def answered(future: Any) -> None:
            self._page.tell("" if future.result().success else future.result().message)

        self._page.tell(f"The cpg node has not answered the {service}.")
        self._triggers[service].call_async(Trigger.Request()).add_done_callback(answered)

    def _on_values(self, node: str, descriptors: list[Any], values: dict[str, Any]) -> None:
        knobs = [
            Knob(
                d.name,
                d.description,
                d.read_only,
                parameters.bounds_of(d),
                parameters.choices_of(d),
            )
            for d in descriptors
        ]
        if knobs != self._knobs.get(node):
            self._knobs[node] = knobs
            self._page.offer(node, knobs, values)
        else:
            self._page.show(node, values)


def main() -> None:
    run(DashboardNode)
