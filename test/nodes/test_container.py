"""Composition, and a frequency controller that comes and goes in mid-walk."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import Bool, Header

from rwta_cpg.errors import InputError
from rwta_cpg.launching.plan import make_plan
from rwta_cpg.launching.supervisor import Supervisor
from rwta_cpg.nodes.clients.trial_driver import TrialDriver
from rwta_cpg.nodes.container import ContainerNode
from support.beats import TROT
from support.in_step import stamps_s, wait_in_step
from support.live import PATIENCE_S, Client, Diagnostics, fresh_namespace, launched

PERIOD_S = 1 / 3
needs_ros2 = pytest.mark.skipif(
    not (shutil.which("ros2") and find_spec("composition_interfaces")),
    reason="needs ros2cli, launch_ros and composition_interfaces",
)


@contextmanager
def walking(tmp_path, **arguments):
    """A simulated robot with a metronome: its processes, a client and a recorder."""
    pytest.importorskip("mujoco")
    arguments = {"sim": "mujoco", "beat": "180", "namespace": fresh_namespace(), **arguments}
    plan = make_plan(arguments, tmp_path)
    with Supervisor(plan) as supervisor, Client(plan.namespace) as client:
        robot = TrialDriver([leg.name for leg in TROT.robot.legs], plan.namespace)
        try:
            robot.wait_for_robot()
            yield supervisor, client, robot
        finally:
            robot.destroy_node()


def assert_walks_on_at_the_beats_tempo(robot):
    stale_s = robot.now_s  # the recorder has not listened meanwhile
    robot.wait_until(lambda: robot.now_s > stale_s)
    robot.drive(1.0, 0.2)
    walk = robot.drive(3.0, 0.2)
    assert not walk.fell(TROT.values["body_height"]) and walk.distance_m > 0.3
    events_s = walk.events[walk.events[:, 1] == 0, 0]
    assert np.median(np.diff(events_s)) == pytest.approx(PERIOD_S, rel=0.03)


def ros2(*words):
    for _ in range(5):  # on a busy machine, discovery can outlast the command's one look
        done = subprocess.run(["ros2", *words], capture_output=True, text=True, timeout=PATIENCE_S)
        if "Unable to find container" not in (said := done.stdout + done.stderr):
            break
    return said


def test_composed_nodes_share_a_process_and_read_the_parameter_file(ros, tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text("/**/cpg:\n  ros__parameters:\n    speed: 0.1\n    phase_offset: 0.25\n")
    arguments = {"composed": "true", "beat": "120", "speed": "0.2", "params_file": str(path)}
    assert len(make_plan({"sim": "none", **arguments}, tmp_path).processes) == 1
    with launched(**arguments) as client:
        wait_in_step(client, 0.5, delay_s=0.125)
        assert client.get("speed") == 0.2
        diagnostics = Diagnostics(client)
        assert client.wait_until(lambda: diagnostics["state"]) == "active"
        assert diagnostics["unknown parameters"] is None


def test_the_robot_walks_on_when_the_controller_is_killed(ros, tmp_path):
    with walking(tmp_path, speed="0.2") as (supervisor, client, robot):
        wait_in_step(client, PERIOD_S)
        supervisor.children["frequency_controller"].kill()
        assert_walks_on_at_the_beats_tempo(robot)
        assert supervisor.ended() is None


def test_a_refused_or_failed_node_leaves_no_trace_and_the_others_run_on(ros):
    namespace, plugin = fresh_namespace(), "rwta_cpg::Metronome"
    components = [ros.Parameter("components", value="metronome")]
    container = ContainerNode(namespace=namespace, parameter_overrides=components)
    here = [f"__ns:={namespace}"]
    try:
        container.unload(1)
        container.load(plugin, here, [ros.Parameter("bpm", value=600)])
        with pytest.raises(InputError, match="loaded already"):
            container.load(plugin, here)
        with pytest.raises(InputError, match="bpm"):
            container.load(plugin, [*here, "__node:=bad"], [ros.Parameter("bpm", value=0)])
        with pytest.raises(InputError, match="no component has the id 1"):
            container.unload(1)
        failing = container.load(plugin, [*here, "__node:=failing", "rhythm:=other"])
        container._components[failing].node.create_timer(0.01, lambda: 1 / 0)
        with Client(namespace) as client:

            def names():
                everyone = client.get_node_names_and_namespaces()
                return sorted(name for name, space in everyone if space == namespace)

            client.wait_until(
                lambda: names() == ["client", "container", "metronome"],
                lambda: ros.spin_once(container, timeout_sec=0),
            )
            beats = client.wait_for_more(client.collect(Header, "rhythm"), 3)
        assert np.diff(stamps_s(beats)) == pytest.approx(0.1, abs=1e-5)
    finally:
        container.destroy_node()


@needs_ros2
def test_ros2_component_loads_and_unloads_the_controller_in_mid_walk(ros, tmp_path):
    with walking(tmp_path, speed="0.2", composed="true", entrain="false") as (_, client, robot):
        space = client.get_namespace()
        where = ["--no-daemon", "--spin-time", "3", f"{space}/container"]
        load = ["component", "load", *where, "rwta_cpg"]
        assert "choose from" in ros2(*load, "rwta_cpg::Nothing")
        options = ["-n", "tempo", "--node-namespace", space, "-p", "highest_bias:=2"]
        assert f"'{space}/tempo'" in ros2(*load, "rwta_cpg::FrequencyController", *options)
        wait_in_step(client, PERIOD_S)
        assert client.get("highest_bias", "tempo") == 2
        assert f"3  {space}/tempo" in ros2("component", "list", *where)
        assert "Unloaded component 3" in ros2("component", "unload", *where, "3")
        assert_walks_on_at_the_beats_tempo(robot)
        assert "tempo" not in ros2("component", "list", *where)


@needs_ros2
@pytest.mark.parametrize("launch_file", ["composed", "duet"])
def test_ros2_launch_starts_nodes_that_lock_and_end_quietly(ros, tmp_path, launch_file):
    if "rwta_cpg container" not in ros2("pkg", "executables", "rwta_cpg"):
        pytest.skip("needs rwta_cpg built by colcon, and sourced")
    duet, space, log = launch_file == "duet", fresh_namespace(), tmp_path / "log"
    command = ["ros2", "launch", "rwta_cpg", f"{launch_file}.launch.py"]
    with log.open("w") as out, Client(f"{space}/follower" if duet else "/") as client:
        launcher = subprocess.Popen(
            command + [f"namespace:={space}", "sim:=none"] * duet,
            stdout=out,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            states = client.collect(Bool, "frequency_controller/locked")
            client.wait_until(lambda: any(state.data for state in states))
        finally:
            os.killpg(launcher.pid, signal.SIGINT)
            status = launcher.wait(PATIENCE_S)
    assert status == 0 and "Traceback" not in log.read_text()


def test_a_load_request_is_honoured_in_full_or_refused_with_a_reason(ros):
    load = pytest.importorskip("composition_interfaces.srv").LoadNode
    space = fresh_namespace()
    container = ContainerNode(namespace=space)
    fields = {"package_name": "rwta_cpg", "plugin_name": "rwta_cpg::Metronome"}
    try:
        with Client(space) as client:
            service = client.create_client(load, "container/_container/load_node")
            client.wait_until(service.service_is_ready)

            def ask(**more):
                reply = service.call_async(load.Request(**fields | more))
                client.wait_until(reply.done, lambda: ros.spin_once(container, timeout_sec=0))
                return reply.result()

            assert "rclcpp_components" in ask(package_name="image_tools").error_message
            assert "remap" in ask(remap_rules=["no arrow"]).error_message
            assert not ask(node_name="2 words").success
            reply = ask(
                node_name="drum",
                node_namespace=space,
                log_level=10,
                remap_rules=["rhythm:=taps"],
                parameters=[ros.Parameter("bpm", value=600).to_parameter_msg()],
            )
            assert (reply.success, reply.full_node_name) == (True, f"{space}/drum")
            assert ros.logging.get_logger_level(f"{space[1:]}.drum") == 10
            beats = client.wait_for_more(client.collect(Header, "taps"), 3)
        assert np.diff(stamps_s(beats)) == pytest.approx(0.1, abs=1e-5)
    finally:
        container.destroy_node()
