"""Keep every test's DDS and Gazebo traffic on this machine, and apart from anyone else's."""

import atexit
import os
import shutil
import tempfile

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
os.environ["GZ_IP"] = "127.0.0.1"
os.environ["GZ_PARTITION"] = f"rwta_cpg_test_{os.getpid()}"
os.environ["ROS_HOME"] = tempfile.mkdtemp(prefix="rwta_cpg_test_")  # a stop is kept there
atexit.register(shutil.rmtree, os.environ["ROS_HOME"], ignore_errors=True)
for name in ("DISPLAY", "WAYLAND_DISPLAY"):
    os.environ.pop(name, None)

# Hypothesis mixes in the literals of whatever modules are loaded, so examples would vary with the
# order of the tests, and with every edit.
providers._get_local_constants = lambda: providers._local_constants
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--require-gazebo", action="store_true", help="fail where Gazebo is missing")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that starts ROS waits for discovery and for real time, and so is slow."""
    for item in items:
        if "ros" in item.fixturenames or item.get_closest_marker("gazebo"):
            item.add_marker(pytest.mark.slow)
        if item.get_closest_marker("gazebo") and item.get_closest_marker("thorough_in_gazebo"):
            item.add_marker(pytest.mark.thorough)


def pytest_runtest_setup(item):
    if item.get_closest_marker("gazebo"):
        from rwta_cpg.launching.gazebo_processes import has_gazebo

        if not has_gazebo():
            give_up = pytest.fail if item.config.getoption("--require-gazebo") else pytest.skip
            give_up("this Python cannot reach Gazebo; `make test-gazebo` runs this test")


@pytest.fixture(scope="session")
def ros():
    """rclpy, initialised."""
    rclpy = pytest.importorskip("rclpy")
    from rwta_cpg.nodes.runtime.running import start_ros

    start_ros([])
    yield rclpy
    rclpy.try_shutdown()
