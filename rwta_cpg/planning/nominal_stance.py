"""Each leg's nominal foothold, its Jacobian in the stance, and how its foot rolls."""

import math
from functools import lru_cache

import numpy as np

from rwta_cpg.arrays import Floats, Records, frozen
from rwta_cpg.jit import lean
from rwta_cpg.planning.plan import Twist
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import CRAWL, Robot

LEG = np.dtype(
    [
        ("nominal_m", "f8", 2),
        ("travel", "f8", (2, 2)),  # turns the ground's motion into the foot's, which partly rolls
        ("lost", "?"),
        # These are for `weight_shift`, while this leg is up.
        ("crawls", "?"),  # at a quicker robot's tempo, the shift would throw the body
        ("weight_m", "f8", 2),  # where the robot's weight is, with no shift
        ("margin_m", "f8"),
        ("shift_m_s", "f8"),  # the fastest that the joints can move the body
        ("planar", "?"),  # it cannot move sideways
    ]
)
_MARGIN = 0.08  # of the leg's length
_MOST_MARGIN = 0.35  # of the way from the middle to the nearest side of the stance


@lru_cache(maxsize=16)
def leg_table(robot: Robot) -> Records:
    table = np.zeros(len(robot.legs), LEG)
    for row, leg in zip(table, robot.legs, strict=True):
        places, axes = leg.pose(leg.stance_rad)
        row["nominal_m"] = places[-1, :2]
        # A ball that turns by θ rolls r θ × up, so the leg need only make up the rest.
        spin = axes.T @ np.linalg.pinv(jacobian(leg), rcond=1e-2)[:, :2]
        rolled = robot.foot_radius_m * np.array([spin[1], -spin[0]])
        row["travel"] = np.linalg.pinv(np.eye(2) - rolled)
        rates = np.linalg.pinv(jacobian(leg), rcond=1e-2)[:, :2]
        speeds = [joint.speed_rad_s for joint in leg.joints]
        row["shift_m_s"] = 0.9 / (np.linalg.norm(rates, axis=1) / speeds).max()
        row["planar"] = np.abs(jacobian(leg)[1]).max() < 0.05 * leg.length_m
    table["crawls"] = robot.gait == CRAWL
    table["weight_m"] = table["nominal_m"].mean(axis=0)
    narrowest_m = np.ptp(table["nominal_m"], axis=0).min() / 2
    table["margin_m"] = min(_MARGIN * robot.leg_length_m, _MOST_MARGIN * narrowest_m)
    return frozen(table)


def jacobian(leg: Leg) -> Floats:
    """How the standing foot moves in the body's frame, in m for a radian: a column a joint."""
    places, axes = leg.pose(leg.stance_rad)
    return np.cross(axes, places[-1] - places[:-1]).T


@lean
def fastest_foot(legs: Records, twist: Twist) -> float:
    """The highest ground speed under the nominal foothold of any leg in use."""
    (forward, left, turn), fastest = twist, 0.0
    for leg in legs:
        x, y = forward - turn * leg.nominal_m[1], left + turn * leg.nominal_m[0]
        fastest = max(fastest, (x * x + y * y) * (not leg.lost))
    return math.sqrt(fastest)
