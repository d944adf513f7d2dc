"""The joint states: whether to believe them, and what they say of the servos and the feet."""

import math
from functools import lru_cache

import numpy as np

from rwta_cpg.arrays import Floats, frozen
from rwta_cpg.estimation.foot_forces import LONGEST_GAP_S, STALE_S, FootForces
from rwta_cpg.estimation.history import History
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.estimation.servo_fit import ServoFit
from rwta_cpg.estimation.watchdog import Watchdog
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.inference.motors import suits_torques
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.model import Robot

_RECENT_S = 0.055  # a reflex acts on no reading older than this
_SLIDING_RAD_S = 0.3
_ASTRAY_RAD, _ASTRAY_S = 0.35, 0.5  # a joint that is this far from its command, for this long


@lru_cache(maxsize=16)
def joints_in_use(robot: Robot, lost_legs: frozenset[int]) -> Floats:
    """1 for each joint, or 0 if its leg is lost."""
    in_use = np.ones(len(robot.joints))
    for leg in lost_legs:
        in_use[robot.joint_columns[leg]] = 0.0
    return frozen(in_use)


class Joints:
    def __init__(self, robot: Robot) -> None:
        self.watchdog, self.fit, self.forces = Watchdog(STALE_S), ServoFit(), FootForces(robot)
        self.has_torques = False
        self.reading: tuple[float, Floats] | None = None
        """For servos that take torques: the last stamp, with rows of angles, speeds and torques."""
        self._robot, self._names = robot, robot.joint_names
        self._by_torque = suits_torques(robot.legs, robot.servo)
        self._damping, self._friction, self._back_emf = np.array(
            [(j.damping_nm_s_rad, j.friction_nm, j.back_emf_nm_s_rad) for j in robot.joints]
        ).T
        self._errors_rad, self._stamp_s = np.zeros(len(self._names)), -math.inf
        self._astray_rad, self._astray = np.zeros(len(self._names)), ""
        self._heeded = joints_in_use(robot, frozenset())
        self._kinematics = RobotKinematics(robot.legs)
        self._asked_rad: Floats | None = None

    def ignore(self, legs: frozenset[int]) -> None:
        """These legs' joints may be anywhere."""
        self._heeded = joints_in_use(self._robot, legs)

    @property
    def measuring(self) -> bool:
        """Whether the readings say more than the commands do."""
        return self.fit.bears_load and not self._astray and self._robot.servo.reports != "echo"

    def prompt(self, now_s: float) -> bool:
        """Whether they are also new enough, and come fast enough, for a reflex."""
        quick = self.watchdog.period_s <= LONGEST_GAP_S
        return self.measuring and quick and self.watchdog.age_s(now_s) <= _RECENT_S

    def take_feet(self) -> tuple[Floats, Floats] | None:
        """In the body's frame, as commanded and as measured. None unless there is a new reading."""
        asked_rad, self._asked_rad = self._asked_rad, None
        if asked_rad is None or self._robot.servo.reports == "echo":
            return None
        return self._kinematics.feet_in_body(asked_rad)[0], self.forces.feet_in_body

    def state(self, now_s: float) -> str:
        if (state := self.watchdog.state(now_s)) != "ok":
            return state
        if self._astray:
            return (
                f"dropped, as {self._astray} is far from its command; check its name, its unit, "
                "and offset_rad and reversed in the robot file"
            )
        if self.fit.echo:
            return "ok, but no load shows in it: taken as an echo of the commands"
        if self.watchdog.period_s > LONGEST_GAP_S:
            return "ok, but too slow for the reflexes"
        return state

    def sense(self, readings: Readings, stamp_s: float, history: History, lag_s: float) -> None:
        """Take believed readings, of servos that are `lag_s` late."""
        positions = np.asarray(readings.positions_rad)
        self.forces.place(positions)
        self.reading = None
        if self._by_torque and readings.speeds_rad_s is not None and not self._astray:
            given = readings.torques_nm is not None and any(readings.torques_nm)
            torques_nm = readings.torques_nm if given else math.nan * positions
            self.reading = stamp_s, np.array([positions, readings.speeds_rad_s, torques_nm])
        if not (history.commanding and self.forces.due(stamp_s)):
            return
        self.fit.hear(positions, stamp_s, history, lag_s)
        robot, gap_s, then_s = self._robot, stamp_s - self._stamp_s, stamp_s - lag_s
        before, wanted, after = (history.command_at(then_s + k * SAMPLE_S) for k in (-1, 0, 1))
        errors, wanted_rad_s = wanted - positions, (after - before) / (2 * SAMPLE_S)
        self._asked_rad = wanted - history.feed_forward_at(then_s)
        # A torque's feed-forward can be as large as a fault.
        self._watch(self._asked_rad - positions if self._by_torque else errors, gap_s)
        if readings.speeds_rad_s is None:  # by way of the errors, which change far more slowly
            speeds = wanted_rad_s - ((errors - self._errors_rad) / gap_s if gap_s > 0 else 0.0)
        else:
            speeds = np.asarray(readings.speeds_rad_s)
        self._errors_rad, self._stamp_s = errors, stamp_s
        self.has_torques = readings.torques_nm is not None and any(readings.torques_nm)
        if self.has_torques:
            torques = np.asarray(readings.torques_nm)
        else:
            play_rad = robot.servo.backlash_rad / 2
            torques = robot.stiffness_nm_rad * (errors - np.clip(errors, -play_rad, play_rad))
            torques += robot.damping_nm_s_rad * (wanted_rad_s - speeds)
            torques = torques / max(min(self.fit.softness, 1.0), 0.1) - self._back_emf * speeds
        lost = self._damping * speeds + self._friction * np.tanh(speeds / _SLIDING_RAD_S)
        self.forces.weigh(np.array([positions, speeds, torques - lost]), stamp_s)

    def _watch(self, errors_rad: Floats, gap_s: float) -> None:
        share = min(abs(gap_s), STALE_S) / _ASTRAY_S
        self._astray_rad += share * (np.abs(errors_rad) - self._astray_rad)
        self._astray_rad *= self._heeded
        worst = int(self._astray_rad.argmax())
        far = self._astray_rad[worst] > _ASTRAY_RAD / (2 if self._astray else 1)
        self._astray = self._names[worst] if far else ""
