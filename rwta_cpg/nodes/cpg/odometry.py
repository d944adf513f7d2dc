"""Where the body is: on `odom`, and on `/tf` as odom → footprint → body → the URDF's root."""

import numpy as np
from nav_msgs.msg import Odometry

from rwta_cpg.control.body_twist import BodyTwist
from rwta_cpg.control.controller import Controller
from rwta_cpg.control.status import Whereabouts
from rwta_cpg.control.timebase import Timebase
from rwta_cpg.errors import InputError
from rwta_cpg.nodes.messages.cdr import odometry_bytes, transforms_bytes
from rwta_cpg.nodes.messages.transforms import Transform, publish_static, tf_message, transform
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.robot.ros_frames import FOOTPRINT, ODOM, footprint_frame, prefix_of

_TICKS_PER_UPDATE = 2
_HEIGHT_ERROR = 0.05  # of the height
_TILT_ERROR_RAD = {True: 0.02, False: 0.2}  # with an IMU, and with none


class OdometryOutput:
    def __init__(self, node: BaseNode, controller: Controller, time: Timebase) -> None:
        self._controller, self._time, self._ticks = controller, time, 0
        self._twist, robot = BodyTwist(), controller.settings.robot
        prefix, odom, footprint, broadcast, self._with_odom = (
            parameters.declare_fixed(node, *one)
            for one in (
                ("frame_prefix", "", "Goes before each frame's name, for one of several robots."),
                ("odom_frame", ODOM, "The frame that stays put."),
                ("footprint_frame", FOOTPRINT, "The level frame on the ground, under the body."),
                ("publish_tf", True, "Whether to publish on `/tf`, at 50 Hz, and `/tf_static`."),
                ("publish_odom_tf", True, "False leaves odom → footprint to robot_localization."),
            )
        )
        self.frame_prefix = prefix = prefix_of(prefix)
        odom, wanted = _checked("odom_frame", odom), _checked("footprint_frame", footprint)
        footprint = footprint_frame(robot, wanted)
        if broadcast and odom in (footprint, *robot.tree.links):
            raise InputError(f'odom_frame "{odom}" is also a frame of the robot; name another')
        self._odom, self._footprint = prefix + odom, prefix + footprint
        self._body = prefix + robot.body_frame
        about = "The body's pose and velocity, from the legs and the IMU, at 50 Hz."
        self._odometry = node.output(Odometry, "odom", 10, about)
        self._tf = None
        if broadcast and (kind := tf_message()):
            self._tf = node.create_publisher(kind, "/tf", 100)
            if robot.body_frame != robot.root_link:
                root_in_body = np.linalg.inv(robot.body_in_root).astype(float)
                publish_static(node, [(self._body, prefix + robot.root_link, root_in_body)])
            if footprint != wanted:
                node.get_logger().warning(
                    f'the URDF has its own "{wanted}", so {self._odom} leads straight to '
                    f"{self._body}; for a level frame on the ground, name another footprint_frame"
                )
        elif broadcast:
            node.get_logger().info("tf2_msgs is not installed, so nothing is published on /tf")

    def tick(self) -> None:
        self._ticks += 1
        if self._ticks % _TICKS_PER_UPDATE:
            return
        tf = self._tf if self._tf and self._tf.get_subscription_count() else None
        odometry = self._odometry.get_subscription_count()
        if not (tf or odometry):
            return
        here, now_ns = self._controller.whereabouts, self._time.clock_ns(self._time.now_s)
        if tf and (transforms := self._transforms(here)):
            tf.publish(transforms_bytes(now_ns, transforms))
        if odometry:
            self._odometry.publish(self._message(here, now_ns))

    def _transforms(self, here: Whereabouts) -> list[Transform]:
        (x_m, y_m, heading_rad), z_m, tilt = here.odometry[:3], here.height_m, here.tilt_rad
        if self._footprint == self._body:
            whole = transform(self._odom, self._body, (x_m, y_m, z_m), (*tilt, heading_rad))
            return [whole] * self._with_odom
        level = transform(self._odom, self._footprint, (x_m, y_m, 0), (0, 0, heading_rad))
        raised = transform(self._footprint, self._body, (0, 0, z_m), (*tilt, 0))
        return [*[level] * self._with_odom, raised]

    def _message(self, here: Whereabouts, now_ns: int) -> bytes:
        x_m, y_m, heading_rad = here.odometry[:3]
        frames, angles = (self._odom, self._body), (*here.tilt_rad, heading_rad)
        _, _, pose = transform(*frames, (x_m, y_m, here.height_m), angles)
        x, y, yaw = (deviation**2 + 1e-9 for deviation in here.odometry_deviation[:3])
        height, tilt = (_HEIGHT_ERROR * here.height_m) ** 2, _TILT_ERROR_RAD[here.tilt_felt] ** 2
        twist, twist_variances = self._twist.update(self._time.now_s, here)
        variances = x, y, height, tilt, tilt, yaw, *twist_variances
        return odometry_bytes(now_ns, frames, (*pose, *twist), variances)


def _checked(parameter: str, name: str) -> str:
    """tf2 refuses the leading slash that ROS 1 took."""
    if not (name := name.strip().lstrip("/")):
        raise InputError(f"{parameter} is empty; name a frame")
    return name
