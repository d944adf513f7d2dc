"""The legs' joints out of JointState messages, which may give any joints, in any order."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import repeat

from rwta_cpg.errors import InputError
from rwta_cpg.nodes.messages.cdr import JointReading

_LARGEST_RAD = 1e3
_STILL_RAD_S = 1.0  # in Gazebo, a robot whose zero pose is no crouch first swings into its stance
_IN_PLACE_RAD, _IN_PLACE_S = 0.05, 0.5


class JointStates:
    """What the messages so far have said. A position that none has given is NaN."""

    def __init__(self, names: Sequence[str]) -> None:
        self._places = {name: k for k, name in enumerate(names)}
        self._layout = lru_cache(maxsize=16)(self._lay_out)
        self._states = [[value] * len(names) for value in (math.nan, 0.0, 0.0)]
        self._given = [True, False, False]  # both by positions, speeds and torques
        self._anchors = [(math.nan, math.inf)] * len(names)  # where each has stayed, and since when

    @property
    def reading(self) -> tuple[list[float], list[float] | None, list[float] | None]:
        """Positions, speeds and torques, in the robot's order."""
        positions, speeds, torques = self._states
        return positions, speeds if self._given[1] else None, torques if self._given[2] else None

    def not_at_rest(self, heard_s: float) -> list[str]:
        """The joints that move, or whose position is unknown, by the message heard at this time.

        One that stays in place is at rest whatever its speed: servos buzz, and speeds are noisy.
        """
        restless = []
        for k, (name, at, speed) in enumerate(zip(self._places, *self._states[:2], strict=True)):
            if not abs(at - self._anchors[k][0]) <= _IN_PLACE_RAD:
                self._anchors[k] = at, heard_s
            in_place = heard_s - self._anchors[k][1] >= _IN_PLACE_S
            if math.isnan(at) or not (in_place or abs(speed) <= _STILL_RAD_S):
                restless.append(name)
        return restless

    def legs_in(self, message: JointReading) -> frozenset[str]:
        return self._layout(message.names)[0]

    def _lay_out(self, names: tuple[str, ...]) -> tuple[frozenset[str], list[int], list[int]]:
        """The legs' joints among these names, and their places here and there, in our order."""
        places = {self._places[name]: k for k, name in enumerate(names) if name in self._places}
        ours = sorted(places)
        return frozenset(self._places.keys() & names), ours, [places[j] for j in ours]

    def take_in(self, message: JointReading) -> bool:
        """It names a joint of a leg. Return whether it gave positions.

        If it raises InputError, nothing has changed.
        """
        names = message.names
        _, ours, theirs = self._layout(names)
        if len(message.fields[0]) not in (0, len(names)):
            raise InputError(
                f"it has {len(message.fields[0])} positions for {len(names)} names; give one a name"
            )
        for k, field in enumerate(message.fields):
            values = [field[j] for j in theirs] if len(field) == len(names) else []
            if k == 0 and not sum(map(abs, values)) < _LARGEST_RAD:
                raise InputError("a joint position is not finite, or absurd; check the encoders")
            # ros2_control gives NaN for a speed or a torque that the hardware lacks.
            self._given[k] = bool(values) and math.isfinite(sum(values))
            if self._given[k] and len(ours) == len(self._places):
                self._states[k] = values
            elif self._given[k] or k:
                for j, value in zip(ours, values if self._given[k] else repeat(0.0), strict=False):
                    self._states[k][j] = value
        return self._given[0]
