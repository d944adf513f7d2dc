"""What the sensors say, and the checks that it passes before anything acts on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.jit import bound, inner, lean

Values = Floats | Sequence[float]

POSITIONS, SPEEDS, TORQUES, ORIENTATION, GYRO, FORCE, CONTACTS = range(7)
"""The rows of an `Intake`."""
_NAMES = ("position", "speed", "torque", "orientation", "turn rate", "acceleration")
_LARGEST = (1e4, 1e5, 1e9, math.inf, 1e3, 1e5)  # of the joints' sum, or of each of the IMU's parts
_ANY_JOINTS, _ANY_IMU = 0b111 << POSITIONS, 0b111 << ORIENTATION
_NOT_UNIT = -2
_TEXT = frozenset({str, bytes})


@dataclass(frozen=True, eq=False, kw_only=True)
class Readings:
    """Give each only when it is new. Joints are in the order of `robot.joint_names`.

    A part of the IMU that is NaN throughout counts as not given.
    """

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

    def given(self) -> dict[str, object]:
        return {
            field.name: value
            for field in fields(self)
            if (value := getattr(self, field.name)) is not field.default
        }


_rows_of = attrgetter(*(field.name for field in fields(Readings)[:CONTACTS]), "contacts")


class Intake:
    """The last readings, checked and copied into one table for the compiled estimator."""

    def __init__(self, joints: int, legs: int) -> None:
        self.table = np.zeros((CONTACTS + 1, max(joints, 4)))
        """A contact with no news is NaN."""
        self.given = 0
        """A bit for each row that they gave."""
        self.imu_frame = ""
        sizes = joints, joints, joints, 4, 3, 3, legs
        self._rows = [(1 << k, size, self.table[k, :size]) for k, size in enumerate(sizes)]
        self.joints = self.table[:ORIENTATION, :joints]
        self._first_absurd = bound(_first_absurd, self.table, then=(0,))

    @property
    def has_imu(self) -> bool:
        return bool(self.given & _ANY_IMU)

    @property
    def imu_parts(self) -> list[int]:
        """The rows that it gave. An orientation or a force that is all zeros is none."""
        given = (k for k in (ORIENTATION, GYRO, FORCE) if self.given >> k & 1)
        return [k for k in given if k == GYRO or self.table[k].any()]

    def take(self, readings: Readings) -> None:
        if not isinstance(readings, Readings):
            raise InputError(f"the readings are a {type(readings).__name__}; give a Readings")
        given = 0
        try:
            for values, (bit, size, row) in zip(_rows_of(readings), self._rows):  # noqa: B905
                if values is not None:
                    if len(values) != size or values.__class__ in _TEXT:
                        raise ValueError
                    row[...] = values
                    given += bit
        except (TypeError, ValueError, OverflowError):
            raise InputError(_misshapen(bit.bit_length() - 1, values, size)) from None
        if given & _ANY_JOINTS and readings.positions_rad is None:
            raise InputError("there are joint speeds or torques but no positions; give those too")
        if readings.stamp_s is not None and not math.isfinite(readings.stamp_s):
            raise InputError(
                f"the joint states are stamped {readings.stamp_s}; give a time, or None"
            )
        while (k := self._first_absurd(given)) != -1:
            if k < ORIENTATION or not np.isnan(self._rows[k][2]).all():
                raise InputError(_absurd(k))
            given, self._rows[k][2][...] = given & ~(1 << k), 0.0
        self.given, self.imu_frame = given, readings.imu_frame


@inner
def has(given: int, row: int) -> bool:
    return given >> row & 1 == 1


def checked_joints(given: Values, joints: int) -> Floats:
    intake = Intake(joints, 0)
    intake.take(Readings(positions_rad=given))
    return intake.joints[POSITIONS]


@lean
def _first_absurd(table: Floats, given: int) -> int:
    """Its row, or -1."""
    for k in range(CONTACTS):
        total, squares, zeros = 0.0, 0.0, True
        for value in table[k, : table.shape[1] * has(given, k)]:
            total, squares = total * (k < ORIENTATION) + abs(value), squares + value * value
            zeros &= value == 0
            if not total <= _LARGEST[k]:
                return k
        if k == ORIENTATION and not (zeros or 0.5**2 < squares < 2**2):
            return _NOT_UNIT
    return -1


def _absurd(k: int) -> str:
    if k == _NOT_UNIT:
        return "the IMU's orientation is not a unit quaternion; check its driver"
    if k < ORIENTATION:
        return f"a joint {_NAMES[k]} is not finite, or absurd; check the joint encoders"
    return f"the IMU's {_NAMES[k]} is not finite, or absurd; check its driver"


def _misshapen(k: int, values: Values, size: int) -> str:
    what = "contacts" if k == CONTACTS else f"joint {_NAMES[k]}s"
    what = f"IMU's {_NAMES[k]}" if ORIENTATION <= k < CONTACTS else what
    try:
        count = np.array(values, dtype=float).size
    except (TypeError, ValueError, OverflowError):
        return f"the {what} cannot be read as numbers; give a list of them"
    if ORIENTATION <= k < CONTACTS:
        return f"the {what} has {count} values; give {size}"
    return f"there are {count} {what}; give all {size}, in one row"
