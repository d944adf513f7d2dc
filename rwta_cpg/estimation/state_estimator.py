"""The state estimator: it takes `Readings` as they come, and gives a `RobotState` each tick."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records, frozen
from rwta_cpg.estimation.contact_detector import ContactDetector
from rwta_cpg.estimation.foot_forces import STALE_S, FootForces
from rwta_cpg.estimation.imu import Imu
from rwta_cpg.estimation.leg_odometry import LegOdometry, Odometry
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.estimation.watchdog import Watchdog
from rwta_cpg.planning import body_pose
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.model import Robot

_RECENT_S = 0.055  # a reflex acts on no reading older than this
_KEPT_PLANS = 24
_UPSET_RAD = math.radians(50)  # a body that is tipped further has fallen, or its IMU is wrong
_NO_TIP = frozen(np.full((2, 2), math.nan))


class RobotState(NamedTuple):
    """The best estimate at one time. Where no sensor says, it is as planned."""

    time_s: float
    tilt_rad: tuple[float, float] | None
    """The IMU's roll and pitch."""
    imu_mounted: bool
    """Whether the URDF says how the IMU is turned on the body."""
    turned_rad: float | None
    """By the IMU, since the last state."""
    tip: Floats
    """A row of roll and pitch beyond the plan's, and one of their rates. NaN with no IMU."""
    feet_m: Floats
    """Each foot's place from the body, along the walking frame's axes."""
    loads: Floats
    """On each foot, level and upwards, as shares of the robot's weight. NaN where not known."""
    contacts: Records
    """A `CONTACT` a leg."""
    odometry: Odometry
    odometry_measured: bool
    """Whether that comes from the joints, and not from the plan."""


class StateEstimator:
    def __init__(self, robot: Robot) -> None:
        self._robot, legs = robot, len(robot.legs)
        self._imu, self._forces, self._joints = Imu(robot), FootForces(robot), Watchdog(STALE_S)
        self._contacts, self._odometry = ContactDetector(legs), LegOdometry(robot)
        self._swinging = False  # a foot is in mid-swing, so that no reading should repeat
        self._plans: deque[Trajectory] = deque(maxlen=_KEPT_PLANS)
        self._no_loads = frozen(np.full((legs, 2), math.nan))
        self._no_feet = frozen(np.zeros((legs, 3)))
        self._contact_topics = [f"contacts/{name}" for name in robot.leg_names]
        self._now_s = 0.0

    def use_contacts(self, source: str) -> None:
        """One of `contact_detector.SOURCES`."""
        self._contacts.source = source

    def commanded(self, trajectory: Trajectory) -> None:
        """With no measured torques, the servos' errors against this give them."""
        self._plans.appendleft(trajectory)

    def forget_commands(self) -> None:
        self._swinging = False
        self._plans.clear()

    def sense(self, readings: Readings, stamp_s: float, leaping: bool) -> None:
        """Take `checked` readings. They count as heard at the time of the last `update`.

        Legs say nothing of a flight, so while the gait is `leaping` odometry follows the plan.
        """
        if readings.has_imu:
            self._imu.sense(
                readings.orientation_wxyz or (0.0,) * 4,  # type: ignore[arg-type]
                readings.gyro_rad_s or (0.0,) * 3,  # type: ignore[arg-type]
                readings.imu_frame,
                self._now_s,
                self._swinging,
            )
        if readings.positions_rad is not None:
            believed = self._sense_joints(np.asarray(readings.positions_rad), readings, stamp_s)
            if believed and not leaping:
                self._odometry.sense(self._forces.feet_in_body)
        for leg, touching in enumerate(() if readings.contacts is None else readings.contacts):
            if touching is not None:
                self._contacts.sense(leg, bool(touching), self._now_s)

    def update(self, now_s: float, planned: PlannedState | None, followed: bool) -> RobotState:
        """`followed` is whether the joints are still being sent this plan."""
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        imu, turned_rad = self._imu, self._imu.take_turn_rad(now_s)
        tilt_rad = imu.tilt_rad if imu.watchdog.fresh(now_s) else None
        jointed = self._joints.age_s(now_s) <= _RECENT_S
        loads = frozen(self._forces.loads) if jointed else self._no_loads
        tip, feet_m, self._swinging = _NO_TIP, self._no_feet, False
        if planned is not None:
            level = body_pose.turned(*(tilt_rad or planned.rpy_rad[:2]), 0.0)
            twist = planned.body["twist"]
            self._odometry.advance(now_s, elapsed_s, twist, planned.feet, level, turned_rad)
        if planned is not None and followed:
            self._swinging = self._contacts.update(now_s, planned.feet, loads)
            tip, feet_m = self._against_plan(planned, jointed)
        return RobotState(
            now_s,
            tilt_rad,
            not imu.unknown_frame,
            turned_rad,
            tip,
            feet_m,
            loads,
            frozen(self._contacts.table.copy()),
            self._odometry.reading,
            self._odometry.fresh(now_s),
        )

    def report(self) -> dict[str, str]:
        """Each sensor's state, by its topic."""
        imu, now_s = self._imu.watchdog.state(self._now_s), self._now_s
        if imu == "ok" and self._imu.unknown_frame:
            imu = f'ok, but the URDF has no "{self._imu.unknown_frame[:60]}": taken as the body'
        contacts = zip(self._contact_topics, self._contacts.states(now_s), strict=True)
        return {"imu": imu, "joint_states": self._joints.state(now_s), **dict(contacts)}

    def _sense_joints(self, positions_rad: Floats, readings: Readings, stamp_s: float) -> bool:
        """Return whether the reading is believed."""
        if not self._joints.hear(positions_rad.tobytes(), self._now_s, self._swinging):
            return False
        speeds, torques = readings.speeds_rad_s, readings.torques_nm
        state = np.empty((3, len(positions_rad)))
        state[0] = positions_rad
        state[1] = self._forces.speeds_rad_s(positions_rad, stamp_s) if speeds is None else speeds
        if torques is not None and any(torques):
            state[2] = torques
        elif plan := next((p for p in self._plans if p.times_s[0] <= stamp_s), None):
            (wanted_rad, wanted_rad_s), robot = plan.at(stamp_s), self._robot
            state[2] = robot.stiffness_nm_rad * (wanted_rad - state[0])
            state[2] += robot.damping_nm_s_rad * (wanted_rad_s - state[1])
        else:
            state[2] = math.nan
        self._forces.sense(state, stamp_s)
        return True

    def _against_plan(self, planned: PlannedState, jointed: bool) -> tuple[Floats, Floats]:
        """The state's `tip` and `feet_m`."""
        imu, tip, (roll, pitch) = self._imu, _NO_TIP, planned.tilt_rad
        tilt = imu.tilt_rad if imu.watchdog.age_s(self._now_s) <= _RECENT_S else None
        if tilt is not None and math.hypot(*tilt) < _UPSET_RAD:
            tip = frozen(np.array([(tilt[0] - roll, tilt[1] - pitch), imu.rates_rad_s[:2]]))
            roll, pitch = tilt
        in_body = self._forces.feet_in_body if jointed else planned.feet_in_body_m.copy()
        axes = body_pose.turned(roll, pitch, planned.rpy_rad[2])
        return tip, frozen(body_pose.carried(in_body, axes))
