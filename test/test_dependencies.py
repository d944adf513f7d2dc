"""What rosdep and pip are asked to install can be installed, and leaves ROS working."""

import re
import shlex
import xml.etree.ElementTree as ET
from importlib import metadata
from pathlib import Path

import pytest

from rwta_cpg.errors import InputError, check_installed
from rwta_cpg.pip_hint import pip_install

CHECKOUT = Path(__file__).parent.parent
# Each has been resolved on ros/rosdistro's data, for both jazzy and kilted. Before adding one, run:
#     rosdep resolve KEY --os ubuntu:noble --rosdistro DISTRO
RESOLVED = {
    *("ament_index_python", "builtin_interfaces", "composition_interfaces", "controller_manager"),
    *("diagnostic_msgs", "geometry_msgs", "imu_sensor_broadcaster", "joint_state_broadcaster"),
    *("joint_trajectory_controller", "launch", "launch_ros", "lifecycle_msgs", "nav_msgs"),
    *("python3-hypothesis", "python3-matplotlib", "python3-numpy", "python3-pip", "python3-psutil"),
    *("python3-pytest", "python3-scipy", "python3-tqdm", "python3-yaml", "rcl_interfaces", "rclpy"),
    *("robot_state_publisher", "ros2launch", "ros_gz_bridge", "ros_gz_sim", "rosgraph_msgs"),
    *("sensor_msgs", "std_msgs", "std_srvs", "tf2_msgs", "trajectory_msgs", "visualization_msgs"),
    "xacro",
}


def test_rosdep_resolves_every_key():
    package = ET.parse(CHECKOUT / "package.xml").getroot()
    assert {one.text for one in package if one.tag.endswith("depend")} <= RESOLVED


@pytest.mark.parametrize(("numpy", "bound"), [("1.26.4", "numpy<2"), ("2.2.6", "numpy<3")])
def test_an_errors_hint_keeps_the_numpy_that_is_installed(monkeypatch, numpy, bound):
    monkeypatch.setattr(metadata, "version", {"numpy": numpy}.get)
    with pytest.raises(InputError) as refusal:
        check_installed("a song", no_such_module="librosa")
    assert shlex.split(str(refusal.value).partition("run: ")[2])[-2:] == ["librosa", bound]


def test_a_hint_has_each_upper_bound_of_the_package():
    bounded = re.findall(r'"(([a-z]+)>=[\d.]+,<[\d.]+)"', (CHECKOUT / "setup.py").read_text())
    assert len(bounded) >= 5
    for requirement, name in bounded:
        assert requirement in shlex.split(pip_install(name))


def test_every_pip_command_that_is_written_out_bounds_numpy():
    """But for those that install this package itself, which is for a machine with no ROS."""
    patterns = ("README.md", "docs/*.md", "examples/*.py", "benchmarks/*.py", "rwta_cpg/**/*.py")
    unbounded = [
        f"{path.name}: {command}"
        for pattern in patterns
        for path in CHECKOUT.glob(pattern)
        for command in re.findall(r"pip install [^`\n]*", path.read_text())
        if not re.search(r'numpy<|constraints.txt|install (\.$|"rwta_cpg\[)', command)
    ]
    assert not unbounded


def test_each_optional_part_in_the_manuals_table_bounds_numpy():
    manual = (CHECKOUT / "docs" / "ros.md").read_text()
    rows = manual.partition("| pip packages |")[2].partition("\n\n")[0].splitlines()[2:]
    assert len(rows) >= 5 and all('"numpy<2"' in row for row in rows)
