"""The cpg node's frames, for robots and settings other than the usual."""

import numpy as np
import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.robot.loading import load_robot
from support.live import Diagnostics, launched
from support.robots import built_in_urdf, saved, with_new_root

pytestmark = pytest.mark.gazebo  # whose environment has tf2_msgs
APART = {"/tf": "tf", "/tf_static": "tf_static"}


def test_a_turned_root_hangs_from_the_body_under_the_names_that_are_asked_for(ros, tmp_path):
    from support.frames import Frames

    urdf = with_new_root(built_in_urdf(), (0.1, 0, 0), (np.pi / 2, 0, 0), old="base_link")
    robot = load_robot(saved(urdf, tmp_path))
    names = "{odom_frame: /legs, footprint_frame: shadow, frame_prefix: r1}"
    (file := tmp_path / "p.yaml").write_text(f"/**/cpg: {{ros__parameters: {names}}}")
    with launched(robot=robot.source, params_file=str(file), remaps=APART) as client:
        frames, odometry = Frames(client, "tf"), client.collect(Odometry, "odom")
        client.wait_until(lambda: odometry and frames.above("r1/mount")[-1] == "r1/legs")
    assert frames.above("r1/mount") == ["r1/mount", "r1/mount_upright", "r1/shadow", "r1/legs"]
    assert (odometry[0].header.frame_id, odometry[0].child_frame_id) == (
        "r1/legs",
        "r1/mount_upright",
    )
    trunk = frames.pose("r1/mount") @ robot.tree.resting["base_link"]
    assert trunk[:3, :3] == pytest.approx(np.eye(3), abs=1e-6)


def test_it_leaves_odom_to_a_filter_and_stands_in_for_joints_that_report_nothing(ros, tmp_path):
    from support.frames import Frames

    robot = load_robot("quadruped")
    (file := tmp_path / "p.yaml").write_text("/**/cpg: {ros__parameters: {publish_odom_tf: false}}")
    with launched(params_file=str(file), remaps=APART) as client:
        frames, states = Frames(client, "tf"), client.collect(JointState, "joint_states")
        client.collect(JointTrajectory, "joint_trajectory")
        client.wait_until(
            lambda: states and abs(states[-1].position - robot.stance_rad).max() < 0.1
        )
        client.wait_for_more(states, 50)
        (diagnostics := Diagnostics(client)).wait_for("running")
        assert diagnostics["joint_states"] == "absent"  # it takes its own for no measurement
    assert states[-1].name == robot.joint_names and frames.parents == {
        "base_link": "base_footprint"
    }
    assert frames.pose("base_link")[2, 3] == pytest.approx(robot.standing_height_m, abs=0.01)
