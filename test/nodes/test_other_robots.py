"""Robots other than the default, through the nodes."""

import re
import shutil

import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.files import share_dir
from rwta_cpg.nodes.clients.demo import standing_robot
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.robot.loading import load_robot
from support.live import Client, fresh_namespace, launched

ROBOTS = share_dir() / "resource" / "robots"


@pytest.fixture(params=["mujoco", pytest.param("gazebo", marks=pytest.mark.gazebo)])
def where(ros, request):
    if request.param == "mujoco":
        pytest.importorskip("mujoco")
    return {"sim": request.param, "namespace": fresh_namespace()}


@pytest.mark.parametrize("source", ["hexapod", ROBOTS / "quadruped.urdf"], ids=["hexapod", "urdf"])
@pytest.mark.thorough_in_gazebo
def test_the_robot_argument_is_all_that_it_takes(where, source):
    robot = load_robot(source)
    with standing_robot({"robot": str(source), **where}) as recorder:
        recorder.drive(1.5, 0.2)
        walk = recorder.drive(4.0, 0.2)
    assert not walk.fell(robot.body_height_m.default)
    assert walk.velocity[0] == pytest.approx(0.2, rel=0.2)
    assert all(len(walk.footfalls_s(leg.name)) > 5 for leg in robot.legs)


@pytest.mark.thorough  # it needs every tick on time, and so an idle machine
def test_a_robot_that_takes_torques_runs_through_the_topics(where, tmp_path):
    source = tmp_path / "runner.yaml"
    source.write_text(f"format: 1\nurdf: {ROBOTS / 'quadruped.urdf'}\nservo: torque\n")
    with standing_robot({"robot": str(source), **where}) as recorder:
        recorder.drive(1.0)
        recorder.drive(2.5, 1.8)
        walk = recorder.drive(2.0, 1.8)
    assert not walk.fell(load_robot(source).body_height_m.default)
    assert walk.velocity[0] == pytest.approx(1.8, rel=0.1)


def test_nothing_but_its_joint_torques_holds_the_robot_up(where, tmp_path):
    urdf = (ROBOTS / "quadruped.urdf").read_text()
    (tmp_path / "quadruped.urdf").write_text(re.sub(r'effort="\d+"', 'effort="1"', urdf))
    weak = shutil.copy(ROBOTS / "quadruped.yaml", tmp_path)
    with standing_robot({"robot": weak, **where}) as recorder:
        assert recorder.drive(1.0).positions_m[:, 2].max() < 0.15


def test_the_robot_can_come_from_the_robot_description_topic(ros):
    urdf = ROBOTS / "hexapod.urdf"
    with Client(fresh_namespace()) as client:
        client.create_publisher(String, "robot_description", LATCHED).publish(
            String(data=urdf.read_text())
        )
        messages = client.collect(JointTrajectory, "joint_trajectory")
        with launched(robot="robot_description", namespace=client.get_namespace()):
            client.wait_until(lambda: messages)
    assert messages[0].joint_names == load_robot(urdf).joint_names
