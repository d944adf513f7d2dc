"""What the torque path keeps from one tick to the next. Vectors are in a world whose z is up."""

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.vectors import (
    add,
    get,
    get_matrix,
    plus,
    product,
    put,
    put_matrix,
    rotation,
    scaled,
)
from rwta_cpg.torque.stairs import FLIGHT

BODY = np.dtype(
    [
        ("time_s", "f8"),  # of the plan, which the servos follow after their latency
        ("place_m", "f8", 3),  # of the model's centre of mass
        ("speed_m_s", "f8", 3),
        ("speed_variance", "f8"),  # of each of its parts
        ("frame", "f8", (3, 3)),
        ("spin_rad_s", "f8", 3),
        ("footed_s", "f8"),  # when a foot last gripped
        ("support", "f8"),  # the share of the weight that the feet have lately borne
        ("coasted", "?"),  # whether it has been carried on since the joints were last read
        ("mass_kg", "f8"),  # with its load,
        ("load_m", "f8", 3),  # which moves the centre of mass by this, in the body's axes
        ("friction", "f8"),  # between the feet and the floor
    ]
)

FELT = np.dtype(
    [
        ("angles_rad", "f8", 3),
        ("speeds_rad_s", "f8", 3),
        ("torques_nm", "f8", 3),
        # The next five are means since the reading before.
        ("mean_speeds_rad_s", "f8", 3),
        ("accelerations_rad_s2", "f8", 3),
        ("unexplained_nm", "f8", 3),  # the torques, less the leg's inverse dynamics in the air
        ("shortfall_nm", "f8", 3),  # the commanded torques less those; NaN if out of reach
        ("rising_nm_s", "f8", 3),  # how fast the commands changed
        ("clear", "?"),  # of the ground, by its height alone, at both readings
        ("was_high", "?"),
        ("place_m", "f8", 3),
        ("arm_m", "f8", 3),  # from the centre of mass
        ("speed_m_s", "f8", 3),
        ("rolling_m_s", "f8", 3),  # the part of that which a ball that does not slip would have
        ("force_n", "f8", 3),  # from the ground, since the reading before
        ("doubt_n", "f8"),  # how far off that may be, by late commands and an unknown plant
        ("grip", "f8"),  # from 0 to 1: how surely it stands still
        ("held", "f8"),  # and has since the reading before
        ("loaded_s", "f8"),  # since when it has borne a load
        ("sliding", "?"),
        ("expected_nm", "f8", 3),  # the torques that sound joints would have given
        ("limp_s", "f8", 3),  # for how long each joint has seemed limp
        ("span_m", "f8"),  # from its hip
    ]
)
"""A foot at the last reading."""

STEP = np.dtype(
    [
        # The foot, as it is wanted.
        ("place_m", "f8", 3),
        ("speed_m_s", "f8", 3),
        ("acceleration_m_s2", "f8", 3),
        ("angles_rad", "f8", 3),
        ("swinging", "?"),
        ("seeking", "?"),  # it is due on the ground, and has not found it
        ("proven", "?"),  # it has borne a load since its last swing
        ("event_index", "i8"),
        ("lifted_s", "f8"),
        ("lands_s", "f8"),  # or has landed
        ("loaded_s", "f8"),  # since when
        ("noted", "?"),  # whether that place is among the touches
        ("struck_s", "f8"),
        ("delay_s", "f8"),  # added to the swing, to get over what it has struck
        ("early_s", "f8"),
        ("ground_m", "f8", 3),  # where it last stood
        ("target_m", "f8", 3),
        ("aimed", "?"),  # whether that is of this swing
        ("apex_m", "f8"),
        ("blocked", "?"),  # it lands where it is, and next goes straight up
    ]
)

INTENT = np.dtype(
    [
        # These are given for each tick.
        ("asked", "f8", 3),  # the allowed twist
        ("pose", "f8", 6),  # with z as the centre of mass's height above the feet
        ("step_height_m", "f8"),
        ("may_step", "?"),
        # These follow.
        ("twist", "f8", 3),  # which changes no faster than the robot can
        ("trim_m_s", "f8", 3),  # makes up for a steady error of that, in the heading's axes
        ("heading_rad", "f8"),
        ("eased", "f8", 6),  # the pose
        ("floor_m", "f8", 3),  # a point of the plane through the feet,
        ("slope", "f8", 3),  # and its rise along x and y
        ("stepping_s", "f8"),  # for how long; 0 while it stands
        ("calm_s", "f8"),
        ("upset", "f8"),  # from 0 to 1, by a push
        ("wary", "f8"),  # and by the ground
        ("rough_s", "f8"),  # when that last surprised a foot
        ("ran_s", "f8"),  # when it last went too fast to be wary, or to tell rough ground
        ("hesitation", "f8"),  # from 0 to 1, since a foot struck something
        ("flight", FLIGHT),
        ("event_index", "i8"),  # of the last event that has come
    ]
)

LONGEST_GAP_S = 2.6 * SAMPLE_S
"""Between two readings from which the forces can be worked out."""
KEPT = 256
"""Samples in the circle of `planned` rows, which holds the past as well as the horizon."""


def no_plan(legs: int) -> Records:
    """Each row has what the last solution expects from its sample to the next."""
    row = [
        ("acceleration_m_s2", "f8", 3),
        ("spin_up_rad_s2", "f8", 3),
        ("forces", "f8", (legs, 3)),  # as shares of the weight
        ("duals", "f8", (legs, 3)),
        # What the servos were to give at an angle and a speed of 0, at this sample and the next.
        ("pulls_nm", "f8", (2, legs, 3)),
    ]
    return np.zeros(KEPT, row)


sample_of = inner(sample_at)


@inner
def foresee(body: np.void, planned: Records, until_s: float) -> None:
    """Carry the body on to this time, under the planned forces."""
    while body["time_s"] < until_s - 1e-7:
        sample = sample_of(body["time_s"])
        gap_s, row = min((sample + 1) * SAMPLE_S, until_s) - body["time_s"], planned[sample % KEPT]
        gained = scaled(get(row["acceleration_m_s2"]), gap_s)
        spun = scaled(get(row["spin_up_rad_s2"]), gap_s)
        speed, spin = get(body["speed_m_s"]), get(body["spin_rad_s"])
        put(body["place_m"], plus(get(body["place_m"]), plus(speed, gained, 0.5), gap_s))
        turned = rotation(scaled(plus(spin, spun, 0.5), gap_s))
        put_matrix(body["frame"], product(turned, get_matrix(body["frame"])))
        put(body["speed_m_s"], add(speed, gained))
        put(body["spin_rad_s"], add(spin, spun))
        body["time_s"] += gap_s


@entry
def fill_path(path: Records, planned: Records) -> None:
    """A `BODY` a sample, from the first."""
    for k in range(1, len(path)):
        path[k] = path[k - 1]
        foresee(path[k], planned, path[0]["time_s"] + k * SAMPLE_S)
