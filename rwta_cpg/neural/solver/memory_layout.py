"""Lay networks out in the kernel's table: one along the lanes, or many across them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from rwta_cpg.arrays import Floats, Ints, Records
from rwta_cpg.errors import InputError
from rwta_cpg.neural.network import Interneuron, Link, Network
from rwta_cpg.neural.neuron import NeuronModel
from rwta_cpg.neural.solver import kernel, rows
from rwta_cpg.neural.solver.processor import NARROW_BYTES, widest_bytes
from rwta_cpg.neural.synapse import Synapse

_SPARE_EVENTS = 1024
_QUICK_STEPS = 5


class Wiring(NamedTuple):
    """A network's cells, with any interneuron, and every synapse: the all-to-all ones first."""

    bias: Sequence[float]
    synapses: Sequence[Synapse]
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    """These two are of the links alone."""

    @property
    def filtered(self) -> list[int]:
        """The cell whose voltage each synapse filters."""
        return [*range(len(self.bias)), *self.sources]


def wiring(network: Network) -> Wiring:
    bias, links, centre = network.bias, network.links, network.interneuron
    inhibition = network.inhibition
    if isinstance(centre, Interneuron):
        bias, inhibition = (*bias, centre.bias), (*inhibition, centre.output)
        links += tuple(Link(i, network.neurons, centre.input) for i in range(network.neurons))
    elif centre == "graded":  # as a link, each synapse gives back the share that the kernel spares
        links += tuple(Link(i, i, synapse) for i, synapse in enumerate(inhibition))
    return Wiring(
        bias,
        (*inhibition, *[link.synapse for link in links]),
        tuple([link.source for link in links]),
        tuple([link.target for link in links]),
    )


def start_states(
    model: NeuronModel, cells: Sequence[Wiring], first: Sequence[int | None]
) -> Floats:
    """A column a network: every neuron and filter at rest, but neuron `first`'s voltage raised.

    A state holds the neuron variables, one after another across all cells, and then one filter a
    synapse.
    """
    neurons = np.array([[_rest(model, bias) for bias in one.bias] for one in cells]).T
    states = np.concatenate([neurons.reshape(-1, len(cells)), neurons[0, cells[0].filtered]])
    for column, neuron in enumerate(first):
        if neuron is not None:
            states[neuron, column] = model.kick_mv
    return np.ascontiguousarray(states)


def usual_step_ms(model: NeuronModel, cells: Wiring, leaping: bool = False) -> float:
    """The model's step, or half of it for a synapse so quick that it would cost accuracy."""
    quickest_ms = min([synapse.tau_ms for synapse in cells.synapses])
    step_ms = model.leap_ms if leaping else model.step_ms
    return step_ms / (2 if quickest_ms < _QUICK_STEPS * model.step_ms else 1)


def width_for(model: NeuronModel, dtype: DTypeLike, cells: float = math.inf) -> int:
    """The widest vectors take time to wake, so cells that fit a narrow one get that."""
    narrow, widest = (size // np.dtype(dtype).itemsize for size in (NARROW_BYTES, widest_bytes()))
    return 1 if not model.branchless else narrow if cells <= narrow else widest


class Table:
    """The kernel's table for one network; or, `across`, for a lane each of networks wired alike.

    Across, every array has a last axis of lanes, and an event's place is cell × lanes + lane.
    It steps by RK4, or if `leaping`, by the staggered method.
    """

    def __init__(
        self,
        model: NeuronModel,
        cells: Sequence[Wiring],
        across: bool,
        dtype: DTypeLike = float,
        leaping: bool = False,
    ) -> None:
        count = len(cells[0].bias)
        self.width = width = width_for(model, dtype, math.inf if across else count)
        plan = _plan(model.variables, count, cells[0].sources, cells[0].targets, width, across)
        self._layers, self._sources, self._places = plan.layers, plan.sources, plan.states
        spare = np.zeros(plan.size + width, dtype)
        first = -spare.ctypes.data // spare.itemsize % width
        self._work = work = spare[first : first + plan.size]
        work[plan.unused] = np.tile(_rest(model, 0.0), len(plan.unused) // model.variables)
        work[plan.biases] = np.array([one.bias for one in cells]).T.ravel()
        values = np.array([[_values(synapse) for synapse in one.synapses] for one in cells])
        work[plan.synapses] = values.transpose(2, 1, 0).ravel()
        self._events = np.empty(len(plan.layers) * width + _SPARE_EVENTS, kernel.EVENT)
        self._no_drive = np.zeros((0, 0), dtype)
        self._kernel = kernel.kernel_for(model, width, across, leaping)
        self.layout = work, self._layers, self._sources, self._places, self._events
        """The arrays that the kernel takes, for compiled code that calls it."""

    def advance(
        self, state: Floats, steps: int, step_ms: float, drive: Floats | None
    ) -> list[Records]:
        """Advance the flat `state` in place, and return some arrays of `kernel.EVENT`, in order.

        `drive` has a row a step, or one row for all.
        """
        inputs, done, found = self._no_drive if drive is None else drive, 0, []
        while done < steps:
            taken, count = self._kernel(
                self._work,
                self._layers,
                self._sources,
                state,
                self._places,
                inputs[done:] if done and len(inputs) > 1 else inputs,
                steps - done,
                step_ms,
                self._events,
            )
            if taken < 0:
                raise InputError(
                    "the network's voltages ran away; weaken its synapses or input, or take a "
                    "shorter step"
                )
            if count:
                found.append(self._events[:count].copy())
            if count and done:
                found[-1]["step"] += done
            done += taken
        return found


class _Plan(NamedTuple):
    size: int
    layers: Ints
    sources: Ints
    states: Ints
    biases: Ints
    synapses: Ints
    unused: Ints
    """These four are places in the table. The last are the variables of lanes that hold no cell."""


@lru_cache(maxsize=16)
def _plan(
    variables: int,
    count: int,
    sources: tuple[int, ...],
    targets: tuple[int, ...],
    width: int,
    across: bool,
) -> _Plan:
    each = 1 if across else width  # cells a block
    blocks, block_rows = -(-count // each), rows.VARIABLES + 3 * variables
    ranks, taken = [], [0] * (blocks * each)  # each link's number among those into its target
    for target in targets:
        ranks.append(taken[target])
        taken[target] += 1
    layers = np.cumsum([0, *np.reshape(taken, (blocks, each)).max(axis=1)])
    cell, into = np.arange(blocks * each), np.array(targets, dtype=np.int64)
    layer = layers[into // each] + np.array(ranks, dtype=np.int64)
    cells = (2 * blocks + cell // each * block_rows) * width + cell % each
    links = (blocks * (2 + block_rows) + layer * rows.SYNAPSE_ROWS) * width + into % each
    fed = np.zeros((layers[-1], each), np.int64)
    fed[layer, into % each] = sources
    synapses = np.concatenate([cells[:count], links])
    neurons = cells + width * (rows.VARIABLES + np.arange(variables))[:, None]
    values = np.array([rows.G, rows.RATE, rows.THRESHOLD, rows.SLOPE])[:, None]

    def in_every_lane(places: Ints) -> Ints:
        return (places.reshape(-1, 1) + np.arange(width // each)).ravel()

    return _Plan(
        (blocks * (2 + block_rows) + int(layers[-1]) * rows.SYNAPSE_ROWS) * width,
        layers,
        fed.ravel(),
        in_every_lane(np.append(neurons[:, :count], synapses + width * rows.FILTER)),
        in_every_lane(cells[:count] + width * rows.BIAS),
        in_every_lane(synapses + width * values),
        neurons[:, count:].T.ravel(),
    )


def _values(synapse: Synapse) -> tuple[float, float, float, float]:
    return synapse.g, 1 / synapse.tau_ms, synapse.threshold_mv, synapse.slope_per_mv


@lru_cache(maxsize=4096)
def _rest(model: NeuronModel, bias: float) -> tuple[float, ...]:
    return model.rest(bias)
