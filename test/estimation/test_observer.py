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
    found, knee = owner.controller.status.identified, owner.world.robot.joints[2]
    assert found.rotors_kg_m2[2] == pytest.approx(knee.rotor_kg_m2, rel=0.2, abs=0.002)
    assert found.damping_nm_s_rad[2] == pytest.approx(knee.damping_nm_s_rad, abs=0.12)
    assert found.latency_s == pytest.approx(latency_s, abs=0.003)


@pytest.mark.parametrize("flaw", [None, without("torques_nm")], ids=["measured", "unmeasured"])
def test_its_velocity_is_that_of_the_centre_of_mass_on_such_a_plant(flaw):
    owner, errors_m_s = owner_of(go2_on(), rotors=2.5, joint_damping=0.04, noise=0.5), []
    owner.controller.flaw = flaw
    owner.run((1.2, 0.2, 0.3), 1.5)
    for _ in range(100):
        mujoco.mj_subtreeVel(owner.world.model, owner.world.data)
        truth = owner.world.data.subtree_linvel[1].copy()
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


@pytest.mark.parametrize("servo", ["torque", "ideal"])
def test_a_payload_is_weighed_by_either_tracker(servo):
    owner = owner_of(go2_on(servo), mass=1.3)
    owner.run((0.4, 0, 0), 6.0)
    true_kg = owner.world.model.body_mass.sum()
    assert owner.controller.status.identified.mass_kg == pytest.approx(true_kg, rel=0.06)


def test_by_position_it_stands_as_tall_under_a_payload_that_it_has_weighed():
    def height_m(mass):
        owner = owner_of(go2_on("ideal"), mass=mass)
        owner.wait(6.0)
        return owner.world.body_pose()[0][2]

    assert height_m(1.5) == pytest.approx(height_m(1.0), abs=0.0015)


def test_weak_motors_are_told_from_a_heavy_body():
    def found(**plant):
        owner = owner_of(go2_on(), **plant)
        owner.run((0.3, 0, 0), 12.0)
        return owner.controller.status.identified

    weak, heavy = found(strength=0.75), found(mass=1 / 0.75)
    assert weak.strength < 0.88 and heavy.strength == pytest.approx(1.0, abs=0.07)
    assert weak.mass_kg < 0.87 * heavy.mass_kg


def test_what_was_identified_is_kept_when_it_stands_up_again():
    owner = owner_of(go2_on(), joint_damping=0.04)
    owner.run((0.8, 0, 0), 2.0)
    assert owner.lie_down()
    identified, knee = owner.controller.status.identified, owner.world.robot.joints[2]
    assert identified.damping_nm_s_rad[2] == pytest.approx(knee.damping_nm_s_rad, abs=0.15)
    assert identified.grips == ()


@pytest.mark.parametrize("friction", [0.15, 0.3, 0.45, 0.6])
def test_a_slow_walk_shows_each_foot_its_friction(friction):
    owner = owner_of(go2_on(), 3, friction=friction)
    assert max(owner.controller.status.identified.grips) <= 0.36
    owner.run((0.4, 0, 0), 3.0)
    assert owner.controller.status.identified.grips == pytest.approx([friction] * 4, abs=0.07)


def test_on_soft_ground_the_body_does_not_seem_to_sink_step_by_step():
    owner = owner_of(go2_on(), contact_s=0.025)
    owner.run((1.5, 0, 0), 4.0)
    before_m = observer_of(owner)["body"]["position_m"][2]
    owner.wait(3.0)
    assert observer_of(owner)["body"]["position_m"][2] == pytest.approx(before_m, abs=0.04)
    assert owner.controller.status.identified.sinkage_m > 0.002
