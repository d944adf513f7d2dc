"""Motions that are no walk: lying down, tucking the legs in, and getting up after a fall."""

import math
from abc import ABC, abstractmethod

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.control.modes import Mode
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.planning import lying
from rwta_cpg.planning.righting import UPRIGHT, Search
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rotations import up_of
from rwta_cpg.stepping.step_timing import StepTiming
from rwta_cpg.tracking.tracker import Motion, Replanning, Request

_AHEAD = np.arange(30) * SAMPLE_S  # all that is sent, so that it stops if no more follows
_LOWERING_S = 1.8
_PACE = 0.35  # radians of the fastest joint in a pendulum time, on average
_SHARE = 0.4  # of a joint's top speed
_STILL_RAD, _STILL_S, _RESTLESS_S = 0.05, 0.2, 2.0
_ASTRAY = math.cos(math.radians(30))  # from where a move was to leave it
_CAUGHT_RAD = 0.3  # a joint that is so far from its command is caught on something
_MOVES_PER_S = 3000  # that a search tries: a few ms of each tick
_POLISH_S, _LONGEST_SEARCH_S = 0.6, 5.0
_MOST_SEARCHES = 10


class Manoeuvre(ABC):
    """A `Tracker` that takes no steps."""

    mode: Mode
    done, failure = False, ""
    """The second is why it has given up, if it has."""
    awaited_legs: tuple[int, ...] = ()
    _replanning: Replanning | None = None

    @abstractmethod
    def advance(self, state: RobotState, commanded_rad: Floats, pose_rad: Floats) -> None:
        """Call this every tick, with where the last trajectory ends, and where the joints are."""

    @abstractmethod
    def rows(self, now_s: float) -> Floats | None:
        """Joint positions, a row a sample from now on. None while it waits."""

    def plan(self, state: RobotState, steps: StepTiming, request: Request) -> Motion | None:
        if (rows := self.rows(state.time_s)) is None:
            self._replanning = None  # so that the next move goes out at once
            return None
        self._replanning = self._replanning or Replanning()
        return Motion(rows) if self._replanning.due(state.time_s) else None


class Path(Manoeuvre):
    """Through these poses, in straight lines, from rest to rest."""

    def __init__(
        self,
        robot: Robot,
        mode: Mode,
        poses_rad: Floats,
        now_s: float,
        least_s: float = 0.3,
        urgent: bool = False,
    ) -> None:
        self.mode = mode
        fastest = np.minimum(
            [_SHARE * one.speed_rad_s for one in robot.joints],
            math.inf if urgent else _PACE / robot.pendulum_s,
        )
        times_s = np.cumsum([0, *(np.abs(np.diff(poses_rad, axis=0)) / fastest).max(axis=1) + 1e-6])
        self._poses_rad, self._shares = poses_rad, times_s / times_s[-1]
        self._start_s, self._duration_s = now_s, max(times_s[-1], least_s)

    def advance(self, state: RobotState, commanded_rad: Floats, pose_rad: Floats) -> None:
        self.done = state.time_s >= self._start_s + self._duration_s + 2 * SAMPLE_S

    def rows(self, now_s: float) -> Floats:
        gone = (sample_at(now_s) * SAMPLE_S + _AHEAD - self._start_s) / self._duration_s
        eased = (1 - np.cos(np.pi * np.clip(gone, 0, 1))) / 2
        return np.column_stack([np.interp(eased, self._shares, one) for one in self._poses_rad.T])


def lying_down(robot: Robot, pose_rad: Floats, now_s: float, urgent: bool = False) -> Path:
    """From the row of the lowering that is nearest to this pose.

    If it is `urgent`, the body drops before it can roll over.
    """
    rows = lying.lowering(robot)
    nearest = min(int(np.linalg.norm(rows - pose_rad, axis=1).argmin()), len(rows) - 2)
    away = np.linspace(1, 0, len(rows) - nearest)[:, None] * (pose_rad - rows[nearest])
    return Path(
        robot, Mode.LYING_DOWN, rows[nearest:] + away, now_s, 0.0 if urgent else _LOWERING_S, urgent
    )


class Tucking(Path):
    """A robot that rose with a leg left behind would tip over."""

    def __init__(self, robot: Robot, pose_rad: Floats, now_s: float) -> None:
        super().__init__(robot, Mode.STANDING_UP, lying.tucking(robot, pose_rad), now_s)
        self._names = robot.joint_names

    def advance(self, state: RobotState, commanded_rad: Floats, pose_rad: Floats) -> None:
        super().advance(state, commanded_rad, pose_rad)
        if self.done and (gaps_rad := np.abs(commanded_rad - pose_rad)).max() > 2 * _CAUGHT_RAD:
            self.failure = f"joint {self._names[gaps_rad.argmax()]} is caught on something"


class GettingUp(Manoeuvre):
    """It waits for the body to be still, searches, and moves. If a move goes astray, so again."""

    mode = Mode.GETTING_UP

    def __init__(self, robot: Robot, now_s: float) -> None:
        self._robot, self._now_s, self._searches = robot, now_s, 0
        self._way: list[tuple[Floats, Floats]] = []
        self._move: Path | None = None
        self._search: Search | None = None
        self._expected: Floats | None = None
        self._anchor, self._anchored_s, self._since_s = np.zeros(3), now_s, now_s

    def rows(self, now_s: float) -> Floats | None:
        return self._move.rows(now_s) if self._move else None

    def advance(self, state: RobotState, commanded_rad: Floats, pose_rad: Floats) -> None:
        elapsed_s, self._now_s = state.time_s - self._now_s, state.time_s
        if self._move is not None:
            self._move.advance(state, commanded_rad, pose_rad)
            if self._move.done:
                self._move, self._since_s = None, self._now_s
        elif self._search is not None:
            self._grow(self._search, elapsed_s)
        elif state.tilt_rad is None:
            if self._now_s - self._since_s > _RESTLESS_S:
                self.failure = "no IMU says which way is down"
        elif self._still(down := -np.array(up_of(*state.tilt_rad))):
            self._go_on(down, commanded_rad, pose_rad)

    def _still(self, down: Floats) -> bool:
        if np.linalg.norm(down - self._anchor) > _STILL_RAD:
            self._anchor, self._anchored_s = down, self._now_s
        now_s = self._now_s
        return now_s - self._anchored_s >= _STILL_S or now_s - self._since_s > _RESTLESS_S

    def _go_on(self, down: Floats, commanded_rad: Floats, pose_rad: Floats) -> None:
        if self._expected is not None and np.abs(commanded_rad - pose_rad).max() > _CAUGHT_RAD:
            self._way = [(pose_rad, -down)] * 2
            self._expected = None  # it lets up, and then searches
        if self._way and (self._expected is None or down @ self._expected > _ASTRAY):
            next_rad, self._expected = self._way.pop(0)
            self._move = Path(
                self._robot, self.mode, np.array([commanded_rad, next_rad]), self._now_s
            )
        elif -down[2] > UPRIGHT and not self._way:
            self.done = True
        elif self._searches == _MOST_SEARCHES:
            self.failure = f"it is still down after {_MOST_SEARCHES} tries"
        else:
            self._searches += 1
            self._search = Search(self._robot, commanded_rad, down, self._searches)
            self._since_s, self._found_s = self._now_s, math.inf

    def _grow(self, search: Search, elapsed_s: float) -> None:
        search.grow(round(_MOVES_PER_S * min(elapsed_s, 2 * SAMPLE_S)))
        self._found_s = min(self._found_s, self._now_s) if search.found else math.inf
        if self._now_s - self._found_s >= _POLISH_S:
            self._way, self._search, self._expected = search.way(), None, None
        elif self._now_s - self._since_s > _LONGEST_SEARCH_S and not search.found:
            self.failure = "no moves of its joints were found that would roll it over"
