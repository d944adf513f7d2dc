"""A robot in somebody's hands, does not fight them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("mujoco")

from rwta_cpg import Controller, run_controller
from rwta_cpg.sim.conditions import Conditions, sensors_named
from rwta_cpg.sim.lockstep import Lockstep
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.spawn import PHYSICS_STEP_S
from rwta_cpg.sim.start_poses import upness
from support.plants import robot_on


class Hands:
    """A stiff spring on the trunk."""

    def __init__(self, sensors, lift_m=0.0, servo=None):
        robot = robot_on("quadruped", servo)
        self.world, self.controller = MujocoWorld(robot, False), Controller(robot)
        conditions = Conditions(sensors=sensors_named(sensors))
        self._lockstep = Lockstep(self.world, conditions)
        self._home_m = np.array([0.0, 0.0, robot.standing_height_m])
        self.world.data.qpos[2] += lift_m
        self.controller.stand_up(self.world.joint_state()[0])

    def run(self, duration_s, rpy_deg=(0, 0, 0), lift_m=0.0, grip=None):
        """`grip(share of the time)` is how far it is taken there. Return the joints' top speed."""
        world, fastest_rad_s, ticks = self.world, 0.0, round(100 * duration_s)
        for tick in range(ticks):
            run_controller(self.controller, self._lockstep, self._lockstep.sample())
            for _ in range(round(0.01 / PHYSICS_STEP_S)):
                share = grip and np.sin(np.pi / 2 * grip(tick / ticks)) ** 2
                wrench = grip and self._pull(share * np.radians(rpy_deg), share * lift_m)
                world.data.xfrc_applied[1] = wrench if grip else 0.0
                world.advance(PHYSICS_STEP_S)
            fastest_rad_s = max(fastest_rad_s, np.abs(world.joint_state()[1]).max())
        return fastest_rad_s

    def _pull(self, turn_rad, lift_m):
        robot, (place_m, wxyz), speeds = (
            self.world.robot,
            self.world.body_pose(),
            self.world.data.qvel,
        )
        force = 3000 * (self._home_m + np.array([0, 0, lift_m]) - place_m) - 80 * speeds[:3]
        turned_rad = Rotation.from_quat(np.roll(wxyz, -1)).as_rotvec()
        moment = robot.leg_length_m**2 * (600 * (turn_rad - turned_rad) - 2 * speeds[3:6])
        return robot.mass_kg * np.concatenate([force, moment])


@pytest.mark.parametrize(
    ("sensors", "rpy_deg", "lift_m", "at_first_rad_s"),
    [
        ("all", (10, 0, 0), 0.0, 3.0),
        ("imu,joints", (0, 10, 0), 0.0, 3.0),
        ("imu,joints", (10, 0, 0), 0.15, 3.0),
        ("imu", (0, -10, 0), 0.15, np.inf),  # with nothing to feel its feet by, it first tries
    ],
)
def test_its_legs_keep_quiet_until_it_is_put_down(sensors, rpy_deg, lift_m, at_first_rad_s):
    hands, pose = Hands(sensors), (rpy_deg, lift_m)
    hands.run(2.0)
    assert hands.run(0.5, *pose, lambda share: share) < at_first_rad_s
    assert hands.run(1.2, *pose, lambda _: 1.0) < at_first_rad_s
    assert hands.run(1.8, *pose, lambda _: 1.0) < 1.5
    hands.run(0.5, *pose, lambda share: 1 - share)
    hands.run(1.0)
    status = hands.controller.status
    assert status.sensors["imu"] == "ok" and not status.latched and upness(hands.world) > 0.999


@pytest.mark.parametrize("lifting_s", [0.3, 1.5])
@pytest.mark.parametrize("rpy_deg", [(0, 0, 0), (10, 0, 0)])
def test_lifted_on_torques_it_keeps_quiet_and_takes_them_again_once_down(rpy_deg, lifting_s):
    hands, pose = Hands("all", servo="torque"), (rpy_deg, 0.15)
    hands.run(2.5)
    assert hands.controller.status.by_torque
    hands._home_m = hands.world.body_pose()[0]
    assert hands.run(lifting_s, *pose, lambda share: share) < 6
    assert hands.run(3.0, *pose, lambda _: 1.0) < 3
    assert not hands.controller.status.by_torque
    hands.run(0.5, *pose, lambda share: 1 - share)
    hands.run(3.0)
    assert hands.controller.status.by_torque and upness(hands.world) > 0.999


def test_lifted_in_mid_walk_it_only_treads_as_it_did():
    hands, pose = Hands("all"), ((10, 0, 0), 0.15)
    hands.controller.drive(0.2)
    walking_rad_s = hands.run(3.0)
    hands._home_m[:2] = hands.world.body_pose()[0][:2]
    hands.run(0.5, *pose, lambda share: share)
    assert hands.run(3.0, *pose, lambda _: 1.0) < 1.3 * walking_rad_s


def test_a_robot_that_stood_up_in_the_air_checks_its_imu_once_it_is_on_the_ground():
    hands = Hands("all", lift_m=0.15)
    hands.run(5.5, (0, 0, 0), 0.15, lambda _: 1.0)
    assert "has not followed the nod" in hands.controller.status.sensors["imu"]
    hands.run(0.5, (0, 0, 0), 0.15, lambda share: 1 - share)
    hands.controller.drive(0.2)
    hands.run(4.0)
    status = hands.controller.status
    assert status.sensors["imu"] == "ok" and status.mode == "walking"
