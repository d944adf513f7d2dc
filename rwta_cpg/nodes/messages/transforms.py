"""`/tf` and `/tf_static`. Their type has no wheel, so it may be absent."""

from collections.abc import Iterable

from rwta_cpg.arrays import Floats
from rwta_cpg.nodes.messages.cdr import transforms_bytes
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.nodes.messages.optional import optional_message
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.robot.frames import quaternion_of_rpy, rpy_of

Transform = tuple[str, str, tuple[float, ...]]


def tf_message() -> type | None:
    return optional_message("tf2_msgs", "TFMessage")


def transform(parent: str, child: str, xyz: Iterable[float], rpy: Iterable[float]) -> Transform:
    w, x, y, z = quaternion_of_rpy(*rpy)
    return parent, child, (*xyz, x, y, z, w)


def publish_static(node: BaseNode, frames: Iterable[tuple[str, str, Floats]]) -> None:
    """Each is a parent, a child, and the child's frame in the parent's."""
    fixed = [transform(above, below, at[:3, 3], rpy_of(at)) for above, below, at in frames]
    if fixed and (kind := tf_message()):
        node.create_publisher(kind, "/tf_static", LATCHED).publish(transforms_bytes(0, fixed))
