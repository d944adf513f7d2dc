"""Whether `/clock` stands still or is out of date, and whether another simulator has taken it up.

DDS can take seconds to find a restarted simulator. By then its time may have passed the old one's,
so that the clock is never seen to go back.
"""

import math
import time

from rwta_cpg.control.timebase import LONGEST_CATCH_UP_S
from rwta_cpg.nodes.runtime.base_node import BaseNode

_STILL_S = 0.25  # of wall time, in which no simulator restarts
_DRAIN_S = 0.1  # ample for DDS to work through a full socket


class ClockSource:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._ticked_s = -math.inf
        self.publishers: frozenset[str] = frozenset()
        """Those of `/clock`, by their DDS ids, as it last began to run."""
        self._awake_s = self._current_from_s = -math.inf
        node.every(LONGEST_CATCH_UP_S / 2, self.outdated)

    def outdated(self) -> bool:
        """Whether the node has just stalled, so that the times that queued up are still coming."""
        now_s = time.monotonic()
        if now_s - self._awake_s > LONGEST_CATCH_UP_S and self.simulated:
            self._current_from_s = now_s + _DRAIN_S
        self._awake_s = now_s
        return now_s < self._current_from_s

    @property
    def still(self) -> bool:
        return time.monotonic() - self._ticked_s > _STILL_S

    @property
    def simulated(self) -> bool:
        return bool(self._node.get_parameter("use_sim_time").value)

    def tick(self) -> bool:
        """Return whether the clock has just gone on from a new publisher."""
        before = self.publishers
        if self.still and self.simulated:
            found = self._node.get_publishers_info_by_topic("/clock")
            self.publishers = frozenset(bytes(one.endpoint_gid).hex() for one in found)
        self._ticked_s = time.monotonic()
        return bool(before) and not self.publishers <= before and not self._node.clocks.rivals


def second_clock(node: BaseNode) -> str:
    """What to say while two clocks run on `/clock`, and otherwise nothing."""
    if not node.clocks.rivals:
        return ""
    found = node.get_publishers_info_by_topic(node.resolve_topic_name("/clock"))
    names = sorted(f"{one.node_namespace.rstrip('/')}/{one.node_name}" for one in found)
    return (
        f"a second /clock is ignored ({', '.join(names)} publish there); "
        "end one simulator, or give each its own ROS_DOMAIN_ID"
    )
