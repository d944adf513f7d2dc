"""What the observer finds of a body, and of a plant that it is told nothing about."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

import mujoco

from rwta_cpg.robot.model import GRAVITY_M_S2
from support.owners import go2_on, owner_of
from support.plants import without


def observer_of(owner):
    return owner.controller._loop.state.estimate[0]["observer"]


@pytest.mark.parametrize(("rotors", "damping", "latency_s"), [(3, 0.04, 0.012), (0.5, 0.004, 0.0)])
def test_two_seconds_of_walking_show_the_rotors_the_damping_and_the_latency(
    rotors, damping, latency_s
):
    owner = owner_of(go2_on(), rotors=rotors, joint_damping=damping, latency_s=latency_s, noise=1)
    owner.run((0.8, 0, 0), 2.0)
    found, knee = owner.controller._loop.state.joints[2]["link"], owner.world.robot.joints[2]
    assert found["rotor_kg_m2"] == pytest.approx(knee.rotor_kg_m2, rel=0.2, abs=0.002)
    assert found["damping_nm_s_rad"] == pytest.approx(knee.damping_nm_s_rad, abs=0.12)
    assert observer_of(owner)["identification"]["latency_s"] == pytest.approx(latency_s, abs=0.003)


@pytest.mark.parametrize("flaw", [None, without("torques_nm")], ids=["measured", "unmeasured"])
def test_its_velocity_is_the_true_one_on_such_a_plant(flaw):
    owner, errors_m_s = owner_of(go2_on(), rotors=2.5, joint_damping=0.04, noise=0.5), []
    owner.controller.flaw = flaw
    owner.run((1.2, 0.2, 0.3), 1.5)
    for _ in range(100):
        truth = owner.world.data.qvel[:3].copy()
        owner.tick()
        errors_m_s.append(np.linalg.norm(observer_of(owner)["body"]["velocity_m_s"] - truth))
    assert np.median(errors_m_s) < 0.07 and max(errors_m_s) < 0.3


def test_odom_is_the_state_that_the_torque_tracker_plans_from_and_it_follows_the_truth():
    owner = owner_of(go2_on(), rotors=2.0, joint_damping=0.02, noise=0.5, latency_s=0.008)
    owner.run((1.0, 0.2, 0.4), 4.0)
    status, tables = owner.controller.status, owner.controller._supervisor.handover.tracker._tables
    body, odom_m = tables.path[0], status.odometry[:2]
    origin_m = body["position_m"] - body["rotation"] @ tables.constants[0].com_m
    assert status.by_torque and odom_m == pytest.approx(
        origin_m[:2], abs=0.015
    )  # the latency's way
    assert odom_m == pytest.approx(owner.place_m, abs=0.15) and np.hypot(*odom_m) > 3
    assert status.odometry.twist == pytest.approx((1.0, 0.2, 0.4), abs=0.15)


@pytest.mark.parametrize("servo", ["torque", "ideal"])
def test_the_feets_forces_are_the_grounds_by_either_tracker(servo):
    owner, found, true = owner_of(go2_on(servo)), [], []
    owner.run((0.5, 0, 0), 1.5)
    model, data, robot = owner.world.model, owner.world.data, owner.world.robot
    feet = [model.joint(leg.joints[-1].name).bodyid[0] for leg in robot.legs]
    for _ in range(100):
        mujoco.mj_rnePostConstraint(model, data)
        true.append([data.cfrc_ext[model.body_weldid == foot, 5].sum() for foot in feet])
        owner.tick()
        found.append(owner.controller._loop.state.loads[:, 1] * robot.mass_kg * GRAVITY_M_S2)
    means_n = (np.array(true[1:]) + true[:-1]) / 2  # an estimate is of the time between readings
    errors = np.abs(found[1:] - means_n) / (robot.mass_kg * GRAVITY_M_S2)
    assert np.median(errors) < 0.02 and np.mean(errors) < 0.05 and means_n.max() > 60


def test_a_payload_is_weighed():
    owner = owner_of(go2_on(), mass=1.2)
    owner.run((0.5, 0, 0), 4.0)
    true_kg = owner.world.model.body_mass.sum()
    assert observer_of(owner)["body"]["mass_kg"] == pytest.approx(true_kg, rel=0.04)


def test_the_friction_falls_to_that_at_which_the_feet_slip():
    owner = owner_of(go2_on(), friction=0.15)
    owner.run((2.0, 0, 0), 4.0)
    assert observer_of(owner)["body"]["friction"] == pytest.approx(0.15, abs=0.07)


def test_more_friction_is_earned_where_the_feet_hold_against_pushes():
    owner = owner_of(go2_on())
    assert observer_of(owner)["body"]["friction"] <= 0.36
    for side in (1, -1, 1):
        owner.world.push((0.0, side * 1.0, 0.0))
        owner.wait(1.0)
    assert 0.38 < observer_of(owner)["body"]["friction"] <= 1.0
