"""Constants that suit robots of every size, because each is given in the robot's own units.

Those are the leg's length L, its pendulum time √(L/g), and the robot's weight.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Records
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot


class Unit(NamedTuple):
    """The powers of the three."""

    length: int = 0
    time: int = 0
    force: int = 0


RATIO, LENGTH, TIME, FORCE = Unit(), Unit(length=1), Unit(time=1), Unit(force=1)
SPEED, ACCELERATION, PER_SPEED = Unit(1, -1), Unit(1, -2), Unit(-1, 1)

Table = Mapping[str, tuple[float, Unit]]
Constants = Any
"""One row of `in_si`. Its fields are read as attributes."""


def in_si(table: Table, robot: Robot, **facts: ArrayLike) -> Records:
    """One row, with the constants in SI units, and with these facts as they are."""
    scales = robot.leg_length_m, robot.unit_s, robot.mass_kg * GRAVITY_M_S2
    values = {name: value * np.power(scales, unit).prod() for name, (value, unit) in table.items()}
    values |= facts
    fields = [(name, "f8", np.shape(value)) for name, value in values.items()]
    return np.array([tuple(values.values())], (np.record, fields))
