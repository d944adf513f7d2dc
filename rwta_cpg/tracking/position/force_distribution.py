"""Force distribution: the ground reaction force on each foot that the planned motion needs."""

import math

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.tracking.position.com_trajectory import FALL_M_S2

_UNLOADING, _LOADING = 0.15, 0.1  # shares of a swing, over which a load passes between legs


@inner
def ground_forces(
    bodies: Records, sways: Records, feet: Records, centre_m: Floats, out: Floats
) -> None:
    """Write the ground's push on each foot at each sample, in N per kg of robot.

    The shares are the evenest that put the centre of pressure where the body's motion needs it.
    """
    for k in range(len(feet)):
        pose, offset, push = bodies[k].pose[1], sways[k].offset_m, sways[k].push_m_s2
        shares = out[k, :, 2]
        for i in range(len(shares)):
            in_air = min(feet[k, i].swing / _UNLOADING, (1 - feet[k, i].swing) / _LOADING, 1.0)
            shares[i] = (1 + math.cos(math.pi * in_air)) / 2 if 0 < in_air < 1 else 1 - in_air
        _normalise(shares)
        lean_s2 = pose[2] / GRAVITY_M_S2
        x = centre_m[0] + pose[0] + offset[0] - lean_s2 * push[0]
        y = centre_m[1] + pose[1] + offset[1] - lean_s2 * push[1]
        _shift_shares(shares, feet[k], x, y)
        for i in range(len(shares)):
            out[k, i, 0], out[k, i, 1] = shares[i] * push[0], shares[i] * push[1]
            out[k, i, 2] = shares[i] * GRAVITY_M_S2 * (1 + push[2] / FALL_M_S2)


@inner
def _normalise(shares: Floats) -> None:
    total = 0.0
    for share in shares:
        total += share
    by = 1 / max(total, 1e-9)
    for i in range(len(shares)):
        shares[i] *= by


@inner
def _shift_shares(shares: Floats, feet: Records, x: float, y: float) -> None:
    """Tilt the shares by weighted least squares, to bring their mean place to (x, y)."""
    mean_x = mean_y = xx = xy = yy = 0.0
    for i in range(len(feet)):
        mean_x += shares[i] * feet[i].position_m[0]
        mean_y += shares[i] * feet[i].position_m[1]
    for i in range(len(feet)):
        dx, dy = feet[i].position_m[0] - mean_x, feet[i].position_m[1] - mean_y
        xx, xy, yy = xx + shares[i] * dx * dx, xy + shares[i] * dx * dy, yy + shares[i] * dy * dy
    slack = 0.05 * (xx + yy) + 1e-9  # two feet cannot move it off their line
    xx, yy, x, y = xx + slack, yy + slack, x - mean_x, y - mean_y
    tilt_x, tilt_y = (yy * x - xy * y) / (xx * yy - xy**2), (xx * y - xy * x) / (xx * yy - xy**2)
    for i in range(len(feet)):
        dx, dy = feet[i].position_m[0] - mean_x, feet[i].position_m[1] - mean_y
        shares[i] *= max(1 + tilt_x * dx + tilt_y * dy, 0.0)
    _normalise(shares)
