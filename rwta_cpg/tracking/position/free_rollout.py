"""The free gait's plan. The legs and the network act on each other, so they roll out together."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import bound, lean
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.stepping.contest import Contest, Script
from rwta_cpg.stepping.free import needs
from rwta_cpg.stepping.free.homes import HOME, homes_of
from rwta_cpg.tracking.position import free_step
from rwta_cpg.tracking.position.rollout import Goal


class _Tables(NamedTuple):
    bodies: Records
    sways: Records
    feet: Records
    needs: Records
    legs: Records
    grounds: Records


class FreeRollout:
    """It fills the planner's bodies, sways and feet. They walk for a script, and then stop."""

    def __init__(
        self,
        motion: tuple[Records, Records, Records],
        grounds: Records,
        contest: Contest,
        goal: Goal,
    ) -> None:
        rows, legs = motion[2].shape
        self._tables = _Tables(
            *motion, np.zeros((rows, legs), needs.NEED), np.zeros(legs, HOME), grounds
        )
        self._tables.needs["veto"] = needs.WAITING
        self._homes: Records | None = None
        like = 0, goal, (0.0, 0.0, 0.0), False
        self._roll_out = bound(_kernel_for(contest.choose), self._tables, contest.script, then=like)

    def roll_out(
        self, row: int, settings: Settings, goal: Goal, start_s: float, lifting: bool
    ) -> int:
        """Go on from the first rows, which the last plan had at `row`. Return the count."""
        if (homes := homes_of(settings.robot, settings.lost_legs).legs) is not self._homes:
            self._homes = self._tables.legs[:] = homes
        return self._roll_out(
            row, goal, (start_s, settings.free_swing_s, settings.robot.pendulum_s), lifting
        )


@cache
def _kernel_for(choose: Callable[..., int]) -> Callable[..., int]:
    @lean
    def roll_out(
        tables: _Tables,
        script: Script,
        row: int,
        goal: Goal,
        times_s: tuple[float, float, float],
        lifting: bool,
    ) -> int:
        bodies, sways, feet, all_needs, legs, grounds = tables
        start_s, swing_s, pendulum_s = times_s
        setting = free_step.Setting(legs, grounds[0], goal, swing_s, pendulum_s)
        last = len(script.states) - 1
        for i in range(len(legs)):
            all_needs[0, i] = all_needs[min(row, last), i]
        for k in range(1, len(bodies)):
            bodies[k], sways[k], walking = bodies[k - 1], sways[k - 1], lifting and k <= last
            for i in range(len(legs)):
                feet[k, i], all_needs[k, i] = feet[k - 1, i], all_needs[k - 1, i]
            winner = choose(script, k, all_needs[k]) if walking else -1
            now = free_step.Row(bodies[k], sways[k], feet[k], all_needs[k], start_s + k * SAMPLE_S)
            if free_step.step(now, setting, winner, walking) and k >= last:
                return k + 1
        return len(bodies)

    return roll_out


def take_homes(feet: Records, settings: Settings) -> None:
    """For a robot that stands up: put each foot at its home, and tuck those that are lost."""
    legs = homes_of(settings.robot, settings.lost_legs).legs
    feet["position_m"][..., :2] = legs["nominal_m"]
    feet["swing"] = np.where(legs["lost"], free_step.TUCKED, 1.0)
    feet["tucked"] = legs["lost"]
    feet["position_m"][..., 2] = feet["tuck_m"] = legs["lost"] * legs["tuck_m"]
