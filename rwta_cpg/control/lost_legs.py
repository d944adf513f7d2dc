"""Which legs are out of use and why, and whether the robot can walk on the rest."""

import math
from collections.abc import Mapping

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.planning.free.homes import homes_of
from rwta_cpg.robot.model import Robot

DISABLED, NOT_FOLLOWING = "disabled", "not following its commands"
_ANSWERS_RAD, _ANSWERS_S = 0.08, 0.5  # each joint is so near its command, for so long
_SLOWER_EACH_TIME = 4.0


class LostLegs:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._why: dict[int, str] = {}
        self._astray_s: dict[int, float] = {}  # when each that does not follow last did not
        self._wait_s = [_ANSWERS_S] * len(robot.legs)
        self.unwalkable = ""
        """Why the robot cannot walk on the rest, if it cannot."""

    @property
    def legs(self) -> frozenset[int]:
        return frozenset(self._why)

    @property
    def reasons(self) -> Mapping[str, str]:
        """By the leg's name."""
        return {self._robot.legs[leg].name: why for leg, why in sorted(self._why.items())}

    @property
    def watched(self) -> bool:
        """Whether any was taken out for not following, and so may come back unasked."""
        return bool(self._astray_s)

    def set(self, legs: frozenset[int], why: str = DISABLED) -> None:
        """One that was out already keeps its reason."""
        self._why = {leg: self._why.get(leg, why) for leg in legs}
        failed = [leg for leg in legs if self._why[leg] == NOT_FOLLOWING]
        self._astray_s = {leg: self._astray_s.get(leg, math.inf) for leg in failed}
        cause = homes_of(self._robot, legs).unwalkable if legs else ""
        self.unwalkable = cause and f"it cannot walk without {', '.join(self.reasons)}: {cause}"

    def answering(self, now_s: float, errors_rad: Floats, tested: Floats) -> frozenset[int]:
        """Those that hold their commands again. Only a leg that is `tested` could not do so limp.

        One that has come back before, and failed again, must hold them for longer.
        """
        back = set()
        for leg, astray_s in self._astray_s.items():
            error_rad = np.abs(errors_rad[self._robot.joint_columns[leg]]).max()
            if not (tested[leg] and error_rad < _ANSWERS_RAD) or astray_s == math.inf:
                self._astray_s[leg] = now_s
            elif now_s - astray_s > self._wait_s[leg]:
                self._wait_s[leg] *= _SLOWER_EACH_TIME
                back.add(leg)
        return frozenset(back)
