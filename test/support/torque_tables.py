"""The torque tracker's tables for a robot that stands on level ground, with no physics."""

import numpy as np

from rwta_cpg import load_robot
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.terrain.ground import GroundModel
from rwta_cpg.tracking.torque import mpc
from rwta_cpg.tracking.torque.tracker import new_tables


def by_attribute(tables):
    """A named tuple of arrays, with those of records as kernels see them."""
    return type(tables)(
        *(
            one.view(np.recarray) if getattr(one, "dtype", np.dtype(float)).names else one
            for one in tables
        )
    )


ROBOT = load_robot("quadruped", "torque")


def standing(friction=0.6):
    """The feet are at a height of 0, and the time is 1 s."""
    problem = by_attribute(mpc.new_problem(ROBOT))
    tables = by_attribute(new_tables(ROBOT, GroundModel(ROBOT), int(problem.nodes.end[-1])))
    path, height_m = tables.path, -tables.limbs["home_m"][0, 2]
    path["time_s"] = 1.0 + SAMPLE_S * np.arange(len(path))
    path["position_m"][:, 2], path["rotation"] = height_m, np.eye(3)
    path["mass_kg"], path["friction"] = ROBOT.mass_kg, friction
    tables.grips["friction"] = friction
    feet_m = tables.feet_m[:] = tables.limbs["home_m"] * (1, 1, 0)
    for name in ("position_m", "liftoff_m", "foothold_m"):
        tables.steps[name] = feet_m
    tables.references["pose"][0, 2] = tables.references["asked_pose"][0, 2] = height_m
    return tables, problem
