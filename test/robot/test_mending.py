"""What we forgive in a URDF, we publish in a form that ROS's own parser takes."""

import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from rwta_cpg import Controller, InputError
from rwta_cpg.launching.description import simulated_description
from rwta_cpg.robot.export import robot_fields, urdf_for_viewers
from rwta_cpg.robot.loading import load_robot, robot_from_description
from support import robots

QUADRUPED = load_robot("quadruped")
KNEE = f"joint[@name='{QUADRUPED.joint_names[2]}']"
ARM = '<link name="arm"/><joint name="j" type="{}"><parent link="{}"/><child link="arm"/>{}</joint>'
BALL = '<geometry><sphere radius="0.01"/></geometry>'
RED = '<material name="twice"><color rgba="1 0 0 1"/></material>'


def adding(path, text):
    def change(urdf):
        urdf.find(path).extend(ET.fromstring(f"<all>{text}</all>"))

    return change


def setting(path, **values):
    """None takes the attribute away."""

    def change(urdf):
        element = urdf.find(path)
        element.attrib = {k: v for k, v in (element.attrib | values).items() if v is not None}

    return change


def removing(path, tag):
    return lambda urdf: urdf.find(path).remove(urdf.find(f"{path}/{tag}"))


def arm(kind, inside=""):
    return adding(".", ARM.format(kind, QUADRUPED.root_link, inside))


FLAWS = {
    "stray link": adding(".", '<link name="stray"/>'),
    "no effort": setting(f"{KNEE}/limit", effort=None),
    "no velocity": setting(f"{KNEE}/limit", velocity=None),
    "no limit": removing(KNEE, "limit"),
    "endless limits": setting(f"{KNEE}/limit", lower="-inf", effort="inf"),
    "empty number": setting(f"{KNEE}/limit", velocity=""),
    "padded number": setting(f"{KNEE}/limit", effort="30 "),
    "padded type": setting(KNEE, type="revolute "),
    "commas": setting(f"{KNEE}/axis", xyz="0, 1, 0"),
    "tabs": setting(f"{KNEE}/axis", xyz="0\t1\n0"),
    "empty vector": setting("link/inertial/origin", rpy=""),
    "no name": setting(".", name=None),
    "later version": setting(".", version="7.0"),
    "safety with no gain": adding(KNEE, '<safety_controller soft_lower_limit="0.3"/>'),
    "bad calibration": adding(KNEE, '<calibration rising="soon"/>'),
    "mimic of nothing": arm("continuous", "<mimic/>"),
    "empty dynamics": arm("continuous", "<dynamics/>"),
    "arm with no limit": arm("revolute"),
    "slide with no limit": arm("prismatic"),
    "wheel with half a limit": arm("continuous", '<limit effort="1"/>'),
    "weld with a bad limit": arm("fixed", '<limit effort="none"/>'),
    "two materials of a name": adding(".", RED * 2),
    "material with no colour": adding(".", '<material name="plain"/>'),
    "material with no name": adding("link", f"<visual>{BALL}<material/></visual>"),
    "colour in bytes": adding(".", RED.replace("1 0 0 1", "255 0 0 255")),
    "no moment": setting("link/inertial/inertia", ixy=None),
    "no inertia": removing("link/inertial", "inertia"),
    "no shape": adding("link", "<visual><geometry/></visual><collision/>"),
    "no size": adding("link", "<visual><geometry><box/></geometry></visual>"),
    "no mesh": adding("link", "<visual><geometry><mesh/></geometry></visual>"),
    "capsule": adding(
        "link", '<collision><geometry><capsule radius=".01" length=".1"/></geometry></collision>'
    ),
}


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    """What the real urdfdom says against a text."""
    if not (program := shutil.which("check_urdf")):
        pytest.skip("needs check_urdf, of liburdfdom-tools")
    file = tmp_path_factory.mktemp("urdfdom") / "robot.urdf"

    def check(text):
        file.write_text(text, encoding="utf-8")
        result = subprocess.run([program, file], capture_output=True, text=True)
        return result.stderr if result.returncode or "Error" in result.stderr else ""

    return check


def changed(*changes):
    urdf = robots.built_in_urdf()
    for change in changes:
        change(urdf)
    return robots.text(urdf)


def limits(robot):
    """A million stands for no limit."""
    rows = [(j.lower_rad, j.upper_rad, j.speed_rad_s, j.effort_nm) for j in robot.joints]
    return np.clip(rows, -1e6, 1e6)


@pytest.mark.parametrize("flaw", FLAWS)
def test_urdfdom_takes_what_we_publish_and_it_is_the_same_robot(complaints, flaw):
    text = changed(FLAWS[flaw])
    assert complaints(text), "it would have taken the file as it was"
    robot = robot_from_description(text, robot_fields(QUADRUPED))
    published = urdf_for_viewers(robot)
    assert not complaints(published)
    assert not complaints(simulated_description(robot, []))
    again = robot_from_description(published, robot_fields(QUADRUPED))
    assert (limits(again) == limits(robot)).all() and again.mass_kg == robot.mass_kg
    assert again.tree.xml == published


def test_a_sound_file_keeps_its_text():
    assert QUADRUPED.tree.xml == QUADRUPED.urdf.read_text()


def test_limits_of_zero_are_published_as_those_in_use():
    zeros = dict.fromkeys(("lower", "upper", "effort", "velocity"), "0")
    robot = robot_from_description(changed(setting(f"{KNEE}/limit", **zeros)))
    knee = ET.fromstring(urdf_for_viewers(robot)).find(KNEE)
    assert knee.get("type") == "continuous"
    assert float(knee.find("limit").get("effort")) == robot.joints[2].effort_nm > 0
    assert float(knee.find("limit").get("velocity")) == robot.joints[2].speed_rad_s > 0


def test_another_programs_tags_in_a_link_are_left_out():
    text = changed().replace("</collision>", "<drake:proximity_properties/></collision>")
    assert "drake" not in simulated_description(robot_from_description(text), [])


@pytest.mark.parametrize(
    ("soft", "expected"),
    [
        ('soft_lower_limit="0.3" soft_upper_limit="2.1"', (0.3, 2.1)),
        ('soft_lower_limit="0.3" soft_upper_limit="2.1" k_velocity="9"', (0.3, 2.1)),
        ('soft_upper_limit="2.1" k_velocity="9"', (None, 2.1)),
        ('soft_lower_limit="-9" soft_upper_limit="9" k_velocity="9"', (None, None)),
        ('soft_lower_limit="0" soft_upper_limit="0" k_velocity="9"', (None, None)),
        ('k_velocity="9"', (None, None)),
    ],
)
def test_soft_limits_narrow_a_joints_range(soft, expected):
    hard = limits(QUADRUPED)[2, :2]
    text = changed(adding(KNEE, f"<safety_controller {soft}/>"))
    for _ in ("as given", "as published"):
        robot = robot_from_description(text, robot_fields(QUADRUPED))
        assert [*limits(robot)[2, :2]] == [s or h for s, h in zip(expected, hard, strict=True)]
        text = urdf_for_viewers(robot)


def test_soft_limits_outside_the_hard_ones_are_refused():
    soft = '<safety_controller soft_lower_limit="4" soft_upper_limit="5"/>'
    with pytest.raises(InputError, match="soft limits, 4 to 5, lie outside"):
        robot_from_description(changed(adding(KNEE, soft)))


def test_no_command_passes_a_soft_limit():
    def knee_rad(text):
        controller = Controller(robot_from_description(text, robot_fields(QUADRUPED)))
        controller.stand_up(QUADRUPED.stance_rad)
        controller.drive(0.5, 0.0, 0.0)
        commands = [controller.step(now_s) for now_s in np.arange(0, 4, 0.02)]
        return [one.positions_rad[2] for one in commands if one.positions_rad is not None]

    least_rad = QUADRUPED.stance_rad[2] - 0.1
    soft = f'<safety_controller soft_lower_limit="{least_rad}" k_velocity="9"/>'
    assert min(knee_rad(changed())) < least_rad <= min(knee_rad(changed(adding(KNEE, soft))))
