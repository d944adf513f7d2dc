"""A controller that comes up late, stops and returns never gets a command far from the joints."""

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")

from rwta_cpg.robot.loading import load_robot
from support.live import Diagnostics
from support.stepped_robot import stepped_robot

ROBOT = load_robot("quadruped")


def resumes_gently(robot):
    """Each command of the last half second might have been the first that it took."""
    robot.leads_rad.clear()
    robot.run(0.5)
    robot.active = True
    while not robot.leads_rad:
        robot.run(0.01)
    assert max(robot.leads_rad) < 0.1
    assert robot.run(0.05) < 5.0  # closing 0.1 rad takes up to 3 rad/s, and a snap over 7


def walks(robot):
    robot.run(2.5)
    from_m = robot.world.body_pose()[0]
    robot.run(1.0)
    ahead_m, _, risen_m = robot.world.body_pose()[0] - from_m
    return ahead_m > 0.2 and from_m[2] + risen_m > 0.9 * ROBOT.body_height_m.default


def test_a_controller_that_is_late_stops_and_returns_takes_up_from_the_measured_pose(ros):
    with stepped_robot(ROBOT, np.zeros(12), speed="0.3") as robot:
        diagnostics = Diagnostics(robot.client)
        robot.run(2.0)
        assert max(robot.leads_rad) < 0.1
        diagnostics.wait_for("nothing is listening")
        resumes_gently(robot)
        assert walks(robot)
        diagnostics.wait_for("running")
        robot.deactivate()
        robot.run(0.7)
        diagnostics.wait_for("nothing is listening")
        resumes_gently(robot)
        assert walks(robot)
