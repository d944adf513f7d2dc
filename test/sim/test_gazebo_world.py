import numpy as np
import pytest

from rwta_cpg.sim.gazebo_robot import physics_step_s
from rwta_cpg.sim.inertia import least_inertia_kg_m2
from rwta_cpg.sim.model import parts
from support.bench import robot_named


@pytest.mark.parametrize(("name", "step_s"), [("quadruped", 0.00125), ("hexapod", 0.001)])
@pytest.mark.parametrize("bend", [0.6, 1.0, 1.2, 1.5])
def test_no_servo_rings_in_a_leg_that_is_in_the_air(name, step_s, bend):
    robot = robot_named(name)
    assert physics_step_s(robot) == step_s
    pose = bend * robot.stance_rad
    gain = step_s / least_inertia_kg_m2(robot, parts(robot), pose)
    # One step of the physics, on an error in position and one in speed, under a held torque.
    speed = np.array([-gain * robot.stiffness_nm_rad, 1 - gain * robot.damping_nm_s_rad])
    assert abs(np.linalg.eigvals([[1, 0] + step_s * speed, speed])).max() < 1
