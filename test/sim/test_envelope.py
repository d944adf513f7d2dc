"""In physics: what the controller accepts does not topple the robot."""

import math
from dataclasses import replace

import numpy as np
import pytest

mujoco = pytest.importorskip("mujoco")

from random_user import random_walk  # noqa: E402

from rwta_cpg import Controller, load_robot  # noqa: E402
from rwta_cpg.planning.body_pose import reachable_pose  # noqa: E402
from rwta_cpg.robot.frames import quaternion_of_rpy, rpy_of_quaternion  # noqa: E402
from rwta_cpg.sim.mujoco_world import MujocoWorld  # noqa: E402
from rwta_cpg.sim.spawn import spawn_pose_rad  # noqa: E402
from rwta_cpg.sim.terrain import make_terrain  # noqa: E402
from rwta_cpg.sim.trial import START_S, run_trial  # noqa: E402
from support.bench import Bench, robot_named  # noqa: E402
from support.owners import owner_of  # noqa: E402

ROBOT = robot_named("quadruped")
HEIGHT_M = ROBOT.standing_height_m


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "servo"), [("quadruped", "ideal"), ("quadruped", "hobby"), ("hexapod", "ideal")]
)
def test_a_random_user_seldom_topples_it(name, servo):
    robot = load_robot(name, servo)
    runs = [random_walk(robot, seed) for seed in range(6)]
    stayed_up = [(walk, user) for walk, user in runs if not walk.fell(robot.standing_height_m)]
    assert len(stayed_up) >= 5
    assert min(len(user.actions) for _, user in stayed_up) > 20
    assert np.median([len(walk.footfalls_s(robot.legs[0].name)) for walk, _ in stayed_up]) > 10


@pytest.mark.parametrize("gait", ["walk", "trot"])
def test_told_to_stand_it_ends_its_steps_before_it_takes_its_whole_tilt(gait):
    owner = owner_of(ROBOT)
    owner.controller.tune(gait=gait)
    owner.controller.pose_body((0, 0, 0), (1.0, 0, 0))

    def roll_rad():
        return rpy_of_quaternion(owner.world.body_pose()[1].tolist())[0]

    owner.run((0.05, 0, 0), 4.0)
    walking_rad = roll_rad()
    owner.controller.drive(0.0)
    assert owner.wait_for("standing", 5.0)
    owner.wait(3.0)
    assert owner.controller.status.mode == "standing" and roll_rad() > 1.7 * walking_rad


@pytest.mark.parametrize("ticks", range(0, 14, 2))
def test_a_sudden_fall_of_the_bias_leaves_no_gap_in_the_steps(ticks):
    controller = Controller(ROBOT, bias=4.0)
    for tick in range(100 + ticks):
        controller.step(tick / 100)
    controller.tune(bias=-2.0)
    steps = (controller.step(tick / 100) for tick in range(100 + ticks, 250))
    times_s = [1 + ticks / 100, *(event.time_s for step in steps for event in step.events), 2.5]
    assert np.diff(times_s).max() < 1.5 * controller.settings.slot_s


@pytest.mark.parametrize("twist", [(9, 0, 0), (-9, 0, 0), (0, 9, 0)])
def test_a_pronk_at_a_full_stick_goes_as_its_envelope_says(twist):
    owner = owner_of(ROBOT)
    owner.controller.tune(gait="pronk")
    owner.run(twist, 5.0)
    from_m, status = owner.place_m, owner.controller.status
    owner.wait(4.0)
    assert status.gait == "pronk" and status.limit == "gait"
    assert (owner.place_m - from_m) / 4 == pytest.approx(status.allowed[:2], abs=0.05)


def test_a_slow_trot_with_no_reflexes_does_not_rock():
    controller = Controller(ROBOT, "trot", reflexes=False, time_scale=0.041)
    walk = run_trial(controller.settings, (-9, 5, 0), 5, controller=controller)
    rolls_rad = 2 * walk.orientations_wxyz[350:, 1]
    assert np.degrees(np.ptp(rolls_rad)) < 8


@pytest.mark.parametrize("ticks", range(0, 30, 5))
def test_a_pronk_that_is_slowed_in_mid_push_does_not_drop(ticks):
    bench = Bench("pronk")
    bench.controller.tune(time_scale=0.07)
    bench.controller.drive(0.01)
    bench.run(1.0 + ticks / 100)
    bench.controller.tune(time_scale=0.015)
    depths_m = -bench.feet(bench.run(1.5))[..., 2]
    assert bench.controller.settings.values["time_scale"] == 0.015
    assert depths_m.min() > 0.6 * HEIGHT_M


@pytest.mark.parametrize(("height", "tilts"), [(0, False), (1, True), (2, False)])
def test_a_walking_body_tilts_only_where_its_height_leaves_room(height, tilts):
    asked, height_m = (0, 0, 0, 0, 1, 0), ROBOT.body_height_m[height]
    pose = reachable_pose(ROBOT, height_m, asked, walking=True)
    assert (pose[4] > 0.01) == tilts


def test_a_fall_leaves_the_next_walk_at_its_commanded_speed():
    controller = Controller(ROBOT)

    def on_tick(now_s, controller, world):
        if math.isclose(now_s, START_S + 2):
            world.data.qvel[1] += 4
        elif math.isclose(now_s, START_S + 4):
            assert controller.status.mode == "fallen"
            world.data.qpos[2:7], world.data.qvel[:] = (1.1 * HEIGHT_M, 1, 0, 0, 0), 0
        elif math.isclose(now_s, START_S + 5):
            controller.resume()
        elif now_s > START_S + 5:
            controller.drive(0.3)

    walk = run_trial(controller.settings, (0.3, 0, 0), 8.5, on_tick, controller=controller)
    speed_m_s = math.dist(*walk.positions_m[[-101, -1], :2]) / np.ptp(walk.times_s[-101:])
    assert speed_m_s == pytest.approx(0.3, rel=0.08)  # any start overshoots by up to 6%


def test_a_slower_tempo_waits_until_the_robot_has_slowed():
    controller, seen = Controller(ROBOT), []

    def on_tick(now_s, controller, world):
        if math.isclose(now_s, START_S + 2):
            controller.tune(time_scale=0.01)
        seen.append(
            (controller.settings.values["time_scale"], controller.status.limit, world.data.qvel[0])
        )

    walk = run_trial(controller.settings, (1.1, 0, 0), 5, on_tick, controller=controller)
    scales, limits, speeds_m_s = zip(*seen, strict=True)
    taken = scales.index(0.01)
    assert not walk.fell(HEIGHT_M) and speeds_m_s[200] > 0.9 and speeds_m_s[taken] < 0.3
    assert {*limits[200:taken]} == {"tuning"} and limits[-1] == "stride"


@pytest.mark.parametrize(
    ("gait", "twist", "limit"),
    [
        ("walk", (1, 0, 0), "stride"),
        ("trot", (0, -1, 0), "sideways"),
        ("pace", (-0.5, 0.2, 0), "gait"),
    ],
)
def test_a_command_is_scaled_into_the_envelope_and_the_robot_goes_where_that_says(
    gait, twist, limit
):
    controller = Controller(ROBOT, gait)
    run_trial(
        controller.settings,
        twist,
        2.5,
        world=(world := MujocoWorld(ROBOT, False)),
        controller=controller,
    )
    walk, status = (
        run_trial(controller.settings, twist, 2.5, world=world, controller=controller),
        controller.status,
    )
    assert status.limit == limit and status.top_speeds.effort(status.allowed) == pytest.approx(1)
    assert np.cross(status.allowed, twist) == pytest.approx(0)
    assert complex(*walk.velocity[:2]) == pytest.approx(complex(*status.allowed[:2]), rel=0.1)


def test_a_pronk_is_all_but_held_from_going_sideways():
    controller = Controller(ROBOT, "pronk")
    assert not run_trial(controller.settings, (0, 0.4, 0), 4, controller=controller).fell(HEIGHT_M)


def test_a_gait_that_the_servos_cannot_take_gives_way_at_once():
    status = Controller(load_robot("quadruped", "hobby"), "bound").status
    assert status.gait == "trot" and "quicker servos" in status.gave_way


def test_a_body_too_long_to_bound_trots_but_may_pace():
    low = replace(ROBOT, body_height_m=ROBOT.body_height_m._replace(default=0.24))
    assert "shorter for its height" in Controller(low, "bound").status.gave_way
    assert not Controller(low, "pace").status.gave_way + Controller(ROBOT, "bound").status.gave_way


def test_a_tilt_takes_the_room_that_a_high_step_needs():
    def highest_step_m(roll_rad):
        bench = Bench()
        bench.controller.tune(step_height=ROBOT.step_height_m.highest)
        bench.controller.pose_body((0, 0, -0.03), (roll_rad, 0, 0))
        bench.controller.drive(0.01)
        return np.ptp(bench.feet(bench.run(2)[120:])[:, 0, 2])

    assert highest_step_m(0.3) < 0.7 * highest_step_m(0)


def crossing(terrain, gait, heading_rad, speed_m_s, seed):
    course, controller = make_terrain(terrain, ROBOT, seed), Controller(ROBOT, gait)
    world = MujocoWorld(ROBOT, False, spawn_pose_rad(ROBOT, seed), course)
    world.data.qpos[3:7] = quaternion_of_rpy(0, 0, heading_rad)
    mujoco.mj_forward(world.model, world.data)
    twist = speed_m_s * math.cos(heading_rad), -speed_m_s * math.sin(heading_rad), 0
    options = {"world": world, "controller": controller, "until_decided": True}
    walk = run_trial(controller.settings, twist, course.allowed_s(speed_m_s), **options)
    return walk.crossed(HEIGHT_M, course), controller


@pytest.mark.slow
def test_a_pronk_gives_way_on_steps_until_it_is_asked_for_again():
    crossed, controller = crossing("steps", "pronk", 0, 0.3, 1)
    assert crossed and controller.status.gait == "trot" and "pronk" in controller.status.gave_way
    controller.tune(gait="pronk")
    assert not controller.status.gave_way


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [("steps", "trot", math.pi / 2, 0.4, 3), ("drops", "walk", 0, 0.2, 2)],
    ids=lambda one: one[0],
)
def test_it_crosses_steps_sideways_and_drops_in_the_walk(case):
    assert crossing(*case)[0]
