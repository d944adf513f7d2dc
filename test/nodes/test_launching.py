"""Both launchers as a user runs them: they start the robot, and leave nothing behind."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

pytest.importorskip("rclpy")

from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.cli import main
from rwta_cpg.files import share_dir
from support.live import PATIENCE_S, Client, fresh_namespace

OURS = [sys.executable, "-m", "rwta_cpg.cli", "launch"]
ROS2 = ["ros2", "launch", str(share_dir() / "launch" / "gait.launch.py")]
needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2cli and launch_ros")


@pytest.mark.parametrize("sim", ["mujoco", pytest.param("gazebo", marks=pytest.mark.gazebo)])
@pytest.mark.parametrize(
    ("command", "ending"),
    [
        pytest.param(OURS, signal.SIGINT, id="ctrl-c"),
        pytest.param(OURS, signal.SIGKILL, id="killed"),
        pytest.param(ROS2, signal.SIGINT, id="ros2", marks=needs_ros2),
    ],
)
def test_a_launch_commands_the_robot_and_leaves_no_process(ros, tmp_path, sim, command, ending):
    if sim == "mujoco":
        pytest.importorskip("mujoco")
    namespace, log = fresh_namespace(), tmp_path / "log"
    with log.open("w") as out, Client(namespace) as client:
        launcher = psutil.Popen(
            [*command, f"sim:={sim}", f"namespace:={namespace}", "entrain:=true"],
            stdout=out,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            client.wait_for_more(client.collect(JointTrajectory, "joint_trajectory"), 5)
        finally:
            children = launcher.children(recursive=True)
            os.killpg(launcher.pid, ending)  # as a terminal does
            status = launcher.wait(PATIENCE_S)
    _, alive = psutil.wait_procs(children, timeout=0 if ending == signal.SIGINT else 8)
    left = [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]
    for child in left:
        child.kill()
    assert len(children) >= 3 and not left
    assert "Traceback" not in log.read_text()
    assert status == (0 if ending == signal.SIGINT else -ending)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["sped:=0.3"], 'did you mean "speed"'),
        (["speed=0.3"], "name:=value"),
        (["speed:=fast"], "give a number"),
        (["speed:=90"], "give a number"),
        (["robot:=quadraped"], "quadruped"),
        (["gait:=gallop"], "trot"),
        (["sim:=bullet"], "mujoco"),
        (["world:=moon"], "flat"),
        (["world:=moon.sdf"], "not a file"),
        (["world:=indoor", "sim:=mujoco"], "for Gazebo only"),
        (["spawn:=1 2"], "x y yaw"),
        (["spawn:=1 2 90"], "rad"),
        (["spawn:=1 nan 0"], "give a number"),
        (["join:=true", "world:=steps"], "leave world out"),
        (["controller:=velocity"], "trajectory"),
        (["controller:=trajectory", "robot:=robot_description"], "name its file"),
        (["seed:=1.5"], "whole number"),
        (["severity:=hard"], "give a number"),
        (["payload:=30"], "payload is 30"),
        (["namespace:=1st"], "no digit first"),
        (["params_file:=absent.yaml"], "not a file"),
        (["robot:=robot_description", "sim:=mujoco"], "sim:=none"),
    ],
)
def test_a_bad_launch_argument_is_refused_before_anything_starts(capsys, words, advice):
    assert main(["launch", "sim:=none", *words]) == 2
    assert advice in capsys.readouterr().err


@pytest.mark.slow
def test_a_bad_parameter_file_ends_the_launch_with_its_reason(tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text("/**/cpg:\n  ros__parameters:\n    bias: 50.0\n")
    command = [*OURS, "sim:=none", f"params_file:={path}"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode == 2
    assert f"read from {path}" in result.stderr
    assert "bias" in result.stderr and "Traceback" not in result.stderr


@pytest.mark.slow
def test_ctrl_c_while_a_node_loads_is_quiet():
    command = [sys.executable, "-m", "rwta_cpg.nodes", "cpg", "--ros-args"]
    command += ["-r", f"__ns:={fresh_namespace()}", "-p", "robot:=robot_description"]
    node = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    assert "waiting for a URDF" in node.stderr.readline()
    node.send_signal(signal.SIGINT)
    assert node.communicate(timeout=PATIENCE_S)[1] == ""
    assert node.returncode == -signal.SIGINT
