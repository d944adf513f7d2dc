"""A step of the classical Runge–Kutta method, for any neuron model."""

from typing import Any

from rwta_cpg.neural.solver.rows import (
    FILTER,
    FLOW,
    INPUT,
    MEAN,
    PROBE,
    RATE,
    SYNAPSE_ROWS,
    VARIABLES,
    flow_of,
)
from rwta_cpg.neural.solver.simd import gathered, inlined, rows_after, summed, true_lanes


@inlined
def take_step(total: Any, slopes: Any, tables: tuple, sizes: tuple) -> tuple[Any, int]:
    """Return the next step's total inhibition, and whether a cell has crossed upwards.

    A block in which one has is left with its voltages before the step in its `MEAN` row, and their
    slopes at the end in that of the mean slope. The next step fills both afresh.
    """
    total, _ = _take_stage(0, total, slopes, tables, sizes)
    total, _ = _take_stage(1, total, slopes, tables, sizes)
    total, _ = _take_stage(2, total, slopes, tables, sizes)
    return _take_stage(3, total, slopes, tables, sizes)


@inlined
def _move(rows: Any, at: int, apart: int, slope: Any, stage: int, step_ms: float) -> Any:
    """Take one stage of RK4 for the variable whose state is `rows[at]`; return the next probe."""
    if stage == 0:
        rows[at + 2 * apart], probe = slope, rows[at] + (step_ms / 2) * slope
    elif stage < 3:
        rows[at + 2 * apart] = rows[at + 2 * apart] + 2.0 * slope
        probe = rows[at] + (step_ms / 2 * stage) * slope
    else:
        probe = rows[at] + (step_ms / 6) * rows[at + 2 * apart] + (step_ms / 6) * slope
        rows[at] = probe
    rows[at + apart] = probe
    return probe


@inlined
def _take_stage(
    stage: int, total: Any, slopes: Any, tables: tuple, sizes: tuple
) -> tuple[Any, int]:
    table, layers, sources, probe, slope = tables
    blocks, variables, across, step_ms, event_mv = sizes
    block_rows = VARIABLES + 3 * variables
    volts, coming = rows_after(table, stage % 2 * blocks), (1 - stage % 2) * blocks
    links = rows_after(table, blocks * (2 + block_rows))
    next_total, crossed = 0.0 * table[0], 0
    for b in range(blocks):
        block = rows_after(table, 2 * blocks + b * block_rows)
        current = block[INPUT] - block[FLOW]
        for layer in range(layers[b], layers[b + 1]):
            link = rows_after(links, layer * SYNAPSE_ROWS)
            source = volts[sources[layer]] if across else gathered(volts, sources, layer)
            current += flow_of(link, link[PROBE])
            _move(link, FILTER, 1, (source - link[PROBE]) * link[RATE], stage, step_ms)
        for k in range(variables):
            probe[k] = block[VARIABLES + variables + k]
        filtering = (probe[0] - block[PROBE]) * block[RATE]
        flow = flow_of(block, _move(block, FILTER, 1, filtering, stage, step_ms))
        block[FLOW], next_total = flow, next_total + flow
        slopes(probe, 0, 1, current + total, slope)
        before = block[VARIABLES]
        table[coming + b] = after = _move(block, VARIABLES, variables, slope[0], stage, step_ms)
        for k in range(1, variables):
            _move(block, VARIABLES + k, variables, slope[k], stage, step_ms)
        if stage == 3 and true_lanes(before < event_mv) & ~true_lanes(after < event_mv):
            block[MEAN], block[VARIABLES + 2 * variables], crossed = before, slope[0], 1
        elif stage == 3:
            block[MEAN] = after
    return next_total if across else summed(next_total), crossed
