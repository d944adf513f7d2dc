"""The contact schedule: which legs lift when, and for how long. The planner knows no more of the
timing than this table, so the legs may come in any order.
"""

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.jit import inner

LIFT = np.dtype(
    [
        ("event_index", "i8"),  # counts every event from the start
        ("time_s", "f8"),
        ("swing_s", "f8"),
        ("legs", "i8"),  # those that it lifts, a bit a leg
        ("may_be_up", "i8"),  # the others that may still be in the air; it waits for the rest
    ]
)
"""A row an event, in the order of time."""
NO_LIFTS = np.zeros(0, LIFT)


@inner
def next_lift(lifts: Records, leg: int, after_s: float) -> int:
    """The row that next lifts this leg, or -1."""
    for n in range(len(lifts)):
        if lifts[n].time_s > after_s and lifts[n].legs >> leg & 1:
            return n
    return -1
