"""The cpg node's states, its stop, and what it does with a clock that misbehaves."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, Vector3
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.nodes.clients.demo import standing_robot
from rwta_cpg.nodes.messages.conversions import NS, to_ns, to_stamp
from rwta_cpg.robot.loading import load_robot
from support.live import Diagnostics, fresh_namespace, launched

ROBOT = load_robot("quadruped")
SLOT_S = 0.1925


def change(client, label="", number=0):
    transition = Transition(id=number, label=label)
    return client.call(ChangeState, "cpg/change_state", transition=transition).success


def state(client):
    return client.call(GetState, "cpg/get_state").current_state.label


@pytest.fixture(scope="module")
def robot(ros):
    pytest.importorskip("mujoco")
    with standing_robot({"sim": "mujoco", "namespace": fresh_namespace()}) as recorder:
        yield recorder


def stands(robot):
    robot.drive(0.1, 0.5)  # for what has queued up
    walk = robot.drive(1.0, 0.5)
    return walk.distance_m < 0.005 and all(down.all() for down in walk.contacts.values())


def test_it_starts_by_itself_and_deactivation_first_puts_every_foot_down(robot, client):
    assert state(client) == "active"
    assert robot.drive(2.0, 0.5).distance_m > 0.5
    assert change(client, "deactivate") and state(client) == "inactive"
    commands = client.collect(JointTrajectory, "joint_trajectory")
    robot.drive(1.0, 0.5)
    assert stands(robot) and not len(robot.drive(0.5).events)
    Diagnostics(client).wait_for("inactive")
    assert not commands
    assert change(client, "activate")
    assert robot.drive(4.0, 0.5).distance_m > 0.5


def test_a_transition_that_is_not_possible_is_refused(client):
    assert not change(client, number=Transition.TRANSITION_CLEANUP)
    assert not change(client, number=200) and not change(client, "dance")
    assert state(client) == "active"


def test_a_stop_latches_through_commands_and_a_new_activation(robot, client):
    assert client.set({"speed": 0.4}).successful
    robot.drive(1.5, 0.5)
    assert client.call(Trigger, "cpg/stop").success
    assert not robot.drive(2.0, 0.5).fell(ROBOT.body_height_m.default) and stands(robot)
    assert "resume" in client.set({"speed": 0.2}).reason
    assert change(client, "deactivate") and change(client, "activate")
    Diagnostics(client).wait_for("stopped")
    robot.drive(1.0, 0.5)
    assert stands(robot)
    assert client.call(Trigger, "cpg/resume").success and client.get("speed") == 0
    robot.drive(0.1)  # for what has queued up
    assert robot.drive(4.0, 0.5).distance_m > 0.5


def test_told_not_to_start_it_waits_and_then_blends_from_the_measured_pose(ros):
    with launched(autostart="false") as client:
        commands = client.collect(JointTrajectory, "joint_trajectory")
        joints = client.connected(JointState, "joint_states")
        pose = JointState(name=ROBOT.joint_names, position=[0.1] * 12)
        Diagnostics(client).wait_for("unconfigured", lambda: joints.publish(pose))
        assert not commands
        pose.position = [0.2] * 12
        assert change(client, "configure") and change(client, "activate")
        client.wait_until(lambda: commands, lambda: joints.publish(pose))
        assert list(commands[0].points[0].positions) == pytest.approx(pose.position, abs=0.01)
        assert change(client, "shutdown") and state(client) == "finalized"


def test_when_both_sensors_cease_it_stops_commanding_until_it_knows_the_pose_again(ros):
    with launched() as client:
        commands, diagnostics = (
            client.collect(JointTrajectory, "joint_trajectory"),
            Diagnostics(client),
        )
        joints, imu = client.connected(JointState, "joint_states"), client.connected(Imu, "imu")
        pose = JointState(name=ROBOT.joint_names, position=[0.1] * 12)

        def sense():
            joints.publish(pose)
            imu.publish(Imu())

        def now_ns():
            return client.get_clock().now().nanoseconds

        client.wait_for_more(commands, 40, sense)
        diagnostics.wait_for("waiting for joint_states")
        client.wait_until(lambda: now_ns() - to_ns(commands[-1].header.stamp) > NS / 2)
        pose.position, from_ns = [0.3] * 12, now_ns() - NS / 4  # older ones may still be queued
        later = client.wait_until(
            lambda: [one for one in commands if to_ns(one.header.stamp) > from_ns], sense
        )
        assert list(later[0].points[0].positions) == pytest.approx(pose.position, abs=0.01)


class HandClock:
    def __init__(self, client):
        self._client, self._out = client, client.connected(Clock, "clock")
        self.now_ns = self._heard_ns = 1000 * NS
        self.events = client.collect(Header, "cpg/events")

    def publish_anew(self):
        """As a simulator does that has been restarted."""
        self._client.destroy_publisher(self._out)
        self._out = self._client.connected(Clock, "clock")

    def run(self, duration_s, step_s=0.01, pause_s=0.0):
        """Return the stamps of the events on the way."""
        start = len(self.events)
        for _ in range(round(duration_s / step_s)):
            self.now_ns += round(step_s * NS)
            self._out.publish(Clock(clock=to_stamp(self.now_ns)))
            if abs(self.now_ns - self._heard_ns) > 0.15 * NS:
                self._wait_for_the_node()
            until_s = time.monotonic() + pause_s
            self._client.wait_until(lambda: time.monotonic() > until_s)  # noqa: B023
        return np.array([to_ns(event.stamp) / NS for event in self.events[start:]])

    def _wait_for_the_node(self):
        """One that falls 0.5 s behind skips that time. It reads the clock before it replies."""
        self._client.get("speed")
        self._heard_ns = self.now_ns

    def until_events(self, count, **pace):
        start = len(self.events)
        self._client.wait_until(
            lambda: len(self.events) >= start + count, lambda: self.run(0.05, **pace)
        )
        return np.array([to_ns(event.stamp) / NS for event in self.events[start:]])


def test_no_clock_puts_the_events_out_of_step_or_makes_them_burst(ros):
    with launched(use_sim_time="true", speed="0.3", remaps={"/clock": "clock"}) as client:
        diagnostics, commands = (
            Diagnostics(client),
            client.collect(JointTrajectory, "joint_trajectory"),
        )
        diagnostics.wait_for("waiting for /clock")
        clock = HandClock(client)
        clock.until_events(8)
        for pace in ({"step_s": 0.001}, {"step_s": 0.05}, {"pause_s": 0.05}):
            stamps_s = clock.until_events(4, **pace)
            assert np.diff(stamps_s) == pytest.approx(SLOT_S, abs=2e-4)
        diagnostics.wait_for("the clock stands still")
        for jump_s in (3.0, 1e6, -1e6, -900.0):
            clock.now_ns += round(jump_s * NS)
            jumped_s = clock.now_ns / NS
            stamps_s = clock.until_events(6)[1:]  # the first may have been on its way
            assert jumped_s < stamps_s[0] and stamps_s[-1] < clock.now_ns / NS
            assert np.diff(stamps_s) == pytest.approx(SLOT_S, abs=2e-4)
        client.wait_for_more(commands, 3, lambda: clock.run(0.01))
        assert math.isclose(to_ns(commands[-1].header.stamp), clock.now_ns, abs_tol=NS)
        client.wait_until(lambda: diagnostics.count("clock resets") == 2)
        assert diagnostics.count("stalls") >= 2


def test_a_restarted_simulator_is_told_from_a_paused_one_though_its_time_goes_on(ros, tmp_path):
    (unchecked := tmp_path / "p.yaml").write_text("/**: {ros__parameters: {follow_tolerance: 0}}")
    arguments = {"use_sim_time": "true", "params_file": str(unchecked)}
    with launched(remaps={"/clock": "clock"}, **arguments) as client:
        diagnostics, clock = Diagnostics(client), HandClock(client)
        commands = client.collect(JointTrajectory, "joint_trajectory")
        joints = client.connected(JointState, "joint_states")
        pose = JointState(name=ROBOT.joint_names, position=[0.1] * 12)

        def simulate():
            joints.publish(pose)
            clock.run(0.01, pause_s=0.01)

        def first_pose_after(interruption):
            client.wait_for_more(commands, 40, simulate)
            diagnostics.wait_for("the clock stands still")
            interruption()
            pose.position, stopped_ns = [0.3] * 12, clock.now_ns
            later = client.wait_until(
                lambda: [one for one in commands if to_ns(one.header.stamp) > stopped_ns], simulate
            )
            return list(later[0].points[0].positions)

        assert first_pose_after(lambda: None) != pytest.approx(pose.position, abs=0.1)
        assert first_pose_after(clock.publish_anew) == pytest.approx(pose.position, abs=0.01)


def test_a_second_clock_is_named_and_not_obeyed(ros):
    with launched(use_sim_time="true", speed="0.3", remaps={"/clock": "clock"}) as client:
        diagnostics, clock = Diagnostics(client), HandClock(client)
        client.collect(JointTrajectory, "joint_trajectory")
        clock.until_events(4)
        rival, first = client.connected(Clock, "clock"), len(clock.events)

        def both():
            clock.run(0.01)
            rival.publish(Clock(clock=to_stamp(clock.now_ns - 900 * NS)))

        diagnostics.wait_for("a second /clock is ignored", both)
        assert f"{client.get_namespace()}/client" in diagnostics["message"]
        client.wait_for_more(clock.events, 6, both)
        stamps_s = [to_ns(event.stamp) / NS for event in clock.events[first:]]
        assert np.diff(stamps_s) == pytest.approx(SLOT_S, abs=2e-4)
        assert diagnostics.count("clock resets") == 0


def test_with_its_timeout_off_one_cmd_vel_holds_for_good(ros):
    with launched() as client:
        commands = client.collect(JointTrajectory, "joint_trajectory")
        assert client.set({"cmd_vel_timeout": 0}).successful
        publisher = client.connected(Twist, "cmd_vel")
        client.wait_for_more(commands, 10, lambda: publisher.publish(Twist(linear=Vector3(x=0.3))))
        last = client.wait_for_more(commands, 70)[-1]
    assert np.ptp([point.positions for point in last.points], axis=0).max() > 0.1
