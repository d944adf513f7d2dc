"""Step timing for a gait whose groups of legs lift in a fixed order, an event a group."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Records
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.robot.model import Robot
from rwta_cpg.stepping.contact_schedule import LIFT
from rwta_cpg.stepping.step_timing import StepTiming

_LONGEST_LEAP = 0.85  # in pendulum times
_RECENT_EVENTS = 8  # or a cycle, if that is more
_LANDED_BY = 0.9  # of the interval before a new gait's first event
_BRIEF = 2 / 3  # of its usual swing is left to a trot with no reflexes,
_SLOW, _SLOWER = 1.04, 1.07  # as its steps come to take between these times as long as usual


class ScheduledEvent(NamedTuple):
    """An event, and the gait that it came in."""

    time_s: float
    neuron: int
    gait: Gait
    held_s: float = 0.0
    """How long a hold may put it off. No swing is stretched to fill that time."""


class CyclicTiming(StepTiming, ABC):
    """A `StepTiming` for any source of events."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._recent: list[ScheduledEvent] = []
        self._events_so_far = 0

    @abstractmethod
    def run_to(self, state: RobotState) -> list[Event]:
        """The events up to the state's time."""

    @abstractmethod
    def forecast(self, until_s: float, more: int) -> list[Event]:
        """The coming events if no input changes: all up to `until_s`, and `more` after that."""

    def advance(self, state: RobotState, planned: PlannedState | None) -> list[Event]:
        if events := self.run_to(state):
            self.note(events, planned)
        return events

    def note(self, events: list[Event], planned: PlannedState | None) -> None:
        """These have just come."""
        gait = self.settings.gait
        self._recent += (came := scheduled(events, gait))
        self._events_so_far += len(came)
        del self._recent[: -max(_RECENT_EVENTS, len(gait.groups))]

    def lifts(self, until_s: float) -> Records:
        return self._lifts(scheduled(self._forecast(until_s), self.settings.gait), lead_s=0.0)

    def forget_lifts(self) -> None:
        self._recent.clear()

    def change_gait(self, settings: Settings) -> None:
        self.settings = settings

    def _forecast(self, until_s: float) -> list[Event]:
        gait = self.settings.gait
        return self.forecast(until_s, len(gait.groups) * (2 if gait.network else 1) + gait.span)

    def _lifts(self, coming: Sequence[ScheduledEvent], lead_s: float) -> Records:
        """Feet land `lead_s` sooner before the next event than their gait says."""
        events, robot, rows = [*self._recent, *coming], self.settings.robot, []
        first, walked = self._events_so_far - len(self._recent), None
        for k, (time_s, neuron, gait, _) in enumerate(events):
            if gait is not walked:
                walked, longest_s = gait, _allowed_swing_s(self.settings, gait)
                longest_s *= self.settings.swing_room
            swing_s = max(min(_swing_s(events, k) - lead_s, longest_s), robot.shortest_swing_s)
            rows.append((first + k, time_s, swing_s, *gait.masks[neuron]))
        return np.array(rows, dtype=LIFT)


def scheduled(events: Sequence[Event], gait: Gait) -> list[ScheduledEvent]:
    """A neuron with no output only makes the last event last longer."""
    outputs = gait.network.outputs if gait.network else None
    return [ScheduledEvent(at_s, k, gait) for at_s, k in events if not outputs or outputs[k]]


def longest_swing_s(robot: Robot, gait: Gait) -> float:
    longest_s = gait.swing_limit * gait.span * robot.longest_swing_s
    return min(longest_s, _LONGEST_LEAP * robot.pendulum_s) if gait.leaps else longest_s


def _allowed_swing_s(settings: Settings, gait: Gait) -> float:
    """With no reflexes, a slow trot's long swings set the body rocking about its diagonals."""
    longest_s = longest_swing_s(settings.robot, gait)
    if not (settings.open_loop and gait.trots):
        return longest_s
    slower = (settings.slot_s / settings.usual.slot_s - _SLOW) / (_SLOWER - _SLOW)
    share = 1 - (1 - _BRIEF) * min(slower, 1.0)
    return min(longest_s, share * gait.swing_share * settings.usual.slot_s)


def steady_swing_s(settings: Settings, gait: Gait) -> float:
    """As planned at the tempo of `settings`."""
    return min(gait.swing_share * settings.slot_s, _allowed_swing_s(settings, gait))


def top_foot_speed_m_s(settings: Settings, gait: Gait) -> float:
    """The ground speed at which `gait` takes its longest stride, at the tempo of `settings`."""
    robot, slot_s, swing_s = settings.robot, settings.slot_s, steady_swing_s(settings, gait)
    return gait.stride_limit * robot.longest_stride_m / (gait.events * slot_s - swing_s)


def _swing_s(events: Sequence[ScheduledEvent], k: int) -> float:
    """The gait's share of the intervals that follow event `k`. Infinite if they are not known."""
    lift_s, _, gait, _ = events[k]
    last, part = k + gait.span - 1, gait.swing_share - gait.span + 1
    for later in range(k, min(last, len(events) - 1)):
        if events[later + 1].gait is not gait:
            last, part = later, _LANDED_BY
            break
    if last + 1 >= len(events):
        return math.inf
    start_s, (next_s, _, _, held_s) = events[last].time_s, events[last + 1]
    return start_s + part * (next_s - held_s - start_s) - lift_s
