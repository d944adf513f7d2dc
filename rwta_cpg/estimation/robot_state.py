"""What the state estimator keeps, and the `RobotState` through which the later stages read it."""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.estimation import axes_check, history, imu, joints, leg_odometry
from rwta_cpg.estimation.contact_detector import CONTACT
from rwta_cpg.estimation.lost_legs import WATCH
from rwta_cpg.estimation.observer_state import FOOT_STATE, OBSERVER
from rwta_cpg.planning.plan import FOOT
from rwta_cpg.planning.probe import Nod


class Plant(NamedTuple):
    """What lies between a command and a reading: as measured, or else as the robot file has it."""

    servo_lag_s: float
    """From a command to the motion."""
    imu_lag_s: float
    """From a command to the IMU's reading of it, with the time for which that is held."""
    stiffness_nm_rad: float


ESTIMATE = np.dtype(
    [
        # The plan that the joints have come to. All the rest is to be set against it.
        ("reached", history.PAST_BODY),
        ("tip", "f8", (2, 2)),  # roll and pitch beyond the plan's, and their rates; NaN with no IMU
        ("turned_rad", "f8"),  # by the IMU, since the last state; NaN if it does not say
        ("odometer", leg_odometry.ODOMETER),
        ("observer", OBSERVER),  # while forces are planned
        ("plant", "f8", len(Plant._fields)),
        ("mass_kg", "f8"),  # with its payload, as the motors feel it
        # The rest is the estimator's own.
        ("imu", imu.IMU),
        ("servos", joints.SERVOS),
        ("planned", history.SPAN),
        ("axes_squares", "f8", len(axes_check.TURNS_DEG)),
        ("stood_with_rad", "f8", 2),  # NaN until the IMU is first used in a plan
        ("feet_stamp_s", "f8"),  # of a reading that odometry has still to take, or NaN
        ("lag_s", "f8"),  # by which readings are set back
        ("usual_lag_s", "f8"),  # the robot file's
        ("probed_lag_s", "f8"),
        *((name, "f8") for name in ("now_s", "followed_s")),
        ("contact_source", "i8"),
        ("leaping", "?"),  # the gait has every foot in the air at once
        ("swinging", "?"),  # a foot is in mid-swing, so that no reading should repeat
        ("imu_trusted", "?"),  # some part of it has agreed with the nod, and it is not dropped
    ],
    align=True,
)
LEG = np.dtype(
    [
        ("reached", FOOT),
        ("contact", CONTACT),
        ("position_m", "f8", 3),  # the foot's, from the body, along the walking frame's axes
        ("loads", "f8", 2),  # level and upwards, as shares of the robot's weight; or NaN
        ("foot", FOOT_STATE),  # the observer's
        # The rest is the estimator's own.
        *joints.LEG,
        ("in_body_m", "f8", 3),
        ("track", leg_odometry.TRACK),
        ("rise", axes_check.RISE),
        ("watch", WATCH),
    ],
    align=True,
)


class RobotState(NamedTuple):
    """The best estimate at one time. Where no sensor says, it is as planned.

    Its arrays are read-only views of the estimator's, which hold until the next tick.
    """

    time_s: float
    tilt_rad: tuple[float, float] | None
    """The IMU's roll and pitch, if it has agreed with the nod or the robot is presumed fallen."""
    tip_rad: tuple[float, float]
    """Those beyond the plan's. NaN with no IMU."""
    has_imu: bool
    """Whether one is in use, or is about to be checked."""
    imu_mounted: bool
    """Whether the URDF says how the IMU is turned on the body."""
    servo_lag_s: float
    observable: bool
    """Whether the IMU and the joints' speeds come promptly enough for the observer,"""
    observed: bool
    """and whether that runs."""
    lost_leg: int | None
    """One that has just been found not to follow its commands."""
    gave_way: bool
    """Whether it sank under the body, and was not merely held still."""
    blocked: bool
    """Whether its feet have long pushed it against something."""
    nod: Nod | None
    """One that is wanted, to check the IMU by."""
    estimate: Records
    """One `ESTIMATE`."""
    legs: Records
    """A `LEG` a leg."""
    joints: Records
    """A `joints.JOINT` a joint."""

    @property
    def plant(self) -> Plant:
        return Plant(*self.estimate["plant"][0].tolist())

    @property
    def contacts(self) -> Records:
        return self.legs["contact"]

    @property
    def loads(self) -> Floats:
        return self.legs["loads"]

    @property
    def odometer(self) -> np.void:
        return self.estimate[0]["odometer"]
