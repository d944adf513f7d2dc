"""An IMU's readings in the body's axes, and which of its parts to believe.

Its own orientation is used while that moves with its gyro and agrees with its accelerometer. Else
the tilt comes from those two, and the heading from the gyro.
"""

import math
from collections.abc import Sequence

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.estimation.attitude_filter import AttitudeFilter, Vector
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.estimation.watchdog import Watchdog
from rwta_cpg.robot.frames import matrix_of_quaternion, rpy_of, rpy_of_quaternion
from rwta_cpg.robot.model import Robot

_STALE_S = 0.3
_FROZEN_RAD, _FROZEN_S = 0.1, 0.25  # of turning, by the gyro, with no change of the orientation
_AGREE_RAD, _DISAGREE_RAD, _PLAINLY_RAD = math.radians(3), math.radians(7), math.radians(60)
_DISAGREE_S = 0.5
_AT_REST_RAD_S, _REST_S = 0.08, 2.0  # the most that a bias may be, and the time to learn it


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
        """Roll and pitch, if it shows them."""
        self.rates_rad_s: Vector = (0.0, 0.0, 0.0)
        self.force_m_s2: Vector | None = None
        """The specific force, if it gives one with gravity in it."""
        self.watchdog = Watchdog(_STALE_S)
        self.unknown_frame = ""
        """A frame that the URDF lacks, and whose axes are taken to be the body's."""
        self.remark = ""
        """Why a part of it is not used."""
        self.planned_m_s2: Vector = (0.0, 0.0, 0.0)
        self.at_rest = False
        """These two are for its owner to set, from the plan."""
        self._robot, self._frame_id, self._filter = robot, "", AttitudeFilter()
        self._mounting: Floats | None = None  # None where it would change nothing
        self._world: Floats | None = None  # turns its own world into a level one
        self._angles: Sequence[float] | None = None
        self._orientation: Sequence[float] | None = None
        self._unmoved_rad = self._unmoved_s = self._apart_rad = 0.0
        self._distrusted = ""
        self._turned_rad = self._turn_bias_rad_s = 0.0

    @property
    def has_heading(self) -> bool:
        """Whether that comes from its orientation, and not from the sum of its turn rate."""
        return self._angles is not None

    def start_afresh(self) -> None:
        """Forget the tilt: a simulator's reset sets the body upright with no turn of the gyro."""
        self._filter, self.tilt_rad = AttitudeFilter(), None
        self._distrusted, self._apart_rad = "", 0.0

    def sense(self, readings: Readings, now_s: float, moving: bool) -> bool:
        """Take `checked` readings, and return whether they are believed."""
        orientation, rates, force = readings.imu_lists
        if readings.imu_frame != self._frame_id:
            self._mount(readings.imu_frame)
        gap_s = self.watchdog.age_s(now_s)
        # A gyro alone may well read the same twice, so only more than that is taken to be stuck.
        if not self.watchdog.hear(
            (orientation, rates), now_s, moving and bool(orientation or force)
        ):
            return False
        if lapsed := gap_s > self.watchdog.stale_s:
            self._filter, gap_s = AttitudeFilter(), 1e-3
        before, self._angles = self._angles, self._body_angles(orientation) if orientation else None
        if rates is not None:
            self.rates_rad_s = self._in_body(rates)
        elif before and self._angles and gap_s > 0 and not lapsed:
            x, y, z = (_wrapped(a - b) / gap_s for a, b in zip(self._angles, before, strict=True))
            self.rates_rad_s = x, y, z
        up, self.force_m_s2 = None, None
        if force is not None and rates is not None:
            force_in_body = self._in_body(force)
            self._filter.update(
                self.rates_rad_s, force_in_body, self.planned_m_s2, max(gap_s, 1e-4)
            )
            if (up := self._filter.up) is not None:
                x, y, z = (part * self._filter.m_s2_per_unit for part in force_in_body)
                self.force_m_s2 = x, y, z
        self._judge(orientation, up, gap_s)
        if self._angles is not None:
            self.tilt_rad = self._angles[0], self._angles[1]
        else:
            self.tilt_rad = None if up is None else _tilt_of(up)
        if not lapsed:
            self._turn(before, gap_s)
        return True

    def take_turn_rad(self, now_s: float) -> float | None:
        """How far the body has turned since the last call, or None if the readings are stale."""
        turned_rad, self._turned_rad = self._turned_rad, 0.0
        return turned_rad if self.watchdog.fresh(now_s) else None

    def _turn(self, before: Sequence[float] | None, gap_s: float) -> None:
        if before is not None and self._angles is not None:
            self._turned_rad += _wrapped(self._angles[2] - before[2])
            return
        roll, pitch = self.tilt_rad or (0.0, 0.0)
        _, y, z = self.rates_rad_s
        rate = (y * math.sin(roll) + z * math.cos(roll)) / max(math.cos(pitch), 0.5)
        if self.at_rest and abs(rate) < _AT_REST_RAD_S:
            self._turn_bias_rad_s += (rate - self._turn_bias_rad_s) * min(gap_s / _REST_S, 1.0)
        self._turned_rad += (rate - self._turn_bias_rad_s) * gap_s

    def _judge(self, orientation: Sequence[float] | None, up: Vector | None, gap_s: float) -> None:
        """Drop the orientation or the accelerometer, if the two or the gyro disagree."""
        if orientation is None or orientation != self._orientation:
            self._unmoved_rad = self._unmoved_s = 0.0
        self._orientation, self._unmoved_s = orientation, self._unmoved_s + gap_s
        self._unmoved_rad += math.hypot(*self.rates_rad_s) * gap_s
        if self._angles is None or up is None:
            self._distrusted, self._apart_rad = "", 0.0
        else:
            own = up_of(*self._angles[:2])
            apart_rad = 2 * math.asin(min(math.dist(own, up) / 2, 1.0))
            if self._filter.settled:
                self._apart_rad += (apart_rad - self._apart_rad) * min(gap_s / _DISAGREE_S, 1.0)
            if max(self._apart_rad, apart_rad) < _AGREE_RAD:
                self._distrusted = ""
            elif apart_rad > _PLAINLY_RAD or (
                not self._distrusted and self._apart_rad > _DISAGREE_RAD
            ):  # the plan, which has the body upright, gives the casting vote
                self._distrusted = "orientation" if up[2] > own[2] else "accelerometer"
        instead = "its tilt is from gyro and accelerometer" if up else "it gives only the turn rate"
        self.remark = ""
        if orientation and self._unmoved_rad > _FROZEN_RAD and self._unmoved_s > _FROZEN_S:
            self.remark, self._angles = f"its orientation never changes, so {instead}", None
        elif self._distrusted == "orientation":
            self.remark, self._angles = f"its orientation is not level, so {instead}", None
        elif self._distrusted:
            self.remark, self.force_m_s2 = "its accelerometer disagrees, and is not used", None

    def _in_body(self, vector: Sequence[float]) -> Vector:
        x, y, z = vector if self._mounting is None else (self._mounting @ vector).tolist()
        return x, y, z

    def _body_angles(self, orientation_wxyz: Sequence[float]) -> Sequence[float]:
        if self._mounting is None:
            return rpy_of_quaternion(orientation_wxyz)
        turned = matrix_of_quaternion(orientation_wxyz)
        if self._world is None:
            # One that is not mounted flat, and yet first reads as flat, counts from its start.
            from_start = turned[2, 2] > 0.98 and self._mounting[2, 2] < 0.7
            self._world = self._mounting if from_start else np.eye(3)
        return rpy_of(self._world @ turned @ self._mounting.T).tolist()

    def _mount(self, frame_id: str) -> None:
        axes = mounting(self._robot, frame_id)
        self.unknown_frame = frame_id if axes is None else ""
        self._mounting = None if axes is None or np.allclose(axes, np.eye(3)) else axes
        self._frame_id, self._filter = frame_id, AttitudeFilter()
        self._angles = self._world = None


def up_of(roll: float, pitch: float) -> Vector:
    return -math.sin(pitch), math.cos(pitch) * math.sin(roll), math.cos(pitch) * math.cos(roll)


def _tilt_of(up: Vector) -> tuple[float, float]:
    return math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2]))


def _wrapped(angle_rad: float) -> float:
    return math.remainder(angle_rad, math.tau)
