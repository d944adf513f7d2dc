"""A leg loses its power under a walking robot, in each simulator."""

import math

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from rwta_cpg import load_robot
from support.live import Diagnostics, launched


@pytest.mark.parametrize("sim", ["mujoco", pytest.param("gazebo", marks=pytest.mark.gazebo)])
def test_the_node_names_the_leg_and_walks_on_freely_without_it(ros, sim):
    if sim == "mujoco":
        pytest.importorskip("mujoco")
    joints = load_robot("hexapod").joint_names[:3]
    with launched(sim=sim, robot="hexapod", speed="0.1") as client:
        diagnostics, truths = Diagnostics(client), client.collect(Odometry, "ground_truth", 1)
        choices = client.collect(DiagnosticStatus, "cpg/choice", 1)

        def place_m():
            place = truths[-1].pose.pose.position
            return place.x, place.y

        client.wait_until(lambda: truths and place_m()[0] > 0.05)
        client.connected(String, "cut_power").publish(String(data=" ".join(joints)))
        diagnostics.wait_for("walking without front_left (not following its commands)")
        assert client.get("disabled_legs") == "front_left"
        assert "front_left" in client.set({"disabled_legs": "tail"}).reason
        start_m, first = place_m(), len(choices) + 10
        client.wait_until(lambda: math.dist(place_m(), start_m) > 0.3)
        assert abs(place_m()[1] - start_m[1]) < 0.1 and truths[-1].pose.pose.orientation.w > 0.98
        assert {choice.values[0].value for choice in choices[first:]} == {"0.00 lost"}
        assert len({choice.message for choice in choices[first:]} - {"", "front_left"}) == 5
