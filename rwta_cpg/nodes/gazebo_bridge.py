"""The `gazebo_bridge` node: stands in for ros_gz_bridge, from the same file, for our topics."""

import importlib
import math
import re
from array import array
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Vector3
from rclpy.duration import Duration
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from rwta_cpg.errors import InputError, check_choice
from rwta_cpg.estimation.contact_detector import CONTACT_TIMEOUT_S
from rwta_cpg.files import share_dir
from rwta_cpg.nodes.messages.conversions import NS, read_trajectory, to_ns
from rwta_cpg.nodes.messages.gazebo import RELAYS, joint_state
from rwta_cpg.nodes.messages.simulation import push_m_s
from rwta_cpg.nodes.messages.transforms import publish_static
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.robot.servo import servo_from
from rwta_cpg.sim.gazebo_install import gz_bindings
from rwta_cpg.sim.gazebo_robot import MODEL
from rwta_cpg.sim.servos import Relay
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S

# Gazebo sends most topics on every physics step, and relaying them all would cost a fifth of a
# core. The cap is a little above the sensors' rate, to let through those that already keep to it.
_MOST_PER_S = round(1.2 / SENSOR_PERIOD_S)
_LATEST_S = 0.5
_READINGS_S = 0.001  # the clock starts a tick, so it goes out after the readings
_MODULES = {
    "CameraInfo": "camera_info",
    "Clock": "clock",
    "Contacts": "contacts",
    "IMU": "imu",
    "Image": "image",
    "JointTrajectory": "joint_trajectory",
    "LaserScan": "laserscan",
    "Model": "model",
    "Odometry": "odometry",
    "PointCloudPacked": "pointcloud_packed",
}


class GazeboBridgeNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("gazebo_bridge")
        bindings = gz_bindings()
        if bindings is None:
            raise InputError("this Python has no gz-transport bindings; run `make gazebo`")
        default = str(share_dir() / "config" / "gazebo_bridge.yaml")
        path = Path(parameters.declare_fixed(self, "config_file", default, "The topics to bridge."))
        rate_hz, delay_s, reports = (
            parameters.declare_fixed(self, f"servo.{name}", default, "As in a robot file.")
            for name, default in (("rate_hz", 0.0), ("delay_s", 0.0), ("reports", "all"))
        )
        given = {"rate_hz": rate_hz or None, "delay_s": delay_s, "reports": reports}
        about = "Whether the clock and the joints come at exactly 100 Hz, which costs more CPU."
        self._punctual = parameters.declare_fixed(self, "servo.takes_torque", False, about)
        self._periods: dict[str, int] = {}
        self._servo = servo_from(given)
        self._relay, self._commanded = Relay(self._servo), [""]
        self._angles_rad: dict[str, float] = {}
        self._limp: set[str] = set()
        self._transport = importlib.import_module(bindings[0])
        self._gz = self._transport.Node()
        self._now_s, self._ending = 0.0, False
        self._touched_s: dict[Publisher, float] = {}
        self._lazy: dict[str, tuple[Publisher, Callable[[], None]]] = {}
        for entry in yaml.safe_load(path.read_text(encoding="utf-8")):
            name = check_choice("type", entry["gz_type_name"].removeprefix("gz.msgs."), _MODULES)
            kind = getattr(importlib.import_module(f"{bindings[1]}.{_MODULES[name]}_pb2"), name)
            self._connect(kind, entry)
        self._model, self._mass_kg, self._newtons, frames = (
            parameters.declare_fixed(self, *one)
            for one in (
                ("model", MODEL, "The robot's name in Gazebo."),
                ("mass_kg", 0.0, "For `push`: the robot's, with its load."),
                ("push_n_s_m", 0.0, "Instead of that, the force for 1 m/s in a step."),
                ("frames_file", "", "For `/tf_static`: each a parent, a child and a 4×4 pose."),
            )
        )
        self._wrench = importlib.import_module(f"{bindings[1]}.entity_wrench_pb2").EntityWrench
        self._wrenches: Any = None  # until the world is found
        stats = importlib.import_module(f"{bindings[1]}.world_stats_pb2").WorldStatistics
        self._hear_stats = partial(self._gz.subscribe, stats, callback=self._on_stats)
        if self._mass_kg or self._newtons:
            self.input(Vector3, "push", self._push, 10, "As for `mujoco_sim`.")
        about = "As for `mujoco_sim`, but each is sent its own angle, so its damping stays whole."
        self.input(String, "cut_power", self._cut_power, 10, about)
        if frames:
            fixed = yaml.safe_load(Path(frames).read_text(encoding="utf-8"))
            publish_static(self, [(parent, child, np.array(at)) for parent, child, at in fixed])
        self.every(0.25, self._look_around)

    def destroy_node(self) -> None:
        self._ending = True
        for topic in self._gz.subscribed_topics():  # else the process may abort as it exits
            self._gz.unsubscribe(topic)
        super().destroy_node()

    def _look_around(self) -> None:
        heard = self._gz.subscribed_topics()
        for topic, (out, listen) in self._lazy.items():
            if out.get_subscription_count() and topic not in heard:
                listen()
            elif topic in heard and not out.get_subscription_count():
                self._gz.unsubscribe(topic)
        if self._wrenches is None and self._now_s:
            found = (re.fullmatch(r"(/world/[^/]+)/clock", one) for one in self._gz.topic_list())
            if world := next(filter(None, found), None):
                self._wrenches = self._gz.advertise(f"{world[1]}/wrench", self._wrench)
                self._hear_stats(f"{world[1]}/stats")

    def _on_stats(self, stats: Any) -> None:
        """A push lasts one step, which another robot that joins may shorten."""
        if self._mass_kg and (step_s := stats.step_size.sec + stats.step_size.nsec / NS):
            self._newtons = self._mass_kg / step_s

    def _connect(self, kind: Any, entry: dict[str, Any]) -> None:
        gz_topic, ros_topic = entry["gz_topic_name"], entry["ros_topic_name"]
        if kind.__name__ == "JointTrajectory":
            send = partial(self._follow, self._gz.advertise(gz_topic, kind), kind)
            self.input(JointTrajectory, ros_topic, send, 1, "As for `mujoco_sim`.")
        elif kind.__name__ == "Clock":
            clock = self.create_publisher(Clock, ros_topic, 10)
            self._listen(kind, gz_topic, clock, partial(self._on_clock, clock), always=True)
        elif kind.__name__ == "Contacts":
            contact = self.create_publisher(Bool, ros_topic, 10)
            self._touched_s[contact] = -math.inf
            self._listen(kind, gz_topic, contact, partial(self._on_contact, contact))
        elif kind.__name__ == "Model":
            if self._servo.reports != "nothing":
                joints = self.create_publisher(JointState, ros_topic, 10)
                self._listen(kind, gz_topic, joints, partial(self._on_joints, joints))
        else:
            ros_kind, convert = RELAYS[kind.__name__]
            out = self.create_publisher(ros_kind, ros_topic, 10)
            relay = partial(_relay, out, convert, entry.get("frame_id"))
            listen = partial(self._listen, kind, gz_topic, out, relay)
            if entry.get("lazy"):
                self._lazy[gz_topic] = out, listen
            else:
                listen()

    def _listen(
        self,
        kind: Any,
        topic: str,
        out: Publisher,
        handle: Callable[[Any], None],
        always: bool = False,
    ) -> None:
        def receive(data: bytes, _info: object) -> None:  # on a thread of gz-transport's
            try:
                if always or out.get_subscription_count():
                    handle(kind.FromString(data))
            except Exception:
                if not self._ending:  # else its publishers may be gone
                    raise

        options = self._transport.SubscribeOptions()
        if not (self._punctual and kind.__name__ in ("Clock", "Model")):
            options.msgs_per_sec = _MOST_PER_S
        self._gz.subscribe_raw(topic, receive, kind.DESCRIPTOR.full_name, options)

    def _push(self, message: Vector3) -> None:
        if self._wrenches is None or not self._newtons:
            raise InputError("Gazebo has not started yet; push again once it has")
        wrench = self._wrench()
        wrench.entity.name, wrench.entity.type = self._model, wrench.entity.MODEL
        force = wrench.wrench.force
        force.x, force.y, force.z = (self._newtons * part for part in push_m_s(message))
        self._wrenches.publish(wrench)

    def _cut_power(self, joints: String) -> None:
        named = joints.data.replace(",", " ").split()
        self._limp |= {check_choice("joint", name, self._angles_rad) for name in named}

    def _follow(self, out: Any, kind: Any, message: JointTrajectory) -> None:
        if not message.points:  # which would crash Gazebo's controller
            raise InputError("a trajectory has no points; give it one or more")
        # That controller reads no stamps, so it would play an old trajectory as if it were new.
        start_ns = to_ns(message.header.stamp)
        if start_ns and self._now_s and abs(late_s := self._now_s - start_ns / NS) > _LATEST_S:
            raise InputError(f"a trajectory is stamped {-late_s:+.1f} s from now; check the clocks")
        # It steps to the next point that is not yet due, so one at time 0 would pull it back.
        if len(message.points) > 1 and not to_ns(message.points[0].time_from_start):
            message.points = message.points[1:]
        trajectory = kind(joint_names=message.joint_names)
        points = message.points
        if self._servo.lag_s or self._servo.reports == "echo":
            self._commanded = list(message.joint_names)
            late = self._relay.arriving(read_trajectory(message, self._commanded, self._now_s))
            points = [
                JointTrajectoryPoint(
                    positions=positions.tolist(),
                    velocities=speeds.tolist(),
                    effort=torques.tolist(),
                    time_from_start=Duration(seconds=(k + 1) * SENSOR_PERIOD_S).to_msg(),
                )
                for k, (positions, speeds, torques) in enumerate(
                    zip(
                        late.positions_rad,
                        late.velocities_rad_s,
                        late.torques_at(late.times_s),
                        strict=True,
                    )
                )
            ]
        limp = [(j, name) for j, name in enumerate(message.joint_names) if name in self._limp]
        for point in points:
            for j, name in limp:
                for part, value in (
                    (point.positions, self._angles_rad[name]),
                    (point.velocities, 0.0),
                    (point.effort, 0.0),
                ):
                    part[j : j + 1] = array("d", [value] * (j < len(part)))
            due = trajectory.points.add(
                positions=point.positions, velocities=point.velocities, effort=point.effort
            ).time_from_start
            due.sec, due.nsec = point.time_from_start.sec, point.time_from_start.nanosec
        out.publish(trajectory)

    def _too_soon(self, topic: str, stamp: Any, after_s: float) -> bool:
        """Whether a punctual topic has had its message of this sensor period."""
        if not self._punctual:
            return False
        period = math.floor((stamp.sec + stamp.nsec / NS - after_s) / SENSOR_PERIOD_S + 1e-6)
        repeated, self._periods[topic] = period == self._periods.get(topic), period
        return repeated

    def _on_joints(self, out: Publisher, model: Any) -> None:
        if self._too_soon("joints", model.header.stamp, 0.0):
            return
        state, sent = joint_state(model), self._relay.sent
        self._angles_rad = dict(zip(state.name, state.position, strict=True))
        if self._servo.reports != "all":
            state.velocity = state.effort = []
        if self._servo.reports == "echo" and sent is not None:
            state.name, state.position = self._commanded, sent.at(self._now_s)[0].tolist()
        out.publish(state)

    def _on_contact(self, out: Publisher, contacts: Any) -> None:
        before_s = self._touched_s[out]
        self._touched_s[out] = contacts.header.stamp.sec + contacts.header.stamp.nsec / NS
        if self._touched_s[out] - before_s >= CONTACT_TIMEOUT_S:  # a touchdown cannot wait
            out.publish(Bool(data=True))

    def _on_clock(self, out: Publisher, clock: Any) -> None:
        if self._too_soon("clock", clock.sim, _READINGS_S):
            return
        out.publish(Clock(clock=Time(sec=clock.sim.sec, nanosec=clock.sim.nsec)))
        now_s = self._now_s = clock.sim.sec + clock.sim.nsec / NS
        for contact, touched_s in list(self._touched_s.items()):
            contact.publish(Bool(data=abs(now_s - touched_s) < CONTACT_TIMEOUT_S))


def _relay(out: Publisher, convert: Callable[[Any], Any], frame: str | None, heard: Any) -> None:
    message = convert(heard)
    message.header.frame_id = frame or message.header.frame_id
    out.publish(message)


def main() -> None:
    run(GazeboBridgeNode)
