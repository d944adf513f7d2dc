"""In physics, with self-collision: it lies down, stands up from a sprawl, and gets back up."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from rwta_cpg import Controller, InputError, load_robot
from rwta_cpg.control.modes import Mode
from rwta_cpg.robot.frames import quaternion_of_rpy
from rwta_cpg.sim.conditions import Conditions
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.start_poses import lay, rise, run_until, upness
from rwta_cpg.sim.trial import run_trial
from support.bench import robot_named


def down(name, start, seed=0, servo=None):
    robot = load_robot(name, servo) if servo else robot_named(name)
    world = MujocoWorld(robot, False, self_collision=True)
    lay(world, start, seed)
    return world, Controller(robot)


def walks_on(world, controller, twist=(0.2, 0, 0)):
    walk = run_trial(controller.settings, twist, 2.0, world=world, controller=controller)
    return not walk.fell(world.robot.standing_height_m) and walk.velocity[0] > 0.1


def knocked_over(controller_options=()):
    robot = robot_named("quadruped")
    world, controller = MujocoWorld(robot, False), Controller(robot, **dict(controller_options))
    run_trial(controller.settings, (0.2, 0, 0), 0.5, world=world, controller=controller)
    world.data.qpos[2:7] = 0.3, *quaternion_of_rpy(1.4, 0, 0)
    return world, controller


@pytest.mark.parametrize(
    ("name", "seed", "servo"),
    [("quadruped", 0, None), ("hexapod", 1, None), ("quadruped", 2, "hobby")],
)
def test_it_stands_up_level_from_a_sprawl_and_lies_down_where_the_power_can_go(name, seed, servo):
    (world, controller), ups, falls_m_s = down(name, "belly", seed, servo), [], []
    assert rise(world, controller, on_tick=lambda: ups.append(upness(world)))
    assert min(ups) > np.cos(np.radians(10)) and walks_on(world, controller)
    controller.lie_down()
    run_until(
        world, controller, (Mode.LYING,), on_tick=lambda: falls_m_s.append(-world.data.qvel[2])
    )
    assert max(falls_m_s) < 0.4 and max(falls_m_s[-25:]) < 0.05
    lying_m = world.body_pose()[0][2]
    world.go_limp(0.5)
    assert world.body_pose()[0][2] == pytest.approx(lying_m, abs=0.003)
    assert (
        run_until(world, controller, (Mode.LYING,)) and not controller.step(world.time_s).trajectory
    )
    controller.stand_up()
    assert run_until(world, controller, (Mode.STANDING, Mode.WALKING)) is Mode.STANDING
    assert walks_on(world, controller)


@pytest.mark.parametrize(("start", "seed"), [("side", 0), ("back", 0), ("back", 7)])
def test_it_gets_up_and_walks_on(start, seed):
    world, controller = down("quadruped", start, seed)
    assert upness(world) < 0.7 and rise(world, controller) and walks_on(world, controller)


def test_a_robot_whose_joints_cannot_roll_it_says_so():
    world, controller = down("hexapod", "back")
    assert not rise(world, controller) and controller.status.mode == "fallen"
    assert "no moves" in controller.status.stays_down


def test_it_does_not_rise_on_a_leg_that_could_not_be_tucked():
    world, controller = down("quadruped", "belly")
    knee = world.model.joint("rear_left_knee")
    knee.range[0] = world.data.qpos[knee.qposadr[0]] - 0.1
    assert not rise(world, controller) and "rear_left_knee" in controller.status.stays_down


def test_it_stays_down_until_it_is_asked_or_allowed():
    world, controller = knocked_over()
    run_until(world, controller, (Mode.FALLEN,))
    run_trial(controller.settings, (0.2, 0, 0), 1.5, world=world, controller=controller)
    assert controller.status.mode == "fallen"
    controller.tune(auto_get_up=True)
    assert run_until(world, controller, (Mode.WALKING,)) is Mode.WALKING
    assert walks_on(world, controller)


def test_a_stop_ends_a_getting_up_and_resumed_on_its_side_it_stays_down():
    world, controller = down("quadruped", "back")
    run_until(world, controller, (Mode.IDLE,))
    controller.get_up()
    run_trial(controller.settings, (0, 0, 0), 1.5, world=world, controller=controller)
    assert controller.status.moving
    controller.stop()
    run_trial(controller.settings, (0, 0, 0), 0.5, world=world, controller=controller)
    assert controller.status.mode == "stopped" and not controller.status.moving
    for refused in (controller.get_up, controller.lie_down):
        with pytest.raises(InputError, match="stopped"):
            refused()
    controller.resume()
    assert controller.status.mode == "fallen" and not controller.status.moving
    with pytest.raises(InputError, match="on its side"):
        controller.resume()


def test_with_no_imu_it_is_refused():
    world, controller = down("quadruped", "side")
    run_until(world, controller, (Mode.IDLE,), Conditions(sensors=("joints",)))
    with pytest.raises(InputError, match="no IMU"):
        controller.get_up()
