"""Follow `/tf` as tf2 does, where only its message is installed."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp
from tf2_msgs.msg import TFMessage

from rwta_cpg.nodes.messages.conversions import LATCHED, NS, to_ns


def placed(position, orientation):
    pose, q = np.eye(4), orientation
    pose[:3, :3] = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()
    pose[:3, 3] = position.x, position.y, position.z
    return pose


def yaw_of(pose):
    return np.arctan2(pose[1, 0], pose[0, 0])


class Frames:
    def __init__(self, client, topic="/tf"):
        self.parents, self._poses = {}, {}
        client.create_subscription(TFMessage, topic, self._hear, 100)
        client.create_subscription(TFMessage, f"{topic}_static", self._hear, LATCHED)

    def above(self, frame):
        """The frames from this one to the root of its tree."""
        return [frame, *self.above(self.parents[frame])] if frame in self.parents else [frame]

    def pose(self, frame, stamp=None):
        """In the root of its tree; the newest, with no stamp."""
        if frame not in self.parents:
            return np.eye(4)
        times_s, poses = zip(
            *sorted(self._poses[frame].items())[-2 if stamp is None else 0 :], strict=True
        )
        pose = poses[-1].copy()
        if stamp is not None and len(poses) > 1:
            after = np.clip(np.searchsorted(times_s, at_s := to_ns(stamp) / NS), 1, len(poses) - 1)
            span_s, pair = times_s[after - 1 : after + 1], np.array(poses[after - 1 : after + 1])
            pose[:3, :3] = Slerp(span_s, Rotation.from_matrix(pair[:, :3, :3]))(at_s).as_matrix()
            pose[:3, 3] = [np.interp(at_s, span_s, one) for one in pair[:, :3, 3].T]
        return self.pose(self.parents[frame], stamp) @ pose

    def _hear(self, message):
        for one in message.transforms:
            parent = self.parents.setdefault(one.child_frame_id, one.header.frame_id)
            assert parent == one.header.frame_id, f"{one.child_frame_id} has two parents"
            pose = placed(one.transform.translation, one.transform.rotation)
            self._poses.setdefault(one.child_frame_id, {})[to_ns(one.header.stamp) / NS] = pose
