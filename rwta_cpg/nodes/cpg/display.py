"""What the cpg node offers to RViz: the robot's description, and a marker on each foot."""

from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA, Header, String
from visualization_msgs.msg import Marker, MarkerArray

from rwta_cpg.control.controller import Controller
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.robot.export import urdf_for_viewers
from rwta_cpg.robot.frames import carry

_TICKS_PER_UPDATE = 4
_DOWN, _UP = ColorRGBA(r=0.1, g=0.7, b=0.3, a=1.0), ColorRGBA(r=1.0, g=0.55, b=0.1, a=1.0)


class Display:
    def __init__(self, node: BaseNode, controller: Controller, frame_prefix: str) -> None:
        self._controller, self._ticks = controller, 0
        self._frame = frame_prefix + controller.settings.robot.root_link
        about = "A ball on each foot, at 25 Hz: green while it is down, and orange in the air."
        self._feet = node.output(MarkerArray, "~/feet", 1, about)
        # Not by default: ros2_control would take it in place of the description that it needs.
        about = "Whether to publish `robot_description`. A launch with a simulator sets it."
        if parameters.declare_fixed(node, "describe_robot", False, about):
            about = "With `describe_robot`, latched: the URDF, with its meshes' absolute paths."
            self._description = node.output(String, "robot_description", LATCHED, about)
            self._description.publish(String(data=urdf_for_viewers(controller.settings.robot)))

    def tick(self) -> None:
        self._ticks += 1
        if self._ticks % _TICKS_PER_UPDATE or not self._feet.get_subscription_count():
            return
        status = self._controller.status
        if (feet_m := status.feet_in_body_m) is None:
            return
        robot = self._controller.settings.robot
        size_m = max(2.6 * robot.foot_radius_m, 0.1 * robot.leg_length_m)
        marker = Marker(
            header=Header(frame_id=self._frame),  # with no stamp, RViz takes the newest pose
            ns="feet",
            type=Marker.SPHERE_LIST,
            pose=Pose(),
            scale=Vector3(x=size_m, y=size_m, z=size_m),
            color=_DOWN,
            points=[Point(x=x, y=y, z=z) for x, y, z in carry(robot.body_in_root, feet_m).tolist()],
            colors=[_DOWN if down else _UP for down in status.contacts],
        )
        self._feet.publish(MarkerArray(markers=[marker]))
