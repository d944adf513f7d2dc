"""The `dashboard` node: serves the page, and turns its controls into topics and services."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from std_msgs.msg import Header, String

from rwta_cpg.dashboard.links import qr_image, qr_text
from rwta_cpg.dashboard.pages import Pages
from rwta_cpg.dashboard.scene import Scene
from rwta_cpg.dashboard.server import start_server
from rwta_cpg.errors import check_count
from rwta_cpg.nodes.dashboard.controls import Controls
from rwta_cpg.nodes.dashboard.frames import frame, robot_part
from rwta_cpg.nodes.dashboard.topics import DashboardInput
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.messages.simulation import declare_terrain
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.robot_source import declare_robot
from rwta_cpg.nodes.runtime.running import run

_FRAME_S = 0.04


class DashboardNode(BaseNode):
    def __init__(self, node_name: str = "dashboard", **options: Any) -> None:
        super().__init__(node_name, **options)
        robot = declare_robot(self)
        terrain = declare_terrain(self, robot)
        about = "The address to listen on. Off loopback, the link holds a secret."
        host = parameters.declare_fixed(self, "host", "127.0.0.1", about)
        port = parameters.declare_fixed(self, "port", 8080, "The first to try; 0 is any.")
        song = parameters.declare_fixed(self, "song", "", "The metronome's, for the page to play.")
        self._song = Path(song).expanduser() if song else None
        parameters.warn_of_unknown(self, only_near=True)
        beats = self.output(Header, "rhythm", 10, "One a tap.")
        self._heard = DashboardInput(self, robot)
        self._controls = Controls(self, robot, self._heard)
        self._robot = robot_part(robot, self._controls)
        self._pages = Pages(lambda: beats.publish(Header()))
        port = check_count("port", port, 0, 65535)
        self._server, links = start_server(host, port, self._pages.attend, self._song)
        self._codes = {link: qr_image(link) for link in links if urlsplit(link).path}
        self._scene = Scene(self._server, robot, terrain)
        self.every(_FRAME_S, self._frame)
        self.every(0.5, self._look_around)
        self._url = self.output(String, "~/url", LATCHED, "Latched: where the page is.")
        self._url.publish(String(data=links[0]))
        code = f"\n{qr_text(links[0])}" if self._codes else ""
        self.get_logger().info(f"the dashboard is at {' and '.join(links)}{code}")

    def destroy_node(self) -> None:
        self._controls.close()
        self._server.stop()
        super().destroy_node()

    def _frame(self) -> None:
        if awake := self._pages.awake:
            self._heard.read()
        else:  # its driver has gone, or is out of reach
            self._controls.driver.let_go()
        for page, request in self._pages.requests():
            self._controls.handle(page, request)
        self._controls.tick()
        if awake and all(page.ready for page in awake):  # viser sends the scene to all alike
            with self._server.atomic():
                self._heard.pose(self._scene)
        if any(page.ready for page in awake):
            shown = frame(self._heard, self._controls, self._song is not None)
            self._pages.show({"robot": self._robot, "links": self._codes, **shown})

    def _look_around(self) -> None:
        self._controls.triggers.poll()
        if self._pages.awake:
            self._heard.find_contacts()
            self._controls.tuner.poll()


def main() -> None:
    run(DashboardNode)
