"""The legs' joints out of JointState messages, which may give any joints, in any order."""

import math
from collections.abc import Sequence
from itertools import repeat

from rwta_cpg.errors import InputError
from rwta_cpg.nodes.cdr import JointReading

_LARGEST_RAD = 1e3


class JointStates:
    """What the messages so far have said. A position that none has given is NaN."""

    def __init__(self, names: Sequence[str]) -> None:
        self._places = {name: k for k, name in enumerate(names)}
        self._listed: tuple[str, ...] | None = None  # as the last message named the joints
        self._states = [[value] * len(names) for value in (math.nan, 0.0, 0.0)]
        self._given = [True, False, False]  # both by positions, speeds and torques

    @property
    def reading(self) -> tuple[list[float], list[float] | None, list[float] | None]:
        """Positions, speeds and torques, in the robot's order."""
        positions, speeds, torques = self._states
        return positions, speeds if self._given[1] else None, torques if self._given[2] else None

    def not_at_rest(self, still_rad_s: float) -> list[str]:
        """The joints that move, or whose position is unknown."""
        states = zip(self._places, *self._states[:2], strict=True)
        return [name for name, at, speed in states if math.isnan(at) or abs(speed) > still_rad_s]

    def take_in(self, message: JointReading) -> bool:
        """Return whether it gave positions. If it raises InputError, nothing has changed."""
        names = message.names
        if names != self._listed:
            self._listed = names
            self._theirs = [k for k, name in enumerate(names) if name in self._places]
            self._ours = [self._places[names[k]] for k in self._theirs]
        if not self._ours:
            raise InputError(f"it names no joint of a leg, such as {next(iter(self._places))}")
        if len(message.fields[0]) not in (0, len(names)):
            raise InputError(
                f"it has {len(message.fields[0])} positions for {len(names)} names; give one a name"
            )
        for k, field in enumerate(message.fields):
            values = field.tolist()
            values = [values[j] for j in self._theirs] if len(values) == len(names) else []
            if k == 0 and not sum(map(abs, values)) < _LARGEST_RAD:
                raise InputError("a joint position is not finite, or absurd; check the encoders")
            # ros2_control gives NaN for a speed or a torque that the hardware lacks.
            self._given[k] = bool(values) and math.isfinite(sum(values))
            if self._given[k] or k:
                for j, value in zip(
                    self._ours, values if self._given[k] else repeat(0.0), strict=False
                ):
                    self._states[k][j] = value
        return self._given[0]
