"""Readings as people give them: the same numbers however they are held, or a message."""

from array import array
from collections import deque

import numpy as np
import pytest

from rwta_cpg import Controller, InputError, Readings
from rwta_cpg.estimation.readings import CONTACTS, GYRO, Intake


@pytest.mark.parametrize(
    "gyro",
    [
        [1, 2, 3],
        (1.0, np.float32(2), 3),
        array("f", [1, 2, 3]),
        deque([1, 2, 3]),
        range(1, 4),
        np.array([1, 2, 3], ">i2"),
        np.array([[1.0, 0], [2, 0], [3, 0]])[:, 0],
    ],
)
def test_any_sequence_of_numbers_will_do(gyro):
    (intake := Intake(12, 4)).take(Readings(gyro_rad_s=gyro, contacts=[True, None, 0, np.True_]))
    assert intake.table[GYRO, :3].tolist() == [1, 2, 3]
    assert intake.table[CONTACTS, :4] == pytest.approx([1, np.nan, 0, 1], nan_ok=True)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"gyro_rad_s": 1.0}, "turn rate has 1 values; give 3"),
        ({"gyro_rad_s": [1.0]}, "turn rate has 1 values; give 3"),
        ({"gyro_rad_s": "123"}, "turn rate has 1 values; give 3"),
        ({"gyro_rad_s": b"123"}, "turn rate has 1 values; give 3"),
        ({"gyro_rad_s": {1, 2, 3}}, "turn rate cannot be read as numbers"),
        ({"gyro_rad_s": [0, None, 0]}, "turn rate is not finite"),
        ({"gyro_rad_s": [0, 10**400, 0]}, "turn rate cannot be read as numbers"),
        ({"acceleration_m_s2": [0, 0, 1e6]}, "acceleration is not finite, or absurd"),
        ({"orientation_wxyz": [1e-200, 0, 0, 0]}, "not a unit quaternion"),
        ({"orientation_wxyz": [np.inf, 0, 0, 0]}, "orientation is not finite"),
        ({"positions_rad": np.zeros((12, 1))}, "12 joint positions; give all 12, in one row"),
        ({"positions_rad": [np.nan] * 12}, "a joint position is not finite"),
        ({"speeds_rad_s": [0.0] * 12}, "no positions"),
        ({"contacts": [True] * 3}, "3 contacts; give all 4"),
    ],
)
def test_anything_else_is_refused_with_its_cause(given, said):
    with pytest.raises(InputError, match=said):
        Intake(12, 4).take(Readings(**given))


def test_a_refused_orientation_leaves_no_trace_in_later_readings_without_one():
    controller = Controller("quadruped")
    with pytest.raises(InputError):
        controller.step(0.0, Readings(orientation_wxyz=[np.nan, 0, 0, 1]))
    leaning = 9.81 * np.array([0.0, np.sin(0.2), np.cos(0.2)])
    for tick in range(30):
        controller.step(tick / 100, Readings(gyro_rad_s=[0, 0, 0], acceleration_m_s2=leaning))
    controller.get_up(controller.settings.robot.stance_rad)
    controller.step(0.3, Readings(gyro_rad_s=[0, 0, 0], acceleration_m_s2=leaning))
    assert controller.status.tilt_rad == pytest.approx((0.2, 0.0), abs=1e-6)
