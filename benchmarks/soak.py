"""Walk for a long time: `python benchmarks/soak.py lockstep [HOURS]`, or `live [MINUTES]`.

The quadruped walks in MuJoCo with every sensor, to a command that changes every 20 s. Feet do not
hold events here, so each stamp is known beforehand: it must lie on the line through the first ones.
"""

import itertools
import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import psutil

from rwta_cpg.control.controller import Controller
from rwta_cpg.gaits.gait import default_gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.walk import fallen

ROBOT = load_robot("quadruped")
HEIGHT_M = ROBOT.body_height_m.default
TWISTS = ((0.3, 0, 0.3), (0.6, 0, -0.2), (0, 0, 0), (-0.2, 0.1, 0), (0, 0, 0.8))
STRETCH_S = 20


class Tally:
    """Checks the events as they come, in constant memory."""

    def __init__(self, process: psutil.Process) -> None:
        self._process, self._first_mb = process, 0.0
        self._slot_s = Settings.default(ROBOT, default_gait(ROBOT)).slot_s
        self._first = self._last = (0.0, -1)
        self._fitted_s = self._drift_s = self._growth = 0.0
        self.events = self.misplaced = self.falls = 0

    def add(self, events: Iterable[tuple[float, int]]) -> None:
        for event in events:
            if self.events:
                gap_s = event[0] - self._last[0]
                self.misplaced += event[1] == self._last[1] or abs(gap_s / self._slot_s - 1) > 0.01
            self._first, self._last = self._first if self.events else event, event
            since_s = event[0] - self._first[0]
            if self.events == 1000:
                self._fitted_s = since_s / self.events
            elif self.events > 1000:
                self._drift_s = max(self._drift_s, abs(since_s - self.events * self._fitted_s))
            self.events += 1

    def report(self, time_s: float) -> None:
        now_mb = self._process.memory_info().rss / 1e6
        self._first_mb = self._first_mb or now_mb
        self._growth = max(self._growth, now_mb / self._first_mb - 1)
        print(
            f"{time_s / 60:.0f} min: {self.events} events, {self.misplaced} lost or out of order, "
            f"drift {1e3 * self._drift_s:.3f} ms, {self.falls} falls, {now_mb:.1f} MB "
            f"(at most {self._growth:+.2%})",
            flush=True,
        )


def lockstep(hours: str = "24") -> None:
    world, tally = MujocoWorld(ROBOT, visual_meshes=False), Tally(psutil.Process())
    controller = Controller.from_settings(Settings.default(ROBOT, default_gait(ROBOT)))
    controller.tune(longest_hold=0)
    controller.stand_up(world.joint_state()[0])
    for stretch in range(round(float(hours) * 3600 / STRETCH_S)):
        controller.drive(*TWISTS[stretch % len(TWISTS)])
        for _ in range(100 * STRETCH_S):
            command = controller.step(world.time_s, world.reading().readings())
            tally.add(command.events if stretch else ())  # the first are not yet settled
            if command.trajectory is not None:
                world.follow(command.trajectory)
            world.advance(0.01)
        tally.falls += fallen(*(part[None] for part in world.body_pose()), HEIGHT_M, world.terrain)
        if stretch == 5 or (stretch + 1) * STRETCH_S % 3600 == 0:
            tally.report(world.time_s)


def live(minutes: str = "30") -> None:
    from std_msgs.msg import Header

    from rwta_cpg.nodes.clients.demo import ros_on_loopback, standing_robot
    from rwta_cpg.nodes.messages.conversions import NS, to_ns

    with tempfile.NamedTemporaryFile(suffix=".yaml") as file:
        Path(file.name).write_text("/**/cpg:\n  ros__parameters: {longest_hold: 0}\n")
        arguments = {"sim": "mujoco", "namespace": f"soak_{os.getpid()}", "params_file": file.name}
        with ros_on_loopback(), standing_robot(arguments | {"gui": "false"}) as robot:
            (node,) = (one for one in psutil.Process().children() if "cpg" in one.cmdline())
            tally, start_s = Tally(node), robot.now_s
            robot.create_subscription(
                Header,
                "cpg/events",
                lambda event: tally.add([(to_ns(event.stamp) / NS, int(event.frame_id))]),
                100,
            )
            count = round(float(minutes) * 60 / STRETCH_S)
            for k, (forward, left, turn) in zip(range(count), itertools.cycle(TWISTS)):
                tally.falls += robot.drive(STRETCH_S, forward, turn, left).fell(HEIGHT_M)
                if k % 15 == 14 or k in (2, count - 1):
                    tally.report(robot.now_s - start_s)


if __name__ == "__main__":
    {"lockstep": lockstep, "live": live}[sys.argv[1]](*sys.argv[2:])
