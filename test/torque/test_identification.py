"""What the torque path finds of a plant that it is told nothing about."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from support.owners import go2_on, owner_of
from support.plants import without


def planner_of(owner):
    return owner.controller._loop._torque.planner


@pytest.mark.parametrize(("rotors", "damping", "latency_s"), [(3, 0.04, 0.012), (0.5, 0.004, 0.0)])
def test_two_seconds_of_walking_show_the_rotors_the_damping_and_the_latency(
    rotors, damping, latency_s
):
    owner = owner_of(go2_on(), rotors=rotors, joint_damping=damping, latency_s=latency_s, noise=1)
    owner.run((0.8, 0, 0), 2.0)
    found, knee = planner_of(owner)._legs[0], owner.world.robot.joints[2]
    assert found["rotor_kg_m2"][2] == pytest.approx(knee.rotor_kg_m2, rel=0.2, abs=0.002)
    assert found["damping_nm_s_rad"][2] == pytest.approx(knee.damping_nm_s_rad, abs=0.12)
    assert planner_of(owner)._filter[0]["latency_s"] == pytest.approx(latency_s, abs=0.003)


@pytest.mark.parametrize("flaw", [None, without("torques_nm")], ids=["measured", "unmeasured"])
def test_its_velocity_is_the_true_one_on_such_a_plant(flaw):
    owner, errors_m_s = owner_of(go2_on(), rotors=2.5, joint_damping=0.04, noise=0.5), []
    owner.controller.flaw = flaw
    owner.run((1.2, 0.2, 0.3), 1.5)
    for _ in range(100):
        truth = owner.world.data.qvel[:3].copy()
        owner.tick()
        errors_m_s.append(np.linalg.norm(planner_of(owner)._body[0]["speed_m_s"] - truth))
    assert np.median(errors_m_s) < 0.07 and max(errors_m_s) < 0.3


def test_the_friction_falls_to_that_at_which_the_feet_slip():
    owner = owner_of(go2_on(), friction=0.15)
    owner.run((2.0, 0, 0), 4.0)
    assert planner_of(owner).footing.friction == pytest.approx(0.15, abs=0.07)


def test_more_friction_is_earned_where_the_feet_hold_against_pushes():
    owner = owner_of(go2_on())
    assert planner_of(owner).footing.friction <= 0.36
    for side in (1, -1, 1):
        owner.world.push((0.0, side * 1.0, 0.0))
        owner.wait(1.0)
    assert 0.38 < planner_of(owner).footing.friction <= 1.0
