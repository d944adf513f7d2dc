"""What a plant must offer, and the loop that runs a controller on it."""

from collections.abc import Callable, Iterable
from typing import Protocol

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.status import Command
from rwta_cpg.estimation.readings import Readings


class Backend(Protocol):
    """A simulator or a bus. Joints are in the order of `robot.joint_names`."""

    def read(self) -> Readings:
        """What the sensors have measured since the last call."""

    def write(self, command: Command) -> None:
        """Send it to the joints. While its positions are None, they hold the last."""

    def close(self) -> None:
        """Release the port or the simulator. Whoever opened the backend calls this."""


def run_controller(
    controller: Controller,
    backend: Backend,
    ticks: Iterable[float],
    on_command: Callable[[Command], object] = lambda _: None,
) -> None:
    """Read, step and write at each time in `ticks`, which are in seconds.

    `ticks` is the clock: a generator may sleep or advance a simulator between its times, and ends
    the loop by returning. The backend stays open, so a later call can go on from there.
    """
    for now_s in ticks:
        command = controller.step(now_s, backend.read())
        backend.write(command)
        on_command(command)
