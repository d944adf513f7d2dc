"""The free gait's plan. The legs and the network act on each other, so they roll out together."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import bound, lean
from rwta_cpg.planning.trajectory import SAMPLE_S, WALKING_SAMPLES
from rwta_cpg.stepping.contest import Contest, Script
from rwta_cpg.stepping.free import needs
from rwta_cpg.stepping.free.homes import HOME, homes_of
from rwta_cpg.tracking.position import free_step
from rwta_cpg.tracking.position.passes import Plan, come_to_rest
from rwta_cpg.tracking.position.rollout import Goal


class FreeRollout:
    """It fills the planner's bodies, sways and feet. They walk for a script, and then stop."""

    def __init__(self, plan: Plan, contest: Contest, goal: Goal) -> None:
        all_needs = np.zeros(plan.feet.shape, needs.NEED)
        self._legs = np.zeros(len(plan.legs), HOME)
        all_needs["veto"], kernel = needs.WAITING, _kernel_for(contest.choose)
        self._homes: Records | None = None
        tables = plan._replace(legs=self._legs), all_needs, contest.script
        self._roll_out = bound(kernel, *tables, then=(goal, (0, 0.0, 0.0, 0.0, False)))

    def roll_out(
        self, row: int, settings: Settings, goal: Goal, start_s: float, lifting: bool
    ) -> int:
        """Go on from the first rows, which the last plan had at `row`. Return the count."""
        if (homes := homes_of(settings.robot, settings.lost_legs).legs) is not self._homes:
            self._homes = self._legs[:] = homes
        given = row, start_s, settings.free_swing_s, settings.free_sway_s, lifting
        return self._roll_out(goal, given)


@cache
def _kernel_for(choose: Callable[..., int]) -> Callable[..., int]:
    @lean
    def roll_out(plan: Plan, all_needs: Records, script: Script, goal: Goal, given: tuple) -> int:
        bodies, sways, feet = plan.bodies, plan.sways, plan.feet
        row, start_s, swing_s, sway_s, lifting = given
        setting = free_step.Setting(plan.legs, plan.grounds[0], goal, swing_s, sway_s)
        for i in range(len(plan.legs)):
            all_needs[0, i] = all_needs[min(row, WALKING_SAMPLES), i]
        for k in range(1, len(bodies)):
            bodies[k] = bodies[k - 1]
            sways[k] = sways[k - 1]
            walking = lifting and k <= WALKING_SAMPLES
            for i in range(len(plan.legs)):
                feet[k, i], all_needs[k, i] = feet[k - 1, i], all_needs[k - 1, i]
            winner = choose(script, k, all_needs[k]) if walking else -1
            now = free_step.Row(bodies[k], sways[k], feet[k], all_needs[k], start_s + k * SAMPLE_S)
            if free_step.step(now, setting, winner, walking) and k >= WALKING_SAMPLES:
                break
        return come_to_rest(plan, k, k + 1, True)

    return roll_out


def take_homes(feet: Records, settings: Settings) -> None:
    """For a robot that stands up: put each foot at its home, and tuck those that are lost."""
    legs = homes_of(settings.robot, settings.lost_legs).legs
    feet["position_m"][..., :2] = legs["nominal_m"]
    feet["swing"] = np.where(legs["lost"], free_step.TUCKED, 1.0)
    feet["tucked"] = legs["lost"]
    feet["position_m"][..., 2] = feet["tuck_m"] = legs["lost"] * legs["tuck_m"]
