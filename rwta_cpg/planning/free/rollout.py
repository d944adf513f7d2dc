"""The free gait's plan. The legs and the network act on each other, so they roll out together."""

from collections.abc import Callable

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.com_trajectory import pendulum_s
from rwta_cpg.planning.free import needs, stepping
from rwta_cpg.planning.free.homes import homes_of
from rwta_cpg.planning.rollout import Goal
from rwta_cpg.planning.trajectory import SAMPLE_S

Contest = Callable[[Records], int]
"""Runs the network on for a sample, with a `needs.INTENT` a leg. It returns the winner, or -1."""


class FreeRollout:
    def __init__(self, rows: int, legs: int) -> None:
        self._intents = np.zeros((rows, legs), needs.INTENT)
        self._intents["veto"] = needs.WAITING

    def roll_out(
        self,
        motion: tuple[Records, Records, Records],
        row: int,
        contest: Contest | None,
        settings: Settings,
        goal: Goal,
        start_s: float,
        walking_rows: int,
    ) -> int:
        """Fill the bodies, sways and feet from their first rows, which the last plan had at `row`.

        They walk for `walking_rows`, and then stop. Return how many rows that took.
        """
        intents, legs = self._intents, homes_of(settings.robot, settings.lost_legs).legs
        intents[0] = intents[min(row, walking_rows)]
        tempo = stepping.Tempo(settings.free_swing_s, pendulum_s(settings.robot))
        for k in range(1, len(intents)):
            walking = k <= walking_rows
            winner = contest(intents[k - 1]) if contest and walking else -1
            now_s, walking = start_s + k * SAMPLE_S, walking and contest is not None
            still = stepping.step(*motion, intents, k, legs, goal, tempo, now_s, winner, walking)
            if still and k >= walking_rows:
                return k + 1
        return len(intents)


def take_homes(feet: Records, settings: Settings) -> None:
    """For a robot that stands up: put each foot at its home, and tuck those that are lost."""
    legs = homes_of(settings.robot, settings.lost_legs).legs
    feet["place_m"][..., :2] = legs["nominal_m"]
    feet["swing"] = np.where(legs["lost"], stepping.TUCKED, 1.0)
    feet["tucked"] = legs["lost"]
    feet["place_m"][..., 2] = feet["tuck_m"] = legs["lost"] * legs["tuck_m"]
