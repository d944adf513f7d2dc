"""Robots and rhythms for the tests of entrainment."""

import numpy as np

from rwta_cpg.control.beat_playback import BeatPlayer
from rwta_cpg.control.controller import Controller
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.robot.loading import load_robot

TROT = Settings.default(load_robot("quadruped"), gait_named("trot"))
WALK = Settings.default(TROT.robot, gait_named("walk"))


def steady_s(period_s, count, first_s=1.0):
    return first_s + period_s * np.arange(count)


class Entrained(Controller):
    """A controller with a frequency controller in lockstep beside it."""

    def __init__(self, settings, now_s, beats_s):
        super().__init__(settings, now_s)
        self._player = BeatPlayer(settings, self.ring, beats_s, Coupling())

    def step(self, now_s):
        commands = super().step(now_s)
        if (tempo := self._player.step(now_s, commands.events)) is not None:
            self.tune(tempo._asdict())
        return commands
