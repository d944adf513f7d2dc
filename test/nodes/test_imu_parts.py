"""An IMU's message that lacks a part, in a live node: the rest is used."""

import math

import pytest
from geometry_msgs.msg import Quaternion, Vector3

pytest.importorskip("mujoco")

from rwta_cpg.sim.start_poses import upness
from support.bench import robot_named
from support.live import Diagnostics
from support.stepped_robot import stepped_robot


def no_gyro(message):
    message.angular_velocity, message.angular_velocity_covariance[0] = Vector3(), -1


def no_orientation(message):
    message.orientation = Quaternion(**dict.fromkeys("wxyz", math.nan))


@pytest.mark.parametrize("change", [no_gyro, no_orientation])
def test_the_other_parts_pass_the_nod_and_the_robot_walks(ros, change):
    with stepped_robot(robot_named("quadruped"), speed="0.3") as robot:
        robot.active, robot.change_imu, diagnostics = True, change, Diagnostics(robot.client)
        robot.run(7.0)
        assert diagnostics["imu"] == "ok" and diagnostics.count("dropped on imu") == 0
        assert upness(robot.world) > 0.99 and robot.world.body_pose()[0][0] > 0.3
