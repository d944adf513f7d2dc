"""Faults, put into real processes while the robot trots. It never falls, and it walks on after."""

import json
import os
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Pose, Twist, Vector3
from std_msgs.msg import Float64, Float64MultiArray, Header
from std_srvs.srv import SetBool, Trigger

from rwta_cpg.launching.plan import make_plan
from rwta_cpg.launching.supervisor import Supervisor
from rwta_cpg.nodes.clients.trial_driver import TrialDriver
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim.gazebo_install import gz_command, gz_environment
from support import relay, remote_robot
from support.link import run_in_namespace
from support.live import Client, Diagnostics, fresh_namespace
from support.relay import SENSORS

ROBOT = load_robot("quadruped")
LEGS = [leg.name for leg in ROBOT.legs]
SPEED_M_S = 0.3


class Rig:
    def __init__(self, supervisor, driver, client):
        self.supervisor, self.driver, self.client = supervisor, driver, client
        self.relay_copies = relay.control(driver)

    def walk(self, duration_s):
        walk = self.driver.drive(duration_s, SPEED_M_S)
        assert not walk.fell(ROBOT.body_height_m.default)
        return walk

    def gets_going(self):
        """Within 10 s: time enough for DDS to find a new process, and for the robot to stand up."""
        assert any(self.walk(0.5).velocity[0] > 0.8 * SPEED_M_S for _ in range(20))

    def walks_on(self):
        self.gets_going()
        assert self.walk(2.0).velocity[0] == pytest.approx(SPEED_M_S, rel=0.2)

    def stands(self):
        return any(self.walk(0.5).distance_m < 0.005 for _ in range(8))

    def kill(self, name, number=signal.SIGKILL):
        self.supervisor.children[name].send_signal(number)

    def restart(self, name):
        self.supervisor.children[name].wait()
        self.supervisor.start(name)
        if name == "cpg":  # how long a process takes to load is not the robot's doing
            self.reports("running")

    def wait_for_the_clock_to_go_back(self, from_s):
        self.driver.wait_until(lambda: self.driver.now_s < from_s - 1)
        self.wait_until_it_is_up()

    def wait_until_it_is_up(self):
        self.driver.wait_until(lambda: self.driver.now_s > 0.3)
        for _ in range(100):  # it starts from a crouch
            if self.driver.drive(0.2).positions_m[-1, 2] > 0.9 * ROBOT.body_height_m.default:
                break

    def reports(self, text):
        diagnostics = Diagnostics(self.client)
        diagnostics.wait_for(text)
        return diagnostics

    def control(self, request):
        if "mujoco_sim" not in self.supervisor.children:
            gz = str(gz_command())
            types = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
            command = [gz, "service", "-s", "/world/flat/control", *types, "--timeout", "20000"]
            environment = os.environ | gz_environment(gz)
            assert b"true" in subprocess.check_output([*command, "-r", request], env=environment)
        elif request.startswith("reset"):
            assert self.client.call(Trigger, "mujoco_sim/reset").success
        else:
            assert self.client.call(SetBool, "mujoco_sim/pause", data="true" in request).success


@pytest.fixture(scope="module", params=["mujoco", pytest.param("gazebo", marks=pytest.mark.gazebo)])
def running(ros, request, tmp_path_factory):
    if request.param == "mujoco":
        pytest.importorskip("mujoco")
    arguments = {"sim": request.param, "namespace": fresh_namespace(), "beat": "150"}
    plan = make_plan(arguments, tmp_path_factory.mktemp("plan"))
    remaps = {f"cpg:{topic}": f"cut/{topic}" for topic in SENSORS}
    plan = replace(plan, processes=[relay.PROCESS, *plan.processes], remaps=remaps)
    with Supervisor(plan) as supervisor:
        driver = TrialDriver(LEGS, plan.namespace)
        rig = Rig(supervisor, driver, None)
        driver.wait_for_robot()
        yield rig
        driver.destroy_node()


@pytest.fixture
def rig(running):
    with Client(running.driver.get_namespace()) as running.client:
        running.gets_going()
        yield running


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_the_cpg_ends_and_is_restarted(rig, number):
    rig.kill("cpg", number)
    assert rig.stands()
    assert all(down[-1] for down in rig.walk(0.2).contacts.values())
    assert rig.supervisor.children["cpg"].wait() == (0 if number == signal.SIGINT else -number)
    rig.restart("cpg")
    rig.walks_on()


def test_the_cpg_stalls(rig):
    rig.kill("cpg", signal.SIGSTOP)
    from_s = rig.walk(0.02).times_s[-1]
    assert rig.stands()
    until_s = rig.driver.now_s
    rig.kill("cpg", signal.SIGCONT)
    events_s = rig.walk(2.0).events[:, 0]
    assert not any((from_s < events_s) & (events_s < until_s)), "no old step"
    assert 3 < len(events_s) < 18, "10, but that the ring hurries or waits to get back on the beat"
    rig.walks_on()


@pytest.mark.parametrize("name", ["frequency_controller", "metronome"])
@pytest.mark.thorough_in_gazebo
def test_a_node_of_the_beat_is_killed_and_restarted(rig, name):
    rig.kill(name)
    assert rig.walk(1.5).velocity[0] > 0.7 * SPEED_M_S
    rig.restart(name)
    assert rig.walk(3.0).velocity[0] > 0.7 * SPEED_M_S
    assert rig.supervisor.children[name].poll() is None


@pytest.mark.parametrize("topic", list(SENSORS)[:3])
def test_a_sensor_is_lost(rig, topic):
    diagnostics = Diagnostics(rig.client)
    rig.relay_copies({topic: 0})
    try:
        rig.client.wait_until(lambda: "stale" in (diagnostics[topic] or ""), lambda: rig.walk(0.1))
        assert rig.walk(2.0).velocity[0] > 0.7 * SPEED_M_S
    finally:
        rig.relay_copies({})
    rig.client.wait_until(lambda: diagnostics[topic] == "ok", lambda: rig.walk(0.1))


@pytest.mark.thorough_in_gazebo
def test_ten_times_the_messages_on_every_input_leave_the_gait_as_it_was(rig):
    driver, command = rig.driver, Twist(linear=Vector3(x=SPEED_M_S))
    others = [
        (driver.create_publisher(type(message), topic, 10), message)
        for topic, message in {
            "cmd_vel": command,
            "body_pose": Pose(),
            "rhythm_signal": Float64(data=-80.0),
            "cpg/bias": Float64(data=float(rig.client.get("bias"))),
            "cpg/stimulus": Float64MultiArray(),
        }.items()
    ]
    beats, echoed, copies = driver.create_publisher(Header, "rhythm", 10), [], 1

    def echo(beat):
        if beat not in echoed:
            echoed.append(beat)
            for _ in range(copies - 1):
                beats.publish(beat)

    def send():
        for publisher, message in others * copies:
            publisher.publish(message)

    def gait():
        rig.walk(1.0)
        walk = rig.walk(4.0)
        cycles_s = np.diff(walk.events[walk.events[:, 1] == 0, 0])
        return walk.velocity[0], np.median(cycles_s), np.mean([*walk.contacts.values()])

    timer, heard = (
        driver.create_timer(0.1, send),
        driver.create_subscription(Header, "rhythm", echo, 10),
    )
    try:
        usual = gait()
        copies = 10
        rig.relay_copies(dict.fromkeys(SENSORS, copies))
        speed_m_s, cycle_s, duty = gait()
    finally:
        rig.relay_copies({})
        driver.destroy_timer(timer)
        driver.destroy_subscription(heard)
    print(usual, (speed_m_s, cycle_s, duty))
    assert cycle_s == pytest.approx(usual[1], rel=0.01)
    assert (speed_m_s, duty) == pytest.approx(usual[::2], rel=0.07)


def test_the_simulator_is_paused(rig):
    rig.control("pause: true")
    rig.reports("the clock stands still")
    rig.control("pause: false")
    rig.walks_on()


def test_the_simulator_is_reset(rig):
    before_s = rig.driver.now_s
    rig.control("reset: {all: true}")
    rig.wait_for_the_clock_to_go_back(before_s)
    rig.walks_on()


def test_the_simulator_or_its_bridge_is_killed_and_restarted(rig):
    (name,) = {"mujoco_sim", "gazebo_bridge"} & rig.supervisor.children.keys()
    rig.kill(name)
    rig.reports("the clock stands still")
    rig.restart(name)
    rig.wait_until_it_is_up()  # discovery may take so long that the clock is never seen to go back
    rig.walks_on()


def test_a_fall_is_reported_and_latches_until_a_reset(rig):
    rig.client.connected(Vector3, "push").publish(Vector3(y=4.0))
    diagnostics = Diagnostics(rig.client)
    diagnostics.wait_for("fallen", lambda: rig.driver.drive(0.1, SPEED_M_S))
    assert not rig.client.set({"speed": 0.1}).successful
    before_s = rig.driver.now_s
    rig.control("reset: {all: true}")
    rig.wait_for_the_clock_to_go_back(before_s)
    rig.walks_on()


@pytest.mark.slow
@pytest.mark.thorough
def test_packets_are_lost_and_the_network_is_cut(tmp_path):
    pytest.importorskip("mujoco")
    log = run_in_namespace("support.remote_robot", "robot", tmp_path)
    walks = json.loads((tmp_path / "result.json").read_text())
    print(log, *walks.items(), sep="\n")
    assert walks["lossy"]["loss"] == pytest.approx(remote_robot.LOSS, abs=0.02)
    assert not any(walk["fell"] for walk in walks.values())
    assert walks["cut"]["distance_m"] < remote_robot.SPEED_M_S * remote_robot.PARTITION_S
    assert walks["after the cut"]["distance_m"] > 0.5
