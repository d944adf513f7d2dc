"""A robot file may state what the controller would otherwise identify."""

import pytest

from rwta_cpg import Controller, InputError, load_robot
from rwta_cpg.robot.export import robot_file_text

PLAIN = load_robot("quadruped")
KNEE = PLAIN.joint_names[2]
STATED = f"""
mass_kg: 15
servo: {{preset: torque, strength: 0.8, delay_s: 0.006}}
joints:
  {KNEE}: {{rotor_kg_m2: 0.02, damping_nm_s_rad: 0.4, friction_nm: 0.3}}
"""


def robot_with(folder, text):
    (file := folder / "robot.yaml").write_text(f"format: 1\nurdf: {PLAIN.urdf}\n{text}\n")
    return load_robot(file)


def test_the_controller_starts_from_it_and_it_is_saved_again(tmp_path):
    (saved := tmp_path / "saved.yaml").write_text(
        robot_file_text(robot_with(tmp_path, STATED), tmp_path)
    )
    found = Controller(load_robot(saved)).status.identified
    assert found[:3] == pytest.approx((15, 0.8, 0.006))
    knee = found.rotors_kg_m2[2], found.damping_nm_s_rad[2], found.friction_nm[2]
    assert knee == pytest.approx((0.02, 0.4, 0.3))


def test_the_simulated_robot_is_the_stated_one(tmp_path):
    pytest.importorskip("mujoco")
    from rwta_cpg.sim.mujoco_world import MujocoWorld

    robot = robot_with(tmp_path, STATED)
    model = MujocoWorld(robot, False).model
    knee = model.joint(KNEE)
    assert model.body_mass.sum() == pytest.approx(15, abs=0.01)
    assert [*knee.armature, *knee.damping, *knee.frictionloss] == pytest.approx([0.02, 0.4, 0.3])
    assert model.actuator_gainprm[0, 0] == pytest.approx(0.8 * robot.stiffness_nm_rad)


def test_a_mass_that_was_not_stated_is_not_frozen_into_a_saved_file(tmp_path):
    assert "\nmass_kg" not in robot_file_text(PLAIN, tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mass_kg: 1", "legs alone weigh"),
        ("mass_kg: -3", "mass_kg is -3"),
        ("servo: {strength: 85}", "strength is 85"),
        (f"joints: {{{KNEE}: {{rotor_kg_m2: -1}}}}", "rotor_kg_m2 is -1"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        robot_with(tmp_path, text)
