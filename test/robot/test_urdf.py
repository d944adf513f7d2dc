import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rwta_cpg.errors import InputError
from rwta_cpg.robot.loading import load_robot, robot_from_description
from rwta_cpg.robot.urdf.parser import parse_urdf, read_urdf
from support.robots import standing_places, text, walker

URDF = text(walker())
WITH_MESH = '<robot><link name="a"><visual><geometry><mesh filename="{}"/></geometry></visual></link></robot>'  # noqa: E501


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</robot>", "", "line 1 is not valid XML"),
        (URDF, " \n", "it is empty"),
        (URDF, "<sdf/>", "holds <sdf>, not <robot>"),
        ('name="a1"', 'name="a0"', 'two links are named "a0"'),
        ('<parent link="a0"', '<parent link="nope"', 'joint "to_a1": its parent is "nope"'),
        ('<child link="a1"', '<child link="b1"', 'link "b1" hangs from both'),
        ('<parent link="trunk"', '<parent link="a2"', "form a loop"),
        ('"revolute"', '"ball"', 'its type is "ball"'),
        ('value="0.1"', 'value="0,1"', 'link "a0": <mass> has value="0,1"'),
        ('value="0.1"', 'value="nan"', 'value="nan"'),
        ('value="0.1"', 'value="-1"', "its mass is -1"),
        ('value="0.1"', 'value="${mass}"', "run it through xacro"),
        ('axis xyz="1 0 0"', 'axis xyz="0 0 0"', "its axis is zero"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_urdf_is_told_where(old, new, message):
    with pytest.raises(InputError, match=f"^robot_description: .*{message}"):
        robot_from_description(URDF.replace(old, new, 1))


@given(where=st.integers(0, 10**6), value=st.sampled_from(["", "0", "0 0 0", "1e9", "a0", "fixed"]))
def test_no_single_wrong_value_gives_anything_but_a_robot_or_a_message(where, value):
    pieces = URDF.split('"')
    pieces[1 + 2 * (where % (len(pieces) // 2))] = value
    try:
        assert np.isfinite(standing_places(robot_from_description('"'.join(pieces)))).all()
    except InputError as error:
        assert str(error).startswith("robot_description: ")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_what_editors_and_old_tools_write_is_read(tmp_path, encoding):
    extras = '<!-- é --><gazebo><sensor:camera/></gazebo><link name="stray"/></robot>'
    head = f'\r\n<?xml version="1.0" encoding="{encoding}"?>\r\n'
    (tmp_path / "my robot.URDF").write_text(head + URDF.replace("</robot>", extras), encoding)
    assert len(load_robot(tmp_path / "my robot.URDF").legs) == 4


def test_limits_of_zero_mean_that_none_were_set():
    unset = 'lower="0" upper="0" effort="0" velocity="0"'
    robot = robot_from_description(
        URDF.replace('lower="-2.6" upper="2.6" effort="15" velocity="20"', unset)
    )
    assert robot.joints[0].upper_rad == math.inf
    assert 0 < robot.joints[0].effort_nm < 15
    assert "no effort or velocity limit" in robot.notes[0]


@pytest.mark.parametrize(
    "address",
    ["package://legs/meshes/a.stl", "package://other/b.stl", "../meshes/a.stl", "meshes\\a.stl"],
)
def test_meshes_are_found_with_no_workspace(tmp_path, address):
    for file in ("legs-main/meshes/a.stl", "other/b.stl"):
        (tmp_path / file).parent.mkdir(parents=True)
        (tmp_path / file).touch()
    (tmp_path / "legs-main/urdf").mkdir()
    tree = parse_urdf(WITH_MESH.format(address), tmp_path / "legs-main/urdf")
    assert tree.links["a"].visuals[0].file.name == address[-5:]


def test_meshes_are_found_in_a_sourced_workspace_and_else_listed(tmp_path, monkeypatch):
    (tmp_path / "share/legs").mkdir(parents=True)
    (tmp_path / "share/legs/a.stl").touch()
    urdf = WITH_MESH.format("package://legs/a.stl")
    assert parse_urdf(urdf).missing_meshes == ("package://legs/a.stl",)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert parse_urdf(urdf).links["a"].visuals[0].file == tmp_path / "share/legs/a.stl"


def test_xacro_is_expanded_with_its_includes_and_arguments(tmp_path):
    pytest.importorskip("xacro")
    opening = '<robot name="x" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    (tmp_path / "package.xml").write_text("<package><name>legs</name></package>")
    heavy = URDF.replace('value="2.0"', 'value="${2 * $(arg load)}"')
    (tmp_path / "body.xacro").write_text(heavy.replace('<robot name="mammal3">', opening))
    main = tmp_path / "robot.urdf.xacro"
    main.write_text(f'{opening}<xacro:include filename="$(find legs)/body.xacro"/></robot>')
    with pytest.raises(InputError, match=r"load.*xacro_args"):
        read_urdf(main)
    (tmp_path / "x.yaml").write_text(f"format: 1\nurdf: {main.name}\nxacro_args: {{load: 3}}")
    assert load_robot(tmp_path / "x.yaml").tree.links["trunk"].mass_kg == 6


XACRO = '<robot name="x" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'
LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        (f"<!DOCTYPE robot [{LAUGHS}]><robot>&e12;</robot>", "could expand to over 20 MB"),
        (f'<!DOCTYPE r [<!ENTITY e "{"x" * 9000}">]><r>{"&e;" * 9000}</r>', "could expand"),
        ('<!DOCTYPE r [<!ENTITY e SYSTEM "other.xml">]><robot>&e;</robot>', "refers to a file"),
        ('<!DOCTYPE r [<!ENTITY e "&e;">]><robot>&e;</robot>', "a later entity"),
        ("<robot>" + "<a>" * 5000, "nested over 100 deep"),
        ("<robot>" + "<a/>" * 200_000, "over 200000 elements"),
    ],
    ids=lambda value: value[:20],
)
def test_xml_past_a_limit_is_refused_in_a_urdf_and_in_a_xacro_include(tmp_path, xml, message):
    with pytest.raises(InputError, match=message):
        parse_urdf(xml)
    pytest.importorskip("xacro")
    (tmp_path / "part.xacro").write_text(xml)
    (tmp_path / "x.xacro").write_text(XACRO.format('<xacro:include filename="part.xacro"/>'))
    with pytest.raises(InputError, match=f"part.xacro: .*{message}"):
        read_urdf(tmp_path / "x.xacro")


def test_a_small_entity_is_written_out():
    urdf = '<!DOCTYPE robot [<!ENTITY kg "7.5">]>' + URDF.replace('value="2.0"', 'value="&kg;"')
    assert parse_urdf(urdf).links["trunk"].mass_kg == 7.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_xacro_is_read_as_editors_save_it(tmp_path, encoding):
    pytest.importorskip("xacro")
    link = '<!-- é -->\r\n<link name="a"><inertial><mass value="${1 + 2}"/></inertial></link>'
    (tmp_path / "x.xacro").write_text('\r\n<?xml version="1.0"?>' + XACRO.format(link), encoding)
    assert read_urdf(tmp_path / "x.xacro").mass_kg == 3


@pytest.mark.parametrize(
    ("name", "longest_s", "message"),
    [("${9**9**9}", 2, "not expanded it in 2 s"), ("${'x' * 10**10}", 200, "cannot")],
)
def test_a_xacro_that_runs_away_is_ended(tmp_path, monkeypatch, name, longest_s, message):
    pytest.importorskip("xacro")
    monkeypatch.setattr("rwta_cpg.robot.urdf.xacro_file.LONGEST_S", longest_s)
    (tmp_path / "x.xacro").write_text(XACRO.format(f'<link name="{name}"/>'))
    with pytest.raises(InputError, match=message):
        read_urdf(tmp_path / "x.xacro")
