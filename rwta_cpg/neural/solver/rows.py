"""The rows of the table on which the kernel works.

Each row is a vector. A *block* of rows holds as many cells as a vector has lanes: neighbours in one
network, or, `across` networks, the same cell of each. A *layer* of rows holds one link into each
cell of a block. `memory_layout` fills the table.

    table     two copies of the voltages, a row a block; then the blocks; then the layers
    block     a synapse (the cell's all-to-all inhibition), its flow, the input, and then the
              neuron's variables three times over: the state, this stage's probe, the mean slope
    synapse   its filter three times over in the same way, g, 1 / τ, the threshold and the slope
"""

import math
from typing import Any

from rwta_cpg.neural.solver.simd import inlined

FILTER, PROBE, MEAN, G, RATE, THRESHOLD, SLOPE, SYNAPSE_ROWS = range(8)
FLOW, BIAS, INPUT, VARIABLES = range(SYNAPSE_ROWS, SYNAPSE_ROWS + 4)


@inlined
def flow_of(synapse: Any, filtered: Any) -> Any:
    closed = synapse[SLOPE] * (synapse[THRESHOLD] - filtered)
    return synapse[G] / (1.0 + math.exp(closed))
