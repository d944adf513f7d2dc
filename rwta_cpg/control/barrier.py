"""A step that the robot has refused. It goes no further that way until it is sent elsewhere."""

import math

from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.planning.plan import Twist

_WIDEST_RAD = math.radians(60)  # from the way in which it met the step


class Barrier:
    def __init__(self) -> None:
        self._way_rad: float | None = None  # in `odom`

    def bars(self, twist: Twist, state: RobotState, refused: bool) -> bool:
        """Whether this twist leads into it. One that does not, such as zero, lifts it."""
        if self._way_rad is None and not (refused or state.blocked):
            return False
        way_rad = state.odometer["reading"][2] + math.atan2(twist[1], twist[0])
        met_rad = way_rad if self._way_rad is None else self._way_rad
        barred = any(twist[:2]) and abs(math.remainder(way_rad - met_rad, math.tau)) < _WIDEST_RAD
        self._way_rad = met_rad if barred else None
        return barred
