"""Leg odometry: the body moves against the feet that are on the ground.

The plan is summed each tick. A reading of the joints then corrects that by how the feet that stayed
down since the last reading have really moved. So it works at any rate, and with no readings at all.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.estimation.velocity_filter import VelocityFilter
from rwta_cpg.jit import compiled
from rwta_cpg.planning import footholds
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot

_SMOOTHING_S = 0.1
_LONGEST_GAP_S = 0.5
_MEASURED_SHARE, _SHARE_S = 0.3, 0.5  # of the time: with less, the feet do not count as measured
# Standard deviations, with the feet measured and with the plan alone. Each is of a steady error,
# so it grows with the way and not with its root.
_STRIDE_ERROR = (0.025, 0.08)  # of the distance
_TURN_ERROR = (0.02, 0.03)  # rad for a leg's length of it, or for a radian turned
_IMU_DRIFT_RAD_S = (2e-4, 3e-3)  # of its own heading, and of the sum of its turn rate
_SHAKING = 0.012  # of √(g L): what steps add to the planned velocity
_RIPPLE_S = 1.0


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


class FeetReading(NamedTuple):
    stamp_s: float
    places_m: Floats
    """From the body, level."""
    planned: Records
    """The feet that the joints were following then."""


class Turn(NamedTuple):
    """What an IMU adds."""

    turned_rad: float
    absolute: bool
    """Whether it is from an orientation."""


class LegOdometry:
    def __init__(self, robot: Robot) -> None:
        self.reading, self.deviation = Odometry(), Odometry()
        """The estimate, and the standard deviation of each of its parts."""
        self.height_m = robot.body_height_m.default
        """Of the body above the ground under its stance feet."""
        self._robot, self._length_m = robot, robot.leg_length_m
        self._ground_per_travel = np.linalg.pinv(footholds.leg_table(robot)["travel"])
        self._filter = VelocityFilter(self.height_m)
        self._last: FeetReading | None = None
        self._footed_share = 0.0
        self._beyond, self._ripple = [0.0] * 3, [0.0] * 3  # of the twist, and its mean square

    @property
    def measured(self) -> bool:
        return self._footed_share > _MEASURED_SHARE

    def advance(
        self,
        elapsed_s: float,
        planned: PlannedState,
        feet: FeetReading | None,
        turn: Turn | None,
        unplanned_m_s2: Floats | None,
    ) -> None:
        """`planned` is what the joints have reached by now, and `feet` a new reading, if any."""
        twist = planned.body["twist"].tolist()
        self._filter.predict(elapsed_s, unplanned_m_s2, self.measured)
        self._footed_share *= math.exp(-elapsed_s / _SHARE_S)
        more = [0.0] * 3 if feet is None else self._correction(feet, twist)
        if turn is not None:
            more[2] = turn.turned_rad - twist[2] * elapsed_s
        ahead_m_s, left_m_s, up_m_s = self._filter.beyond_plan_m_s
        if not self.measured:
            self.height_m = planned.height_m + self._robot.foot_radius_m
        elif unplanned_m_s2 is not None:
            self.height_m += up_m_s * elapsed_s
        if elapsed_s > 0:
            beyond = ahead_m_s, left_m_s, more[2] / elapsed_s
            share, slow = elapsed_s / (_SMOOTHING_S + elapsed_s), min(elapsed_s / _RIPPLE_S, 1.0)
            for k in range(3):
                self._beyond[k] += share * (beyond[k] - self._beyond[k])
                self._ripple[k] += slow * ((beyond[k] - self._beyond[k]) ** 2 - self._ripple[k])
        else:
            self._beyond[2] += more[2] / _SMOOTHING_S
        move = [speed * elapsed_s + extra for speed, extra in zip(twist, more, strict=True)]
        self._add(move, twist)
        self._doubt(twist, elapsed_s, turn, bool(planned.body["ready_s"]))

    def _correction(self, feet: FeetReading, twist: list[float]) -> list[float]:
        last, self._last = self._last, feet
        if last is None or not 0 < (gap_s := feet.stamp_s - last.stamp_s) < _LONGEST_GAP_S:
            return [0.0] * 3
        move = np.array([*twist, 0.0]) * gap_s
        planned = move.copy()
        depth_m = _fit_move(
            last.places_m, feet.places_m, last.planned, feet.planned, self._ground_per_travel, move
        )
        if math.isnan(depth_m):
            return [0.0] * 3
        more = move - planned
        self._footed_share = min(self._footed_share + gap_s / _SHARE_S, 1.0)
        self._filter.correct(more[[0, 1, 3]] / gap_s, gap_s)
        miss_m = depth_m + self._robot.foot_radius_m - self.height_m
        self.height_m += miss_m * gap_s / (_SMOOTHING_S / 2 + gap_s)
        return more[:3].tolist()

    def _add(self, move: list[float], twist: list[float]) -> None:
        (forward_m, left_m, turn_rad), (x_m, y_m, heading_rad) = move, self.reading[:3]
        cos, sin = math.cos(heading_rad + turn_rad / 2), math.sin(heading_rad + turn_rad / 2)
        self.reading = Odometry(
            x_m + cos * forward_m - sin * left_m,
            y_m + sin * forward_m + cos * left_m,
            heading_rad + turn_rad,
            *(speed + beyond for speed, beyond in zip(twist, self._beyond, strict=True)),
        )

    def _doubt(self, twist: list[float], gap_s: float, turn: Turn | None, stepping: bool) -> None:
        blind, (place_m, _, heading_rad) = not self.measured, self.deviation[:3]
        speed_m_s = math.hypot(twist[0], twist[1])
        astray_rad_s = _TURN_ERROR[blind] * (speed_m_s / self._length_m + abs(twist[2]))
        drift_rad_s = astray_rad_s if turn is None else _IMU_DRIFT_RAD_S[not turn.absolute]
        heading_rad = min(heading_rad + drift_rad_s * gap_s, math.pi)
        slip_m_s = _STRIDE_ERROR[blind] * speed_m_s
        place_m += math.hypot(slip_m_s, speed_m_s * min(heading_rad, 1.0)) * gap_s
        shaking = _SHAKING**2 * GRAVITY_M_S2 * self._length_m if blind else self._filter.variance
        unseen = stepping * shaking + slip_m_s**2 + 1e-6
        turning = drift_rad_s**2 + (unseen / self._length_m**2 if turn is None else 1e-6)
        self.deviation = Odometry(
            place_m,
            place_m,
            heading_rad,
            math.sqrt(unseen + self._ripple[0]),
            math.sqrt(unseen + self._ripple[1]),
            math.sqrt(turning + self._ripple[2]),
        )


@compiled
def _fit_move(
    before: Floats, after: Floats, feet_before: Records, feet: Records, rolls: Floats, move: Floats
) -> float:
    """Write the shift, turn and rise that best undo the motion of the feet that stayed down.

    Return their mean depth under the body, or NaN if there are none.
    """
    count = x = y = dx = dy = moment = spread = rise = depth = 0.0
    for i in range(len(feet)):
        down = feet_before[i]["swing"] >= 1 and feet[i]["swing"] >= 1
        down &= feet_before[i]["slide"] == 0 and feet[i]["slide"] == 0
        if down and feet_before[i]["event_index"] == feet[i]["event_index"]:
            px, py = (before[i, 0] + after[i, 0]) / 2, (before[i, 1] + after[i, 1]) / 2
            ux, uy = before[i, 0] - after[i, 0], before[i, 1] - after[i, 1]
            gx = rolls[i, 0, 0] * ux + rolls[i, 0, 1] * uy
            gy = rolls[i, 1, 0] * ux + rolls[i, 1, 1] * uy
            count, x, y, dx, dy = count + 1, x + px, y + py, dx + gx, dy + gy
            moment, spread = moment + px * gy - py * gx, spread + px * px + py * py
            rise, depth = rise + before[i, 2] - after[i, 2], depth - after[i, 2]
    if count == 0:
        return math.nan
    if count > 1:
        move[2] = (moment - (x * dy - y * dx) / count) / (spread - (x * x + y * y) / count + 1e-12)
    move[0], move[1], move[3] = (dx + move[2] * y) / count, (dy - move[2] * x) / count, rise / count
    return depth / count
