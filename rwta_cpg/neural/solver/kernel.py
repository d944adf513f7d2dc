"""The compiled inner loop: fixed steps on vectors, O(neurons + links) a step, no allocation."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.jit import lean
from rwta_cpg.jit.cache import source_digest
from rwta_cpg.neural.neuron import NeuronModel
from rwta_cpg.neural.solver import rk4, staggered
from rwta_cpg.neural.solver.rows import (
    BIAS,
    FILTER,
    FLOW,
    INPUT,
    MEAN,
    PROBE,
    SYNAPSE_ROWS,
    VARIABLES,
    flow_of,
)
from rwta_cpg.neural.solver.simd import inlined, rows_after, rows_of, spare_rows, summed

EVENT = np.dtype([("step", "f8"), ("place", "i8")])
"""Its time in steps from the start of the call, and its lane, counted through all the blocks."""
_PARTS = 2**22  # of a step: so an event's time is the same to the bit, wherever a call began


@inlined
def _crossing(before: float, rise: float, end_slope: float, event_mv: float) -> float:
    """The share of the step at which a parabola through its ends, with that end slope, crosses."""
    share = (event_mv - before) / rise
    bend = min(max(end_slope / rise - 1.0, -0.9), 0.9)
    share = 2 * share / (1 - bend + math.sqrt((1 - bend) ** 2 + 4 * bend * share))
    return math.ceil(share * _PARTS) / _PARTS


@cache
def kernel_for(
    model: NeuronModel, width: int, across: bool, leaping: bool
) -> Callable[..., tuple[int, int]]:
    """The loop compiled for one neuron model, from numba's cache on disk where it is there."""
    take_step = staggered.take_step if leaping else rk4.take_step
    equations = model.leap if leaping else model.slopes
    event_mv, variables = model.event_mv, model.variables
    block_rows = VARIABLES + 3 * variables
    # This file does not import the model's, but numba also keys its cache on what a closure holds.
    digest = source_digest(equations.__module__)

    @partial(lean, nogil=True, fastmath=False)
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
            table[b], block[PROBE], block[INPUT] = block[VARIABLES], block[FILTER], block[BIAS]
            for k in range(variables):
                block[VARIABLES + variables + k] = block[VARIABLES + k]
            block[FLOW] = flow_of(block, block[FILTER])
            total += block[FLOW]
        total = total if across else summed(total)
        for layer in range(layers[blocks]):
            link = rows_after(table, blocks * (2 + block_rows) + layer * SYNAPSE_ROWS)
            link[PROBE] = link[FILTER]

        tables = table, layers, sources, spare_rows(table, variables), spare_rows(table, variables)
        sizes = blocks, variables, across, step_ms, event_mv
        step = found = 0
        while step < steps and found + blocks * width <= len(events):
            if step < len(drive):
                whole = drive.shape[1] // width
                row = rows_of(drive[step], width)
                for b in range(whole):
                    block = rows_after(table, 2 * blocks + b * block_rows)
                    block[INPUT] = block[BIAS] + row[b]
                first = (2 * blocks + whole * block_rows) * width
                for lane in range(drive.shape[1] - whole * width):
                    extra = drive[step, whole * width + lane]
                    work[first + INPUT * width + lane] = work[first + BIAS * width + lane] + extra
            total, crossed = take_step(total, equations, tables, sizes)
            for place in range(blocks * width if crossed else 0):
                at = (2 * blocks + place // width * block_rows) * width + place % width
                before, after = work[at + MEAN * width], work[at + VARIABLES * width]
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
