"""Estimate how far a landing foot sinks into the ground, or into its own rubber, and comes back.

It sinks before it counts as standing, and rises by d exp(-t / τ) while it does. Unless that is
known, the body seems to fall by d at each step. But the ground's slope, which the feet show
together, says how much higher each step should land than the last. What is missing corrects d.
"""

import math

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import clip, dot, get, put


@inner
def rising_m_s(state: Record, foot: Record, constants: Constants) -> float:
    """Of a foot that stands."""
    age_s = max(state.body.time_s - foot.landed_s, 0.0)
    return state.sinkage_m / constants.rebound_s * math.exp(-age_s / constants.rebound_s)


@inner
def follow(
    state: Record, foot: Record, lifted_s: float, expected: Record, constants: Constants
) -> None:
    """Note where each step lands. `lifted_s` is infinite for a foot that is to be down."""
    if lifted_s < math.inf:
        foot.landed_s = math.inf
    elif foot.landed_s == math.inf and foot.held > 0.5:
        missing_m = dot(get(foot.landed_m) - get(foot.position_m), get(expected.normal))
        most_m, calm = constants.deepest_sinkage_m, expected.wary == 0 and expected.push == 0
        if calm and abs(missing_m) < 2 * most_m:
            state.sinkage_m = clip(
                state.sinkage_m + constants.sinkage_gain * missing_m, -most_m, most_m
            )
        foot.landed_s = state.body.time_s
        put(foot.landed_m, get(foot.position_m))
