"""What a trial adds to the ground: pushes, and sensors that are late and noisy."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import check_choice, check_number
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.robot.frames import rpy_of_quaternion
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S

HARDEST_PUSH_M_S = 5.0
SENSORS = {
    "imu": ("orientation_wxyz", "gyro_rad_s", "acceleration_m_s2"),
    "joints": ("positions_rad", "speeds_rad_s", "torques_nm"),
    "contacts": ("contacts",),
}
_BETWEEN_PUSHES_S = (2.5, 3.5)
# Standard deviations, at a noise of 1.
_TILT_RAD, _TILT_WANDER_RAD, _WANDER_S = math.radians(0.1), math.radians(0.5), 2.0
_GYRO_RAD_S, _SHAKE_M_S2 = 0.02, 0.2
_JOINT_RAD, _JOINT_RAD_S = 0.002, 0.1
_TORQUE = 0.01  # of the joint's limit
_WRONG_CONTACT = 0.01  # the chance of it, in each reading of each foot


@dataclass(frozen=True)
class Conditions:
    push_m_s: float = 0.0
    """About every 3 s, the robot is knocked to its left or its right by this much."""
    delay_s: float = 0.0
    """Of every sensor."""
    noise: float = 0.0
    seed: int = 0
    sensors: tuple[str, ...] = tuple(SENSORS)
    """Those that the robot has."""

    def __post_init__(self) -> None:
        check_number("the push", self.push_m_s, 0, HARDEST_PUSH_M_S, "m/s")
        check_number("the sensor delay", self.delay_s, 0, 0.2, "s")
        check_number("the sensor noise", self.noise, 0, 10)

    def pushes(self) -> Iterator[tuple[float, float]]:
        """Each push's time from the start of the walk, and its speed to the robot's left."""
        random, time_s = np.random.default_rng([self.seed, 2]), 0.0
        while self.push_m_s:
            time_s += random.uniform(*_BETWEEN_PUSHES_S)
            yield time_s, self.push_m_s * float(random.choice([-1, 1]))


def sensors_named(text: str) -> tuple[str, ...]:
    """From a list such as "imu,joints", or "all" or "none"."""
    choices = [*SENSORS, "all", "none"]
    named = {check_choice("sensor", word, choices) for word in text.replace(",", " ").split()}
    return tuple(name for name in SENSORS if named & {name, "all"})


def leftwards(orientation_wxyz: Floats, speed_m_s: float) -> tuple[float, float, float]:
    """A level velocity to the left of a body, in the world's axes."""
    heading_rad = rpy_of_quaternion(orientation_wxyz.tolist())[2]
    return -speed_m_s * math.sin(heading_rad), speed_m_s * math.cos(heading_rad), 0.0


class GroundTruth(NamedTuple):
    time_s: float
    orientation_wxyz: Floats
    turn_rad_s: Floats
    acceleration_m_s2: Floats
    positions_rad: Floats | None
    speeds_rad_s: Floats | None
    torques_nm: Floats | None
    contacts: list[bool]

    def readings(self) -> Readings:
        return Readings(
            positions_rad=self.positions_rad,
            speeds_rad_s=self.speeds_rad_s,
            torques_nm=self.torques_nm,
            orientation_wxyz=self.orientation_wxyz,
            gyro_rad_s=self.turn_rad_s,
            acceleration_m_s2=self.acceleration_m_s2,
            contacts=self.contacts,
            stamp_s=self.time_s,
        )


class Senses:
    """Give it the truth every sensor period, and it returns the readings that arrive then."""

    def __init__(self, conditions: Conditions, robot: Robot) -> None:
        self._noise, self._random = conditions.noise, np.random.default_rng([conditions.seed, 3])
        self._shake = np.random.default_rng([conditions.seed, 4])
        lacking = (fields for name, fields in SENSORS.items() if name not in conditions.sensors)
        self._lacking: dict[str, Any] = {field: None for fields in lacking for field in fields}
        self._efforts_nm = np.array([joint.effort_nm for joint in robot.joints])
        self._wander_rad = self._normal(_TILT_WANDER_RAD, 3)
        self._on_the_way: deque[GroundTruth] = deque(
            maxlen=1 + round(conditions.delay_s / SENSOR_PERIOD_S)
        )

    def __call__(self, truth: GroundTruth) -> Readings:
        self._on_the_way.append(self._noisy(truth) if self._noise else truth)
        readings = self._on_the_way[0].readings()
        return replace(readings, **self._lacking) if self._lacking else readings

    def _normal(self, deviation: float | Floats, count: int) -> Floats:
        return self._noise * deviation * self._random.standard_normal(count)

    def _joints(self, true: Floats | None, deviation: float | Floats) -> Floats | None:
        return None if true is None else true + self._normal(deviation, len(true))

    def _noisy(self, truth: GroundTruth) -> GroundTruth:
        kept = math.exp(-SENSOR_PERIOD_S / _WANDER_S)
        fresh_rad = self._normal(_TILT_WANDER_RAD * math.sqrt(1 - kept**2), 3)
        self._wander_rad = kept * self._wander_rad + fresh_rad
        a, b, c = (self._wander_rad + self._normal(_TILT_RAD, 3)) / 2
        turned = np.array([[1, -a, -b, -c], [a, 1, c, -b], [b, -c, 1, a], [c, b, -a, 1]])
        wrong = self._random.random(len(truth.contacts)) < self._noise * _WRONG_CONTACT
        return GroundTruth(
            truth.time_s,
            turned @ truth.orientation_wxyz,
            truth.turn_rad_s + self._normal(_GYRO_RAD_S, 3),
            truth.acceleration_m_s2 + self._noise * _SHAKE_M_S2 * self._shake.standard_normal(3),
            self._joints(truth.positions_rad, _JOINT_RAD),
            self._joints(truth.speeds_rad_s, _JOINT_RAD_S),
            self._joints(truth.torques_nm, _TORQUE * self._efforts_nm),
            (wrong ^ truth.contacts).tolist(),
        )
