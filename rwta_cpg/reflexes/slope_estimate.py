"""The ground's slope, estimated from the footholds."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import allocating
from rwta_cpg.robot.reflex_gains import Gains

_STEEPEST = math.tan(math.radians(35))


@allocating
def learn_slope(
    slope: Floats, corrected: Records, feet: Records, contacts: Records, ticks: float, gains: Gains
) -> None:
    """Move `slope` a step of least mean squares, towards the plane through the stance feet."""
    bumps, count, total_m = np.full(len(feet), math.nan), 0, 0.0
    for i in range(len(feet)):
        if corrected[i]["down"] and contacts[i]["touching"]:
            place = feet[i]["place_m"]
            bumps[i] = corrected[i]["ground_m"] - slope[0] * place[0] - slope[1] * place[1]
            count, total_m = count + 1, total_m + bumps[i]
    for axis, rate in enumerate((gains.learning_pitch, gains.learning_roll)):
        moment, spread = 0.0, 1e-12
        for i in range(len(feet)):
            if not math.isnan(bumps[i]):
                moment += (bumps[i] - total_m / count) * feet[i]["place_m"][axis]
                spread += feet[i]["place_m"][axis] ** 2
        wanted = slope[axis] + min(rate * ticks, 0.5) * moment / spread
        slope[axis] = min(max(wanted, -_STEEPEST), _STEEPEST)
