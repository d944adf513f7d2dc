"""Changes of gait and of tuning: each waits until the robot is inside its envelope.

A gait that rocks gives way to the robot's usual one, where the servos or the ground cannot take it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rwta_cpg.control.envelope import AllowedVelocity, Envelope
from rwta_cpg.control.modes import Mode
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.gait import FREE, Gait, default_gait, gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.planning.nominal_stance import leg_table
from rwta_cpg.planning.plan import PlannedState, Twist
from rwta_cpg.robot.model import CRAWL, Robot
from rwta_cpg.stepping.cyclic_timing import top_foot_speed_m_s
from rwta_cpg.stepping.step_timing import Scheduler

_CHANGE_UP = 0.7  # shares of the slower gait's top speed
_CHANGE_DOWN = 0.5
_SLOW_ENOUGH = 1.35  # of an envelope: the speed hold may plan a quarter more than is allowed
_LATEST_S = 0.02  # of a servo that can keep up with a gait that rocks
_STEEPEST_PUSH = 0.65  # level over upward force, of feet that bear the body from one end
_NEAR_HOME = 0.7  # of a stride
_TIPPED_RAD = math.radians(8)


class Transitions:
    def __init__(self, settings: Settings, scheduler: Scheduler, envelope: Envelope) -> None:
        self.settings = self.coming = settings
        """As they are in force; and with the values that were last asked for."""
        self.gaits: tuple[Gait, ...] = (settings.gait,)
        """Those to pick from by speed, slowest first."""
        self.gave_way = ""
        """Why the usual gait is walked, in place of the one that was asked for."""
        self._scheduler = scheduler
        self._envelope = envelope
        self._usual = default_gait(settings.robot)
        self._free, self._regrouping = gait_named(FREE).on(settings.robot), False
        self._by_torque = False
        self._nominal_m = leg_table(settings.robot)["nominal_m"]

    @property
    def pending(self) -> bool:
        """Whether a change waits, or may come with the speed."""
        gaits, waits = self.gaits, self.coming is not self.settings or self._regrouping
        return waits or len(gaits) > 1 or gaits[0] is not self.settings.gait or self.gave_way != ""

    @property
    def wants_free(self) -> bool:
        """Whether the free gait is asked for. It waits until the torque tracker has handed back."""
        return self.gaits[-1].free

    def ask(self, settings: Settings, gaits: tuple[Gait, ...] | None) -> None:
        """`settings` have the present gait. One that has given way is tried anew if it is given."""
        self.coming = self.settings if settings.values == self.settings.values else settings
        if gaits is not None:
            self.gaits, gait = gaits, gaits[-1]
            self.gave_way = _unfit(settings.robot, gait) if self._may_give_way(gait) else ""

    def do_without(self, legs: frozenset[int]) -> None:
        """At once, as only the free gait can. With every leg back, the asked gait returns."""
        if legs != self.settings.lost_legs:
            waiting = self.coming is not self.settings
            self.settings = replace(self.settings, lost_legs=legs, gait=self._free)
            coming = replace(self.coming, lost_legs=legs, gait=self._free)
            self.coming, self._regrouping = coming if waiting else self.settings, True
            self._scheduler.change_gait(self.settings)

    def watch(self, state: RobotState, reflexes_on: bool, mode: Mode, by_torque: bool) -> None:
        self._by_torque = by_torque
        open_loop = not (by_torque or (reflexes_on and state.has_imu))
        if open_loop != self.settings.open_loop:
            self.settings = replace(self.settings, open_loop=open_loop)
            self._scheduler.timing.retune(self.settings)
            self.ask(replace(self.coming, open_loop=open_loop), None)
        gait = self.settings.gait
        tipped = gait.rocks and math.hypot(*state.tip_rad) > _TIPPED_RAD
        if tipped and mode is Mode.WALKING and self._may_give_way(gait):
            self.gave_way = self.gave_way or f"{gait.name} has tipped the body"

    def allow(self, requested: Twist) -> AllowedVelocity:
        return self._envelope.allow(requested, self.settings, self.coming, self._wanted(requested))

    def make(self, requested: Twist, planned: PlannedState | None, events: Sequence[Event]) -> None:
        """Make the changes whose moment has come."""
        if self._regrouping and not self.settings.lost_legs:
            self._regrouping = planned is not None and not self._near_home(planned)
        stepping = planned is not None and planned.stepping
        at_event, walked = bool(events) or self._scheduler.timing.silent, self.settings.gait
        # A leap's push is made for the flight that was forecast, so a change waits for the landing.
        landed = at_event and not any(walked.leaps_at(event.neuron) for event in events)
        if stepping and walked.leaps and not landed:
            return
        if self.coming is not self.settings and self._slow_enough(planned, self._wanted(requested)):
            self.settings = self.coming
            self._scheduler.timing.retune(self.settings)
        if (stepping and not at_event) or (gait := self._wanted(requested)) == self.settings.gait:
            return
        if self._slow_enough(planned, gait) and not (gait.free and self._by_torque):
            self.settings = self.coming = replace(self.coming, gait=gait)
            self._scheduler.change_gait(self.settings)

    def _near_home(self, planned: PlannedState) -> bool:
        away_m = np.linalg.norm(planned.feet["position_m"][:, :2] - self._nominal_m, axis=1).max()
        near = away_m < _NEAR_HOME * self.settings.robot.longest_stride_m
        return bool(near and not planned.feet["tucked"].any())

    def _may_give_way(self, gait: Gait) -> bool:
        return gait.rocks and gait != self._usual

    def _wanted(self, requested: Twist) -> Gait:
        if self._regrouping:
            return self._free
        if self.gave_way:
            return self._usual
        if len(self.gaits) == 1:
            return self.gaits[0]
        speed_m_s = self._envelope.foot_speed_m_s(self._envelope.within_top_speeds(requested).twist)
        return gait_for_speed(self.settings, self.gaits, speed_m_s)

    def _slow_enough(self, planned: PlannedState | None, gait: Gait) -> bool:
        """For this gait, with the coming values."""
        forward, left, turn = planned.body["twist"].tolist() if planned else (0.0, 0.0, 0.0)
        return (
            self._envelope.of_gait(self.coming, gait).effort((forward, left, turn)) <= _SLOW_ENOUGH
        )


def _unfit(robot: Robot, gait: Gait) -> str:
    """Why this robot cannot rock in this gait, if it cannot."""
    if robot.gait == CRAWL or robot.servo.lag_s > _LATEST_S:
        return f"{gait.name} needs quicker servos than this robot's"
    if robot.servo.takes_torque:
        return f"{gait.name} needs stiffer joints than those of a robot that takes torques"
    places_m = leg_table(robot)["nominal_m"]
    for up in gait.airborne:
        down = [leg for leg in range(gait.legs) if leg not in up]
        off_m = math.dist(places_m[down].mean(axis=0), places_m.mean(axis=0)) if down else 0.0
        if off_m > _STEEPEST_PUSH * robot.body_height_m.default:
            return f"{gait.name} needs a body that is shorter for its height than this robot's"
    return ""


def gait_for_speed(settings: Settings, gaits: Sequence[Gait], foot_speed_m_s: float) -> Gait:
    """The slowest of `gaits` with speed to spare. It takes more to spare to change down to one."""
    present = gaits.index(settings.gait) if settings.gait in gaits else 0
    for k, gait in enumerate(gaits[:-1]):
        share = _CHANGE_DOWN if k < present else _CHANGE_UP
        if foot_speed_m_s <= share * top_foot_speed_m_s(settings, gait):
            return gait
    return gaits[-1]
