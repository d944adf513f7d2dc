"""The courses, and crossing them blind in MuJoCo. docs/terrain.md has the figures for 50 seeds."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

mujoco = pytest.importorskip("mujoco")

from rwta_cpg.control.controller import Controller  # noqa: E402
from rwta_cpg.robot.frames import rpy_of_quaternion  # noqa: E402
from rwta_cpg.sim.conditions import Conditions, Senses  # noqa: E402
from rwta_cpg.sim.mujoco_world import MujocoWorld  # noqa: E402
from rwta_cpg.sim.terrain import TERRAINS, Block, Terrain, make_terrain  # noqa: E402
from rwta_cpg.sim.trial import run_trial  # noqa: E402
from support.beats import entrained  # noqa: E402
from support.bench import robot_named, settings_for  # noqa: E402

QUADRUPED = robot_named("quadruped")
NUMB = {"reflexes": False, "contacts": "off"}


def walked(
    ground,
    gait="trot",
    tuning=None,
    payload=0.0,
    kind=Controller.from_settings,
    seed=1,
    severity=1.0,
    **conditions,
):
    settings = settings_for(gait)
    robot, controller = settings.robot, kind(settings)
    controller.tune(**(tuning or {}))
    terrain, speed = make_terrain(ground, robot, seed, severity), robot.leg_length_m
    walk = run_trial(
        settings,
        (speed, 0, 0),
        terrain.allowed_s(speed),
        world=MujocoWorld(robot, False, terrain=terrain, payload=payload),
        conditions=Conditions(seed=seed, **conditions),
        controller=controller,
        until_decided=True,
    )
    return walk.crossed(robot.body_height_m.default, terrain), walk, controller


def profile_m(terrain):
    along_m = np.linspace(0, terrain.end_m + 0.5, 3000)
    return along_m, terrain.heights_m(np.c_[along_m, 0 * along_m])


@pytest.mark.parametrize("name", TERRAINS[1:])
def test_a_seed_repeats_its_course_and_mujoco_has_that_ground(name):
    terrain, again, other = (make_terrain(name, QUADRUPED, seed) for seed in (3, 3, 4))
    assert terrain.blocks == again.blocks != other.blocks
    world = MujocoWorld(QUADRUPED, False, terrain=terrain)
    places_m = np.random.default_rng(0).uniform((0.5, -1), (6, 1), (200, 2))
    ray = partial(mujoco.mj_ray, world.model, world.data)
    hit, down = np.zeros(1, np.int32), np.array([0, 0, -1.0])
    heights_m = [5 - ray(np.append(place, 5), down, None, 1, -1, hit) for place in places_m]
    assert heights_m == pytest.approx(terrain.heights_m(places_m), abs=1e-6)


@pytest.mark.parametrize("robot", ["quadruped", "hexapod"])
def test_the_courses_are_as_high_and_as_steep_as_stated(robot):
    robot = robot_named(robot)
    tops = [block.top_m[2] / robot.hip_height_m for block in make_terrain("rough", robot).blocks]
    assert 0 <= min(tops) < 0.01 and 0.19 < max(tops) <= 0.2
    rises = np.diff(profile_m(make_terrain("steps", robot))[1]) / robot.hip_height_m
    assert np.abs(rises[rises != 0]) == pytest.approx(0.25)
    assert (rises > 0).sum() == (rises < 0).sum() >= 4
    along_m, heights_m = profile_m(make_terrain("slope", robot))
    slopes = np.degrees(np.arctan(np.diff(heights_m) / np.diff(along_m)))
    assert (slopes.min(), slopes.max()) == pytest.approx((-15, 15))


@pytest.mark.parametrize("terrain", ["rough", "slope", "steps"])
@pytest.mark.parametrize("gait", ["trot", "tripod"])
def test_both_robots_cross_each_course(gait, terrain):
    assert walked(terrain, gait)[0]


@pytest.mark.parametrize("gait", ["trot", "tripod"])
@pytest.mark.slow
def test_a_robot_that_feels_nothing_does_not_get_up_the_steps(gait):
    assert not walked("steps", gait, NUMB)[0]


def test_contacts_estimated_from_the_joints_get_it_over_the_steps():
    crossed, _, controller = walked("steps", tuning={"contacts": "joints"})
    assert crossed and controller.status.timing.holds > 10


def test_with_positions_alone_the_servos_errors_give_the_contacts():
    class Bare(Controller):
        def step(self, now_s, readings):
            lacking = dict.fromkeys(["contacts", "speeds_rad_s", "torques_nm"])
            states.extend(v for k, v in self.status.sensors.items() if k.startswith("contacts"))
            return super().step(now_s, replace(readings, **lacking))

    states = []
    crossed, _, _ = walked("rough", kind=Bare.from_settings)
    assert crossed and states.count("absent, estimated") > 0.1 * len(states)


@pytest.mark.parametrize("lost", ["imu", "joints", "contact"])
@pytest.mark.parametrize("how", ["stuck", "stale"])
@pytest.mark.slow
def test_the_robot_carries_on_over_the_slope_when_a_sensor_fails(lost, how):
    fields = {
        "imu": ["orientation_wxyz", "gyro_rad_s", "acceleration_m_s2"],
        "joints": ["positions_rad", "speeds_rad_s", "torques_nm", "stamp_s"],
        "contact": ["contacts"],
    }[lost]

    class Failing(Controller):
        def step(self, now_s, readings):
            if now_s < 5.04:
                self.last = {name: getattr(readings, name) for name in fields}
            elif how == "stale":
                self.last = dict.fromkeys(fields)
            return super().step(now_s, replace(readings, **self.last))

    severity = 0.6 if lost == "imu" else 1.0  # without one, 15° topples it in a run of four
    _, walk, controller = walked("slope", kind=Failing.from_settings, severity=severity)
    topic = {"joints": "joint_states", "contact": "contacts/rear_left"}.get(lost, lost)
    assert controller.status.sensors[topic].startswith(how)
    assert not walk.fell(0.29, make_terrain("slope", QUADRUPED, 1, severity))
    assert walk.distance_m > 3


@pytest.mark.parametrize(
    "hardship",
    [
        {"ground": "rough", "delay_s": 0.02, "noise": 1.0},
        {"ground": "rough", "payload": 0.3},
        {"ground": "slippery"},
        *({"ground": "flat", "push_m_s": 0.5, "seed": seed} for seed in range(3)),
    ],
)
def test_the_trot_gets_through(hardship):
    assert walked(**hardship)[0]


def test_it_steps_towards_a_push_that_fells_a_robot_that_feels_nothing():
    felt, numb = (walked("flat", tuning=tuning, push_m_s=0.75) for tuning in ({}, NUMB))
    assert felt[0] and not numb[0]
    pushed_s, push_m_s = next(Conditions(0.75, seed=1).pushes())
    aside_m = np.interp(
        2 + pushed_s + np.array([0, 1.5]), felt[1].times_s, felt[1].positions_m[:, 1]
    )
    assert np.diff(aside_m)[0] * np.sign(push_m_s) > 0.05


def test_a_push_and_a_payload_are_as_large_as_stated():
    world = MujocoWorld(QUADRUPED, False, payload=0.3)
    assert world.model.body_mass.sum() == pytest.approx(1.3 * QUADRUPED.mass_kg, rel=1e-3)
    world.data.qpos[2] += 1.0
    world.push((0, 0.5, 0))
    world.advance(0.1)
    mujoco.mj_subtreeVel(world.model, world.data)
    assert world.data.subtree_linvel[1, 1] == pytest.approx(0.5, rel=0.02)


def test_sensors_are_as_late_as_stated():
    world, senses = MujocoWorld(QUADRUPED, False), Senses(Conditions(delay_s=0.02), QUADRUPED)
    for _ in range(5):
        world.advance(0.01)
        reading = senses(world.reading())
    assert world.time_s - reading.stamp_s == pytest.approx(0.02)


def standing(tuning=None, terrain=None, **conditions):
    settings = settings_for("trot")
    controller = Controller.from_settings(settings)
    controller.tune(**(tuning or {}))
    world = MujocoWorld(QUADRUPED, False, terrain=terrain or Terrain())
    world.data.qpos[2] += 0.04 * (terrain is not None)
    given = Conditions(**conditions)
    return run_trial(settings, (0, 0, 0), 5, world=world, controller=controller, conditions=given)


def test_the_body_levels_over_a_block_under_one_side():
    kerb = Terrain("kerb", (Block((0, 0.2, 0.04), (1, 0.3, 0.1)),))
    felt, numb = (standing(tuning, kerb).orientations_wxyz[-1] for tuning in ({}, NUMB))
    assert math.degrees(rpy_of_quaternion(numb)[0]) > 7
    assert abs(math.degrees(rpy_of_quaternion(felt)[0])) < 1


def test_noisy_sensors_do_not_set_a_standing_robot_stepping():
    walk = standing(noise=1.0, delay_s=0.02)
    assert walk.distance_m < 0.01
    assert sum(len(walk.footfalls_s(leg)) for leg in walk.contacts) == 0


def test_it_keeps_to_a_beat_over_bumps_that_hold_its_events():
    period_s = 0.45
    beats_s = np.arange(1, 80) * period_s
    crossed, walk, controller = walked("rough", kind=partial(entrained, beats_s=beats_s))
    assert crossed and controller.status.timing.holds > 3
    assert (np.diff(walk.events[:, 1]) != 0).all()
    cycles = walk.events[walk.events[:, 1] == 0, 0][3:] / period_s
    assert np.diff(np.round(cycles)).tolist() == [1] * (len(cycles) - 1), "no beat is lost"
    assert np.median(np.abs(cycles - np.round(cycles))) < 0.03


def test_jerks_in_the_torques_do_not_make_it_crouch_on_flat_ground():
    class Jerky(MujocoWorld):
        def joint_state(self):
            positions, speeds, torques = super().joint_state()
            return positions, speeds, torques + speeds * 3 * (round(self.time_s * 100) % 5 == 0)

    settings = settings_for("trot")
    walk = run_trial(settings, (0.3, 0, 0), 5.0, world=Jerky(settings.robot, visual_meshes=False))
    assert walk.positions_m[-100:, 2].mean() == pytest.approx(0.29, abs=0.005)
