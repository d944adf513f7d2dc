"""When the torque path may take a robot over from the position path."""

import math

from rwta_cpg.control.modes import Mode
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.robot.model import Robot

_STILL = 0.05  # of the robot's top speed
_BEARING, _BEARING_S = 0.4, 0.1  # in the URDF's weights, for this long
_LONGEST_WAIT_S = 2.0


class Takeover:
    """The torque path takes over from a robot that has stood up, and that bears on its feet."""

    def __init__(self, robot: Robot) -> None:
        self._still_m_s, self._length_m = _STILL * robot.top_speed_m_s, robot.leg_length_m
        self._unloaded_s = self._barred_s = 0.0
        self.awaited = False
        """Whether the robot is to stand still for it, which it does only for a while."""

    def due(self, possible: bool, state: RobotState, planned: PlannedState, mode: Mode) -> bool:
        """Call it every tick of the position path. The sensors and the gait make it `possible`."""
        now_s, load = state.time_s, state.loads[:, 1].sum()
        self._unloaded_s = self._unloaded_s if load > _BEARING else now_s
        upright = mode in (Mode.STANDING, Mode.WALKING)
        self._barred_s = self._barred_s if possible and upright else now_s
        self.awaited = possible and now_s - self._barred_s < _LONGEST_WAIT_S
        if not (possible and upright):
            return False
        forward, left, turn = planned.body["twist"].tolist()
        still = math.hypot(forward, left, turn * self._length_m) < self._still_m_s
        footed = state.odometer["measured"] and planned.feet["swing"].min() >= 1
        return still and footed and now_s - self._unloaded_s > _BEARING_S
