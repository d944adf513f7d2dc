"""The one state machine: what the robot is doing, and so what the control loop may do.

idle ─ stand_up ─► standing_up ─► standing ◄─► walking
a halt:                 braking ─► landing ─► stopped      until it is released
a fault of the timing:             landing ─► waiting      until the timing is sound
a plan that is not finite:      recovering ─► standing_up
a fall:                             fallen                 until it is upright and released
get_up:                         getting_up ─► standing_up, or fallen
lie_down:    braking ─► landing ─► lying_down ─► lying     until stand_up
"""

import math
from enum import Enum

from rwta_cpg.errors import InputError
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.planning.plan import PlannedState

FALL, STOP, INACTIVE, LIE = "fall", "stop", "inactive", "lie"
"""Reasons for a halt. The first is the controller's own."""
_SURE_S = 0.1  # one wild reading is no fall
_SETTLING_S = 0.3  # for the reflexes to find the ground with every foot, after the last step


class Mode(str, Enum):
    """Each is equal to its name in lower case."""

    IDLE = "idle"
    STANDING_UP = "standing_up"
    STANDING = "standing"
    WALKING = "walking"
    BRAKING = "braking"
    LANDING = "landing"
    WAITING = "waiting"
    STOPPED = "stopped"
    RECOVERING = "recovering"
    FALLEN = "fallen"
    GETTING_UP = "getting_up"
    LYING_DOWN = "lying_down"
    LYING = "lying"

    def __str__(self) -> str:
        return self.value


AT_REST = frozenset({Mode.IDLE, Mode.STOPPED, Mode.FALLEN, Mode.LYING})
"""Nothing is commanded, once the last trajectory has ended."""
PLANNING = frozenset(Mode) - AT_REST - {Mode.RECOVERING, Mode.GETTING_UP, Mode.LYING_DOWN}
NOT_LIFTING = frozenset(Mode) - PLANNING - {Mode.IDLE, Mode.RECOVERING} | {
    Mode.LANDING,
    Mode.WAITING,
}
"""Events move no leg."""
REACTING = PLANNING - {Mode.WAITING}
"""Reflexes that gave way with no step to come would tip the robot over."""


class ModeMachine:
    def __init__(self) -> None:
        self.mode = Mode.IDLE
        self.halts: frozenset[str] = frozenset()
        """The reasons for which the robot is not to move."""
        self._planned: PlannedState | None = None
        self._posture: Mode | None = None
        self._walks_on = False  # upright, and with nothing else in hand
        self.plan_failed = self._timing_faulty = self._seen_upright = False
        self._now_s, self._tipped_s, self._still_s = 0.0, math.inf, math.inf

    def halt(self, reason: str) -> None:
        self.halts |= {reason}
        self._choose()

    def release(self, reason: str) -> None:
        """A stopped robot on its side goes from stopped to fallen, so that it can get up."""
        if self.tipped and STOP in self.halts and reason in (FALL, STOP):
            self.halts = self.halts - {reason} | {FALL}
        elif reason != INACTIVE and reason in self.halts and self.tipped:
            raise InputError(
                "the IMU says that the robot is still on its side; set it on its feet or call "
                "get_up, or if it is upright, put the IMU's mounting in the URDF or set fall_tilt "
                "to 0"
            )
        else:
            self.halts -= {reason}
        self._choose()

    @property
    def tipped(self) -> bool:
        return self._tipped_s < math.inf

    def hold(self, posture: Mode | None) -> None:
        """The mode of a manoeuvre, which takes the place of a plan; or `LYING`, after one."""
        self._posture = posture
        if posture is Mode.GETTING_UP:
            self.halts -= {FALL, LIE}
        self._choose()

    def start(self, planned: PlannedState | None) -> None:
        """A new plan begins, or none does."""
        self._planned, self.plan_failed, self._tipped_s = planned, False, math.inf
        self._posture = None
        self._choose()

    def fail(self) -> None:
        """The last plan was not finite."""
        self.plan_failed = True
        self._choose()

    def update(
        self, state: RobotState, planned: PlannedState | None, timing_faulty: bool, fall_rad: float
    ) -> None:
        """A halted robot steps for as long as it brakes. After a fault, it first stands still."""
        self._now_s, self._planned = state.time_s, planned
        tilt, stepping = state.tilt_rad, planned is not None and planned.stepping
        level = tilt is None or abs(tilt[0]) + abs(tilt[1]) < fall_rad  # the tilt is at most that
        if self._walks_on and stepping and level and not timing_faulty:
            return
        self._watch_tilt(state, fall_rad)
        still = planned is None or (planned.braked and planned.landed)
        self._timing_faulty = timing_faulty or (self._timing_faulty and not still)
        waits = still and (self._timing_faulty or self.halts)
        self._still_s = min(self._still_s, self._now_s) if waits else math.inf
        self._choose()
        self._walks_on = self.mode is Mode.WALKING and self._seen_upright and not self.tipped

    def _watch_tilt(self, state: RobotState, fall_rad: float) -> None:
        """An IMU whose mounting is not known counts only once it has read as upright."""
        tipped = False
        if fall_rad and state.tilt_rad is not None:
            roll, pitch = state.tilt_rad
            over = math.cos(roll) * math.cos(pitch) < math.cos(fall_rad)
            self._seen_upright |= not over
            tipped = over and (self._seen_upright or state.imu_mounted)
        self._tipped_s = min(self._tipped_s, self._now_s) if tipped else math.inf
        meant = self.halts or self._posture is Mode.GETTING_UP  # if halted, it is carried
        if self._now_s - self._tipped_s >= _SURE_S and not meant:
            self.halts |= {FALL}

    def _choose(self) -> None:
        self._walks_on = False
        planned, settled = self._planned, self._now_s - self._still_s >= _SETTLING_S
        if FALL in self.halts:
            self.mode = Mode.FALLEN
        elif self._posture is not None:
            self.mode = self._posture
        elif self.halts and (settled or planned is None):
            self.mode = Mode.STOPPED
        elif planned is None:
            self.mode = Mode.IDLE
        elif self.plan_failed:
            self.mode = Mode.RECOVERING
        elif self._timing_faulty:
            self.mode = Mode.WAITING if settled else Mode.LANDING
        elif self.halts:
            self.mode = Mode.LANDING if planned.braked else Mode.BRAKING
        elif planned.standing_up:
            self.mode = Mode.STANDING_UP
        else:
            self.mode = Mode.WALKING if planned.stepping else Mode.STANDING
