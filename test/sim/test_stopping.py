"""However the walking ends, the robot is left standing. In physics, in lockstep."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from rwta_cpg.control.controller import Controller
from rwta_cpg.control.modes import FALL
from rwta_cpg.errors import InputError
from rwta_cpg.neural import watch
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.walk import Walk
from support.bench import TICK_S, sense_imu, settings_for

PACES = [("trot", 1.0), ("walk", 0.3), ("pace", 0.3), ("pronk", 0.3), ("tripod", 0.35)]


class Rig:
    def __init__(self, gait="trot", speed=0.3, walk_s=2.0):
        settings = settings_for(gait)
        self.world = MujocoWorld(settings.robot, visual_meshes=False)
        self.controller = Controller.from_settings(settings)
        self.controller.stand_up(self.world.joint_state()[0])
        self.controller.drive(speed, 0, 0)
        self.run(1.5 + walk_s)

    def run(self, duration_s, alive=True):
        world, poses, contacts, events, self.sent = self.world, [], [], [], 0
        for _ in range(round(duration_s / TICK_S)):
            if alive:
                command = self.controller.step(world.time_s, world.reading().readings())
                events += command.events
                if command.trajectory is not None:
                    world.follow(command.trajectory)
                    self.sent += 1
            world.advance(TICK_S)
            poses.append([world.time_s, *world.data.qpos[:7]])
            contacts.append(world.contacts())
        table, feet = np.array(poses), dict(enumerate(np.array(contacts).T))
        return Walk(table[:, 0], table[:, 1:4], table[:, 4:], feet, np.array(events), np.empty(0))

    def feet_m(self):
        return np.array([self.world.data.body(leg.foot_link).xpos for leg in self.world.robot.legs])

    def upright(self, walk):
        return not walk.fell(self.world.robot.body_height_m.default)

    def stands(self, alive=True, duration_s=0.5):
        walk = self.run(duration_s, alive)
        down = np.sum([feet.all() for feet in walk.contacts.values()])
        return self.upright(walk) and walk.distance_m < 0.005 and down == len(walk.contacts)


@pytest.mark.parametrize(("gait", "speed"), PACES)
def test_if_the_controller_dies_the_robot_stands_and_a_new_one_walks_it_on(gait, speed):
    rig = Rig(gait, speed)
    for phase_s in (0.07, 0.13):
        rig.run(phase_s)
        assert rig.upright(rig.run(2.0, alive=False)) and rig.stands(alive=False)
        rig.controller = Controller.from_settings(rig.controller.settings)
        rig.controller.step(rig.world.time_s)
        rig.controller.stand_up(rig.world.joint_state()[0])
        rig.controller.drive(speed, 0, 0)
        before_m = rig.feet_m()
        rig.run(1.4)
        assert abs(rig.feet_m() - before_m).max() < 0.02, "it does not drag its feet home"
        walk = rig.run(2.0)
        assert rig.upright(walk) and walk.distance_m > speed


@pytest.mark.parametrize(("gait", "speed"), PACES)
def test_a_halt_brakes_puts_every_foot_down_and_then_commands_nothing(gait, speed):
    rig = Rig(gait, speed)
    rig.controller.halt("stop")
    assert rig.upright(rig.run(2.5)) and not rig.controller.status.moving
    rig.controller.drive(speed, 0, 0)
    assert rig.stands() and rig.sent == 0
    rig.controller.release("stop")
    assert rig.run(2.0).distance_m > speed


def test_after_a_stall_no_old_event_comes():
    rig = Rig()
    rig.run(3.0, alive=False)
    start_s, walk = rig.world.time_s, rig.run(1.5)
    assert walk.events[0, 0] > start_s and np.diff(walk.events[:, 0]).min() > 0.15
    assert rig.upright(walk) and rig.controller.status.stalls == 1


def test_a_fall_halts_it_until_it_is_upright_and_released():
    rig = Rig()
    rig.world.push([0, 4, 0])
    assert not rig.upright(rig.run(1.5)) and rig.controller.status.halts == {FALL}
    rig.run(0.5)
    assert rig.sent == 0
    with pytest.raises(InputError, match="still on its side"):
        rig.controller.release(FALL)
    sense_imu(rig.controller, (1, 0, 0, 0), 0.0)
    rig.controller.step(rig.world.time_s)
    rig.controller.release(FALL)
    assert not rig.controller.status.halts


def blow_up(controller):
    controller._ring._change()  # which drops the forecast
    controller._ring._lived.state[:] = np.inf


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (watch.SILENCE, lambda controller: controller.stimulate([-20.0])),
        (watch.TWO_WINNERS, lambda controller: controller.stimulate([60.0])),
        (watch.WRONG_ORDER, lambda controller: controller.stimulate([0, -20.0, 0, 0])),
        (watch.BLOWN_UP, blow_up),
    ],
)
def test_a_fault_of_the_ring_leads_to_a_stance_and_a_restart(fault, cause):
    rig = Rig("walk", 0.2)
    ring, speeds = rig.controller._ring, []
    cause(rig.controller)
    for _ in range(250):
        assert rig.upright(rig.run(TICK_S))
        speeds.append(rig.controller._supervisor.planned().body["twist"][0])
    assert ring.faults[fault] == 1 and min(speeds) == 0
    if fault != watch.BLOWN_UP:
        assert rig.stands(duration_s=10.0) and ring.restarts == 0
        rig.controller.stimulate([])
    walk = rig.run(3.0)
    assert rig.upright(walk) and walk.distance_m > 0.3 and ring.restarts == 1


def test_a_plan_that_is_not_finite_is_never_sent_and_the_robot_stands_up_afresh():
    rig = Rig()
    rig.controller._supervisor.handover.tracker.planner._plan.feet["position_m"] = np.nan
    rig.run(0.2)
    assert rig.sent == 0 and rig.controller.status.failed_plans == 1
    walk = rig.run(4.5)
    assert rig.upright(walk) and walk.distance_m > 0.4
