"""Notice a leg that has stopped following its commands, while the others still do.

It is lost if its foot keeps failing to make its steps, or at once if it alone gives way under the
body. A leg that is blocked for a moment does neither: it fails briefly, and it does not move.
A leg that has never been read near its command is not judged: its calibration may be wrong.
"""

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import inner

_FOLLOWS = 0.25  # of a step's commanded motion, upwards or in all
_FAILING_S = 0.55  # from the end of the first failed step to that of the last
_NEAR, _LEAST_STEP, _COLLAPSED, _JUMP, _DIPPED = 0.1, 0.04, 0.16, 0.12, 0.03  # of a leg's length
_COLLAPSE_S = 0.025
_ALONE = 0.35  # of its error: most other legs have less

WATCH = np.dtype(
    [
        ("judged", "?"),
        ("from_m", "f8", (2, 3)),  # where the step began: as commanded, and as measured
        ("sums", "f8", (2, 2)),  # of commanded × commanded and × measured: in all, and upwards
        ("samples", "i8"),
        ("failures", "i8"),  # in a row
        ("failed_s", "f8"),  # the first of them
        ("passed_s", "f8"),
        ("error_m", "f8"),  # how far above its command the foot last was,
        ("sunk_m", "f8"),  # and that without any jumps, which are an encoder's
        ("height_m", "f8"),  # where it last was,
        ("risen_m", "f8"),  # and how far it has been pushed up since it was last at its command
        ("sound_s", "f8"),  # when it last had not given way
        ("gave_way", "?"),
    ],
    align=True,
)


@inner
def find_lost(
    table: Records,
    now_s: float,
    feet: Records,
    tip: Floats,
    commanded: Floats,
    measured: Floats,
    length_m: float,
) -> int:
    """Take the plan's row and the feet in the body's frame. Return a leg found lost, or -1."""
    lost = -1
    for i in range(len(table)):
        row, error_m, far_m = table[i], measured[i, 2] - commanded[i, 2], 0.0
        for axis in range(3):
            far_m = max(far_m, abs(measured[i, axis] - commanded[i, axis]))
        if abs(error_m - row.error_m) < _JUMP * length_m:
            row.sunk_m += error_m - row.error_m
        rise_m = max(measured[i, 2] - row.height_m, 0.0)
        row.risen_m = min(row.risen_m + rise_m, max(error_m, 0.0))
        row.error_m, row.height_m = error_m, measured[i, 2]
        if far_m < _NEAR * length_m:
            row.judged, row.sunk_m = True, error_m
    for i in range(len(table)):
        row, in_use = table[i], feet[i].tucked == 0
        # A foot on a stair is above its command too, but the body does not dip over it.
        dip_m = tip[0, 1] * commanded[i, 0] - tip[0, 0] * commanded[i, 1]  # NaN with no IMU
        if dip_m < _DIPPED * length_m or not _given_way(table, feet, i, length_m):
            row.sound_s = now_s
        failed = _score(row, feet[i].swing < 1, commanded[i], measured[i], now_s, length_m)
        row.gave_way = now_s - row.sound_s > _COLLAPSE_S
        if not in_use:
            row.failures, row.judged = 0, False
        elif row.judged and (
            row.gave_way or (failed and _others_follow(table, feet, row.failed_s))
        ):
            lost = i
    return lost


@inner
def _score(
    row: Record, swinging: bool, commanded: Floats, measured: Floats, now_s: float, length_m: float
) -> bool:
    """Return whether a step has just ended that is one failure too many."""
    sums, failed = row.sums, False
    if swinging:
        for axis in range(3):
            asked = commanded[axis] - row.from_m[0, axis]
            moved = measured[axis] - row.from_m[1, axis]
            for k in range(1 + (axis == 2)):
                sums[k, 0], sums[k, 1] = sums[k, 0] + asked**2, sums[k, 1] + asked * moved
        row.samples += 1
        return False
    if row.samples and sums[0, 0] > row.samples * (_LEAST_STEP * length_m) ** 2:
        if sums[0, 1] > _FOLLOWS * sums[0, 0] or sums[1, 1] > _FOLLOWS * sums[1, 0] > 1e-6:
            row.failures, row.passed_s = 0, now_s
        else:
            row.failed_s = row.failed_s if row.failures else now_s
            row.failures += 1
            failed = now_s - row.failed_s > _FAILING_S
    row.samples, sums[0, 0], sums[0, 1], sums[1, 0], sums[1, 1] = 0, 0.0, 0.0, 0.0, 0.0
    for axis in range(3):
        row.from_m[0, axis], row.from_m[1, axis] = commanded[axis], measured[axis]
    return failed


@inner
def _given_way(table: Records, feet: Records, i: int, length_m: float) -> bool:
    sunk_m, working, off_command = table[i].sunk_m, 0, 0
    for j in range(len(feet)):
        if feet[j].tucked == 0:
            working += 1
            off_command += abs(table[j].sunk_m) > _ALONE * sunk_m
    pushed_up = table[i].risen_m > _COLLAPSED * length_m / 2
    return sunk_m > _COLLAPSED * length_m and pushed_up and 2 * off_command < working


@inner
def _others_follow(table: Records, feet: Records, since_s: float) -> bool:
    """If most do not, the fault is the controller's or the sensor's."""
    working = following = 0
    for i in range(len(table)):
        working += feet[i].tucked == 0
        following += table[i].passed_s >= since_s and not table[i].failures
    return 2 * following > working
