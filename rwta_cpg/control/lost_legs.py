"""Which legs are out of use and why, and whether the robot can walk on the rest."""

import math
from collections.abc import Mapping

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.robot.model import Robot
from rwta_cpg.stepping.free.homes import homes_of

DISABLED, NOT_FOLLOWING = "disabled", "not following its commands"
_ANSWERS_RAD, _ANSWERS_S = 0.08, 0.5  # each joint is so near its command, for so long
_SLOWER_EACH_TIME = 4.0


class LostLegs:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.legs: frozenset[int] = frozenset()
        self._off_command_s: dict[
            int, float
        ] = {}  # when each that has failed was last off its command
        self._gave_way = [False] * len(robot.legs)
        self._wait_s = [_ANSWERS_S] * len(robot.legs)
        self.unwalkable = ""
        """Why the robot cannot walk on the rest, if it cannot."""

    @property
    def reasons(self) -> Mapping[str, str]:
        """By the leg's name."""
        return {
            self._robot.legs[leg].name: NOT_FOLLOWING if leg in self._off_command_s else DISABLED
            for leg in sorted(self.legs)
        }

    @property
    def watched(self) -> bool:
        """Whether any was taken out for not following, and so may come back unasked."""
        return bool(self._off_command_s)

    def fail(self, leg: int, gave_way: bool) -> None:
        """This leg has stopped following. It sank under the body, or else it only kept still."""
        self._off_command_s[leg], self._gave_way[leg] = math.inf, gave_way
        self.set(self.legs | {leg})

    def set(self, legs: frozenset[int]) -> None:
        """One that was out already keeps its reason."""
        self.legs = legs
        self._off_command_s = {
            leg: at_s for leg, at_s in self._off_command_s.items() if leg in legs
        }
        cause = homes_of(self._robot, legs).unwalkable if legs else ""
        self.unwalkable = cause and f"it cannot walk without {', '.join(self.reasons)}: {cause}"

    def answering(
        self, now_s: float, errors_rad: Floats, planned: PlannedState | None, lying: bool
    ) -> frozenset[int]:
        """Those that hold their commands again. One that has come back before must hold longer.

        A limp leg cannot hold itself tucked up, but it may fold as the others do to lie down.
        """
        back = set()
        for leg, off_command_s in self._off_command_s.items():
            tucked = planned is not None and planned.feet[leg]["tucked"] >= 1
            near = np.abs(errors_rad[self._robot.joint_columns[leg]]).max() < _ANSWERS_RAD
            if off_command_s > now_s or not (
                near and (tucked or (lying and not self._gave_way[leg]))
            ):
                self._off_command_s[leg] = now_s
            elif now_s - off_command_s > self._wait_s[leg]:
                self._wait_s[leg] *= _SLOWER_EACH_TIME
                back.add(leg)
        return frozenset(back)
