"""A plan of the ground's forces on the feet, and the rigid body that they carry.

Vectors are in `odom`. The observer needs this plan to bridge the time since its last reading.
"""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.leg import MOST_LEGS
from rwta_cpg.robot.rotations import get_matrix, matmul, put_matrix, rotation
from rwta_cpg.robot.vectors import get, put

KEPT = 256
"""Samples in a circular buffer, which holds the past as well as the horizon."""
LINEAR, ANGULAR = range(2)

RIGID_BODY = np.dtype(
    [
        ("time_s", "f8"),  # of the plan, which the servos follow after their latency
        ("position_m", "f8", 3),  # of the model's centre of mass
        ("velocity_m_s", "f8", 3),
        ("rotation", "f8", (3, 3)),
        ("angular_velocity_rad_s", "f8", 3),
        ("mass_kg", "f8"),  # with its payload,
        ("com_shift_m", "f8", 3),  # which moves the centre of mass by this, in the body's axes
        ("friction", "f8"),  # between the feet and the floor
    ]
)
EXPECTED = np.dtype(
    [
        ("normal", "f8", 3),  # of the ground
        ("push", "f8"),  # from 0 to 1: how hard the body has lately been pushed
        ("wary", "f8"),
        ("swinging_from_s", "f8", MOST_LEGS),  # infinite for a foot that is to be down
        ("ground_m", "f8", MOST_LEGS),  # the highest that a swinging foot expects under it
    ]
)


class ForcePlan(NamedTuple):
    """The first two are circular, with a row for the time from each sample to the next."""

    accelerations: Floats
    """Of the body: `LINEAR` and `ANGULAR`."""
    forces: Floats
    """On each foot, as shares of the weight."""
    expected: Records
    """One `EXPECTED`."""

    @classmethod
    def blank(cls, legs: int) -> "ForcePlan":
        return cls(np.zeros((KEPT, 2, 3)), np.zeros((KEPT, legs, 3)), np.zeros(1, EXPECTED))


@inner
def propagate(body: Record, accelerations: Floats, until_s: float) -> None:
    """Carry a `RIGID_BODY` on to this time, under the planned forces."""
    while body.time_s < until_s - 1e-7:
        sample = sample_at(body.time_s)
        gap_s = min((sample + 1) * SAMPLE_S, until_s) - body.time_s
        dv = get(accelerations[sample % KEPT, LINEAR]) * gap_s
        dw = get(accelerations[sample % KEPT, ANGULAR]) * gap_s
        v, w = get(body.velocity_m_s), get(body.angular_velocity_rad_s)
        put(body.position_m, get(body.position_m) + (v + dv / 2) * gap_s)
        turned = rotation((w + dw / 2) * gap_s)
        put_matrix(body.rotation, matmul(turned, get_matrix(body.rotation)))
        put(body.velocity_m_s, v + dv)
        put(body.angular_velocity_rad_s, w + dw)
        body.time_s += gap_s
