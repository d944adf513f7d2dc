"""What is worked out from a URDF alone, and what is refused."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest

from rwta_cpg.errors import InputError
from rwta_cpg.robot.loading import load_robot, robot_from_description
from support import robots
from support.robots import LEGS, X, Y, Z, add_joint, add_limb, add_link, standing_places, walker


def loaded(urdf):
    return robot_from_description(robots.text(urdf))


@pytest.mark.parametrize("name", ["quadruped", "hexapod"])
def test_a_built_in_urdf_alone_gives_the_legs_and_knees_of_its_robot_file(name):
    found, listed = loaded(robots.built_in_urdf(name)), load_robot(name)
    assert [(leg.name, leg.foot_link) for leg in found.legs] == [
        (leg.name, leg.foot_link) for leg in listed.legs
    ]
    assert standing_places(found) == pytest.approx(standing_places(listed), abs=0.04)
    assert (found.foot_radius_m, found.body_frame) == (listed.foot_radius_m, "base_link")
    assert found.notes == ()


@pytest.mark.parametrize(("kind", "pairs"), [("mammal3", 2), ("insect3", 3), ("insect3", 4)])
def test_legs_are_ordered_by_place_and_not_by_name(kind, pairs):
    legs = loaded(walker(kind, pairs)).legs
    assert "".join(leg.foot_link[0] for leg in legs) == "hgfedcba"[-2 * pairs :]
    assert (legs[0].name, legs[-1].name) == ("front_left", "rear_right")


@pytest.mark.parametrize("kind", LEGS)
def test_turned_frames_and_mirrored_axes_do_not_change_the_stance(kind):
    plain, turned = loaded(walker(kind)), loaded(robots.scrambled(walker(kind), seed=2))
    assert standing_places(turned) == pytest.approx(standing_places(plain), abs=1e-3)
    assert np.ptp(standing_places(plain)[:, -1, 2]) < 1e-3


@pytest.mark.parametrize(
    ("xyz", "rpy"),
    [
        ((0, 0, 0.3), (0, 0, 0)),
        ((0, 0, 0), (np.pi / 2, 0, 0)),
        ((0, 0, 0), (np.pi, 0, 0)),
        ((0, 0, 0), (0, 0, np.pi / 2)),
        ((1, -2, 0.5), (0.6, -0.3, 0.5)),
    ],
)
def test_a_turned_or_distant_root_is_hidden(xyz, rpy):
    robot = loaded(robots.with_new_root(walker(), xyz, rpy))
    assert standing_places(robot) == pytest.approx(standing_places(loaded(walker())), abs=1e-3)
    assert robot.body_frame == "mount_upright"


def test_arms_a_head_and_a_tail_are_not_legs():
    urdf = walker()
    add_limb(urdf, "head", (0.2, 0, 0.05), [(Z, (0, 0, 0.05)), (Y, (0.1, 0, 0))])
    add_limb(urdf, "tail", (-0.2, 0, 0), [(Z, (-0.1, 0, 0))] * 3)
    for name, y in (("arm", 0.1), ("other_arm", -0.1)):
        add_limb(urdf, name, (0.15, y, 0.25), [(Y, (0, 0, -0.1))] * 4)
    robot = loaded(urdf)
    assert [leg.foot_link for leg in robot.legs] == ["dtip", "ctip", "btip", "atip"]
    assert "joints in no leg" in robot.notes[0]


def test_a_waist_belongs_to_no_leg():
    urdf = walker()
    add_link(urdf, "chest", 0.5, (0, 0, 0), (0.1,) * 3)
    add_joint(urdf, "revolute", "trunk", "chest", (0, 0, 0))
    for hip in ("to_c0", "to_d0"):
        urdf.find(f"joint[@name='{hip}']/parent").set("link", "chest")
    assert [len(leg.joints) for leg in loaded(urdf).legs] == [3] * 4


def test_with_no_foot_link_the_foot_is_at_the_end_of_the_shank():
    urdf = walker()
    for leg in "abcd":
        urdf.remove(urdf.find(f"link[@name='{leg}tip']"))
        urdf.remove(urdf.find(f"joint[@name='to_{leg}tip']"))
    by_mass = loaded(urdf)
    assert "centre of mass" in by_mass.notes[0]
    rod = '<origin xyz="0 0 -0.08"/><geometry><cylinder radius="0.01" length="0.16"/></geometry>'
    for leg in "abcd":
        urdf.find(f"link[@name='{leg}2']").append(ET.fromstring(f"<collision>{rod}</collision>"))
    assert by_mass.legs[0].foot_in_last_joint == pytest.approx([0, 0, -0.15])
    assert loaded(urdf).legs[0].foot_in_last_joint == pytest.approx([0, 0, -0.16])


def test_a_knee_bends_the_only_way_that_its_limits_allow():
    for lower, upper, ahead in (("-2.5", "-0.3", False), ("0.3", "2.5", True)):
        urdf = walker()
        for leg in "abcd":
            urdf.find(f"joint[@name='to_{leg}2']/limit").attrib.update(lower=lower, upper=upper)
        places = standing_places(loaded(urdf))
        assert list(places[:, 2, 0] > places[:, 3, 0]) == [ahead] * 4


def test_slow_joints_get_a_slow_tempo_and_weak_ones_a_note():
    urdf = walker()
    for limit in urdf.iter("limit"):
        limit.attrib.update(velocity="2", effort="0.5")
    slow = loaded(urdf)
    assert slow.time_scale.default < loaded(walker()).time_scale.default / 2
    assert "too slow to trot" in slow.notes[0] and "may sink" in slow.notes[1]


def limbed(*limbs):
    urdf = ET.Element("robot", name="thing")
    add_link(urdf, "trunk", 2, (0, 0, 0), (0.2,) * 3)
    for k, (at, segments) in enumerate(limbs):
        add_limb(urdf, f"limb{k}_", at, segments)
    return urdf


def cart():
    urdf = limbed()
    for k, at in enumerate([(x, y, 0) for x in (-0.2, 0.2) for y in (-0.2, 0.2)]):
        wheel = '<cylinder radius="0.1" length="0.03"/>'
        add_link(urdf, f"w{k}", 0.3, (0, 0, 0), (0.2, 0.2, 0.03), wheel)
        add_joint(urdf, "continuous", "trunk", f"w{k}", at)
    return urdf


def changed(urdf, path, **values):
    for element in urdf.findall(path):
        element.attrib.update(values)
    return urdf


CORNERS = [(x, y, 0) for x in (-0.2, 0.2) for y in (-0.1, 0.1)]
UPRIGHT = [(0, y, z) for y in (-0.15, 0.15) for z in (0, 0.4)]
REFUSED = {
    "none of its joints moves": limbed(),
    "as an arm is": limbed(((0, 0, 0), [(Z, (0, 0, 0.2)), (Y, (0, 0, 0.2)), (X, (0, 0, 0.2))])),
    "rolls on wheels": cart(),
    "a biped": limbed(*[((0, y, 0), LEGS["mammal3"]) for y in (-0.1, 0.1)]),
    "stand upright on two": limbed(*[(at, LEGS["mammal3"]) for at in UPRIGHT]),
    "has 5 moving joints": limbed(*[(at, [(Y, (0, 0, -0.1))] * 5) for at in CORNERS]),
    "closed linkage": limbed(*[(at, LEGS["mammal2"]) for at in CORNERS * 2]),
    'a prismatic joint, "to_a2"': changed(walker(), "joint[@name='to_a2']", type="prismatic"),
    "cannot all put their feet": changed(walker(), "joint/limit", lower="-0.1", upper="0.1"),
    "lengths in metres": limbed(
        *[(np.multiply(at, 1e3), [(Y, (0, 0, -150))] * 2) for at in CORNERS]
    ),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_robot_that_cannot_walk_is_told_why(reason):
    with pytest.raises(InputError, match=reason):
        loaded(REFUSED[reason])


@pytest.mark.parametrize(
    ("package", "path", "reason"),
    [
        ("example-robot-data", "ur_description/urdf/ur5_robot.urdf", "as an arm is"),
        ("example-robot-data", "panda_description/urdf/panda.urdf", "as an arm is"),
        ("example-robot-data", "bolt_description/robots/bolt.urdf", "a biped"),
        ("example-robot-data", "g1_description/urdf/g1_29dof_with_hand_rev_1_0.urdf", "a biped"),
        ("example-robot-data", "tiago_description/robots/tiago.urdf", "wheels"),
        ("pybullet", "racecar/racecar.urdf", "wheels"),
        ("pybullet", "quadruped/minitaur.urdf", "closed linkage"),
    ],
)
def test_a_published_robot_that_cannot_walk_is_told_why(package, path, reason):
    with pytest.raises(InputError, match=reason):
        load_robot(robots.published(package, path))
