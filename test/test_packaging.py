"""A wheel, a git URL and colcon each give a package that works from outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parent.parent
FIND_FILES = """
import rwta_cpg.files
from rwta_cpg.gaits.gait import default_gait
from rwta_cpg.robot.loading import load_robot
default_gait(load_robot("quadruped"))
print(rwta_cpg.files.share_dir())
"""


def run(*command, **options):
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def source(tmp_path):
    skipped = shutil.ignore_patterns(
        ".*", "build", "install", "log", "out", "*.egg-info", "__pycache__"
    )
    return shutil.copytree(CHECKOUT, tmp_path / "src" / "rwta_cpg", ignore=skipped)


def check_install(prefix, source):
    shutil.rmtree(source)
    share = prefix / "share" / "rwta_cpg"
    for folder in ("launch", "config", "resource"):
        for path in (CHECKOUT / folder).rglob("*.*"):
            assert path.suffix == ".pyc" or (share / path.relative_to(CHECKOUT)).is_file()
    assert (prefix / "share/ament_index/resource_index/packages/rwta_cpg").is_file()
    (package,) = prefix.rglob("*-packages/rwta_cpg")
    environment = {**os.environ, "PYTHONPATH": str(package.parent)}
    assert run(sys.executable, "-c", FIND_FILES, cwd=prefix, env=environment).strip() == str(share)
    return environment


def lend_kernels(environment):
    """Spare a first start its compiling. The wheel's test does without, and so covers that."""
    ours, theirs = CHECKOUT / "rwta_cpg", Path(environment["PYTHONPATH"], "rwta_cpg")
    for module in ours.rglob("*.py"):
        installed = theirs / module.relative_to(ours)
        (installed.parent / "__pycache__").mkdir(exist_ok=True)
        for kernel in module.parent.glob(f"__pycache__/{module.stem}.*.nb[ic]"):
            shutil.copy(kernel, installed.parent / "__pycache__")


def check_it_walks(command, prefix, environment):
    """The main job: the nodes and a simulator, from the installed files."""
    pytest.importorskip("mujoco")
    from nav_msgs.msg import Odometry

    from support.live import PATIENCE_S, Client, fresh_namespace

    with Client(fresh_namespace()) as client:
        words = ["sim:=mujoco", "speed:=0.3", f"namespace:={client.get_namespace()}"]
        words.append(f"params_file:={prefix}/share/rwta_cpg/config/gait.yaml")
        truths = client.collect(Odometry, "ground_truth")
        with subprocess.Popen([*command, *words], cwd=prefix, env=environment) as launch:
            try:
                client.wait_until(
                    lambda: launch.poll() or (truths and truths[-1].pose.pose.position.x > 0.2)
                )
            finally:
                launch.terminate()
        assert launch.wait(PATIENCE_S) == 0


@pytest.mark.parametrize("kind", [pytest.param("wheel", marks=pytest.mark.thorough), "git"])
def test_pip_installs_a_package_that_walks(ros, source, tmp_path, kind):
    prefix, pip = tmp_path / "prefix", (sys.executable, "-m", "pip")
    if kind == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        (address,) = tmp_path.glob("*.whl")
    else:
        git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org")
        for words in (["init"], ["add", "."], ["commit", "-m", "all"]):
            run(*git, *words)
        address = f"git+{source.as_uri()}"
    run(*pip, "install", "--no-deps", "--ignore-installed", "--prefix", prefix, address)
    environment = check_install(prefix, source)
    if kind != "wheel":
        lend_kernels(environment)
    (command,) = prefix.rglob("bin/rwta-cpg")
    check_it_walks([command, "launch"], prefix, environment)


@pytest.mark.skipif(not find_spec("colcon_ros"), reason="needs colcon-ros")
def test_colcon_installs_a_package_that_walks_with_its_nodes_where_ros2_run_looks(
    ros, source, tmp_path
):
    run(Path(sysconfig.get_path("scripts"), "colcon"), "build", cwd=tmp_path)
    prefix = tmp_path / "install" / "rwta_cpg"
    environment, programs = check_install(prefix, source), prefix / "lib" / "rwta_cpg"
    for node in ("bag", "cpg", "dashboard", "frequency_controller", "gazebo_bridge", "mujoco_sim"):
        assert os.access(programs / node, os.X_OK)
    lend_kernels(environment)
    check_it_walks([programs / "rwta-cpg", "launch"], prefix, environment)


def loaded_by(script):
    return set(run(sys.executable, "-c", f"{script}\nimport sys; print(*sys.modules)").split())


def test_the_library_imports_no_ros_and_no_simulator():
    loaded = loaded_by("from rwta_cpg import *; Controller('quadruped').step(0.1)")
    assert {"rwta_cpg.control.loop", "rwta_cpg.analysis.plots"} <= loaded
    assert not {"rclpy", "mujoco", "gz", "rwta_cpg.sim"} & loaded


def test_the_cpg_node_imports_no_simulator_and_no_launcher():
    pytest.importorskip("rclpy")
    loaded = loaded_by("import rwta_cpg.nodes.cpg")
    assert "rwta_cpg.control.loop" in loaded
    assert not {"mujoco", "gz", "launch", "rwta_cpg.sim", "rwta_cpg.launching"} & loaded
