"""Robots that the controller has never seen walk in MuJoCo, from their URDF alone."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest

from rwta_cpg.gaits.gait import default_gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.loading import load_robot, robot_from_description
from rwta_cpg.sim.inertia import least_inertia_kg_m2
from rwta_cpg.sim.model import parts
from support import robots
from support.robots import X, Y, text, walker

mujoco = pytest.importorskip("mujoco")

from rwta_cpg.sim.mujoco_world import MujocoWorld  # noqa: E402
from rwta_cpg.sim.trial import run_trial  # noqa: E402

PUBLISHED = [
    ("example-robot-data", "solo_description/robots/solo12.urdf"),
    ("example-robot-data", "go2_description/urdf/go2.urdf"),
    ("example-robot-data", "anymal_c_simple_description/urdf/anymal.urdf"),
    ("example-robot-data", "b1_description/urdf/b1-z1.urdf"),
    ("pybullet", "mini_cheetah/mini_cheetah.urdf"),
    ("pybullet", "laikago/laikago.urdf"),
    ("pybullet", "quadruped/vision60.urdf"),
]


def assert_walks(robot, duration_s=6, tolerance=0.15):
    speed = min(robot.leg_length_m, robot.top_speed_m_s)
    walk = run_trial(Settings.default(robot, default_gait(robot)), (speed, 0, 0), duration_s)
    assert not walk.fell(robot.body_height_m.default)
    assert walk.positions_m[-1, 0] / duration_s == pytest.approx(speed, rel=tolerance)
    assert all(len(walk.footfalls_s(leg.name)) > duration_s for leg in robot.legs)


@pytest.mark.parametrize(("package", "path"), PUBLISHED)
@pytest.mark.slow
def test_a_published_robot_walks_one_leg_length_a_second(package, path):
    robot = load_robot(robots.published(package, path))
    assert robot.top_speed_m_s > robot.leg_length_m
    assert_walks(robot, duration_s=20)


@pytest.mark.parametrize(
    ("kind", "pairs"),
    [("mammal2", 2), ("mammal4", 2), ("insect2", 3), ("insect3", 4), ("insect4", 3)],
)
def test_every_kind_of_leg_walks(kind, pairs):
    urdf = robots.scrambled(walker(kind, pairs), seed=4)
    assert_walks(robot_from_description(text(urdf)), tolerance=0.25)


def test_a_robot_with_no_masses_no_meshes_and_a_world_link_walks():
    urdf = robots.with_new_root(walker(), (0, 0, 1), (np.pi / 2, 0, 0), name="world")
    for link in urdf.findall("link[inertial]"):
        link.remove(link.find("inertial"))
    for geometry in urdf.iter("geometry"):
        geometry[:] = [ET.Element("mesh", filename="package://gone/part.stl")]
    robot = robot_from_description(text(urdf).replace('"to_a0"', '"a0"'))
    assert [note.split()[0] for note in robot.notes] == ["meshes", "the"]
    assert MujocoWorld(robot).model.body_mass.sum() == pytest.approx(robot.mass_kg)
    assert_walks(robot)


def test_meshes_give_feet_and_looks_and_a_corrupt_one_is_left_out(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    pytest.importorskip("collada")
    trimesh.creation.icosphere(radius=20).export(tmp_path / "ball.dae")
    (tmp_path / "corrupt.stl").write_text("version https://example.com/large-file-pointer")
    urdf = walker()
    for geometry in urdf.findall("link/collision/geometry[sphere]"):
        geometry[:] = [ET.Element("mesh", filename="ball.dae", scale="0.001 -0.001 0.001")]
    for file in ("ball.dae", "corrupt.stl"):
        mesh = f'<visual><geometry><mesh filename="{file}" scale="0.002 0.002 0.002"/></geometry>'
        urdf.find("link").append(ET.fromstring(f"{mesh}</visual>"))
    robot = load_robot(robots.saved(urdf, tmp_path))
    assert robot.foot_radius_m == pytest.approx(0.02, rel=0.1)
    assert MujocoWorld(robot).model.nmesh == 4 + 1
    assert_walks(robot)


def mass_matrix(model, robot):
    data = mujoco.MjData(model)
    stance = [angle for leg in robot.legs for angle in leg.stance_rad]
    for joint, angle in zip(robot.joints, stance, strict=True):
        data.joint(joint.name).qpos = angle
    mujoco.mj_forward(model, data)
    columns = np.zeros((model.nv, model.nv))
    for column, unit in zip(columns, np.eye(model.nv), strict=True):
        mujoco.mj_mulM(model, data, column, unit)
    return columns


def test_merging_links_keeps_the_mass_matrix_that_mujoco_reads_from_the_users_urdf():
    urdf = walker()
    robots.add_limb(urdf, "arm", (0.1, 0.02, 0.1), [(X, (0, 0, 0.2)), (Y, (0.3, 0, 0))])
    robot = robot_from_description(text(robots.scrambled(urdf, seed=5)))
    original = mujoco.MjSpec.from_string(robot.tree.xml)
    original.body("trunk").add_freejoint()
    models = [original.compile(), MujocoWorld(robot).model]
    dofs = [[*range(6), *(m.joint(name).dofadr[0] for name in robot.joint_names)] for m in models]
    theirs, ours = (mass_matrix(m, robot)[np.ix_(d, d)] for m, d in zip(models, dofs, strict=True))
    assert ours == pytest.approx(theirs, abs=1e-6)
    least = 1 / np.linalg.eigvalsh(np.linalg.inv(theirs)[6:, 6:])[-1]
    stance = robot.stance_rad
    assert least_inertia_kg_m2(robot, parts(robot), stance) == pytest.approx(least, rel=1e-4)
