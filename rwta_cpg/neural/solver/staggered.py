"""A step of the staggered Crank–Nicolson method, for a model that has a `leap`.

Gates and filters are linear in themselves at a fixed voltage, and so is the voltage at fixed gates.
So they leapfrog, half a step apart, each by the trapezoid rule. That is of the second order, with
one evaluation of the rates a step, where RK4 takes four. A state has its gates and filters half a
step behind its voltages.
"""

from typing import Any

from rwta_cpg.neural.solver.rows import (
    FILTER,
    FLOW,
    INPUT,
    MEAN,
    RATE,
    SYNAPSE_ROWS,
    VARIABLES,
    flow_of,
)
from rwta_cpg.neural.solver.simd import gathered, inlined, rows_after, summed, true_lanes


@inlined
def take_step(_total: Any, leap: Any, tables: tuple, sizes: tuple) -> tuple[Any, int]:
    """As `rk4.take_step`."""
    table, layers, sources, state, _ = tables
    blocks, variables, across, step_ms, event_mv = sizes
    block_rows = VARIABLES + 3 * variables
    links, total, crossed = rows_after(table, blocks * (2 + block_rows)), 0.0 * table[0], 0
    for b in range(blocks):
        block = rows_after(table, 2 * blocks + b * block_rows)
        flow = _follow(block, table[b], step_ms)
        current, total = block[INPUT] - flow, total + flow
        for layer in range(layers[b], layers[b + 1]):
            source = table[sources[layer]] if across else gathered(table, sources, layer)
            current += _follow(rows_after(links, layer * SYNAPSE_ROWS), source, step_ms)
        block[FLOW] = current
    total = total if across else summed(total)
    for b in range(blocks):
        block = rows_after(table, 2 * blocks + b * block_rows)
        for k in range(variables):
            state[k] = block[VARIABLES + k]
        block[MEAN] = before = state[0]
        leap(state, block[FLOW] + total, step_ms)
        for k in range(variables):
            block[VARIABLES + k] = state[k]
        table[b] = after = state[0]
        if true_lanes(before < event_mv) & ~true_lanes(after < event_mv):
            block[VARIABLES + 2 * variables], crossed = (after - before) / step_ms, 1
    return total, crossed


@inlined
def _follow(synapse: Any, voltage: Any, step_ms: float) -> Any:
    """Move its filter on, and return its flow."""
    share = step_ms * synapse[RATE] / (1.0 + step_ms / 2 * synapse[RATE])
    synapse[FILTER] = filtered = synapse[FILTER] + share * (voltage - synapse[FILTER])
    return flow_of(synapse, filtered)
