"""A URDF's placeholders, wrong units and odd frames are mended, and each is named with its cure."""

import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from rwta_cpg.errors import InputError
from rwta_cpg.robot.export import robot_fields
from rwta_cpg.robot.loading import load_robot, robot_from_description
from support import faulty
from support.robots import saved, standing_places, text, walker


def loaded(urdf, **fields):
    return robot_from_description(text(urdf), fields)


@pytest.mark.parametrize("name", faulty.NOTES)
def test_each_fault_has_one_note_with_a_cure_and_round_trips(name):
    robot = loaded(getattr(faulty, name)())
    (note,) = robot.notes
    cause, _, cure = note.partition("; ")
    assert faulty.NOTES[name] in cause and cure
    again = robot_from_description(robot.urdf_text, robot_fields(robot))
    assert (again.mass_kg, again.gait) == (pytest.approx(robot.mass_kg), robot.gait)
    assert standing_places(again) == pytest.approx(standing_places(robot), abs=1e-9)


def test_a_shape_in_millimetres_gets_its_size_in_metres():
    (box,) = loaded(faulty.collision_in_mm()).tree.links["trunk"].collisions
    assert box.size == pytest.approx([0.4, 0.15, 0.06])


@pytest.mark.parametrize("name", ["token_masses", "masses_in_grams"])
def test_impossible_masses_give_way_to_one_that_suits_the_legs(name):
    assert loaded(getattr(faulty, name)()).mass_kg == pytest.approx(190 * 0.25**3)


def test_limits_in_degrees_are_converted_unless_the_robot_could_not_stand():
    assert loaded(faulty.limits_in_degrees()).joints[1].upper_rad == pytest.approx(
        math.radians(150)
    )
    robot = loaded(faulty.with_all(walker(), "joint/limit", lower="-15", upper="15"))
    assert robot.joints[1].upper_rad == 15 and "may be in degrees" in robot.notes[0]


@pytest.mark.parametrize("name", ["one_tip_frame", "tip_on_revolute", "ankle_in_ball"])
def test_an_odd_tip_leaves_the_legs_as_they_are_without_it(name):
    robot = loaded(getattr(faulty, name)())
    assert standing_places(robot) == pytest.approx(standing_places(loaded(walker())), abs=1e-3)


def test_a_guessed_foot_is_in_the_plane_of_its_leg():
    foot = loaded(faulty.no_shapes_bent_com()).legs[0].foot_in_last_joint
    assert foot == pytest.approx([0, 0, -0.135])


def test_the_cure_for_a_robot_that_is_tail_first_turns_it_round():
    assert "body_rpy_rad: [0.0, 0.0, 3.14159]" in loaded(faulty.nose_minus_x()).notes[0]
    cured = loaded(faulty.nose_minus_x(), body_rpy_rad=[0, 0, 3.14159])
    assert "front" in cured.legs[0].joints[0].name and cured.notes == ()
    assert loaded(faulty.named(front="cd", rear="ab")).notes == ()


def test_a_mesh_is_found_under_another_folder_and_an_unreadable_one_is_named(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    for folder in ("urdf", "cad/feet", "cad/old"):
        (tmp_path / folder).mkdir(parents=True)
    trimesh.creation.icosphere(radius=0.02).export(tmp_path / "cad/feet/ball.stl")
    trimesh.creation.icosphere(radius=0.05).export(tmp_path / "cad/old/ball.stl")
    (tmp_path / "urdf/trunk.stl").write_text("not a mesh")
    urdf = walker()
    for geometry in urdf.findall("link/collision/geometry[sphere]"):
        geometry[:] = [ET.Element("mesh", filename="package://dog/meshes/feet/Ball.STL")]
    urdf.find("link/collision/geometry")[:] = [ET.Element("mesh", filename="trunk.stl")]
    robot = load_robot(saved(urdf, tmp_path / "urdf"))
    assert robot.foot_radius_m == pytest.approx(0.02, rel=0.1)
    assert "found elsewhere in the package: package://dog/meshes/feet/Ball.STL" in robot.notes[0]
    assert "cannot be read, and are left out: trunk.stl" in robot.notes[1]
    assert str(tmp_path / "cad/feet/ball.stl") in robot.urdf_text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('<xacro:include filename="$(find lidar)/x.xacro"/>', 'package "lidar"'),
        ('<link name="${gone}"/>', "'gone' is not defined"),
    ],
)
def test_a_xacro_error_is_said_once(tmp_path, line, cause):
    pytest.importorskip("xacro")
    file = tmp_path / "x.urdf.xacro"
    file.write_text(f'<robot name="x" xmlns:xacro="http://www.ros.org/wiki/xacro">{line}</robot>')
    with pytest.raises(InputError) as raised:
        load_robot(file)
    assert str(raised.value).count(cause) == 1 and "<class" not in str(raised.value)


def test_joints_too_weak_for_the_usual_stance_get_a_taller_one():
    weak = loaded(faulty.with_all(walker(), "joint/limit", effort="1.2"))
    assert weak.body_height_m.default > 1.1 * loaded(walker()).body_height_m.default
    assert not any("may sink" in note for note in weak.notes)
    assert np.ptp(standing_places(weak)[:, -1, 2]) < 1e-3
