"""The scripts of examples/, run as a user runs them, and the manual's page on the controller."""

import ast
import re
import subprocess
import sys

import numpy as np
import pytest

import rwta_cpg
from rwta_cpg.files import share_dir
from support import robots

EXAMPLES = share_dir() / "examples"


def printed(name, *words):
    return subprocess.check_output([sys.executable, EXAMPLES / name, *words], text=True)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_uses_only_public_names(path):
    text = path.read_text()
    assert re.findall(r".*import.*rwta_cpg.*|from rwta_cpg.*", text) == ["import rwta_cpg as cpg"]
    assert set(re.findall(r"\bcpg\.(\w+)", text)) <= set(rwta_cpg.__all__)
    manual = (share_dir() / "docs" / "controller.md").read_text()
    for node in ast.walk(ast.parse(text)):
        owner = ast.unparse(node.value) if isinstance(node, ast.Attribute) else ""
        if owner.endswith(("robot", "controller", "status", "command")):
            assert f"`{node.attr}" in manual


@pytest.mark.parametrize("robot", ["quadruped", "go2"])
def test_a_loop_of_ones_own_walks_a_robot(robot):
    pytest.importorskip("mujoco")
    if robot == "go2":
        robot = robots.published("example-robot-data", "go2_description/urdf/go2.urdf")
    text = printed("mujoco_loop.py", robot)
    x_m, y_m, z_m, odometry_m, _ = map(float, re.findall(r"(-?[\d.]+) m", text))
    assert text.startswith("walking in trot") and abs(y_m) < 0.1 and z_m > 0.25
    assert x_m == pytest.approx(0.3 * 8.35, rel=0.15)  # after standing up and gathering speed
    assert odometry_m == pytest.approx(x_m, rel=0.15)


def test_the_environment_keeps_gymnasiums_rules_and_its_currents_set_the_rhythm(monkeypatch):
    pytest.importorskip("mujoco")
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    monkeypatch.syspath_prepend(EXAMPLES)
    from gymnasium_env import RingEnv

    checker.check_env(RingEnv(), skip_render_check=True)
    usual, driven = map(int, re.findall(r"(\d+) events", printed("gymnasium_env.py")))
    assert usual == pytest.approx(4 / 0.1925, rel=0.15) and driven > 1.2 * usual


def test_the_network_alone_has_the_reference_intervals():
    assert printed("network_alone.py").splitlines() == [
        "bias -1: 1 2 3 4 0 1 2 ..., every 10.94 ms",
        "bias +2: 1 2 3 4 0 1 2 ..., every 8.28 ms",
    ]


def test_the_manuals_loop_runs():
    class Servos(list):
        write = list.append

        def read(self):
            return self[-1]

    page = (share_dir() / "docs" / "controller.md").read_text()
    names = {"servos": Servos([np.zeros(12)]), "ticks": np.arange(0, 4, 0.02)}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["controller"].status.mode == "walking"
    assert np.ptp(names["servos"][-50:], axis=0).max() > 0.2
