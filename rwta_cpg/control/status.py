"""The frozen values that the controller hands out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rwta_cpg.arrays import Floats
from rwta_cpg.control.modes import FALL, STOP, Mode
from rwta_cpg.estimation.identified import Identified
from rwta_cpg.estimation.leg_odometry import Odometry
from rwta_cpg.estimation.robot_state import Plant
from rwta_cpg.neural.live import Event
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.stepping.step_timing import Choice, TimingReport
from rwta_cpg.tracking.tracker import TopSpeeds


@dataclass(frozen=True, eq=False)
class Command:
    """What one step gives. Joints are in the order of `robot.joint_names`."""

    positions_rad: Floats | None
    speeds_rad_s: Floats | None
    """These two are due now. They are None while nothing is commanded: hold the last."""
    events: tuple[Event, ...]
    """The spikes since the last step."""
    trajectory: Trajectory | None
    """The coming motion, which ends with every foot down. None while the last one still holds."""
    awaited_legs: tuple[int, ...]
    """Those whose touchdown is worth another step at once: they are coming down, or overdue."""
    torques_nm: Floats | None = None
    """Due now, to add to the servos' own. None unless the robot walks on torques: add none."""


class Whereabouts(NamedTuple):
    """The part of a `Status` that says where the body is, which is quicker to get."""

    odometry: Odometry
    odometry_deviation: Odometry
    height_m: float
    tilt_rad: tuple[float, float]
    tilt_felt: bool
    """Whether that is the IMU's."""


@dataclass(frozen=True, eq=False)
class Status:
    mode: Mode
    gait: str
    """The one now walked. While the robot steps, a change waits for an event."""
    odometry: Odometry
    odometry_deviation: Odometry
    """The standard deviation of each of its parts."""
    height_m: float
    """Of the body, above the ground under its stance feet."""
    tilt_rad: tuple[float, float]
    """The body's roll and pitch: by the IMU, or with none that is believed, as planned."""
    plant: Plant
    identified: Identified
    """The mass, the motors, the joints' losses and the floor, as the robot has shown them."""
    reflex_gain: float
    """The share of their full gains that the reflexes use on this plant."""
    backed_off: int
    """How many times that has been cut, because the loop rang."""
    sensors: Mapping[str, str]
    """Each sensor's state, by its topic."""
    limit: str | None
    """What keeps the velocity below the requested one, if anything: a name of `envelope`."""
    allowed: tuple[float, float, float]
    """The requested velocity, scaled into the envelope: forward, left and turn."""
    top_speeds: TopSpeeds
    """That envelope, for this gait, tempo and height."""
    gave_way: str
    """Why the robot's usual gait has taken the place of the one that was asked for."""
    contacts: tuple[bool, ...]
    """Whether each foot is taken to be down."""
    stays_down: str
    """Why a robot that has tried to get up has not."""
    by_torque: bool
    """Whether the torque tracker walks it."""
    lost_legs: Mapping[str, str]
    """Why each leg that is out of use is so, by its name."""
    unwalkable: str
    """Why the robot cannot walk on the rest, and so lies down."""

    # The rest is for the nodes.
    timing: TimingReport
    halts: frozenset[str]
    moving: bool
    """Whether the last trajectory has still to end."""
    last_pose_rad: Floats | None
    """Where that leaves the joints."""
    feet_in_body_m: Floats | None
    """Where the plan has each foot."""
    stalls: int
    failed_plans: int
    out_of_reach: int
    """How many times a plan has had to clamp a foot's path to its leg's reach."""

    @property
    def voltages_mv(self) -> tuple[float, ...]:
        """One a neuron."""
        return self.timing.voltages_mv

    @property
    def choice(self) -> Choice | None:
        """In the free gait: each leg's need and veto, and the last winner."""
        return self.timing.choice

    @property
    def latched(self) -> bool:
        """Whether it waits for an operator."""
        return bool(self.halts & {FALL, STOP})
