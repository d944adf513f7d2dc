"""Talk to running nodes, as another ROS program would."""

import contextlib
import itertools
import os
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python

from rwta_cpg.errors import InputError
from rwta_cpg.launching.plan import make_plan
from rwta_cpg.launching.supervisor import Supervisor

PATIENCE_S = 120
_numbers = itertools.count()


def fresh_namespace():
    return f"/test_{os.getpid()}_{next(_numbers)}"


class Client(Node):
    """A node in the namespace of the nodes under test."""

    def __init__(self, namespace):
        super().__init__("client", namespace=namespace, enable_rosout=False)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._spinner.shutdown()
        self.destroy_node()

    def wait_until(self, done, each_turn=lambda: None):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (result := done()):
            assert rclpy.ok() and time.monotonic() < deadline_s, "waited in vain"
            each_turn()
            self._spinner.spin_once(timeout_sec=0.02)
        return result

    def collect(self, kind, topic, qos=100):
        """A list that fills with the topic's messages while this node waits."""
        messages = []
        self.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait_for_more(self, messages, count, each_turn=lambda: None):
        start = len(messages)
        self.wait_until(lambda: len(messages) >= start + count, each_turn)
        return messages[start : start + count]

    def connected(self, kind, topic, qos=10):
        """A publisher that someone hears."""
        publisher = self.create_publisher(kind, topic, qos)
        self.wait_until(publisher.get_subscription_count)
        return publisher

    def set(self, values, node="cpg"):
        """Set parameters all at once, and return the result."""
        wanted = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=wanted).result

    def get(self, name, node="cpg"):
        reply = self.call(GetParameters, f"{node}/get_parameters", names=[name])
        return parameter_value_to_python(reply.values[0]) if reply.values else None

    def call(self, kind, service, **fields):
        client = self.create_client(kind, service)
        self.wait_until(client.service_is_ready)
        futures, start_s = [], time.monotonic()

        def ask():  # again and again, as Fast DDS can lose its reply to a client that is new to it
            if time.monotonic() >= start_s + 8 * len(futures):
                futures.append(client.call_async(kind.Request(**fields)))

        answered = self.wait_until(lambda: [one for one in futures if one.done()], ask)
        self.destroy_client(client)
        return answered[0].result()


@contextlib.contextmanager
def launched(**arguments):
    """Launch with no simulator, in a namespace of its own, and yield a client there."""
    with supervised(**arguments) as (_, client):
        yield client


@contextlib.contextmanager
def supervised(remaps=None, **arguments):
    """As `launched`, but it yields the supervisor too."""
    arguments = {"sim": "none", "namespace": fresh_namespace(), **arguments}
    if arguments["sim"] == "none":  # most such tests publish no joint_states
        arguments.setdefault("wait_for_joint_states", "false")
    with tempfile.TemporaryDirectory() as folder:
        plan = make_plan(arguments, Path(folder))
        plan = replace(plan, remaps={**plan.remaps, **(remaps or {})})
        with Supervisor(plan) as supervisor, Client(plan.namespace) as client:
            yield supervisor, client


def wait_until_recording(client, folder, *besides, count=1):
    """Until the bag on disk holds the journal, `count` events, and the topics `besides`.

    Its recorder may find a node some seconds after the client has.
    """
    from rwta_cpg.bags.reader import Bag  # needs mcap

    topics = ["cpg/journal", *["cpg/events"] * count, *besides]
    wanted = Counter(map(client.resolve_topic_name, topics))

    def holds_them():
        with contextlib.suppress(InputError):  # there is no file yet
            return wanted <= Counter(one.topic for one in Bag(folder).entries(wanted.__contains__))

    client.wait_until(holds_them, lambda: time.sleep(0.2))


class Diagnostics:
    """What the client's cpg node reports."""

    def __init__(self, client):
        self._client = client
        self._reports = client.collect(DiagnosticArray, "/diagnostics")

    def __getitem__(self, key):
        """A value, or the "message", of the newest report."""
        name = f"{self._client.get_namespace().rstrip('/')}/cpg"
        ours = [one for report in self._reports for one in report.status if one.name == name]
        if not ours:
            return None
        return {"message": ours[-1].message, **{v.key: v.value for v in ours[-1].values}}.get(key)

    def count(self, key):
        return int(self[key] or 0)

    def wait_for(self, text, each_turn=lambda: None):
        self._reports.clear()
        self._client.wait_until(lambda: (self["message"] or "").startswith(text), each_turn)
