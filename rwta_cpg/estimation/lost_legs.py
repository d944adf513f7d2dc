"""Notice a leg that has stopped following its commands, while the others still do.

A leg is judged by each step: by how much of the planned motion of its foot the joints show.
One that has stepped well, and then alone gives way under the body, is lost at once.
"""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import compiled, inner

_FOLLOWS = 0.25  # of the planned motion, upwards or in all
_LEAST_STEP, _COLLAPSED = 0.04, 0.2  # of a leg's length
_COLLAPSE_S = 0.04
_ALONE = 0.35  # of its error: most other legs have less
_FAILURES = 2

WATCH = np.dtype(
    [
        ("from_m", "f8", (2, 3)),  # where the step began: as planned, and as measured
        ("sums", "f8", (2, 2)),  # of planned × planned and of planned × measured: all, upwards
        ("samples", "i8"),
        ("failures", "i8"),  # in a row
        ("failed_s", "f8"),  # the first of them
        ("passed_s", "f8"),
        ("sound_s", "f8"),  # when it last had not given way
    ]
)


class LegWatch:
    def __init__(self, legs: int, leg_length_m: float) -> None:
        self._table, self._length_m = np.zeros(legs, WATCH), leg_length_m

    def lost(self, now_s: float, feet: Records, planned_m: Floats, measured_m: Floats) -> int:
        """Take the plan's row and the feet in the body's frame. Return a leg found lost, or -1."""
        return _watch(self._table, now_s, feet, planned_m, measured_m, self._length_m)


@compiled
def _watch(
    table: Records, now_s: float, feet: Records, planned: Floats, measured: Floats, length_m: float
) -> int:
    lost = -1
    for i in range(len(table)):
        row, sums = table[i], table[i]["sums"]
        if not (row["passed_s"] and _given_way(i, feet, planned, measured, length_m)):
            row["sound_s"] = now_s
        elif now_s - row["sound_s"] > _COLLAPSE_S:
            lost = i
        if feet[i]["tucked"] == 0 and feet[i]["swing"] < 1:
            for axis in range(3):
                asked = planned[i, axis] - row["from_m"][0, axis]
                moved = measured[i, axis] - row["from_m"][1, axis]
                for k in range(1 + (axis == 2)):
                    sums[k, 0], sums[k, 1] = sums[k, 0] + asked**2, sums[k, 1] + asked * moved
            row["samples"] += 1
            continue
        if feet[i]["tucked"] > 0:
            row["failures"] = 0
        elif row["samples"] and sums[0, 0] > row["samples"] * (_LEAST_STEP * length_m) ** 2:
            if sums[0, 1] > _FOLLOWS * sums[0, 0] or sums[1, 1] > _FOLLOWS * sums[1, 0] > 1e-6:
                row["failures"], row["passed_s"] = 0, now_s
            else:
                row["failed_s"] = row["failed_s"] if row["failures"] else now_s
                row["failures"] += 1
                if row["failures"] >= _FAILURES and _others_follow(table, feet, row["failed_s"]):
                    lost = i
        row["samples"], sums[:] = 0, 0.0
        for axis in range(3):
            row["from_m"][0, axis], row["from_m"][1, axis] = planned[i, axis], measured[i, axis]
    return lost


@inner
def _given_way(i: int, feet: Records, planned: Floats, measured: Floats, length_m: float) -> bool:
    sunk_m, working, sunk = measured[i, 2] - planned[i, 2], 0, 0
    for j in range(len(feet)):
        if feet[j]["tucked"] == 0:
            working += 1
            sunk += abs(measured[j, 2] - planned[j, 2]) > _ALONE * sunk_m
    return feet[i]["tucked"] == 0 and sunk_m > _COLLAPSED * length_m and 2 * sunk < working


@inner
def _others_follow(table: Records, feet: Records, since_s: float) -> bool:
    """If most do not, the fault is the controller's or the sensor's."""
    working = following = 0
    for i in range(len(table)):
        working += feet[i]["tucked"] == 0
        following += table[i]["passed_s"] >= since_s and not table[i]["failures"]
    return 2 * following > working
