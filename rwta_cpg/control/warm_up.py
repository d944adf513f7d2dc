"""Compile every kernel of the controller, or load it from the cache, before a robot needs it."""

import numpy as np

from rwta_cpg.control.controller import Controller
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.gaits.settings import Settings

_TIMES_S = (0.0, 0.01, 0.02, *np.arange(0.2, 2.1, 0.2).tolist())  # until it has stood up


def compile_kernels(settings: Settings | None = None) -> None:
    """So that no later step waits for one."""
    controller = Controller.from_settings(settings) if settings else Controller("quadruped")
    pose_rad = np.zeros(len(controller.settings.robot.joints))
    controller.stand_up(pose_rad)
    for now_s in _TIMES_S:
        tipped = (1.0, 1e-3 * now_s, 0.0, 0.0)
        controller.sense(Readings(positions_rad=pose_rad))
        controller.step(now_s)
        controller.step(now_s, Readings(positions_rad=pose_rad, orientation_wxyz=tipped))
        controller.step(now_s + 0.005, Readings(orientation_wxyz=tipped))
