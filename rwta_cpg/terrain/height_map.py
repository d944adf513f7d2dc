"""A grid of the ground's heights in `odom`, and the cells on which a foot is clear of any edge."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rwta_cpg.arrays import Floats, Record
from rwta_cpg.errors import InputError
from rwta_cpg.jit import inner
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import Vector

CELLS = 256
"""Along each side, at most."""
HEIGHT_MAP = np.dtype(
    [
        ("cell_m", "f8"),  # 0 while there is no map
        ("first_m", "f8", 2),  # the middle of the first cell
        ("heights_m", "f4", (CELLS, CELLS)),  # by x and then y; NaN where unknown
        ("safe", "u1", (CELLS, CELLS)),
    ],
    align=True,
)


def fill(
    grid: np.void,
    heights_m: Floats,
    first_m: tuple[float, float],
    cell_m: float,
    constants: Constants,
) -> None:
    """A cell is safe if the ground within the margin round it is nowhere steep."""
    if heights_m.ndim != 2 or max(heights_m.shape) > CELLS or not cell_m > 0:
        raise InputError(
            f"a height map is a grid of at most {CELLS} by {CELLS} cells, of a positive size"
        )
    grid["cell_m"], grid["first_m"], grid["heights_m"] = cell_m, first_m, math.nan
    grid["heights_m"][: heights_m.shape[0], : heights_m.shape[1]] = heights_m
    known, reach = grid["heights_m"], math.ceil(constants.edge_margin_m / cell_m)
    rises = [np.abs(np.diff(known, axis=axis, append=np.float32(math.nan))) for axis in range(2)]
    smooth = np.pad(np.maximum(*rises) <= constants.steepest * cell_m, (reach, reach - 1))
    grid["safe"] = sliding_window_view(smooth, (2 * reach, 2 * reach)).all(axis=(2, 3))


@inner
def _cell_of(grid: Record, position: Vector) -> tuple[int, int, bool]:
    """Its indices, and whether it is on the map."""
    if not grid.cell_m:
        return 0, 0, False
    x = (position[0] - grid.first_m[0]) / grid.cell_m
    y = (position[1] - grid.first_m[1]) / grid.cell_m
    inside = 0 <= x <= CELLS - 1 and 0 <= y <= CELLS - 1
    return (round(x), round(y), True) if inside else (0, 0, False)


@inner
def height_m(grid: Record, position: Vector) -> float:
    """NaN off the map."""
    row, column, inside = _cell_of(grid, position)
    return float(grid.heights_m[row, column]) if inside else math.nan


@inner
def nearest_safe(grid: Record, wanted: Vector, previous: Vector, farthest_m: float) -> Vector:
    """`wanted` if it is safe, or if no cell within `farthest_m` is.

    A cell near the `previous` choice is favoured, so that a foot keeps to one side of an edge.
    """
    row, column, inside = _cell_of(grid, wanted)
    if not inside or grid.safe[row, column]:
        return wanted
    found, least, reach = wanted, math.inf, int(farthest_m / grid.cell_m)
    for i in range(max(row - reach, 0), min(row + reach + 1, CELLS)):
        for j in range(max(column - reach, 0), min(column + reach + 1, CELLS)):
            x, y = grid.first_m[0] + i * grid.cell_m, grid.first_m[1] + j * grid.cell_m
            moved = (x - wanted[0]) ** 2 + (y - wanted[1]) ** 2
            cost = moved + (x - previous[0]) ** 2 + (y - previous[1]) ** 2
            if grid.safe[i, j] and moved <= farthest_m**2 and cost < least:
                found, least = Vector(x, y, wanted[2]), cost
    return found
