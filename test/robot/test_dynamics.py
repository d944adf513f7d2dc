"""A leg's dynamics, against MuJoCo's and against finite differences."""

import numpy as np
import pytest

from rwta_cpg import load_robot
from rwta_cpg.robot import dynamics
from rwta_cpg.robot.kinematics import place_foot
from rwta_cpg.robot.rigid_model import rigid_model
from rwta_cpg.robot.vectors import ZERO, Vector
from support.robots import saved, scrambled, walker

MOTION = ("angle_rad", "speed_rad_s", "acceleration_rad_s2")


@pytest.fixture
def robot(tmp_path):
    return load_robot(saved(scrambled(walker(), 3), tmp_path), "torque")


def moving_chains(robot):
    links, random = rigid_model(robot).links.copy().view(np.recarray), np.random.default_rng(0)
    for name, size in zip(MOTION, (1, 8, 100), strict=True):
        links[name] = random.uniform(-size, size, len(links))
    return [links[own] for own in robot.joint_columns]


def test_a_legs_torques_are_mujocos_whatever_its_frames(robot):
    mujoco = pytest.importorskip("mujoco")
    from rwta_cpg.sim.mujoco_world import MujocoWorld

    world = MujocoWorld(robot, False)
    model, data = world.model, world.data
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    for leg, chain in zip(robot.legs, moving_chains(robot), strict=True):
        joints = [model.joint(joint.name) for joint in leg.joints]
        places, dofs = [j.qposadr[0] for j in joints], [j.dofadr[0] for j in joints]
        model.dof_armature[dofs], data.qacc[:6] = chain["rotor_kg_m2"], 0
        data.qpos[places], data.qvel[dofs], data.qacc[dofs] = (chain[name] for name in MOTION)
        mujoco.mj_inverse(model, data)
        place_foot(chain)
        dynamics.inverse_dynamics(chain, dynamics.AT_REST, True)
        assert chain["torque_nm"] == pytest.approx(data.qfrc_inverse[dofs], abs=1e-3)


def test_a_foots_velocity_and_bias_acceleration_are_its_positions_derivatives(robot):
    step_s, spin = 1e-4, np.array([0.5, -1.0, 2.0])
    body = dynamics.BodyMotion(Vector(*spin), ZERO, ZERO, ZERO)
    for chain in moving_chains(robot):
        angles, path = chain["angle_rad"].copy(), []
        for time_s in (-step_s, step_s, 0.0):
            chain["angle_rad"] = angles + time_s * chain["speed_rad_s"]
            path.append(np.array(place_foot(chain)))
        before, after, foot = path
        velocity, own = (after - before) / (2 * step_s), (after - 2 * foot + before) / step_s**2
        assert dynamics.foot_velocity(chain)[0] == pytest.approx(velocity, abs=1e-5)
        expected = own + 2 * np.cross(spin, velocity) + np.cross(spin, np.cross(spin, foot))
        assert dynamics.bias_acceleration(chain, body, Vector(*foot)) == pytest.approx(
            expected, abs=1e-3
        )
