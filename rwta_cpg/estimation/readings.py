"""What the sensors say, and the checks that it passes before anything acts on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError

Values = Floats | Sequence[float]

_LARGEST_SUMS = {"position": 1e4, "speed": 1e5, "torque": 1e9}
_FASTEST_TURN_RAD_S, _HARDEST_M_S2 = 1e3, 1e5


@dataclass(frozen=True, eq=False, kw_only=True)
class Readings:
    """Give each only when it is new. Joints are in the order of `robot.joint_names`."""

    positions_rad: Values | None = None
    speeds_rad_s: Values | None = None
    torques_nm: Values | None = None
    """Speeds and torques come with the positions that they belong to."""
    orientation_wxyz: Values | None = None
    """From the IMU's frame to a world whose z is up. All zeros stands for none."""
    gyro_rad_s: Values | None = None
    acceleration_m_s2: Values | None = None
    """As an accelerometer reads it: about 9.8 upwards at rest."""
    imu_frame: str = ""
    """The URDF's link whose axes the IMU has, if that is not the body."""
    contacts: Sequence[bool | None] | None = None
    """Whether each foot is down, in the order of `robot.leg_names`; None for one with no news."""
    stamp_s: float | None = None
    """When the joints were measured, on the clock of `Controller.step`, if that is not now."""

    @classmethod
    def of_contact(cls, leg: int, touching: bool, legs: int) -> "Readings":
        return cls(contacts=[touching if k == leg else None for k in range(legs)])

    @property
    def has_imu(self) -> bool:
        return not (self.orientation_wxyz is self.gyro_rad_s is self.acceleration_m_s2 is None)

    @property
    def imu_lists(self) -> tuple[Any, Any, Any]:
        """Of `checked` readings: the orientation, the rates and the force, each None if all zeros
        stand for its lack.
        """
        parts: list[Any] = [self.orientation_wxyz, self.acceleration_m_s2]
        orientation, force = (part if part and any(part) else None for part in parts)
        return orientation, self.gyro_rad_s, force

    def given(self) -> dict[str, object]:
        return {
            field.name: value
            for field in fields(self)
            if (value := getattr(self, field.name)) is not field.default
        }


def checked(readings: Readings, joints: int, legs: int) -> Readings:
    """A copy with arrays for the joints and lists for the IMU, or an InputError."""
    if not isinstance(readings, Readings):
        raise InputError(f"the readings are a {type(readings).__name__}; give a Readings")
    positions, speeds, torques = readings.positions_rad, readings.speeds_rad_s, readings.torques_nm
    if positions is None and not (speeds is torques is None):
        raise InputError("there are joint speeds or torques but no positions; give those too")
    if readings.stamp_s is not None and not math.isfinite(readings.stamp_s):
        raise InputError(f"the joint states are stamped {readings.stamp_s}; give a time, or None")
    if readings.contacts is not None and len(readings.contacts) != legs:
        raise InputError(f"there are {len(readings.contacts)} contacts; give all {legs}")
    orientation = _vector(readings.orientation_wxyz, "orientation", 4, math.inf)
    if orientation and not ((size := math.hypot(*orientation)) == 0 or 0.5 < size < 2):
        raise InputError("the IMU's orientation is not a unit quaternion; check its driver")
    return Readings(
        positions_rad=None if positions is None else checked_joints(positions, joints),
        speeds_rad_s=None if speeds is None else checked_joints(speeds, joints, "speed"),
        torques_nm=None if torques is None else checked_joints(torques, joints, "torque"),
        orientation_wxyz=orientation,
        gyro_rad_s=_vector(readings.gyro_rad_s, "turn rate", 3, _FASTEST_TURN_RAD_S),
        acceleration_m_s2=_vector(readings.acceleration_m_s2, "acceleration", 3, _HARDEST_M_S2),
        imu_frame=readings.imu_frame,
        contacts=readings.contacts,
        stamp_s=readings.stamp_s,
    )


def checked_joints(given: Values, joints: int, what: str = "position") -> Floats:
    values = _numbers(given, f"joint {what}s")
    if values.shape != (joints,):
        raise InputError(f"there are {values.size} joint {what}s; give all {joints}, in one row")
    if not sum(map(abs, values.tolist())) < _LARGEST_SUMS[what]:
        raise InputError(f"a joint {what} is not finite, or absurd; check the joint encoders")
    return values


def _vector(given: Values | None, what: str, size: int, largest: float) -> list[float] | None:
    if given is None:
        return None
    values = _numbers(given, f"IMU's {what}")
    if values.shape != (size,):
        raise InputError(f"the IMU's {what} has {values.size} values; give {size}")
    parts = values.tolist()
    if not all(abs(part) <= largest for part in parts):
        raise InputError(f"the IMU's {what} is not finite, or absurd; check its driver")
    return parts


def _numbers(given: Values, what: str) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the {what} cannot be read as numbers; give a list of them") from None
