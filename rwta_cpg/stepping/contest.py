"""The free gait's contest: a leg's need is a current into its neuron, and the first to fire wins.

A plan runs the network ahead beside the legs, a sample at a time, and writes it into a script.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.neural.choice import VETO_CURRENT, need_current
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.solver.kernel import kernel_for
from rwta_cpg.neural.solver.memory_layout import width_for
from rwta_cpg.planning.trajectory import WALKING_SAMPLES
from rwta_cpg.stepping.free import needs

_MODEL = neuron_model(preset("choice", 2).model)
_NARROW = width_for(_MODEL, float, 1)
_advance_few = kernel_for(_MODEL, _NARROW, False, False)
_advance_many = kernel_for(_MODEL, width_for(_MODEL, float), False, False)


class Script(NamedTuple):
    """Row k of the first three is for the sample that ends k samples after the plan's start."""

    states: Floats
    needs: Records
    fired: Floats
    """When each neuron fired, as a share of the sample; NaN if it did not."""
    stimulus: Floats
    currents: Floats
    rest: Floats
    """The state from which a network that has run away starts again."""
    steps: Floats
    """How many make a sample, and the length of one in ms."""
    layout: tuple
    """The integrator's."""


class Contest(NamedTuple):
    choose: Callable[[Script, int, Records], int]
    """Compiled code that fills a row of the script from the legs' needs, and returns the winner."""
    script: Script


def new_script(integrator: Integrator) -> Script:
    rest, legs, rows = integrator.start(None), integrator.network.neurons, WALKING_SAMPLES + 1
    states = np.tile(rest, (rows, 1))
    seen = np.zeros((rows, legs), needs.NEED)
    fired = np.zeros((rows, legs))
    steps = np.array([1.0, integrator.step_ms])
    return Script(
        states, seen, fired, np.zeros(legs), np.zeros((1, legs)), rest, steps, integrator.layout
    )


@inner
def begin_row(script: Script, k: int, legs: Records) -> None:
    """Carry the state into row `k`, and work out its currents."""
    for n in range(script.states.shape[1]):
        script.states[k, n] = script.states[k - 1, n]
    for i in range(len(legs)):
        need = max(legs[i].need - needs.DUE, 0.0) / (1 - needs.DUE)
        current = VETO_CURRENT if legs[i].veto else need_current(need, i, len(legs))
        script.currents[0, i] = current + script.stimulus[i] * (legs[i].veto != needs.LOST)
        script.needs[k, i], script.fired[k, i] = legs[i], math.nan


@inner
def by_neurons(script: Script, k: int, legs: Records) -> int:
    """The network's `Contest.choose`. With no winner it is -1."""
    begin_row(script, k, legs)
    (work, layers, sources, places, events), state = script.layout, script.states[k]
    given = (
        work,
        layers,
        sources,
        state,
        places,
        script.currents,
        int(script.steps[0]),
        script.steps[1],
        events,
    )
    taken, count = _advance_few(*given) if len(legs) <= _NARROW else _advance_many(*given)
    winner = -1
    for event in events[: count * (taken >= 0)]:
        leg = event.place
        if leg < len(legs):
            script.fired[k, leg] = event.step / script.steps[0]
            winner = leg if winner < 0 or script.fired[k, leg] < script.fired[k, winner] else winner
    for n in range(len(state) * (taken < 0)):
        state[n] = script.rest[n]
    return winner
