"""What was planned and commanded lately, for readings and servos that are late."""

import math
from collections import deque

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import compiled
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory, sample_at

_PAST, _AHEAD = 64, 192  # samples


class History:
    def __init__(self, joints: int) -> None:
        self.commands = np.zeros((_PAST + _AHEAD, 2, joints))
        """A circle of samples: each command, and how much of it is feed-forward."""
        self.span = (0, -1)
        """The first and the last sample that it holds."""
        self._states: deque[PlannedState] = deque(maxlen=_PAST)
        self._newest = 0

    @property
    def commanding(self) -> bool:
        return self.span[0] <= self.span[1]

    def add_commands(self, trajectory: Trajectory, feed_forward_rad: Floats) -> None:
        first, positions = sample_at(trajectory.times_s[0]), trajectory.positions_rad[:_AHEAD]
        held_from = self.span[1] if self.commanding else first
        _write(self.commands, held_from, first, positions, feed_forward_rad)
        oldest = max(self.span[0], first - _PAST) if self.commanding else first
        self.span = oldest, first + len(positions) - 1

    def command_at(self, time_s: float) -> Floats:
        return between(self.commands, self.span, time_s)[0]

    def feed_forward_at(self, time_s: float) -> Floats:
        return between(self.commands, self.span, time_s)[1]

    def add_state(self, now_s: float, planned: PlannedState) -> None:
        sample = sample_at(now_s)
        if self._states and sample == self._newest:
            self._states.pop()
            self._newest -= 1
        count = min(sample - self._newest, _PAST) if self._states else 1
        self._states.extend([planned] * count)
        self._newest = sample

    def state_at(self, time_s: float) -> PlannedState:
        """The nearest that is kept."""
        back = self._newest - sample_at(time_s + SAMPLE_S / 2)
        return self._states[-1 - min(max(back, 0), len(self._states) - 1)]


@compiled
def between(commands: Floats, span: tuple[int, int], time_s: float) -> Floats:
    """The rows of `History.commands` at this time, held beyond either end."""
    place = min(max(time_s / SAMPLE_S, span[0]), span[1])
    before = math.floor(place)
    after, part = min(before + 1, span[1]), place - before
    return (1 - part) * commands[before % len(commands)] + part * commands[after % len(commands)]


@compiled
def _write(commands: Floats, held_from: int, first: int, rows: Floats, forward: Floats) -> None:
    size = len(commands)
    for sample in range(max(held_from, first - size), first):
        commands[sample % size] = commands[held_from % size]
    for k in range(len(rows)):
        commands[(first + k) % size, 0] = rows[k]
        commands[(first + k) % size, 1] = forward[min(k, len(forward) - 1)]
