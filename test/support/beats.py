"""Robots and rhythms for the tests of entrainment."""

import numpy as np

from rwta_cpg.control.controller import Controller
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.loading import load_robot

TROT = Settings.default(load_robot("quadruped"), gait_named("trot"))
WALK = Settings.default(TROT.robot, gait_named("walk"))


def steady_s(period_s, count, first_s=1.0):
    return first_s + period_s * np.arange(count)


def entrained(settings, beats_s):
    controller = Controller.from_settings(settings)
    for at_s in beats_s:
        controller.add_beat(at_s)
    return controller
