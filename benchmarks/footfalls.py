"""Which pattern a robot stepped in, from its foot contacts alone."""

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.walk import Walk

_BOUNCE = 0.65  # of the robot's shortest swing: a briefer flight is not a step
_IN_STEP = 0.25  # of a slot


def mid_swings_s(walk: Walk, robot: Robot) -> list[Floats]:
    """For each leg, the times at which it was half way through a step."""
    middles = []
    for down in walk.contacts.values():
        down_s = walk.times_s[down]
        stepped = np.diff(down_s) > _BOUNCE * robot.shortest_swing_s
        middles.append((down_s[:-1] + down_s[1:])[stepped] / 2)
    return middles


def phases(swings_s: list[Floats], cycles: int) -> tuple[Floats, float]:
    """Each leg's share of a cycle after the first leg, and the cycle, over the last `cycles`."""
    cycle_s = float(swings_s[0][-1] - swings_s[0][-1 - cycles]) / cycles
    turns = np.array([np.exp(2j * np.pi * leg[-cycles:] / cycle_s).mean() for leg in swings_s])
    return np.angle(turns / turns[0]) / (2 * np.pi) % 1, cycle_s


def phase_error(measured: Floats, gait: Gait) -> float:
    """How far the worst leg is from its place in `gait`, as a share of the cycle."""
    neurons = {leg: neuron for neuron, group in enumerate(gait.groups) for leg in group}
    wanted = np.array([neurons[leg] - neurons[0] for leg in range(gait.legs)]) / len(gait.groups)
    return float(np.abs((measured - wanted + 0.5) % 1 - 0.5).max())


def settled_from_s(swings_s: list[Floats], cycle_s: float, gait: Gait) -> float:
    """The first step of the first whole cycle from which every leg keeps its last rhythm."""
    slack_s = _IN_STEP * cycle_s / len(gait.groups)
    steady = []
    for leg in swings_s:
        (broken,) = np.nonzero(np.abs(np.diff(leg) - cycle_s) > slack_s)
        steady.append(leg[broken[-1] + 1 if len(broken) else 0 :])
    cycle_ends_s = max(leg[0] for leg in steady)
    every = np.concatenate(steady)
    return float(every[every > cycle_ends_s - cycle_s + slack_s].min())
