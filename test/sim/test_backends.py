"""The loop that runs a controller on a backend, and the lockstep world as one."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from rwta_cpg import Controller, Readings, run_controller
from rwta_cpg.sim.conditions import Conditions
from rwta_cpg.sim.lockstep import Lockstep
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import NOMINAL, Scatter
from support.plants import robot_on

GAPPY = Scatter(dropped_ticks=0.1, noise=1.0)


def told_to_walk(scatter=NOMINAL):
    robot = robot_on("quadruped", None)
    world, controller = MujocoWorld(robot, False, scatter=scatter), Controller(robot)
    controller.stand_up(world.joint_state()[0])
    controller.drive(0.3, 0.0, 0.0)
    return world, controller


def test_any_object_with_the_three_methods_walks_a_robot_and_is_left_open():
    world, controller = told_to_walk()
    written, reported = [], []

    class Servos:
        def read(self):
            return Readings(positions_rad=world.joint_state()[0])

        def write(self, command):
            written.append(command)
            if command.trajectory is not None:
                world.follow(command.trajectory)

        def close(self):
            pytest.fail("the loop closed it")

    def ticks():
        for _ in range(250):
            yield world.time_s
            world.advance(0.02)

    run_controller(controller, Servos(), ticks(), reported.append)
    assert world.body_pose()[0][0] == pytest.approx(0.3 * 3.35, rel=0.2)
    assert len(written) == 250 and [*map(id, reported)] == [*map(id, written)]


def test_a_run_in_parts_ends_exactly_as_a_whole_one():
    poses = []
    for parts in ([400], [1, 149, 250]):
        world, controller = told_to_walk(GAPPY)
        lockstep = Lockstep(world, Conditions(delay_s=0.01, seed=1))
        for count in parts:
            run_controller(controller, lockstep, lockstep.ticks(count))
        poses.append(np.concatenate(world.body_pose()))
    assert poses[0][0] > 0.4 and np.array_equal(*poses)


def test_the_world_goes_on_through_the_ticks_that_the_controller_misses():
    world, _ = told_to_walk(GAPPY)
    times_s = [*Lockstep(world).ticks(300)]
    assert world.time_s == pytest.approx(3.0)
    assert {*np.round(np.diff(times_s) / 0.01)} == {1, 2, 3, 4}
