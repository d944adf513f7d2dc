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
    "foot_noise_m_s": (0.03, SPEED),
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
    # The friction until the feet have shown another.
    "first_friction": (0.35, RATIO),
    # The speed from which a foot slips, with this share of the body's on top.
    "slip_m_s": (0.1, SPEED),
    "slip_share": (0.1, RATIO),
    # Slips that add up to this, within this time, are sure.
    "sure_slip_m": (0.012, LENGTH),
    "slip_memory_s": (2.0, TIME),
    # The share of a force's error that is taken off what a foot has held.
    "friction_doubt": (0.35, RATIO),
    # How much a foot learns from each other one, and from a slide on rough ground.
    "shared_friction": (0.7, RATIO),
    "rough_slide": (0.3, RATIO),
    # The accelerometer's deviation, and its share of each jump between two readings.
    "accelerometer_noise_m_s2": (0.08, ACCELERATION),
    "aliasing": (0.3, RATIO),
    # The shares that count as a push: of the forces' difference from the accelerometer,
    "disagreement": (0.7, RATIO),
    # and of the speed at which a foot seems to slide along its own friction force.
    "unseen_push": (0.5, RATIO),
    # The share of a leg's own dynamics that its model may have wrong.
    "model_error": (0.1, RATIO),
    # Soft ground: a foot's time to rise again, the most that it does, and how fast that is learnt.
    "rebound_s": (0.3, TIME),
    "deepest_sinkage_m": (0.05, LENGTH),
    "sinkage_gain": (0.05, RATIO),
}

UNKNOWNS = 15
IDENTIFICATION = np.dtype(
    [
        ("covariance", "f8", (UNKNOWNS, UNKNOWNS)),
        ("prior", "f8", UNKNOWNS),  # the variances at the start
        ("noise_nm", "f8"),  # the standard deviation of one residual
        ("latency_s", "f8"),  # from a plan's time to the servos' following it
        ("torque_lag_s", "f8"),  # of the measured torques
        ("heft", "f8"),  # how heavy the motors feel the links to be: 1 over their strength
        ("link_kg_m2", "f8", 3),  # added to the inertia of each of a leg's links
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
        ("sinkage_m", "f8"),  # by which a foot rises again after it has landed
        ("slid_m", "f8"),  # how far the feet have lately slid, times their shares of the weight
        ("slid_s", "f8"),  # and when one last slid
        ("legs_m_s", "f8", 3),  # what the legs' motion adds to the centre of mass's velocity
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
        ("rolling_m_s", "f8", 3),  # the part of that which it would have by rolling and sinking
        ("force_n", "f8", 3),  # from the ground, since the reading before
        ("force_error_n", "f8"),  # how far off late commands and an unknown plant may make that
        ("inverse", "f8", (3, 3)),  # the `damped_inverse` that gave it
        ("friction", "f8"),  # between it and the floor
        ("landed_m", "f8", 3),  # where its last step ended,
        ("landed_s", "f8"),  # and when; infinite in the next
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
