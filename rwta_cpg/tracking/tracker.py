"""The seam between the control loop and whatever moves the joints."""

import math
from typing import NamedTuple, Protocol

from rwta_cpg.arrays import Floats
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import inner
from rwta_cpg.planning.plan import Pose, Twist
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.stepping.step_timing import StepTiming

_REPLAN_S = 0.05
_SOONEST_REPLAN_S = 0.02  # after an input has changed
_MOST_HURRIED = 2  # plans in a row within half a sample of the last, should a contact chatter


class TopSpeeds(NamedTuple):
    forward_m_s: float
    backward_m_s: float
    sideways_m_s: float
    turn_rad_s: float

    def effort(self, twist: Twist) -> float:
        return effort_of(self, twist)


@inner
def effort_of(tops: tuple[float, float, float, float], twist: Twist) -> float:
    """1 at the envelope's edge. Travel and turning share one allowance."""
    (x, y, z), (forward, backward, sideways, turn) = twist, tops
    ahead = max(forward if x > 0 else backward, 1e-9)
    return math.hypot(x / ahead, y / max(sideways, 1e-9)) + abs(z) / max(turn, 1e-9)


class Request(NamedTuple):
    """What a tracker is to do. It stays the same object for as long as nothing in it changes."""

    twist: Twist
    """As the envelope allows it."""
    pose: Pose
    settings: Settings
    top_speeds: TopSpeeds
    """Of its gait."""
    lifting: bool
    """Whether events are to lift legs."""
    reacting: bool
    """Whether the mode lets it give way to what it feels,"""
    reflexes_on: bool
    """and whether the user does."""


class Motion(NamedTuple):
    """A tracker's plan for the joints, before the limiter: a row a sample, from the present one."""

    positions_rad: Floats
    speeds_rad_s: Floats | None = None
    torques_nm: Floats | None = None
    feed_forward_rad: Floats | None = None
    """The part of the positions that the load is to take back."""


class Tracker(Protocol):
    awaited_legs: tuple[int, ...]
    """Those whose touchdown it wants to hear of at once."""

    def plan(self, state: RobotState, steps: StepTiming, request: Request) -> Motion | None:
        """Call this every tick. None means that its last motion still holds."""


class Replanning:
    """When to plan again: at a steady rate, sooner after a change, and at once if it is urgent."""

    def __init__(self) -> None:
        self._planned_s, self._hurried = -math.inf, 0

    def due(self, now_s: float, urgent: bool = False, changed: bool = False) -> bool:
        since_s = now_s - self._planned_s
        self._hurried = self._hurried + urgent if since_s < SAMPLE_S / 2 else 0
        wait_s = _SOONEST_REPLAN_S if changed else _REPLAN_S
        if since_s < wait_s - 1e-3 and not (urgent and self._hurried <= _MOST_HURRIED):
            return False
        self._planned_s = now_s
        return True
