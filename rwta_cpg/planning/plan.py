"""The rows of a plan, and the frozen values that go into the planner and come out of it."""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records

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
        # These come from `Corrections`,
        ("slope", "f8", 2),
        ("drift_m_s", "f8", 2),
        ("reaching", "f8"),
        ("alarm", "f8"),
        ("caution", "f8"),
        # and `swing_height` follows with these.
        ("wary", "f8"),
        ("lean_rad", "f8", (2, 2)),  # roll and pitch, at the two stages of their easing
        ("climb_m_s", "f8"),
    ]
)

_CORRECTED = [
    ("shift_m", "f8", 2),  # a correction still to be made, across the ground
    ("rise_m", "f8"),  # and one of the ground's height
    ("reach_s", "f8"),  # how much longer it reaches down
    ("struck", "i8"),  # the event index of the last swing that struck something
    ("ground_m", "f8"),
]
FOOT = np.dtype(
    [
        ("place_m", "f8", 3),
        ("swing", "f8"),  # from 0 to 1 in the air, and 1 on the ground
        ("event_index", "i8"),  # of the event that lifted it
        ("lands_s", "f8"),
        *_CORRECTED,
        ("bump_m", "f8"),  # how far above the plane it expects to land
        ("over_m", "f8"),  # added to the height of its arch
        # These are the free gait's.
        ("slide", "f8"),  # from 1 to 0, in a step that keeps to the ground
        ("tucked", "f8"),  # from 0 to 1, as a lost leg is raised
        ("tuck_m", "f8"),  # and by how much
    ]
)
FOOT_CORRECTION = np.dtype([("down", "?"), *_CORRECTED])
"""`down` ends a swing where it is. No correction can begin one."""


class MotionCommand(NamedTuple):
    """How the body is to move."""

    twist: Twist = (0.0, 0.0, 0.0)
    trim_rad_s: float = 0.0
    """More turning, which holds the heading."""
    pose: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    probe: bool = False
    """Whether to nod while standing up."""
    duck: bool = False
    """Whether the free gait is to hold the body at its lowest."""


class PlannedState(NamedTuple):
    """Where the last plan has the robot now. The arrays are read-only copies."""

    body: np.void
    """A `BODY`."""
    feet: Records
    """A `FOOT` a leg."""
    feet_in_body_m: Floats
    rpy_rad: tuple[float, float, float]
    """The body's pose in the walking frame, without its lean."""
    tilt_rad: tuple[float, float]
    """Its roll and pitch, with its lean."""
    height_m: float
    """Of the body, above the middles of the feet."""
    standing_up: bool
    probing_s: float | None
    """The time since it began to stand up, while it does so with the nod of `probe`."""


class Corrections(NamedTuple):
    """What the reflexes ask of the next plan. Each replaces what is left of the last."""

    feet: Records
    """A `FOOT_CORRECTION` a leg."""
    slope: tuple[float, float]
    """Of the ground, forwards and to the left."""
    drift_m_s: tuple[float, float]
    """Of the body, beyond its twist. It dies away."""
    reaching: float
    """The share of its full speed at which a foot reaches down."""
    alarm: float
    """From 0 to 1. The wariness follows it,"""
    caution: float = 0.0
    """or this if it is more, which does not linger."""
