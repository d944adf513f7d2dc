"""An IMU's readings, turned into the body's axes."""

import math
from collections.abc import Sequence

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.estimation.watchdog import Watchdog
from rwta_cpg.robot.frames import matrix_of_quaternion, rpy_of, rpy_of_quaternion
from rwta_cpg.robot.model import Robot

_STALE_S = 0.3


def mounting(robot: Robot, frame_id: str) -> Floats | None:
    """The 3×3 that turns vectors from the named frame into the body's, or None if it is unknown.

    The name is that of a link that is fixed to the body, or of a Gazebo sensor on one, after any
    prefix. No name means the body's own frame.
    """
    tree, name = robot.tree, frame_id.replace("::", "/").rpartition("/")[2]
    if name in ("", robot.body_frame, f"{robot.body_frame}_link"):
        return np.eye(3)
    link, on_link = (name, np.eye(4)) if name in tree.links else tree.imus.get(name, ("", None))
    if link not in tree.links or on_link is None:
        return None
    if any(joint.name in robot.joint_names for joint in tree.movers[link]):
        raise InputError(f'the IMU is on "{link}", a part of a leg; give one on the body')
    return (np.linalg.inv(robot.body_in_root) @ tree.resting[link] @ on_link)[:3, :3]


class Imu:
    def __init__(self, robot: Robot) -> None:
        self.tilt_rad: tuple[float, float] | None = None
        """Roll and pitch, if the IMU gives an orientation."""
        self.rates_rad_s = (0.0, 0.0, 0.0)
        self.watchdog = Watchdog(_STALE_S)
        self.unknown_frame = ""
        """A frame that the URDF lacks, and whose axes are taken to be the body's."""
        self._robot, self._frame_id = robot, ""
        self._mounting: Floats | None = None  # None where it would change nothing
        self._heading_rad: float | None = None
        self._turned_rad = 0.0

    def sense(
        self,
        orientation_wxyz: Sequence[float],
        rates_rad_s: Sequence[float],
        frame_id: str,
        now_s: float,
        moving: bool,
    ) -> None:
        """An orientation of all zeros is none: then the turn rate is summed instead."""
        size = math.hypot(*orientation_wxyz)
        if frame_id != self._frame_id:
            self._mount(frame_id)
        since_s = self.watchdog.age_s(now_s)
        # A gyro alone may well read the same twice, so only an orientation is taken to be stuck.
        if not self.watchdog.hear((*orientation_wxyz, *rates_rad_s), now_s, moving and size > 0):
            return
        angles, (x, y, z) = None, rates_rad_s
        if self._mounting is not None:
            x, y, z = (self._mounting @ rates_rad_s).tolist()
            if size:
                angles = rpy_of(matrix_of_quaternion(orientation_wxyz) @ self._mounting.T).tolist()
        elif size:
            angles = rpy_of_quaternion(orientation_wxyz)
        before_rad, self.rates_rad_s = self._heading_rad, (x, y, z)
        self.tilt_rad = (angles[0], angles[1]) if angles else None
        self._heading_rad = angles[2] if angles else None
        if since_s < _STALE_S:
            if before_rad is None or self._heading_rad is None:
                self._turned_rad += z * since_s
            else:
                self._turned_rad += math.remainder(self._heading_rad - before_rad, math.tau)

    def take_turn_rad(self, now_s: float) -> float | None:
        """How far the body has turned since the last call, or None if the readings are stale."""
        turned_rad, self._turned_rad = self._turned_rad, 0.0
        return turned_rad if self.watchdog.fresh(now_s) else None

    def _mount(self, frame_id: str) -> None:
        axes = mounting(self._robot, frame_id)
        self.unknown_frame = frame_id if axes is None else ""
        self._mounting = None if axes is None or np.allclose(axes, np.eye(3)) else axes
        self._frame_id, self._heading_rad = frame_id, None
