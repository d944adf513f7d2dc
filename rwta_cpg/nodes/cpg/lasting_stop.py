"""A stop holds until `~/resume`, also across a restart of the node."""

from collections.abc import Callable

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.modes import STOP
from rwta_cpg.nodes.cpg.clock_source import ClockSource
from rwta_cpg.nodes.cpg.stop_file import StopFile
from rwta_cpg.nodes.runtime.base_node import BaseNode


class LastingStop:
    """On simulated time it waits for the first tick, by which it knows which simulator runs."""

    def __init__(
        self,
        node: BaseNode,
        controller: Controller,
        source: ClockSource,
        stand_still: Callable[[], None],
    ) -> None:
        self._logger, self._controller, self._source = node.get_logger(), controller, source
        self._stand_still, self._clocks = stand_still, source.publishers
        domain = node.context.get_domain_id()
        self._file = StopFile(domain, node.get_fully_qualified_name(), source.simulated)
        self._recalled = False
        if not source.simulated:
            self.recall()

    def recall(self) -> None:
        """Take up the stop of an earlier run, if there is one. Only the first call does so."""
        if not self._recalled and self._file.holds(self._source.publishers):
            self._controller.stop()
            self._stand_still()
            self._logger.warning(
                f"stopped before this node started, as {self._file.path} says; call ~/resume"
            )
        self._recalled = True

    def tick(self) -> None:
        self.recall()
        if self._clocks != self._source.publishers:  # a node that runs on stays stopped
            self._clocks = self._source.publishers
            self.keep()

    def keep(self) -> str:
        """Make the file say whether the robot is stopped. Return what went wrong, if anything."""
        try:
            if STOP in self._controller.status.halts:
                self._file.write(self._source.publishers)
            else:
                self._file.remove()
        except OSError as error:
            trouble = (
                f"a restart will not know of this, as {self._file.path} cannot be changed "
                f"({error.strerror}); set ROS_HOME to a folder that you can write to"
            )
            self._logger.error(trouble)
            return trouble
        return ""
