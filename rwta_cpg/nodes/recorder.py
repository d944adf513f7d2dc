"""A node that drives a simulated robot and records what it does, through topics alone."""

import importlib
import math
import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.subscription import Subscription
from std_msgs.msg import Bool, Float64MultiArray, Header

from rwta_cpg.arrays import Floats
from rwta_cpg.nodes.messages import NS, to_ns
from rwta_cpg.sim.conditions import leftwards
from rwta_cpg.sim.walk import CONTACT_TIMEOUT_S, Walk

_DEPTH = 100
_LOOK_S = 0.25
_STALLED_S = 120.0  # of wall time with no progress: enough for a first start, which compiles


class Recorder(Node):
    """`check` is called as it waits, and may raise. `gazebo_contacts` is for ros_gz_bridge."""

    def __init__(
        self,
        legs: list[str],
        namespace: str = "/",
        check: Callable[[], None] = lambda: None,
        gazebo_contacts: bool = False,
    ) -> None:
        sim_time = [Parameter("use_sim_time", value=True)]
        super().__init__("recorder", namespace=namespace, parameter_overrides=sim_time)
        self._legs, self._check = legs, check
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)
        self._down_until_s = dict.fromkeys(legs, -math.inf)
        self._poses: list[list[float]] = []
        self._contacts: list[list[bool]] = []
        self._voltages: list[list[float]] = []
        self._events: list[tuple[float, int]] = []
        self._twist = Twist()
        self._cmd_vel = self.create_publisher(Twist, "cmd_vel", 1)
        self._pushes = self.create_publisher(Vector3, "push", 10)
        self.create_timer(0.1, lambda: self._cmd_vel.publish(self._twist))
        self._logged = [
            self._log(Odometry, "ground_truth", self._on_pose),
            self._log(Header, "cpg/events", self._on_event),
            self._log(Float64MultiArray, "cpg/voltages", self._on_voltages),
        ]
        kind = (
            importlib.import_module("ros_gz_interfaces.msg").Contacts if gazebo_contacts else Bool
        )
        for leg in legs:
            self.create_subscription(kind, f"contacts/{leg}", partial(self._on_contact, leg), 1)

    @property
    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / NS

    def wait_until(self, done: Callable[[], object]) -> None:
        deadline_s = time.monotonic() + _STALLED_S
        while rclpy.ok() and not done():
            self._check()
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"the simulation made no progress in {_STALLED_S:g} s")
            self._spinner.spin_once(timeout_sec=0.1)

    def wait_for_robot(self) -> None:
        """Wait until the ring runs, the simulator reports, and the robot has had time to stand."""
        self.wait_until(lambda: self._events and self._poses)
        self.drive(2.5)

    def drive(
        self,
        duration_s: float,
        forward_m_s: float = 0.0,
        turn_rad_s: float = 0.0,
        left_m_s: float = 0.0,
        pushes: Iterable[tuple[float, float]] = (),
        decided: Callable[[Floats, Floats], bool] = lambda position, orientation: False,
    ) -> Walk:
        """Command a velocity for a stretch of simulated time, and return what happened in it.

        `pushes` are times from the start, and speeds to the left. The walk ends early once
        `decided` holds of the body's pose.
        """
        self._twist.linear.x, self._twist.angular.z = float(forward_m_s), float(turn_rad_s)
        self._twist.linear.y = float(left_m_s)
        for topic in self._logged:
            _take_all(topic)  # they are from before this walk
        for log in (self._poses, self._contacts, self._voltages, self._events):
            log.clear()
        self.wait_until(lambda: self._poses)
        for push_s, push_m_s in pushes:
            if push_s >= duration_s or not self._walk_until(push_s, decided):
                break
            x, y, z = leftwards(np.array(self._poses[-1][4:]), push_m_s)
            self._pushes.publish(Vector3(x=x, y=y, z=z))
        self._walk_until(duration_s, decided)
        poses = np.array(self._poses)
        # A change of gait can change the number of neurons.
        voltages = np.array([*zip_longest(*self._voltages, fillvalue=np.nan)]).T
        events = np.array(self._events).reshape(-1, 2)
        contacts = dict(zip(self._legs, np.array(self._contacts).T, strict=True))
        return Walk(poses[:, 0], poses[:, 1:4], poses[:, 4:], contacts, events, voltages)

    def _walk_until(self, time_s: float, decided: Callable[[Floats, Floats], bool]) -> bool:
        """Return False if the walk was decided first."""
        while (now_s := self._poses[-1][0] - self._poses[0][0]) < time_s and rclpy.ok():
            if decided(np.array(self._poses[-1][1:4]), np.array(self._poses[-1][4:])):
                return False
            look_s = min(now_s + _LOOK_S, time_s)
            self.wait_until(lambda at_s=look_s: self._poses[-1][0] - self._poses[0][0] >= at_s)  # type: ignore[misc]
        return True

    def _log(self, kind: type, topic: str, note: Callable[[Any], None]) -> Subscription:
        """rclpy takes one message a turn, which on a busy machine lags the clock and contacts."""

        def catch_up(first: object) -> None:
            for message in (first, *_take_all(subscription)):
                note(message)

        subscription = self.create_subscription(kind, topic, catch_up, _DEPTH)
        return subscription

    def _on_pose(self, truth: Odometry) -> None:
        p, q = truth.pose.pose.position, truth.pose.pose.orientation
        self._poses.append([to_ns(truth.header.stamp) / NS, p.x, p.y, p.z, q.w, q.x, q.y, q.z])
        now_s = self.now_s
        self._contacts.append([now_s < until_s for until_s in self._down_until_s.values()])

    def _on_contact(self, leg: str, message: object) -> None:
        if isinstance(message, Bool):
            self._down_until_s[leg] = math.inf if message.data else -math.inf
        else:
            self._down_until_s[leg] = self.now_s + CONTACT_TIMEOUT_S

    def _on_event(self, event: Header) -> None:
        self._events.append((to_ns(event.stamp) / NS, int(event.frame_id)))

    def _on_voltages(self, voltages: Float64MultiArray) -> None:
        self._voltages.append([self.now_s, *voltages.data])


def _take_all(topic: Subscription) -> list[Any]:
    take = partial(topic.handle.take_message, topic.msg_type, False)
    return [message for message, _ in islice(iter(take, None), _DEPTH)]
