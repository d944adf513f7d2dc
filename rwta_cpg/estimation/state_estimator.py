"""The state estimator: it takes `Readings` as they come, and gives a `RobotState` each tick.

Servos that are late show the plan of some time ago. So each reading is set against the plan that
the joints have reached, and not the present one. A correction that is still on its way is then not
asked for again, as in a Smith predictor.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records, frozen
from rwta_cpg.estimation.axes_check import AxesCheck
from rwta_cpg.estimation.contact_detector import ContactDetector
from rwta_cpg.estimation.history import History
from rwta_cpg.estimation.imu import Imu
from rwta_cpg.estimation.joints import Joints
from rwta_cpg.estimation.leg_odometry import FeetReading, LegOdometry, Odometry, Turn
from rwta_cpg.estimation.lost_legs import LegWatch
from rwta_cpg.estimation.probe_fit import MOUNT_IT, ProbeResult, fit_probe
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.planning import body_pose, probe
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot

_RECENT_S = 0.055  # a reflex acts on no reading older than this, or than its sensor's period
_PROMPT_S = 1.2 * SAMPLE_S  # a servo that is no later is taken to be on time
_QUICK_S = 2.5 * SAMPLE_S  # the period of an IMU whose rates and forces can be summed
_LOST_S = 0.1  # the torque path bridges a silence of up to this
_UPSET_RAD = math.radians(50)  # a body that is tipped further has fallen, or its IMU is wrong
_EASING_S = 0.7  # in which the tilt that the robot stood up with is handed to the reflexes
_NO_TIP = frozen(np.full((2, 2), math.nan))


class Plant(NamedTuple):
    """What lies between a command and a reading: as measured, or else as the robot file has it."""

    servo_lag_s: float
    """From a command to the motion."""
    imu_lag_s: float
    """From a command to the IMU's reading of it, with the time for which that is held."""
    stiffness_nm_rad: float


class Measured(NamedTuple):
    """The last readings, as the torque path needs them."""

    stamp_s: float
    joints: Floats
    """Rows of angles, speeds and torques. Torques that are not reported are NaN."""
    imu: Floats
    """Roll, pitch and heading, and then the rates about the body's axes."""


class RobotState(NamedTuple):
    """The best estimate at one time. Where no sensor says, it is as planned."""

    time_s: float
    reached: PlannedState | None
    """The plan that the joints have come to. All below is to be set against it."""
    plant: Plant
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
    odometry_deviation: Odometry
    odometry_measured: bool
    """Whether that comes from the joints, and not from the plan."""
    height_m: float
    measured: Measured | None
    """None unless the servos take torques, and the IMU and the joints' speeds are prompt."""
    lost_leg: int | None = None
    """One that has just been found not to follow its commands."""


class StateEstimator:
    def __init__(self, robot: Robot) -> None:
        self._robot, legs = robot, len(robot.legs)
        self._imu, self._joints, self._history = Imu(robot), Joints(robot), History(0)
        self._contacts, self._odometry = ContactDetector(legs), LegOdometry(robot)
        self._no_loads = frozen(np.full((legs, 2), math.nan))
        self._no_feet = frozen(np.zeros((legs, 3)))
        self._contact_topics = [f"contacts/{name}" for name in robot.leg_names]
        self._now_s, self._lag_s, self._probed = 0.0, 0.0, ProbeResult()
        self._feet_stamp_s: float | None = None  # of a reading that odometry has still to take
        self._imu_fault, self._heading_rad = "", 0.0
        self.start_afresh()

    def use_contacts(self, source: str) -> None:
        """One of `contact_detector.SOURCES`."""
        self._contacts.source = source

    def ignore(self, legs: frozenset[int]) -> None:
        self._joints.ignore(legs)

    def commanded(self, trajectory: Trajectory, feed_forward_rad: Floats) -> None:
        self._history.add_commands(trajectory, feed_forward_rad)

    def commanded_torques(self, trajectory: Trajectory) -> None:
        """A torque stands for the angle by which a position servo would be sent further."""
        assert trajectory.torques_nm is not None
        further_rad = frozen(trajectory.torques_nm / self._robot.stiffness_nm_rad)
        positions_rad = frozen(trajectory.positions_rad + further_rad)
        self.commanded(replace(trajectory, positions_rad=positions_rad), further_rad)

    def drop_imu(self, reason: str) -> None:
        """Give the reflexes no tilt, until the robot next stands up."""
        self._imu_fault = self._imu_fault or reason

    def start_afresh(self) -> None:
        """For a new plan."""
        self._imu.start_afresh()
        self._history = History(len(self._robot.joints))
        self._swinging = False  # a foot is in mid-swing, so that no reading should repeat
        self._nods: list[tuple[float, float, float]] = []
        self._reached: PlannedState | None = None
        self._stood_with_rad, self._imu_fault = (0.0, 0.0), self._probed.fault
        self._nodding_s: float | None = None
        self._axes = AxesCheck(len(self._robot.legs))
        self._legs = LegWatch(len(self._robot.legs), self._robot.leg_length_m)

    def sense(self, readings: Readings, stamp_s: float, leaping: bool) -> None:
        """Take `checked` readings. They count as heard at the time of the last `update`.

        Legs say nothing of a flight, so while the gait is `leaping` odometry follows the plan.
        """
        now_s, joints = self._now_s, self._joints
        heard = readings.has_imu and self._imu.sense(readings, now_s, self._swinging)
        if heard and self._nodding_s is not None:
            self._nods.append((self._nodding_s, *self._imu.rates_rad_s[:2]))
        if (positions := readings.positions_rad) is not None and joints.watchdog.hear(
            np.asarray(positions).tobytes(), now_s, self._swinging
        ):
            joints.sense(readings, stamp_s, self._history, self._lag_s)
            self._feet_stamp_s = stamp_s if joints.measuring and not leaping else None
        for leg, touching in enumerate(() if readings.contacts is None else readings.contacts):
            if touching is not None:
                self._contacts.sense(leg, bool(touching), now_s)

    def update(self, now_s: float, planned: PlannedState | None, followed: bool) -> RobotState:
        """`followed` is whether the joints are still being sent this plan."""
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        imu, turned_rad = self._imu, self._imu.take_turn_rad(now_s)
        tilt_rad = imu.tilt_rad if imu.watchdog.fresh(now_s) else None
        self._heading_rad += turned_rad or 0.0
        turned_rad = turned_rad if self._probed.upright else None
        jointed, plant = self._joints.prompt(now_s), self._plant()
        loads = frozen(self._joints.forces.loads) if jointed else self._no_loads
        tip, feet_m, reached, self._swinging = _NO_TIP, self._no_feet, None, False
        self._lag_s = plant.servo_lag_s if plant.servo_lag_s > _PROMPT_S else 0.0
        if planned is not None:
            self._follow_probe(planned, elapsed_s)
            self._history.add_state(now_s, planned)
            reached = self._history.state_at(now_s - self._lag_s) if self._lag_s else planned
            self._track(reached, elapsed_s, None if self._imu_fault else tilt_rad, turned_rad)
        lost = -1
        if reached is not None and followed:
            felt = self._joints.has_torques
            self._swinging = self._contacts.update(now_s, reached.feet, loads, felt)
            tip, feet_m = self._against_plan(reached, jointed, elapsed_s)
            if (feet := self._joints.take_feet()) is not None and not reached.standing_up:
                lost = self._legs.lost(now_s, reached.feet, tip, *feet)
        return RobotState(
            now_s,
            reached,
            plant,
            tilt_rad,
            not imu.unknown_frame,
            turned_rad,
            tip,
            feet_m,
            loads,
            frozen(self._contacts.table.copy()),
            self._odometry.reading,
            self._odometry.deviation,
            self._odometry.measured,
            self._odometry.height_m,
            self._measured(tilt_rad),
            None if lost < 0 else lost,
        )

    def _measured(self, tilt_rad: tuple[float, float] | None) -> Measured | None:
        imu, joints = self._imu, self._joints
        if joints.reading is None or tilt_rad is None or self._imu_fault:
            return None
        for watchdog in (imu.watchdog, joints.watchdog):
            if watchdog.period_s > _QUICK_S or watchdog.age_s(self._now_s) > _LOST_S:
                return None
        return Measured(*joints.reading, np.array([*tilt_rad, self._heading_rad, *imu.rates_rad_s]))

    @property
    def has_imu(self) -> bool:
        return self._imu.watchdog.fresh(self._now_s)

    @property
    def tilt_rad(self) -> tuple[float, float]:
        if self.has_imu and not self._imu_fault and (felt := self._imu.tilt_rad) is not None:
            return felt
        return self._reached.tilt_rad if self._reached else (0.0, 0.0)

    def report(self) -> dict[str, str]:
        """Each sensor's state, by its topic."""
        imu, now_s = self._imu.watchdog.state(self._now_s), self._now_s
        if imu == "ok" and self._imu_fault:
            imu = f"dropped, as {self._imu_fault}"
        elif imu == "ok" and self._imu.remark:
            imu = f"ok, but {self._imu.remark}"
        elif imu == "ok" and self._imu.unknown_frame:
            imu = f'ok, but the URDF has no "{self._imu.unknown_frame[:60]}": taken as the body'
        contacts = zip(self._contact_topics, self._contacts.states(now_s), strict=True)
        return {"imu": imu, "joint_states": self._joints.state(now_s), **dict(contacts)}

    def _plant(self) -> Plant:
        """An echo comes back before the servo has moved, so it shows only the least lag."""
        robot, fit, probed_s = self._robot, self._joints.fit, self._probed.lag_s
        if fit.lag_s is not None and self._joints.measuring:
            servo_s, stiffness = fit.lag_s, robot.stiffness_nm_rad / fit.softness
        else:
            servo_s = max(robot.servo.lag_s, probed_s or 0.0, fit.lag_s or 0.0)
            stiffness = robot.stiffness_nm_rad
        held_s = max(self._imu.watchdog.period_s - SAMPLE_S, 0.0) / 2
        return Plant(servo_s, max(servo_s, probed_s or 0.0) + held_s, stiffness)

    def _follow_probe(self, planned: PlannedState, elapsed_s: float) -> None:
        if planned.probing_s is not None and planned.probing_s >= probe.START_S:
            self._nodding_s = planned.probing_s + elapsed_s  # by the next tick, which brings it
        elif self._nods:
            self._probed, self._nods, self._nodding_s = fit_probe(self._nods), [], None
            self._imu_fault = self._probed.fault

    def _track(
        self,
        reached: PlannedState,
        elapsed_s: float,
        tilt_rad: tuple[float, float] | None,
        turned_rad: float | None,
    ) -> None:
        imu, before, self._reached = self._imu, self._reached or reached, reached
        (forward, left, turn), earlier = (one.body["twist"].tolist() for one in (reached, before))
        if elapsed_s > 0:
            gained = (forward - earlier[0]) / elapsed_s, (left - earlier[1]) / elapsed_s
            imu.planned_m_s2 = gained[0] - turn * left, gained[1] + turn * forward, 0.0
        imu.at_rest = not (reached.body["ready_s"] or reached.probing_s is not None)
        level = body_pose.turned(*(tilt_rad or reached.tilt_rad), 0.0)
        feet = unplanned_m_s2 = None
        if (stamp_s := self._feet_stamp_s) is not None:
            places_m = body_pose.carried(self._joints.forces.feet_in_body, level)
            then = self._history.state_at(stamp_s - self._lag_s)
            feet, self._feet_stamp_s = FeetReading(stamp_s, places_m, then.feet), None
        if tilt_rad and imu.force_m_s2 and imu.watchdog.period_s < _QUICK_S:
            unplanned_m_s2 = level @ imu.force_m_s2 - (*imu.planned_m_s2[:2], GRAVITY_M_S2)
        by_imu = None if turned_rad is None else Turn(turned_rad, imu.has_heading)
        self._odometry.advance(elapsed_s, reached, feet, by_imu, unplanned_m_s2)

    def _against_plan(
        self, reached: PlannedState, jointed: bool, elapsed_s: float
    ) -> tuple[Floats, Floats]:
        """The state's `tip` and `feet_m`.

        A tilt that the robot stands up with is no push, so the reflexes get it only by degrees.
        """
        imu, tip, (roll, pitch) = self._imu, _NO_TIP, reached.tilt_rad
        recent = imu.watchdog.age_s(self._now_s) <= _RECENT_S + imu.watchdog.period_s - SAMPLE_S
        tilt = imu.tilt_rad if recent and not self._imu_fault else None
        if tilt is not None and math.hypot(*tilt) < _UPSET_RAD:
            over = tilt[0] - roll, tilt[1] - pitch
            kept, stood = math.exp(-elapsed_s / _EASING_S), self._stood_with_rad
            stood = over if reached.standing_up else (kept * stood[0], kept * stood[1])
            self._stood_with_rad, over = stood, (over[0] - stood[0], over[1] - stood[1])
            tip = frozen(np.array([over, imu.rates_rad_s[:2]]))
            roll, pitch = roll + over[0], pitch + over[1]
        in_body = self._joints.forces.feet_in_body if jointed else reached.feet_in_body_m.copy()
        if tip is not _NO_TIP and imu.watchdog.period_s < _QUICK_S and not reached.standing_up:
            contacts = self._contacts.table
            if turn_deg := self._axes.turned_deg(
                in_body, reached.feet, contacts, tip[1], elapsed_s
            ):
                self.drop_imu(
                    f"the legs show it turned by about {turn_deg:.0f}° about z; {MOUNT_IT}"
                )
        axes = body_pose.turned(roll, pitch, reached.rpy_rad[2])
        return tip, frozen(body_pose.carried(in_body, axes))
