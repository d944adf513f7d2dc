"""The compiled inner loop: fixed-step RK4 on vectors, O(neurons + links) a step, no allocation.

It works on one table of rows, each a vector. A *block* of rows holds as many cells as a vector has
lanes: neighbours in one network, or, `across` networks, the same cell of each. A *layer* of rows
holds one link into each cell of a block. `memory_layout` fills the table.

    table     two copies of the voltages, a row a block; then the blocks; then the layers
    block     a synapse (the cell's all-to-all inhibition), its flow, the input, and then the
              neuron's variables three times over: the state, this stage's probe, the mean slope
    synapse   its filter three times over in the same way, g, 1 / τ, the threshold and the slope
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.jit import compiled, source_digest
from rwta_cpg.neural.neuron import NeuronModel
from rwta_cpg.neural.solver.simd import (
    gathered,
    inlined,
    rows_after,
    rows_of,
    spare_rows,
    summed,
    true_lanes,
)

FILTER, _PROBE, _MEAN, G, RATE, THRESHOLD, SLOPE, SYNAPSE_ROWS = range(8)
_FLOW, BIAS, _INPUT, VARIABLES = range(SYNAPSE_ROWS, SYNAPSE_ROWS + 4)
EVENT = np.dtype([("step", "f8"), ("place", "i8")])
"""Its time in steps from the start of the call, and its lane, counted through all the blocks."""


@inlined
def _flow(synapse: Any, filtered: Any) -> Any:
    closed = synapse[SLOPE] * (synapse[THRESHOLD] - filtered)
    return synapse[G] / (1.0 + math.exp(closed))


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
def _crossing(before: float, rise: float, end_slope: float, event_mv: float) -> float:
    """The share of the step at which a parabola through its ends, with that end slope, crosses."""
    share = (event_mv - before) / rise
    bend = min(max(end_slope / rise - 1.0, -0.9), 0.9)
    return 2 * share / (1 - bend + math.sqrt((1 - bend) ** 2 + 4 * bend * share))


@inlined
def _take_stage(
    stage: int, total: Any, slopes: Any, tables: tuple, sizes: tuple
) -> tuple[Any, int]:
    """Return the next stage's total inhibition, and whether a cell has crossed upwards."""
    table, layers, sources, probe, slope = tables
    blocks, variables, across, step_ms, event_mv = sizes
    block_rows = VARIABLES + 3 * variables
    volts, coming = rows_after(table, stage % 2 * blocks), (1 - stage % 2) * blocks
    links = rows_after(table, blocks * (2 + block_rows))
    next_total, crossed = 0.0 * table[0], 0
    for b in range(blocks):
        block = rows_after(table, 2 * blocks + b * block_rows)
        current = block[_INPUT] - block[_FLOW]
        for layer in range(layers[b], layers[b + 1]):
            link = rows_after(links, layer * SYNAPSE_ROWS)
            source = volts[sources[layer]] if across else gathered(volts, sources, layer)
            current += _flow(link, link[_PROBE])
            _move(link, FILTER, 1, (source - link[_PROBE]) * link[RATE], stage, step_ms)
        for k in range(variables):
            probe[k] = block[VARIABLES + variables + k]
        filtering = (probe[0] - block[_PROBE]) * block[RATE]
        flow = _flow(block, _move(block, FILTER, 1, filtering, stage, step_ms))
        block[_FLOW], next_total = flow, next_total + flow
        slopes(probe, 0, 1, current + total, slope)
        before = block[VARIABLES]
        table[coming + b] = after = _move(block, VARIABLES, variables, slope[0], stage, step_ms)
        for k in range(1, variables):
            _move(block, VARIABLES + k, variables, slope[k], stage, step_ms)
        if stage == 3 and true_lanes(before < event_mv) & ~true_lanes(after < event_mv):
            # Left for the caller, in rows that the next step fills afresh.
            block[_MEAN], block[VARIABLES + 2 * variables], crossed = before, slope[0], 1
        elif stage == 3:
            block[_MEAN] = after
    return next_total if across else summed(next_total), crossed


@cache
def kernel_for(model: NeuronModel, width: int, across: bool) -> Callable[..., tuple[int, int]]:
    """The loop compiled for one neuron model, from numba's cache on disk where it is there."""
    slopes, event_mv, variables = model.slopes, model.event_mv, model.variables
    block_rows = VARIABLES + 3 * variables
    # This file does not import the model's, but numba also keys its cache on what a closure holds.
    digest = source_digest(slopes.__module__)

    @partial(compiled, error_model="numpy", nogil=True)
    def advance(
        work: Floats,
        layers: Ints,
        sources: Ints,
        state: Floats,
        places: Ints,
        drive: Floats,
        steps: int,
        step_ms: float,
        events: Any,
    ) -> tuple[int, int]:
        """Advance `state` in place, and return the numbers of steps taken and of events written.

        `work` is the table, and `places` says where in it each number of `state` goes. Block b has
        the layers from `layers[b]` to `layers[b + 1]`, and `sources` are their sources' voltages.
        `drive` is outside current for the first cells: a row a step, or one row for all. The loop
        stops early if one more step could overfill `events`. It returns -1 steps if it ran away.
        """
        _ = digest
        table, blocks = rows_of(work, width), len(layers) - 1
        for j in range(len(places)):
            work[places[j]] = state[j]
        total = 0.0 * table[2 * blocks + BIAS]
        for b in range(blocks):
            block = rows_after(table, 2 * blocks + b * block_rows)
            table[b], block[_PROBE], block[_INPUT] = block[VARIABLES], block[FILTER], block[BIAS]
            for k in range(variables):
                block[VARIABLES + variables + k] = block[VARIABLES + k]
            block[_FLOW] = _flow(block, block[FILTER])
            total += block[_FLOW]
        total = total if across else summed(total)
        for layer in range(layers[blocks]):
            link = rows_after(table, blocks * (2 + block_rows) + layer * SYNAPSE_ROWS)
            link[_PROBE] = link[FILTER]

        tables = table, layers, sources, spare_rows(table, variables), spare_rows(table, variables)
        sizes = blocks, variables, across, step_ms, event_mv
        step = found = 0
        while step < steps and found + blocks * width <= len(events):
            if step < len(drive):
                whole = drive.shape[1] // width
                row = rows_of(drive[step], width)
                for b in range(whole):
                    block = rows_after(table, 2 * blocks + b * block_rows)
                    block[_INPUT] = block[BIAS] + row[b]
                first = (2 * blocks + whole * block_rows) * width
                for lane in range(drive.shape[1] - whole * width):
                    extra = drive[step, whole * width + lane]
                    work[first + _INPUT * width + lane] = work[first + BIAS * width + lane] + extra
            total, _crossed = _take_stage(0, total, slopes, tables, sizes)
            total, _crossed = _take_stage(1, total, slopes, tables, sizes)
            total, _crossed = _take_stage(2, total, slopes, tables, sizes)
            total, crossed = _take_stage(3, total, slopes, tables, sizes)
            for place in range(blocks * width if crossed else 0):
                at = (2 * blocks + place // width * block_rows) * width + place % width
                before, after = work[at + _MEAN * width], work[at + VARIABLES * width]
                if before < event_mv <= after:
                    end_slope = step_ms * work[at + (VARIABLES + 2 * variables) * width]
                    share = _crossing(before, after - before, end_slope, event_mv)
                    events[found]["step"], events[found]["place"] = step + share, place
                    found += 1
            step += 1
        size = 0.0
        for j in range(len(places)):
            state[j] = work[places[j]]
            size += abs(state[j])
        return step if math.isfinite(size) else -1, found

    return advance
