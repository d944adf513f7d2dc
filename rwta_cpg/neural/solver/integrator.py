"""A network laid out for the kernel. The state is passed openly, so a copy of it can run ahead."""

from functools import cached_property

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.solver.memory_layout import Table, start_states, usual_step_ms, wiring


class Integrator:
    """A `quick` one is in single precision, and takes the staggered method if the model has it."""

    def __init__(self, network: Network, step_ms: float | None = None, quick: bool = False) -> None:
        self.network = network
        self.model = neuron_model(network.model)
        self._cells = wiring(network)
        self._dtype, leaping = np.float32 if quick else float, quick and self.model.leap is not None
        self.step_ms = step_ms or usual_step_ms(self.model, self._cells, leaping)
        self._table = Table(self.model, [self._cells], False, self._dtype, leaping)
        self.layout = self._table.layout

    @cached_property
    def order(self) -> list[set[int]]:
        """Who may follow each neuron: by its excitatory links, even those of no strength."""
        order: list[set[int]] = [set() for _ in self.network.bias]
        for link in self.network.links:
            if link.synapse.g >= 0 and link.source != link.target:
                order[link.source].add(link.target)
        return order

    def start(self, first: int | None = 0) -> Floats:
        """Every neuron and filter at rest, and then the voltage of neuron `first` raised."""
        return start_states(self.model, [self._cells], [first]).ravel()

    def advance(
        self, state: Floats, steps: int, drive: Floats | None = None
    ) -> list[tuple[float, int]]:
        """Advance `state` in place. Return its events in order, as (steps from now, neuron).

        `drive` is outside current for each neuron: one row for all steps, or a row a step.
        """
        neurons = self.network.neurons
        if drive is not None:
            drive = np.ascontiguousarray(drive, dtype=self._dtype).reshape(-1, neurons)
        found = self._table.advance(state, steps, self.step_ms, drive)
        # A spiking interneuron has no events, and neither has a lane that holds no cell.
        return sorted(event for part in found for event in part.tolist() if event[1] < neurons)

    def inhibiting(self, state: Floats, neuron: int) -> bool:
        """Whether the inhibition that `neuron`'s event sets off is more than half on."""
        cells = self._cells
        source = neuron if len(cells.bias) == self.network.neurons else self.network.neurons
        return bool(state[source - len(cells.synapses)] > cells.synapses[source].threshold_mv)
