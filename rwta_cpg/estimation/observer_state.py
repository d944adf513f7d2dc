"""What the observer keeps, and its constants. Vectors are in `odom`."""

import numpy as np

from rwta_cpg.planning.force_plan import RIGID_BODY
from rwta_cpg.robot.scaling import ACCELERATION, LENGTH, RATIO, SPEED, TIME, Table

CONSTANTS: Table = {
    # How far a measured torque has followed a new command, just after a reading.
    "promptness": (0.73, RATIO),
    # Two swinging legs show one impact if they differ by less than this share,
    "impact_agreement": (0.7, RATIO),
    # and if it changes the trunk's velocity by at least this.
    "least_impact_m_s": (0.3, SPEED),
    # A swinging foot that is so far above its expected ground is surely in the air.
    "clearance_m": (0.015, LENGTH),
    # Standard deviations: of the acceleration by the feet's forces, and of a gripping foot's speed.
    "process_noise_m_s2": (0.5, ACCELERATION),
    "foot_noise_m_s": (0.04, SPEED),
    # The share of the weight from which a foot counts as loaded.
    "contact_load": (0.13, RATIO),
    # A foot's innovation gate opens to this speed, over this time in stance.
    "gate_m_s": (0.6, SPEED),
    "settling_s": (0.23, TIME),
    # Time constants: of the weight that the feet bear, of the payload, and of the friction.
    "support_s": (0.1, TIME),
    "payload_s": (4.5, TIME),
    "friction_s": (0.12, TIME),
    # The most that a payload moves the centre of mass.
    "largest_com_shift_m": (0.1, LENGTH),
    # The friction until the feet have shown another, and the speed from which a foot slips.
    "first_friction": (0.35, RATIO),
    "slip_m_s": (0.1, SPEED),
}

UNKNOWNS = 11
IDENTIFICATION = np.dtype(
    [
        ("covariance", "f8", (UNKNOWNS, UNKNOWNS)),
        ("prior", "f8", UNKNOWNS),  # the variances at the start
        ("noise_nm", "f8"),  # the standard deviation of one residual
        ("latency_s", "f8"),  # from a plan's time to the servos' following it
        ("torque_lag_s", "f8"),  # of the measured torques
        *((name, "f8", UNKNOWNS) for name in ("regressors", "gain", "corrections")),  # room to work
    ]
)

STALE, MEASURED, COASTED = range(3)
"""What a sample has brought: no new reading, one, or the knowledge that a sensor is silent."""
OBSERVER = np.dtype(
    [
        ("body", RIGID_BODY),
        ("identification", IDENTIFICATION),
        ("sample", "i8"),  # the last at which it ran, or -1
        ("update", "i8"),  # one of the three above
        ("delay_s", "f8"),  # of the readings
        ("gripped_s", "f8"),  # when a foot last gripped
        ("support", "f8"),  # the share of the weight that the feet have lately borne
        ("coasted", "?"),  # whether it has run on the plan alone since the last reading
    ],
    align=True,
)
FOOT_STATE = np.dtype(
    [
        ("position_m", "f8", 3),
        ("arm_m", "f8", 3),  # from the centre of mass
        ("velocity_m_s", "f8", 3),
        ("rolling_m_s", "f8", 3),  # the part of that which a ball that does not slip would have
        ("force_n", "f8", 3),  # from the ground, since the reading before
        ("force_error_n", "f8"),  # how far off late commands and an unknown plant may make that
        ("inverse", "f8", (3, 3)),  # the `damped_inverse` that gave it
        ("grip", "f8"),  # from 0 to 1: how surely it stands still,
        ("held", "f8"),  # and has since the reading before
        ("loaded_s", "f8"),  # since when it has borne a load
        ("span_m", "f8"),  # from its hip
        ("folding_s", "f8"),  # these two are signs of a limp leg
        ("stuck_s", "f8"),
        ("high", "?"),  # whether it was surely in the air at the last reading,
        ("airborne", "?"),  # and at the one before too
        ("slipping", "?"),
    ],
    align=True,
)
