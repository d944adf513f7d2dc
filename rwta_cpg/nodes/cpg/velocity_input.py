"""Where the robot is told to go: `cmd_vel` as Twist or TwistStamped, `speed`, and `body_pose`."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import Pose, Twist, TwistStamped

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.modes import LIE
from rwta_cpg.control.timebase import Timebase
from rwta_cpg.errors import InputError, check_number
from rwta_cpg.nodes.cpg.second_listener import SecondListener
from rwta_cpg.nodes.cpg.stamps import believed_s
from rwta_cpg.nodes.messages.conversions import NEWEST, roll_pitch_yaw, to_ns
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.robot.model import Span

_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_TIMEOUT_S = Span(0.0, 1.5, 3600.0)  # the default outlasts the 1 Hz of `ros2 topic pub`
_OLDEST_S = 2.0
_JUMP, _JUMPS, _JUMPING_S = 0.1, 4, 2.5  # of the top speeds: so many so soon are no one driver's


class VelocityInput:
    """It follows the publishers' type, and while there are both, a second listener has the other.

    Not always, since `ros2 topic echo` and `ros2 bag` refuse a topic that has two types.
    """

    def __init__(self, node: BaseNode, controller: Controller, time: Timebase) -> None:
        self._node, self._controller, self._time = node, controller, time
        self._commanded_s = math.inf  # when cmd_vel last came; inf while it is not in charge
        self._last = self.commanded = 0.0, 0.0, 0.0
        self._jumps_s = deque([-math.inf], maxlen=_JUMPS)
        top_m_s = controller.settings.robot.top_speed_m_s
        self._spans = {"speed": Span(-top_m_s, 0.0, top_m_s), "cmd_vel_timeout": _TIMEOUT_S}
        meanings = {
            "speed": "Forward speed in m/s, held until cmd_vel takes over.",
            "cmd_vel_timeout": "Stop after this many s without cmd_vel; 0: never.",
        }
        given = {
            k: parameters.declare_number(node, k, self._spans[k], meanings[k]) for k in meanings
        }
        self.apply(given)
        self._second: SecondListener | None = None
        self._listen(Twist)
        about = "The body's shift and turn from standing level."
        node.input(Pose, "body_pose", self._on_pose, NEWEST, about)

    def check(self, changes: Mapping[str, Any]) -> None:
        for name, span in self._spans.items():
            check_number(name, changes.get(name, 0), span.lowest, span.highest)
        if changes.get("speed") and self._controller.status.latched:
            raise InputError("the robot is stopped or has fallen; call ~/resume first")
        if changes.get("speed") and LIE in self._controller.status.halts:
            raise InputError("the robot is lying down; call ~/stand_up first")

    def apply(self, changes: Mapping[str, Any]) -> None:
        if "cmd_vel_timeout" in changes:
            self._timeout_s = changes["cmd_vel_timeout"]
        if "speed" in changes:
            self._hold(changes["speed"])

    def forget_cmd_vel(self) -> None:
        if self._commanded_s < math.inf:
            self._hold(0.0)

    def time_out(self) -> None:
        """Each tick. Whatever the second listener has heard comes first."""
        if self._second is not None:
            self._second.poll()
        if 0 < self._timeout_s < self._time.now_s - self._commanded_s:
            self._hold(0.0)

    def rivals(self) -> list[str]:
        """The nodes that publish on cmd_vel, if their commands seem to be undoing each other."""
        if self._time.now_s - self._jumps_s[0] > _JUMPING_S:
            return []
        found = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        return sorted(one.node_name for one in found) if len(found) > 1 else []

    def match_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        offered = {_TYPES[info.topic_type] for info in publishers if info.topic_type in _TYPES}
        if offered and self._subscription.msg_type not in offered:
            self._node.destroy_subscription(self._subscription)
            self._listen(next(iter(offered)))
        other = next(iter(offered - {self._subscription.msg_type}), None)
        if other is not None and self._second is None:
            self._second = SecondListener(self._node, self._subscription.topic_name, self._on_other)
        if self._second is not None:
            self._second.listen(other)

    def _on_other(self, message: Twist | TwistStamped) -> None:
        self._node.complaints.attempt("cmd_vel", self._on_twist, message)

    def _listen(self, kind: type) -> None:
        about = "Or TwistStamped, or both at once. It takes `linear.x`, `linear.y` and `angular.z`."
        self._subscription = self._node.input(kind, "cmd_vel", self._on_twist, NEWEST, about)

    def _hold(self, forward_m_s: float) -> None:
        self._controller.drive(forward_m_s, 0.0, 0.0)
        self._commanded_s, self.commanded = math.inf, (forward_m_s, 0.0, 0.0)

    def _on_twist(self, message: Twist | TwistStamped) -> None:
        if self._controller.halted:
            return
        twist, complaints = getattr(message, "twist", message), self._node.complaints
        if not self._controller.drive(twist.linear.x, twist.linear.y, twist.angular.z):
            complaints.clamped("cmd_vel", "it is past the robot's top speed; ask for less")
        self._commanded_s = self._time.now_s
        (x, y, z), robot = self._last, self._controller.settings.robot
        self._last = self.commanded = twist.linear.x, twist.linear.y, twist.angular.z
        travel = math.dist(self._last[:2], (x, y)) / robot.top_speed_m_s
        if travel + abs(self._last[2] - z) / robot.top_turn_rad_s > _JUMP:
            self._jumps_s.append(self._time.now_s)
        if isinstance(message, TwistStamped):
            believed_s(to_ns(message.header.stamp), "cmd_vel", self._time, complaints, _OLDEST_S)

    def _on_pose(self, pose: Pose) -> None:
        offset_m = (pose.position.x, pose.position.y, pose.position.z)
        self._controller.pose_body(offset_m, roll_pitch_yaw(pose.orientation))
