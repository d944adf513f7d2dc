"""A node that passes the simulator's sensors on to `cut/<topic>`, and can cut or repeat each.

It is a process of its own. A test's process pauses to fork, to collect garbage and to wait for
other things, and the cpg node rightly takes a quarter of a second of that for a broken link.
"""

import json
import sys
from functools import partial

from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, String

from rwta_cpg.launching.process import Process
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.robot.loading import load_robot

FEET = {f"contacts/{leg.name}": Bool for leg in load_robot("quadruped").legs}
SENSORS = {"imu": Imu, "joint_states": JointState, **FEET}
PROCESS = Process("relay", (sys.executable, __file__), parameters={})


def control(node):
    """A function that sets how many copies of some topics pass. Of each other topic, one does."""
    orders = node.create_publisher(String, "relay/copies", LATCHED)
    return lambda copies: orders.publish(String(data=json.dumps(copies)))


class _Relay(BaseNode):
    def __init__(self):
        super().__init__("relay")
        self._copies = {}
        self.create_subscription(String, "relay/copies", self._take_orders, LATCHED)
        for topic, kind in SENSORS.items():
            relay = partial(self._relay, topic, self.create_publisher(kind, f"cut/{topic}", 1))
            self.prompt.add(self.input(kind, topic, relay, 1, "", raw=True))

    def _take_orders(self, orders):
        self._copies = json.loads(orders.data)

    def _relay(self, topic, publisher, message):
        for _ in range(self._copies.get(topic, 1)):
            publisher.publish(message)


if __name__ == "__main__":
    run(_Relay, spin)
