"""What the torque tracker keeps from one sample to the next. Vectors are in `odom`."""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.planning.force_plan import ForcePlan

REFERENCE = np.dtype(
    [
        # These are the request's.
        ("asked_twist", "f8", 3),
        ("asked_pose", "f8", 6),  # with z as the centre of mass's height above the feet
        ("step_height_m", "f8"),
        ("top_speeds", "f8", 4),
        ("may_step", "?"),
        # These follow them no faster than the robot can.
        ("twist", "f8", 3),
        ("integral_m_s", "f8", 3),  # makes up for a steady error of that, in the heading's axes
        ("heading_rad", "f8"),
        ("pose", "f8", 6),
        ("stepping_s", "f8"),  # for how long; 0 while it stands
        ("calm_s", "f8"),  # for how long there has been no reason to step
        ("driven_s", "f8"),  # when the twist last was not zero
        ("event_index", "i8"),  # of the last event that has come
        # Each of these three is from 0 to 1.
        ("push", "f8"),
        ("wary", "f8"),
        ("stumble", "f8"),
        ("surprised_s", "f8"),  # when the ground last was not where a foot expected it
        ("lean_rad", "f8", 3),  # the body's turn from the attitude that it should have, in its axes
        ("saturation", "f8"),  # the share of the joints that are at their torque or speed limit
        ("slid_s", "f8"),  # when a foot last slid
        ("stalled_m", "f8"),  # how far something has held it back,
        ("stalled_s", "f8"),  # and for how long
        ("refused_s", "f8"),  # when it last gave up at a step,
        ("backing_m_s", "f8", 3),  # and how it backs away from that
        ("ran_s", "f8"),  # when it last went too fast to be wary, or to tell rough ground
    ],
    align=True,
)
"""What the body is to do."""
GRIP = np.dtype([("friction", "f8"), ("probe", "f8", 3)])
"""A foot's friction, and the force that tests it, as a share of the weight."""


class Tables(NamedTuple):
    references: Records
    """One `REFERENCE`."""
    steps: Records
    """A `touchdown.STEP` a leg."""
    grips: Records
    """A `GRIP` a leg."""
    path: Records
    """A `RIGID_BODY` a sample from now on, under the last planned forces."""
    plan: ForcePlan
    feet_m: Floats
    """Each foot's position at each of those samples, or NaN where it can bear nothing."""
    grounds: Records
    """The terrain's one record."""
    limbs: Records
    links: Records
    """These two are the `RigidModel`'s, with the joints' losses as they have been identified."""
    constants: Records
