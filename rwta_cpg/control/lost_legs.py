"""Which legs are out of use and why, and whether the robot can walk on the rest."""

from collections.abc import Mapping

from rwta_cpg.planning.free.homes import homes_of
from rwta_cpg.robot.model import Robot

DISABLED, NOT_FOLLOWING = "disabled", "not following its commands"


class LostLegs:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._why: dict[int, str] = {}
        self.unwalkable = ""
        """Why the robot cannot walk on the rest, if it cannot."""

    @property
    def legs(self) -> frozenset[int]:
        return frozenset(self._why)

    @property
    def reasons(self) -> Mapping[str, str]:
        """By the leg's name."""
        return {self._robot.legs[leg].name: why for leg, why in sorted(self._why.items())}

    def set(self, legs: frozenset[int], why: str = DISABLED) -> None:
        """One that was out already keeps its reason."""
        self._why = {leg: self._why.get(leg, why) for leg in legs}
        cause = homes_of(self._robot, legs).unwalkable if legs else ""
        self.unwalkable = cause and f"it cannot walk without {', '.join(self.reasons)}: {cause}"
