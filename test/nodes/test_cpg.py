"""The cpg node's topics and parameters, with no simulator."""

import math
import subprocess
import sys
from contextlib import ExitStack
from itertools import count, cycle, pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64, Float64MultiArray, Header
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.analysis.sweep import cores
from rwta_cpg.files import share_dir
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.simulation import simulate
from rwta_cpg.nodes.messages.conversions import NS, read_trajectory, to_ns
from rwta_cpg.robot.loading import load_robot
from support.in_step import offline_error_ms
from support.live import Client, Diagnostics, fresh_namespace, launched

ROBOT = load_robot("quadruped")
JOINTS = ROBOT.joint_names


@pytest.fixture(scope="module")
def running(ros):
    with launched() as client:
        client.wait_for_more(client.collect(JointTrajectory, "joint_trajectory"), 40)  # stood up
        yield client.get_namespace()


@pytest.fixture
def cpg(running):
    with Client(running) as client:
        before = {name: client.get(name) for name in RESTORED}
        yield client
        assert client.set(before).successful


RESTORED = ("bias", "time_scale", "speed", "step_height", "body_height", "cmd_vel_timeout", "gait")


def stepping(message):
    return np.ptp([point.positions for point in message.points], axis=0).max() > 0.1


def test_events_carry_their_neuron_and_the_offline_interval(cpg):
    events = cpg.wait_for_more(cpg.collect(Header, "cpg/events"), 6)
    assert all({a.frame_id, b.frame_id} == {"0", "1"} for a, b in pairwise(events))
    slot_s = simulate(preset("ring_large", 2), 300).interval_ms / 1000 / cpg.get("time_scale")
    # Stamps are interpolated inside the step, so they hold no trace of the node's 10 ms tick.
    assert np.diff([to_ns(event.stamp) for event in events]) / NS == pytest.approx(slot_s, abs=1e-4)


def test_with_every_core_busy_the_stamps_are_an_offline_runs(ros):
    burn = [sys.executable, "-c", "while True: pass"]
    with launched() as client:
        events = client.collect(Header, "cpg/events")
        client.wait_for_more(events, 1)
        with ExitStack() as stack:
            for _ in range(2 * cores()):
                stack.callback(stack.enter_context(subprocess.Popen(burn)).kill)
            heard = client.wait_for_more(events, 12)
        time_scale = client.get("time_scale")
    gaps_ms = np.diff([to_ns(event.stamp) for event in heard]) / NS * 1000 * time_scale
    assert offline_error_ms(gaps_ms, 3000) < 2e-7


def test_trajectories_are_what_ros2_control_accepts(cpg):
    assert cpg.set({"speed": 0.3}).successful
    for message in cpg.wait_for_more(cpg.collect(JointTrajectory, "joint_trajectory"), 20):
        assert message.joint_names == JOINTS
        due_ns = [to_ns(point.time_from_start) for point in message.points]
        assert due_ns[0] == 0 and (np.diff(due_ns) > 0).all()
        assert not any(message.points[-1].velocities)


def test_no_joint_jumps_when_it_is_tuned_in_mid_walk(cpg):
    messages = cpg.collect(JointTrajectory, "joint_trajectory")
    for change in ({"speed": 0.3}, {"body_height": 0.24}, {"step_height": 0.08}, {"bias": 2}):
        assert cpg.set(change).successful
        cpg.wait_for_more(messages, 10)
    assert any(map(stepping, messages))
    seams_rad = [
        np.abs(new.positions_rad[0] - old.at(new.times_s[0])[0]).max()
        for old, new in pairwise(read_trajectory(message, JOINTS, 0) for message in messages)
        if new.times_s[0] - old.times_s[0] < 0.07  # else one between them may have been missed
    ]
    # Either height, taken at once, would move a knee by 0.2 rad or more.
    assert len(seams_rad) > 10 and max(seams_rad) < 0.07


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"bias": 40.0}, "bias"),
        ({"bias": math.nan}, "nan"),
        ({"bias": "fast"}, "give a number"),
        ({"inhibition.g": 0.0}, "silent"),
        ({"gait": "gallop"}, "trot"),
        ({"contacts": "feet"}, "sensors"),
        ({"reflexes": "maybe"}, "true or false"),
        ({"robot": "hexapod"}, "read-only"),
    ],
)
def test_a_bad_value_is_refused_with_a_reason_and_its_whole_set_with_it(cpg, change, reason):
    before = cpg.get("step_height")
    result = cpg.set({"step_height": 0.03, **change})
    assert not result.successful and reason in result.reason
    assert cpg.get("step_height") == before


def test_the_bias_topic_sets_the_parameter(cpg):
    bias = cpg.connected(Float64, "cpg/bias")
    cpg.wait_until(lambda: cpg.get("bias") == 0.5, lambda: bias.publish(Float64(data=0.5)))


@pytest.mark.parametrize("kind", [TwistStamped, Twist])
def test_it_follows_either_kind_of_cmd_vel_and_stops_when_that_ceases(cpg, kind):
    messages = cpg.collect(JointTrajectory, "joint_trajectory")
    cpg.wait_until(lambda: messages and not stepping(messages[-1]))
    assert cpg.set({"cmd_vel_timeout": 0.5}).successful
    command = kind()
    getattr(command, "twist", command).linear.x = 0.3
    publisher = cpg.connected(kind, "cmd_vel")
    cpg.wait_until(lambda: stepping(messages[-1]), lambda: publisher.publish(command))
    cpg.wait_until(lambda: not any(map(stepping, messages[-10:])))


def test_a_bad_message_is_dropped_and_counted(cpg):
    reports = cpg.collect(DiagnosticArray, "/diagnostics")
    name = f"{cpg.get_namespace()}/cpg"

    def dropped():
        ours = [status for report in reports for status in report.status if status.name == name]
        return [int(v.value) for s in ours for v in s.values if v.key == "messages dropped"]

    before = cpg.wait_until(dropped)[-1]
    stimulus = cpg.connected(Float64MultiArray, "cpg/stimulus")
    bad = Float64MultiArray(data=[math.nan, -20.0])
    cpg.wait_until(lambda: dropped()[-1] > before, lambda: stimulus.publish(bad))
    cpg.wait_for_more(cpg.collect(Header, "cpg/events"), 3)


def test_joint_commands_stream_one_position_a_joint(cpg):
    message = cpg.wait_for_more(cpg.collect(Float64MultiArray, "joint_commands"), 1)[0]
    assert len(message.data) == len(JOINTS)


def joints_at(position_rad, speed_rad_s):
    positions, speeds = ([value] * len(JOINTS) for value in (position_rad, speed_rad_s))
    return JointState(name=JOINTS, position=positions, velocity=speeds)


def test_it_stands_up_from_the_measured_pose_matched_by_name(ros):
    pose = dict(zip(JOINTS, np.linspace(0.0, 0.3, len(JOINTS)).tolist(), strict=True))
    states = JointState(name=JOINTS[::-1], position=[pose[name] for name in JOINTS[::-1]])
    swinging = (joints_at(0.6 + 0.06 * k, 5.0) for k in count())
    with Client(fresh_namespace()) as client:
        publisher = client.create_publisher(JointState, "joint_states", 1)
        messages = client.collect(JointTrajectory, "joint_trajectory")
        events = client.collect(Header, "cpg/events")
        with launched(namespace=client.get_namespace()):
            client.wait_for_more(events, 6, lambda: publisher.publish(next(swinging)))
            assert not messages, "it waits for the joints to be still"
            client.wait_until(lambda: messages, lambda: publisher.publish(states))
    assert list(messages[0].points[0].positions) == pytest.approx(list(pose.values()), abs=0.05)


def test_with_no_publisher_of_joint_states_it_assumes_no_pose(ros):
    with launched(wait_for_joint_states="auto") as client:
        messages = client.collect(JointTrajectory, "joint_trajectory")
        Diagnostics(client).wait_for("waiting for joint_states")
        client.wait_for_more(client.collect(Float64MultiArray, "cpg/voltages"), 300)  # over 2 s
        assert not messages
        publisher = client.connected(JointState, "joint_states")
        client.wait_until(lambda: messages, lambda: publisher.publish(joints_at(0.2, 0.0)))
    assert list(messages[0].points[0].positions) == pytest.approx([0.2] * len(JOINTS), abs=0.05)


def test_it_does_not_start_from_joints_that_read_a_whole_turn_off(ros):
    with launched(wait_for_joint_states="auto") as client:
        messages, diagnostics = (
            client.collect(JointTrajectory, "joint_trajectory"),
            Diagnostics(client),
        )
        publisher = client.connected(JointState, "joint_states")
        ticks = client.collect(Float64MultiArray, "cpg/voltages")
        client.wait_until(lambda: len(ticks) > 200, lambda: publisher.publish(joints_at(6.5, 0.0)))
        diagnostics.wait_for("waiting for joint_states")
        assert not messages
        client.wait_until(lambda: messages, lambda: publisher.publish(joints_at(0.2, 0.0)))


def test_servos_that_report_nothing_go_straight_to_the_stance(ros, tmp_path):
    urdf, path = share_dir() / "resource/robots/quadruped.urdf", tmp_path / "blind.yaml"
    path.write_text(f"format: 1\nurdf: {urdf}\nservo: {{reports: nothing}}\n")
    with launched(robot=str(path), wait_for_joint_states="auto") as client:
        first = client.wait_for_more(client.collect(JointTrajectory, "joint_trajectory"), 1)[0]
    assert first.points[0].positions == pytest.approx(load_robot(path).stance_rad, abs=0.15)


def test_it_stands_up_from_joints_that_buzz_in_place(ros):
    buzzing = cycle([joints_at(0.19, 12.0), joints_at(0.21, -12.0)])
    with Client(fresh_namespace()) as client:
        publisher = client.create_publisher(JointState, "joint_states", 1)
        messages = client.collect(JointTrajectory, "joint_trajectory")
        with launched(namespace=client.get_namespace()):
            client.wait_until(lambda: messages, lambda: publisher.publish(next(buzzing)))
    assert list(messages[0].points[0].positions) == pytest.approx([0.2] * len(JOINTS), abs=0.05)


def test_a_foot_that_stays_up_holds_the_events_until_its_sensor_is_given_up(ros):
    with launched(speed="0.2") as client:
        events, diagnostics = client.collect(Header, "cpg/events"), Diagnostics(client)
        client.collect(JointTrajectory, "joint_trajectory")
        foot = client.connected(Bool, "contacts/front_left")
        assert client.set({"longest_hold": 0.3}).successful

        def gaps_s():
            return np.diff([to_ns(event.stamp) for event in events]) / NS

        def stuck():
            return "contacts/front_left (stuck)" in (diagnostics["message"] or "")

        client.wait_until(stuck, lambda: foot.publish(Bool(data=False)))
        longest_s = np.sort(gaps_s())[-1 - diagnostics.count("stalls")]  # each lengthens one gap
        assert longest_s == pytest.approx(0.1925 + 0.3, abs=0.02)
        client.wait_for_more(events, 6, lambda: foot.publish(Bool(data=False)))
        assert gaps_s()[-3:] == pytest.approx(0.1925, abs=0.002)


def test_ros_gz_bridges_contacts_are_read_and_their_silence_is_a_foot_in_the_air(ros):
    gazebo = pytest.importorskip("ros_gz_interfaces.msg")
    with launched(speed="0.2") as client:
        events = client.collect(Header, "cpg/events")
        client.collect(JointTrajectory, "joint_trajectory")
        diagnostics = Diagnostics(client)
        foot = client.connected(gazebo.Contacts, "contacts/front_left")
        client.wait_until(lambda: diagnostics["holds that ran out"] not in (None, "0"))
        touch = gazebo.Contacts(contacts=[gazebo.Contact()])
        heard = client.wait_for_more(events, 5, lambda: foot.publish(touch))
    assert np.diff([to_ns(event.stamp) for event in heard[1:]]).max() / NS < 0.25


def test_joint_states_with_no_speeds_or_torques_are_taken_and_short_ones_dropped(cpg):
    diagnostics = Diagnostics(cpg)
    publisher, lacking = cpg.connected(JointState, "joint_states"), [math.nan] * len(JOINTS)

    def publish(size):
        position = np.random.uniform(0, 0.01, size).tolist()
        publisher.publish(
            JointState(name=JOINTS, position=position, velocity=lacking, effort=lacking)
        )

    cpg.wait_until(lambda: diagnostics["joint_states"] == "ok", lambda: publish(len(JOINTS)))
    dropped = diagnostics["messages dropped"]
    cpg.wait_until(lambda: diagnostics["messages dropped"] != dropped, lambda: publish(3))


def test_the_example_parameter_file_applies(ros):
    with launched(params_file=str(share_dir() / "config" / "gait.yaml")) as client:
        assert client.get("body_height") == 0.26


def test_a_launch_argument_beats_the_parameter_file(ros, tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text("/**/cpg:\n  ros__parameters:\n    speed: 0.1\n    bias: 1\n")
    with launched(params_file=str(path), speed="0.2") as client:
        assert (client.get("speed"), client.get("bias")) == (0.2, 1)


def test_the_other_neuron_model_drives_the_legs_too(ros, tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text("/**/cpg:\n  ros__parameters:\n    model: ribar_sepulchre\n")
    with launched(params_file=str(path), speed="0.3") as client:
        messages = client.collect(JointTrajectory, "joint_trajectory")
        client.wait_until(lambda: len(messages) > 40 and stepping(messages[-1]))
        voltages = client.wait_for_more(client.collect(Float64MultiArray, "cpg/voltages"), 50)
    assert np.abs([message.data for message in voltages]).max() < 30, "not millivolts"


def test_legs_are_merged_by_name_while_an_arm_publishes_just_after_them(ros):
    with launched() as client:
        diagnostics = Diagnostics(client)
        front, rear, arm = (client.connected(JointState, "joint_states") for _ in range(3))
        sent = client.collect(JointTrajectory, "joint_trajectory", 1)

        def publish():
            front.publish(JointState(name=JOINTS[:6], position=[0.1] * 6))
            rear.publish(JointState(name=JOINTS[6:], position=[0.2] * 6))
            for _ in range(5):
                arm.publish(JointState(name=["elbow"], position=[1.0]))

        client.wait_until(lambda: sent, publish)
        assert sent[0].points[0].positions == pytest.approx([0.1] * 6 + [0.2] * 6, abs=0.05)
        diagnostics.wait_for("nothing is listening", publish)
        client.wait_until(lambda: diagnostics["joint_states"] not in ("absent", "stale"), publish)
