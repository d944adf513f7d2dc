"""Compile every kernel of the controller, or load it from the cache, before a robot needs it."""

from functools import lru_cache

import numpy as np

from rwta_cpg.control.loop import ControlLoop
from rwta_cpg.control.ring_timing import RingTiming
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.gaits.gait import default_gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning import lying
from rwta_cpg.planning.planner import STAND_UP_S
from rwta_cpg.planning.righting import Search
from rwta_cpg.robot.model import Robot


@lru_cache(maxsize=8)
def compile_kernels(robot: Robot, model: str) -> None:
    """By standing a spare copy of the robot up, so that no step of the real one waits."""
    settings = Settings.default(robot, default_gait(robot), model)
    loop = ControlLoop(settings, RingTiming(settings))
    level = [1.0, 0.0, 0.0, 0.0]
    loop.stand_up(robot.stance_rad)
    for now_s in np.arange(0.0, STAND_UP_S + 0.4, 0.02).tolist():
        readings = Readings(positions_rad=robot.stance_rad, orientation_wxyz=level)
        loop.estimator.sense(readings, now_s, leaping=False)
        loop.tick(now_s)
    lying.tucking(robot, robot.stance_rad)
    Search(robot, robot.stance_rad, np.array([0.0, 0.0, 1.0]), 0).grow(1)
