"""The rows of a plan, and the values that go into the planner and come out of it."""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner, lean
from rwta_cpg.planning.force_plan import ForcePlan

SETTLING = 0.6
"""The share of a reflex's correction that a foot makes in one sample."""

Twist = tuple[float, float, float]
"""Forward and leftward speed in m/s, and turn rate in rad/s."""
Pose = tuple[float, float, float, float, float, float]
"""x, y and z in m, then roll, pitch and yaw in rad."""

BODY = np.dtype(
    [
        ("twist", "f8", 3),  # without the heading's trim
        ("turned_rad", "f8"),  # the sum of that turning
        ("pose", "f8", (2, 6)),  # at the two stages of its easing
        ("step_height_m", "f8", 2),
        ("ready_s", "f8"),  # how long there has been a reason to step
        ("event_index", "i8"),  # of the last event that was acted on
        # The reflexes correct these,
        ("slope", "f8", 2),  # of the ground, forwards and to the left
        ("drift_m_s", "f8", 2),  # beyond its twist; it dies away
        ("reaching", "f8"),  # the share of its full speed at which a foot reaches down
        ("alarm", "f8"),  # from 0 to 1: the wariness follows it,
        ("caution", "f8"),  # or this if it is more, which does not linger
        # and `foot_heights` follows with these.
        ("wary", "f8"),
        ("lean_rad", "f8", (2, 2)),  # roll and pitch, at the two stages of their easing
        ("climb_m_s", "f8"),
        ("in_odom", "f8", 3),  # the walking frame's x, y and heading
    ]
)

FOOT = np.dtype(
    [
        ("position_m", "f8", 3),
        ("swing", "f8"),  # from 0 to 1 in the air, and 1 on the ground
        ("event_index", "i8"),  # of the event that lifted it
        ("lands_s", "f8"),
        ("ground_m", "f8"),
        ("shift_m", "f8", 2),  # a reflex's correction still to be made, across the ground
        ("rise_m", "f8"),  # and one of the ground's height
        ("reach_s", "f8"),  # how much longer it reaches down
        ("struck", "i8"),  # the event index of the last swing that struck something
        ("foothold_m", "f8", 3),  # its last, in `odom`, with the terrain's height there or NaN
        ("bump_m", "f8"),  # how far above the plane it expects to land
        ("over_m", "f8"),  # added to the height of its arch
        # These are the free gait's.
        ("slide", "f8"),  # from 1 to 0, in a step that keeps to the ground
        ("tucked", "f8"),  # from 0 to 1, as a lost leg is raised
        ("tuck_m", "f8"),  # and by how much
    ]
)


class Corrections(NamedTuple):
    """The plan's present row, as the reflexes would have it. It may end a swing, but begin none."""

    bodies: Records
    """One `BODY`."""
    feet: Records
    """A `FOOT` a leg."""

    @classmethod
    def blank(cls, legs: int) -> "Corrections":
        return cls(np.zeros(1, BODY), np.zeros(legs, FOOT))


class MotionCommand(NamedTuple):
    """How the body is to move."""

    twist: Twist = (0.0, 0.0, 0.0)
    trim_rad_s: float = 0.0
    """More turning, which holds the heading."""
    pose: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    corrections: Corrections | None = None
    duck: bool = False
    """Whether the free gait is to hold the body at its lowest."""


class PlannedState(NamedTuple):
    """Where the last plan has the robot now.

    Its arrays are read-only views of the planner's, which hold until the next plan.
    """

    bodies: Records
    """One `BODY`."""
    feet: Records
    """A `FOOT` a leg."""
    feet_in_body_m: Floats
    standing_up: bool
    probing_s: float | None
    """The time from the start of a nod, while there is one."""
    stepping: bool
    braked: bool
    landed: bool
    """These three are `progress`."""
    forces: ForcePlan | None = None
    """From a tracker that plans them."""
    imu_fault: str = ""
    """Why the tracker would rather do without the IMU, if it would."""

    @property
    def body(self) -> np.void:
        return self.bodies[0]


@lean
def progress(bodies: Records, feet: Records) -> tuple[bool, bool, bool]:
    """Whether there is a reason to step, whether the body is still, and whether no foot is up."""
    twist, landed = bodies[0].twist, True
    for foot in feet:
        landed &= foot.tucked >= 1 or (foot.swing >= 1 and not foot.slide)
    return bodies[0].ready_s != 0, twist[0] == twist[1] == twist[2] == 0, landed


@inner
def tilt_of(body: np.void) -> tuple[float, float]:
    """Its roll and pitch, with its lean."""
    pose, lean = body["pose"], body["lean_rad"]
    return pose[1, 3] + lean[1, 0], pose[1, 4] + lean[1, 1]
