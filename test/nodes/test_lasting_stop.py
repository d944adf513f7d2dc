"""A stop holds until `~/resume`, whatever becomes of the node."""

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, Vector3
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.nodes.cpg.stop_file import StopFile
from support.live import Client, Diagnostics, supervised


def restart(supervisor, *names):
    for name in names:
        supervisor.children[name].kill()
        supervisor.children[name].wait()
    for name in names:
        supervisor.start(name)


def stays_stopped(namespace):
    """With `cmd_vel` flowing, for longer than it would take to stand up."""
    with Client(namespace) as client:
        sent = client.collect(JointTrajectory, "joint_trajectory")
        diagnostics, driver = Diagnostics(client), client.connected(Twist, "cmd_vel")
        ticks = client.collect(Float64MultiArray, "cpg/voltages")
        client.wait_for_more(ticks, 250, lambda: driver.publish(Twist(linear=Vector3(x=0.3))))
        return client.wait_until(lambda: diagnostics["halts"]) == "stop" and not sent


def starts_clean(namespace):
    with Client(namespace) as client:
        client.wait_for_more(client.collect(JointTrajectory, "joint_trajectory"), 1)
        diagnostics = Diagnostics(client)
        return client.wait_until(lambda: diagnostics["halts"]) == "none"


def test_a_stop_outlasts_a_killed_node_until_it_is_resumed(ros):
    with supervised(speed="0.2") as (supervisor, client):
        assert client.call(Trigger, "cpg/stop").success
        restart(supervisor, "cpg")
        assert stays_stopped(client.get_namespace()) and client.get("speed") == 0
        assert client.call(Trigger, "cpg/resume").success
        restart(supervisor, "cpg")
        assert starts_clean(client.get_namespace())


def test_a_stop_holds_in_its_own_simulator_and_a_new_one_starts_clean(ros):
    pytest.importorskip("mujoco")
    with supervised(sim="mujoco") as (supervisor, client):
        assert starts_clean(client.get_namespace()) and client.call(Trigger, "cpg/stop").success
        restart(supervisor, "cpg")
        assert stays_stopped(client.get_namespace())
        restart(supervisor, "cpg", "mujoco_sim")
        assert starts_clean(client.get_namespace())


def test_a_stop_is_one_robots_and_is_kept_where_ros_home_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", "/dev/null")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    StopFile(7, "/r1/cpg", False).write(frozenset())
    robots = [
        (7, "/r1/cpg", False),
        (8, "/r1/cpg", False),
        (7, "/cpg", False),
        (7, "/r1/cpg", True),
    ]
    assert [StopFile(*one).holds(frozenset()) for one in robots] == [True, False, False, False]
