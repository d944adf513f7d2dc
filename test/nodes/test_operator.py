"""The operator's services, on a robot in each simulator."""

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, Vector3
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from support.live import Diagnostics, launched


@pytest.mark.parametrize("sim", ["mujoco", pytest.param("gazebo", marks=pytest.mark.gazebo)])
def test_it_lies_down_stands_up_gets_up_after_a_blow_and_lies_down_to_end(ros, tmp_path, sim):
    if sim == "mujoco":
        pytest.importorskip("mujoco")
    (file := tmp_path / "p.yaml").write_text(
        "/**/cpg: {ros__parameters: {lie_down_on_shutdown: true}}"
    )
    with launched(sim=sim, params_file=str(file)) as client:
        diagnostics, truths = Diagnostics(client), client.collect(Odometry, "ground_truth", 1)
        joints = client.collect(JointState, "joint_states", 1)

        def call(name):
            return client.call(Trigger, f"cpg/{name}")

        def height_m():
            return client.wait_for_more(truths, 2)[-1].pose.pose.position.z

        def stands():
            client.wait_until(lambda: diagnostics["mode"] == "standing")
            return height_m() == pytest.approx(0.29, abs=0.02)

        def rests():  # it may tumble on after a pause
            states = client.wait_for_more(joints, 100)
            return np.ptp([state.position for state in states], axis=0).max() < 0.01

        assert stands() and call("lie_down").success
        diagnostics.wait_for("lying, and the power can be cut")
        assert height_m() < 0.06 and "stand_up" in client.set({"speed": 0.2}).reason
        assert call("stand_up").success and stands()

        assert call("stop").success
        client.wait_until(lambda: diagnostics["mode"] == "stopped")
        client.connected(Vector3, "push").publish(Vector3(y=2.5))
        client.wait_until(lambda: height_m() < 0.18)
        client.wait_until(rests)
        assert "on its side" in call("resume").message and not call("stand_up").success
        assert call("get_up").success and stands()

        assert client.call(
            ChangeState, "cpg/change_state", transition=Transition(label="shutdown")
        ).success
        client.wait_until(lambda: height_m() < 0.1)


def test_a_limit_that_binds_and_two_drivers_are_named(ros):
    with launched(gait="walk", speed="1.0") as client:
        diagnostics = Diagnostics(client)
        client.collect(JointTrajectory, "joint_trajectory")
        diagnostics.wait_for("running slower than it is told; the limit is stride")
        assert diagnostics["allowed velocity"].startswith("0.41 m/s")
        drivers = [client.connected(Twist, "cmd_vel") for _ in range(2)]
        random = np.random.default_rng(0)

        def take_turns():
            driver = random.integers(2)
            drivers[driver].publish(Twist(linear=Vector3(x=0.3 * driver)))

        diagnostics.wait_for("running, but client and client take turns on cmd_vel", take_turns)
