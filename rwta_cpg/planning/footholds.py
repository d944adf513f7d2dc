"""What the standing pose says of each leg: its foot's home, its levers, and how its foot rolls."""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.planning.rollout import LEG
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import Robot


def leg_table(robot: Robot) -> Records:
    table = np.zeros(len(robot.legs), LEG)
    for row, leg in zip(table, robot.legs, strict=True):
        places, axes = leg.pose(leg.stance_rad)
        row["home_m"] = places[-1, :2]
        # A ball that turns by θ rolls r θ × up, so the leg need only make up the rest.
        spin = axes.T @ np.linalg.pinv(jacobian(leg), rcond=1e-2)[:, :2]
        rolled = robot.foot_radius_m * np.array([spin[1], -spin[0]])
        row["travel"] = np.linalg.pinv(np.eye(2) - rolled)
    return table


def jacobian(leg: Leg) -> Floats:
    """How the standing foot moves in the body's frame, in m for a radian: a column a joint."""
    places, axes = leg.pose(leg.stance_rad)
    return np.cross(axes, places[-1] - places[:-1]).T
