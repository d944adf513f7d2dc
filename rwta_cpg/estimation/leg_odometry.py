"""Leg odometry: the body moves against the feet that are on the ground."""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.estimation.foot_forces import STALE_S
from rwta_cpg.jit import compiled
from rwta_cpg.planning import body_pose, footholds
from rwta_cpg.robot.model import Robot

_SMOOTHING_S = 0.1


class Odometry(NamedTuple):
    """Where the body is, from where it was when the controller began."""

    x_m: float = 0.0
    y_m: float = 0.0
    heading_rad: float = 0.0
    """It counts whole turns too."""
    forward_m_s: float = 0.0
    left_m_s: float = 0.0
    turn_rad_s: float = 0.0
    """These three are in the body's frame."""

    @property
    def twist(self) -> tuple[float, float, float]:
        return self.forward_m_s, self.left_m_s, self.turn_rad_s


class LegOdometry:
    """Sums what the joints say while their readings keep coming, and else what the plan says."""

    def __init__(self, robot: Robot) -> None:
        self.reading = Odometry()
        self._ground_per_travel = np.linalg.pinv(footholds.leg_table(robot)["travel"])
        self._sensed_s = -math.inf
        self._feet_in_body: Floats | None = None
        self._last = (np.empty(0), np.empty(0))  # foot places, and swings

    def sense(self, feet_in_body: Floats) -> None:
        self._feet_in_body = feet_in_body

    def fresh(self, now_s: float) -> bool:
        return now_s - self._sensed_s <= STALE_S

    def advance(
        self,
        now_s: float,
        elapsed_s: float,
        planned_twist: Floats,
        feet: Records,
        tilt: Floats,
        turned_rad: float | None,
    ) -> None:
        """`tilt` levels the body's frame, and `turned_rad` is the IMU's, if there is one."""
        last_places, last_swings = self._last
        since_s = now_s - self._sensed_s
        move = planned_twist * (elapsed_s if since_s > STALE_S else 0.0)
        if self._feet_in_body is not None:
            places, self._feet_in_body = body_pose.carried(self._feet_in_body, tilt), None
            swings = feet["swing"].copy()
            self._sensed_s, self._last = now_s, (places, swings)
            if since_s <= STALE_S:
                move = planned_twist * since_s
                _fit_move(last_places, places, last_swings, swings, self._ground_per_travel, move)
        forward_m, left_m, turn_rad = move.tolist()
        self._add(forward_m, left_m, turn_rad if turned_rad is None else turned_rad, elapsed_s)

    def _add(self, forward_m: float, left_m: float, turn_rad: float, elapsed_s: float) -> None:
        x_m, y_m, heading_rad, forward, left, turn = self.reading
        cos, sin = math.cos(heading_rad + turn_rad / 2), math.sin(heading_rad + turn_rad / 2)
        window_s = _SMOOTHING_S + elapsed_s
        self.reading = Odometry(
            x_m + cos * forward_m - sin * left_m,
            y_m + sin * forward_m + cos * left_m,
            heading_rad + turn_rad,
            (_SMOOTHING_S * forward + forward_m) / window_s,
            (_SMOOTHING_S * left + left_m) / window_s,
            (_SMOOTHING_S * turn + turn_rad) / window_s,
        )


@compiled
def _fit_move(
    before: Floats,
    after: Floats,
    swings_before: Floats,
    swings: Floats,
    rolls: Floats,
    move: Floats,
) -> None:
    """Write the shift and turn that best undo the motion of any feet that stayed down."""
    count = x = y = dx = dy = moment = spread = 0.0
    for i in range(len(swings)):
        if swings_before[i] >= 1 and swings[i] >= 1:
            px, py = (before[i, 0] + after[i, 0]) / 2, (before[i, 1] + after[i, 1]) / 2
            ux, uy = before[i, 0] - after[i, 0], before[i, 1] - after[i, 1]
            gx = rolls[i, 0, 0] * ux + rolls[i, 0, 1] * uy
            gy = rolls[i, 1, 0] * ux + rolls[i, 1, 1] * uy
            count, x, y, dx, dy = count + 1, x + px, y + py, dx + gx, dy + gy
            moment, spread = moment + px * gy - py * gx, spread + px * px + py * py
    if count > 1:
        move[2] = (moment - (x * dy - y * dx) / count) / (spread - (x * x + y * y) / count + 1e-12)
    if count > 0:
        move[0], move[1] = (dx + move[2] * y) / count, (dy - move[2] * x) / count
