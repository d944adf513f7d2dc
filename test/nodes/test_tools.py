"""What the usual ROS tools get, driving by keyboard, and the demo."""

import os
import pty
import re
import signal
import subprocess
import sys
import urllib.request

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from rwta_cpg.errors import InputError
from rwta_cpg.files import share_dir
from rwta_cpg.launching.plan import make_plan
from rwta_cpg.nodes.messages.conversions import LATCHED
from rwta_cpg.robot.export import urdf_for_viewers
from rwta_cpg.robot.loading import load_robot, robot_from_description
from support.live import PATIENCE_S, Client, fresh_namespace, launched

ROBOT = load_robot("quadruped")


def at_a_terminal(*words, **environment):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", *words],
        stdin=theirs,
        stdout=theirs,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    return process, ours


def test_rvizs_topics_give_the_robot_and_feet_that_step(ros):
    pytest.importorskip("mujoco")
    view = yaml.safe_load((share_dir() / "config" / "gait.rviz").read_text())
    model, feet = view["Visualization Manager"]["Displays"]
    with launched(sim="mujoco", speed="0.3") as client:
        urdfs = client.collect(String, model["Description Topic"]["Value"], LATCHED)
        arrays = client.collect(MarkerArray, feet["Topic"]["Value"])
        markers = [one.markers[0] for one in client.wait_for_more(arrays, 100)[-40:]]
        assert robot_from_description(urdfs[0].data).joint_names == ROBOT.joint_names
    assert markers[0].header.frame_id == ROBOT.root_link
    assert view["Visualization Manager"]["Global Options"]["Fixed Frame"] == "odom"
    heights_m = np.array([[point.z for point in one.points] for one in markers])
    down = np.array([[colour.g > colour.r for colour in one.colors] for one in markers])
    ground_m = ROBOT.foot_radius_m - ROBOT.body_height_m.default
    assert np.median(heights_m[down]) == pytest.approx(ground_m, abs=0.01)
    assert np.median(heights_m[~down]) > ground_m + 0.02


def test_the_description_names_each_mesh_by_its_absolute_address(tmp_path):
    pytest.importorskip("trimesh").creation.box().export(tmp_path / "trunk.stl")
    text = re.sub("<box [^>]*>", '<mesh filename="trunk.stl"/>', ROBOT.tree.xml, count=1)
    (tmp_path / "robot.urdf").write_text(text)
    assert (tmp_path / "trunk.stl").as_uri() in urdf_for_viewers(
        load_robot(tmp_path / "robot.urdf")
    )


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"rviz": "true"}, "dashboard:=true instead"),
        ({"record": "."}, "name a new folder"),
        ({"dashboard": "true", "dashboard_address": "here"}, "127.0.0.1:8080"),
    ],
)
def test_a_tool_that_cannot_start_says_why(tmp_path, monkeypatch, arguments, advice):
    pytest.importorskip("viser"), pytest.importorskip("mcap")
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    with pytest.raises(InputError, match=advice):
        make_plan({"sim": "none", **arguments}, tmp_path)


def test_keys_become_cmd_vel_and_the_last_is_zero(ros):
    with Client(fresh_namespace()) as client:
        twists = client.collect(Twist, "cmd_vel")
        teleop, terminal = at_a_terminal(
            "rwta_cpg.cli", "teleop", "--namespace", client.get_namespace()
        )
        try:
            client.wait_until(lambda: twists)
            os.write(terminal, b"i\x1b[AjO")
            client.wait_until(lambda: twists[-1].linear.y)
            assert (twists[-1].linear.x, twists[-1].linear.y, twists[-1].angular.z) == (
                0.2,
                -0.1,
                0.2,
            )
            os.write(terminal, b"q")
            client.wait_until(lambda: twists[-1] == Twist())
            assert teleop.wait(PATIENCE_S) == 0
        finally:
            teleop.kill()
            os.close(terminal)


def test_at_a_terminal_the_demo_opens_the_dashboard_on_a_walking_robot(ros, tmp_path):
    pytest.importorskip("mujoco"), pytest.importorskip("viser")
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\nprintf %s "$1" > {tmp_path}/url\n')
    browser.chmod(0o755)
    with Client(fresh_namespace()) as client:
        words = ("sim:=mujoco", "dashboard_address:=0", f"namespace:={client.get_namespace()}")
        demo, terminal = at_a_terminal(
            "rwta_cpg.nodes.clients.demo", "-", *words, BROWSER=str(browser)
        )
        try:
            truths, opened = client.collect(Odometry, "ground_truth"), tmp_path / "url"
            client.wait_until(lambda: truths and truths[-1].pose.pose.position.x > 0.2)
            client.wait_until(opened.exists)
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert direct.open(opened.read_text()).status == 200
        finally:
            demo.send_signal(signal.SIGINT)
            status = demo.wait(PATIENCE_S)
            os.close(terminal)
    assert status == 0


@pytest.mark.slow
def test_elsewhere_the_demo_walks_and_draws_it(tmp_path):
    pytest.importorskip("mujoco")
    command = [
        sys.executable,
        "-m",
        "rwta_cpg.nodes.clients.demo",
        tmp_path / "demo.png",
        "sim:=mujoco",
    ]
    printed = subprocess.check_output([*command, f"namespace:={fresh_namespace()}"], text=True)
    assert float(re.search(r"Walked ([\d.]+) m .* with no fall", printed)[1]) > 5
    assert (tmp_path / "demo.png").stat().st_size > 20e3
