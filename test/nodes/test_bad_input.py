"""Bad messages, and parameters as people type them."""

import math
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, Quaternion, Twist, Vector3
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64, Float64MultiArray, Header
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.errors import InputError
from rwta_cpg.launching.plan import make_plan
from rwta_cpg.nodes.runtime import complaints
from rwta_cpg.robot.loading import load_robot
from support.live import PATIENCE_S, Client, Diagnostics, launched

ROBOT = load_robot("quadruped")
JOINTS, STANCE = ROBOT.joint_names, [angle for leg in ROBOT.legs for angle in leg.stance_rad]
NAN, INF, NOTHING = math.nan, math.inf, Quaternion(w=0.0)
LONG_AGO, FAR_AHEAD = Header(stamp=Time(sec=1)), Header(stamp=Time(sec=2**31 - 1))
NOT_UTF8 = serialize_message(Header(frame_id="ab")).replace(b"ab", b"\xff\xfe")


@pytest.fixture(scope="module")
def running(ros):
    with launched(speed="0.2") as client:
        joints = client.connected(JointState, "joint_states")
        pose = JointState(name=JOINTS, position=STANCE)
        commands = client.collect(JointTrajectory, "joint_trajectory")
        client.wait_for_more(commands, 40, lambda: joints.publish(pose))
        yield client.get_namespace()


@pytest.fixture
def cpg(running):
    with Client(running) as client:
        yield client


@pytest.mark.parametrize(
    ("what", "topic", "message"),
    [
        ("dropped", "cmd_vel", Twist(linear=Vector3(x=NAN))),
        ("dropped", "cmd_vel", Twist(angular=Vector3(z=-INF))),
        ("clamped", "cmd_vel", Twist(linear=Vector3(x=50.0))),
        ("dropped", "body_pose", Pose(orientation=NOTHING)),
        ("dropped", "joint_states", JointState(name=JOINTS, position=[INF] * 12)),
        ("dropped", "joint_states", JointState(name=JOINTS, position=[0.0] * 5)),
        ("dropped", "joint_states", JointState(name=["elbow"], position=[0.0])),
        ("clamped", "joint_states", JointState(header=LONG_AGO, name=JOINTS, position=STANCE)),
        ("clamped", "joint_states", JointState(header=FAR_AHEAD, name=JOINTS, position=STANCE)),
        ("dropped", "rhythm", FAR_AHEAD),
        ("dropped", "rhythm", NOT_UTF8),
        ("dropped", "rhythm_signal", Float64(data=NAN)),
        ("dropped", "~/bias", Float64(data=INF)),
        ("dropped", "~/tempo", Float64MultiArray(data=[1.0])),
        ("dropped", "~/stimulus", Float64MultiArray(data=[1.0, 2.0, 3.0])),
        ("clamped", "imu", Imu(orientation=NOTHING)),
        ("dropped", "imu", Imu(angular_velocity=Vector3(x=NAN))),
        ("dropped", "imu", Imu(orientation=Quaternion(w=9.0))),
    ],
)
def test_each_is_counted_and_the_commands_stay_within_limits(cpg, what, topic, message):
    diagnostics, key = Diagnostics(cpg), f"{what} on {topic}"
    commands = cpg.collect(JointTrajectory, "joint_trajectory")
    cpg.wait_until(lambda: diagnostics["message"])
    before, kind = diagnostics.count(key), Header if message is NOT_UTF8 else type(message)
    publisher = cpg.connected(kind, topic.replace("~", "cpg"), qos_profile_sensor_data)
    cpg.wait_until(lambda: diagnostics.count(key) > before, lambda: publisher.publish(message))
    cpg.wait_for_more(commands, 2)
    positions = np.array([point.positions for one in commands for point in one.points])
    lower, upper = np.array([(joint.lower_rad, joint.upper_rad) for joint in ROBOT.joints]).T
    assert ((lower <= positions) & (positions <= upper)).all()


def test_a_flood_is_counted_and_the_events_keep_their_time(cpg):
    diagnostics, events = Diagnostics(cpg), cpg.collect(Header, "cpg/events")
    publisher = cpg.connected(Pose, "body_pose", qos_profile_sensor_data)
    data = serialize_message(Pose())
    cpg.wait_until(
        lambda: diagnostics.count("dropped on body_pose") > 1000 and len(events) > 4,
        lambda: [publisher.publish(data) for _ in range(300)],
    )
    gaps_s = np.diff([event.stamp.sec % 1000 + event.stamp.nanosec / 1e9 for event in events])
    assert np.median(gaps_s) == pytest.approx(0.1925, abs=1e-3)


def test_lasting_trouble_is_logged_ever_more_rarely(monkeypatch):
    lines, now_s = [], [0.0]
    monkeypatch.setattr(complaints.time, "monotonic", lambda: now_s[0])
    counts = complaints.Complaints(lambda _: lines.append(now_s[0]))
    for now_s[0] in range(1000):
        counts.dropped("imu", "no")
    assert lines == [0, 2, 6, 14, 30, 62, 126, 254, 510, 810]
    assert counts.report()["messages dropped"] == 1000


def test_values_are_taken_as_typed(cpg):
    typed = {
        "bias": -1,
        "gait": " Trot",
        "beat_neuron": 1.0,
        "reflexes": "True",
        "contacts": "AUTO",
    }
    result = cpg.set(typed)
    assert result.successful, result.reason


def test_a_file_from_windows_is_read_and_a_misspelt_name_pointed_out(ros, tmp_path):
    text = "/**/cpg:\n  ros__parameters:\n\n    bias: 1\n    autostart: 1\n    step_hieght: 0.03\n"
    (path := tmp_path / "params.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    with launched(params_file=str(path)) as client:
        diagnostics = Diagnostics(client)
        unknown = client.wait_until(lambda: diagnostics["unknown parameters"])
        assert unknown == '"step_hieght" (did you mean "step_height"?)'
        assert (client.get("bias"), diagnostics["state"]) == (1, "active")


@pytest.mark.parametrize(
    ("key", "namespace", "heeded"),
    [
        ("cpg", "", True),
        ("/**", "a", True),
        ("/*/cpg", "a", True),
        ("controller_manager", "a", True),
        ("cpg", "a", False),
        ("/**/cgp", "", False),
    ],
)
def test_a_key_that_misses_its_node_is_pointed_out(tmp_path, key, namespace, heeded):
    (path := tmp_path / "params.yaml").write_text(f"{key}:\n  ros__parameters:\n    bias: 1\n")
    plan = make_plan({"sim": "none", "namespace": namespace, "params_file": str(path)}, tmp_path)
    assert ['write "/**/cpg"' in note for note in plan.notes] == ([] if heeded else [True])


def test_a_file_with_no_parameters_is_refused(tmp_path):
    (path := tmp_path / "params.yaml").write_text("cpg:\n  ros_parameters:\n    bias: 1\n")
    with pytest.raises(InputError, match="two underscores"):
        make_plan({"sim": "none", "params_file": str(path)}, tmp_path)


@pytest.mark.slow
def test_a_file_that_rcl_cannot_read_ends_the_node_with_a_message(tmp_path):
    (path := tmp_path / "params.yaml").write_text("cpg:\n  ros__parameters:\n    bias: [1\n")
    command = [sys.executable, "-m", "rwta_cpg.nodes", "cpg", "--ros-args", "--params-file", path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode == 2
    assert "params.yaml" in result.stderr and "Traceback" not in result.stderr
