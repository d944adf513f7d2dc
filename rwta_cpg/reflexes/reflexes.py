"""All the reflexes together. They read the state and the plan, and return `Corrections`.

A surprise makes the robot wary for a while: it steps higher, lower and wider. None lifts a leg.
"""

import math
from functools import lru_cache

import numpy as np

from rwta_cpg.arrays import Records, as_record, frozen
from rwta_cpg.estimation.robot_state import ESTIMATE, LEG, RobotState
from rwta_cpg.jit import bound, inner, lean
from rwta_cpg.planning.plan import (
    BODY,
    FOOT,
    Corrections,
    PlannedState,
)
from rwta_cpg.planning.swing_height import reach_of
from rwta_cpg.reflexes import touchdown
from rwta_cpg.reflexes.gain_schedule import RingingMonitor, scale, share_for, usual_stiffness_nm_rad
from rwta_cpg.reflexes.hold_detector import HoldDetector
from rwta_cpg.reflexes.push_recovery import give_way
from rwta_cpg.reflexes.slope_estimate import learn_slope
from rwta_cpg.reflexes.terrain import REACH_S, fit_feet
from rwta_cpg.robot.model import Robot

_SLOW_REACH = 0.15  # with no IMU, a foot may be up as the body tips, and reaching tips it more
_SIDLING_PER_S = 0.25  # leg lengths: it begins to be wary at this speed, and is fully at twice
_CALM = 0.2  # of the alarm


class Reflexes:
    def __init__(self, robot: Robot) -> None:
        legs, reach = len(robot.legs), reach_of(robot)
        self._robot, self._pendulum_s, self.ringing = robot, reach.pendulum_s, RingingMonitor(robot)
        self._steps, self._reacted_s = touchdown.no_steps(legs), -math.inf
        self.steps = frozen(self._steps[:])
        """A `touchdown.STEP` a leg, read-only."""
        self.awaited_legs: tuple[int, ...] = ()
        """Those that are coming down, or overdue."""
        clear_m = touchdown.CLEAR * reach.highest_step_m
        self._gains, self._share = as_record(robot.gains), 1.0
        self._corrections = Corrections.blank(legs)
        self._hold, self._held = HoldDetector(robot), False
        # Four legs are too narrow to catch a sideways stumble, so they must be wary before it.
        narrow = legs <= 4 and not robot.servo.geared
        sidling_m_s = _SIDLING_PER_S * robot.leg_length_m if narrow else math.inf
        own = *self._corrections, self._steps, as_record(reach), self._gains
        seen = [frozen(np.zeros(1, kind)) for kind in (LEG, FOOT, ESTIMATE, BODY)]
        self._notice = bound(_notice, self._steps, clear_m, then=(*seen[:2], 0.0))
        self._share_for = bound(
            share_for, reach.pendulum_s, usual_stiffness_nm_rad(robot), then=(seen[2],)
        )
        moods = 0.0, 0.0, False, False
        self._react = bound(_react, *own, robot.servo.geared, sidling_m_s, then=(*seen, *moods))

    def gain_share(self, state: RobotState) -> float:
        return self._share_for(state.estimate) * self.ringing.share

    def notice(self, state: RobotState, planned: PlannedState, reacting: bool) -> tuple[bool, bool]:
        """Call this every tick. Return whether a plan is needed at once, and whether soon."""
        urgent, amiss, awaited = self._notice(state.legs, planned.feet, state.time_s)
        self.awaited_legs = _legs_in(awaited)
        self._held = self._hold.held(state, planned, reacting)
        if self._held or not reacting:
            return False, False
        self.ringing.watch(state)
        return urgent, amiss

    def react(self, state: RobotState, planned: PlannedState, catching: bool) -> Corrections:
        """Act on all that was noticed since the last call. A plan must be made from the result.

        It gives way to a push only if the steps are `catching`: if they come however it tips.
        """
        if self._held:
            return self.fade(state, planned)
        if (share := self.gain_share(state)) != self._share:
            self._share = share
            scale(self._robot.gains, share, self._gains.view(float))
        seen, ticks = (
            (state.legs, planned.feet, state.estimate, planned.bodies),
            self._ticks(state.time_s),
        )
        self._react(*seen, ticks, share, self.ringing.cuts > 0, catching)
        return self._corrections

    def fade(self, state: RobotState, planned: PlannedState) -> Corrections:
        """In place of `react`: go back to a calm plan for level ground."""
        _fade(*self._corrections, *planned[:2], self._steps, min(self._ticks(state.time_s), 1.0))
        return self._corrections

    def _ticks(self, now_s: float) -> float:
        """Pendulum times since the last call."""
        elapsed_s, self._reacted_s = min(now_s - self._reacted_s, REACH_S), now_s
        return elapsed_s / self._pendulum_s


@lru_cache(maxsize=256)
def _legs_in(mask: int) -> tuple[int, ...]:
    return tuple(leg for leg in range(mask.bit_length()) if mask >> leg & 1)


@lean
def _notice(
    steps: Records, clear_m: float, legs: Records, planned: Records, now_s: float
) -> tuple[bool, bool, int]:
    """The last is a bit for each leg that is awaited."""
    urgent, amiss = touchdown.follow_steps(
        steps, legs["reached"], planned, legs["contact"], legs["place_m"], now_s, clear_m
    )
    awaited = 0
    for i in range(len(steps)):
        awaited |= int(steps[i]["awaited"]) << i
    return urgent, amiss, awaited


@lean
def _react(
    wishes: Records,
    corrected: Records,
    steps: Records,
    reaches: Records,
    all_gains: Records,
    geared: bool,
    sidling_m_s: float,
    legs: Records,
    feet: Records,
    estimates: Records,
    bodies: Records,
    ticks: float,
    share: float,
    ringing: bool,
    catching: bool,
) -> None:
    wish, body, reach, gains = wishes[0], bodies[0], reaches[0], all_gains[0]
    tip, reached, contacts = estimates[0]["tip"], legs["reached"], legs["contact"]
    _keep(wish, corrected, body, feet)
    alarm = fit_feet(
        corrected, steps, body, feet, reached, contacts, legs["place_m"], tip, ticks, reach, gains
    )
    # Once all have landed, a quick reach only lifts the next foot, which then reaches in turn.
    settled, level, slope = True, not math.isnan(tip[0, 0]), wish["slope"]
    for i in range(len(steps)):
        steps[i]["news"] = touchdown.NOTHING
        settled &= steps[i]["landed"] and feet[i]["swing"] >= 1
    if level and touchdown.borne_by_ground(contacts):
        learn_slope(slope, corrected, feet, contacts, ticks, gains)
        drift, stepping = wish["drift_m_s"], body["ready_s"] != 0
        if catching and give_way(drift, corrected, stepping, tip, ticks, reach, gains):
            alarm = 1.0
    else:
        kept = 1 - min(gains.learning_pitch * ticks, 1.0)
        slope[0], slope[1] = kept * slope[0], kept * slope[1]
    # A wary step is a brisk one, and would feed the ringing.
    alarm = wish["alarm"] = 0.0 if ringing else alarm
    # A geared servo's foot is late on any ground, and a quick reach would bounce the body.
    habitual = geared and alarm < _CALM
    wish["reaching"] = share**2 * (1.0 if level and not (settled or habitual) else _SLOW_REACH)
    if level and not ringing:
        sidling = (abs(body["twist"][1]) - abs(body["twist"][0])) / sidling_m_s
        wish["caution"] = min(max(sidling - 1, 0.0), 1.0)


@lean
def _fade(
    wishes: Records,
    corrected: Records,
    bodies: Records,
    feet: Records,
    steps: Records,
    share: float,
) -> None:
    _keep(wishes[0], corrected, bodies[0], feet)
    for axis in range(2):
        wishes[0]["slope"][axis] *= 1 - share
    for i in range(len(steps)):
        corrected[i]["rise_m"] = -share * corrected[i]["ground_m"] / 2
        steps[i]["news"] = touchdown.NOTHING


@inner
def _keep(wish: np.void, corrected: Records, body: np.void, feet: Records) -> None:
    """Write the corrections that would leave this body and these feet as they are, but calm."""
    wish["reaching"], wish["alarm"], wish["caution"] = body["reaching"], 0.0, 0.0
    for axis in range(2):
        wish["slope"][axis], wish["drift_m_s"][axis] = body["slope"][axis], body["drift_m_s"][axis]
    for i in range(len(feet)):
        foot, kept = feet[i], corrected[i]
        kept["down"], kept["ground_m"] = foot["swing"] >= 1, foot["ground_m"]
        kept["shift_m"][0], kept["shift_m"][1] = foot["shift_m"][0], foot["shift_m"][1]
        kept["rise_m"], kept["reach_s"] = foot["rise_m"], foot["reach_s"]
        kept["struck"] = foot["struck"]
