"""All the reflexes together. They read the state and the plan, and return `Corrections`.

A surprise makes the robot wary for a while: it steps higher, lower and wider. None lifts a leg.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Records, frozen
from rwta_cpg.estimation.state_estimator import RobotState
from rwta_cpg.jit import compiled
from rwta_cpg.planning.plan import FOOT_CORRECTION, Corrections, PlannedState
from rwta_cpg.planning.swing_height import reach_of
from rwta_cpg.reflexes import touchdown
from rwta_cpg.reflexes.gain_schedule import RingingMonitor, scaled, share_for
from rwta_cpg.reflexes.push_recovery import give_way
from rwta_cpg.reflexes.slope_estimate import learn_slope
from rwta_cpg.reflexes.terrain import REACH_S, fit_feet
from rwta_cpg.robot.model import Robot

_SLOW_REACH = 0.15  # with no IMU, a foot may be up as the body tips, and reaching tips it more
_SIDLING_PER_S = 0.25  # leg lengths: it begins to be wary at this speed, and is fully at twice
_CALM = 0.2  # of the alarm


class Touchdowns(NamedTuple):
    steps: Records
    """A `touchdown.STEP` a leg, read-only."""
    urgent: bool
    """Whether a plan is needed at once,"""
    amiss: bool
    """or soon."""


class Reflexes:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._reach, self._ringing = robot, reach_of(robot), RingingMonitor(robot)
        self._steps, self._reacted_s = touchdown.no_steps(len(robot.legs)), -math.inf
        self._clear_m = touchdown.CLEAR * self._reach.highest_step_m

    @property
    def awaited_legs(self) -> tuple[int, ...]:
        """Those that are coming down, or overdue."""
        return tuple(leg for leg, awaited in enumerate(self._steps["awaited"].tolist()) if awaited)

    @property
    def ringing(self) -> RingingMonitor:
        return self._ringing

    def gain_share(self, state: RobotState) -> float:
        return share_for(self._robot, state.plant) * self._ringing.share

    def notice(self, state: RobotState, planned: PlannedState, reacting: bool) -> Touchdowns:
        """Call this every tick."""
        reached = state.reached or planned
        if reacting:
            self._ringing.watch(state, reached)
        urgent, amiss = touchdown.follow_steps(
            self._steps,
            reached.feet,
            planned.feet,
            state.contacts,
            state.feet_m,
            state.time_s,
            self._clear_m,
        )
        return Touchdowns(frozen(self._steps.copy()), urgent, amiss)

    def react(self, state: RobotState, planned: PlannedState, catching: bool) -> Corrections:
        """Act on all that was noticed since the last call. A plan must be made from the result.

        It gives way to a push only if the steps are `catching`: if they come however it tips.
        """
        body, feet, contacts, tip = planned.body, planned.feet, state.contacts, state.tip
        ticks, reach, reached = self._ticks(state.time_s), self._reach, state.reached or planned
        share = self.gain_share(state)
        gains = scaled(self._robot.gains, share)
        corrected, slope, drift = _in_force(feet), body["slope"].copy(), body["drift_m_s"].copy()
        alarm = fit_feet(
            corrected,
            self._steps,
            body,
            feet,
            reached.feet,
            contacts,
            state.feet_m,
            tip,
            ticks,
            reach,
            gains,
        )
        self._steps["news"] = touchdown.NOTHING
        level = not math.isnan(tip[0, 0])
        if level and touchdown.borne_by_ground(contacts):
            learn_slope(slope, corrected, feet, contacts, ticks, gains)
            if catching and give_way(
                drift, corrected, bool(body["ready_s"]), tip, ticks, reach, gains
            ):
                alarm = 1.0
        else:
            slope *= 1 - min(gains.learning_pitch * ticks, 1.0)
        alarm *= not self._ringing.cuts  # a wary step is a brisk one, and would feed the ringing
        # Once all have landed, a quick reach only lifts the next foot, which then reaches in turn.
        settled = bool(self._steps["landed"].all() and (feet["swing"] >= 1).all())
        # A geared servo's foot is late on any ground, and a quick reach would bounce the body.
        habitual = self._robot.servo.geared and alarm < _CALM
        reaching = share**2 * (1.0 if level and not (settled or habitual) else _SLOW_REACH)
        caution = self._caution(body) if level and not self._ringing.cuts else 0.0
        return _corrections(corrected, slope, drift, reaching, alarm)._replace(caution=caution)

    def fade(self, state: RobotState, planned: PlannedState) -> Corrections:
        """In place of `react`: go back to a calm plan for level ground."""
        body, corrected = planned.body, _in_force(planned.feet)
        share = min(self._ticks(state.time_s), 1.0)
        corrected["rise_m"] = -share * corrected["ground_m"] / 2
        self._steps["news"] = touchdown.NOTHING
        slope = body["slope"] * (1 - share)
        return _corrections(corrected, slope, body["drift_m_s"], float(body["reaching"]), 0.0)

    def _caution(self, body: np.void) -> float:
        """Four legs are too narrow to catch a sideways stumble, so they must be wary before it."""
        forward, left, _ = body["twist"].tolist()
        robot = self._robot
        if len(robot.legs) > 4 or robot.servo.geared:
            return 0.0
        return min(
            max((abs(left) - abs(forward)) / robot.leg_length_m / _SIDLING_PER_S - 1, 0.0), 1.0
        )

    def _ticks(self, now_s: float) -> float:
        """Pendulum times since the last call."""
        elapsed_s, self._reacted_s = min(now_s - self._reacted_s, REACH_S), now_s
        return elapsed_s / self._reach.pendulum_s


def _corrections(
    feet: Records, slope: np.ndarray, drift_m_s: np.ndarray, reaching: float, alarm: float
) -> Corrections:
    return Corrections(frozen(feet), (*slope.tolist(),), (*drift_m_s.tolist(),), reaching, alarm)


def _in_force(feet: Records) -> Records:
    """The corrections that would leave these feet as they are."""
    corrected = np.empty(len(feet), FOOT_CORRECTION)
    _copy_corrections(feet, corrected)
    return corrected


@compiled
def _copy_corrections(feet: Records, corrected: Records) -> None:
    for i in range(len(feet)):
        foot, kept = feet[i], corrected[i]
        kept["down"], kept["ground_m"] = foot["swing"] >= 1, foot["ground_m"]
        kept["shift_m"][:] = foot["shift_m"]
        kept["rise_m"], kept["reach_s"] = foot["rise_m"], foot["reach_s"]
        kept["struck"] = foot["struck"]
