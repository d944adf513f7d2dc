"""Sum an accelerometer's readings between two of the observer's samples, with a bound on the error.

A reading says nothing of the time since the one before. So the error grows with the difference
between the two, and a fast or a well-filtered accelerometer counts for more than a slow one.
"""

import numpy as np

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import ZERO, Vector, cross, dot, get, put

SUM = np.dtype(
    [
        ("velocity_m_s", "f8", 3),  # the integral of the specific force, in the body's latest axes
        ("span_s", "f8"),
        ("squared_steps", "f8"),  # Σ |Δf Δt|², over the readings
    ]
)


@inner
def add(total: Record, before: Vector, force: Vector, rates: Vector, gap_s: float) -> None:
    """Take one more specific force, by the trapezoidal rule."""
    earlier, step = get(total.velocity_m_s) + before * (gap_s / 2), (force - before) * gap_s
    put(total.velocity_m_s, earlier + (cross(earlier, rates) + force / 2) * gap_s)
    total.span_s += gap_s
    total.squared_steps += dot(step, step)


@inner
def clear(total: Record) -> None:
    put(total.velocity_m_s, ZERO)
    total.span_s = total.squared_steps = 0.0
