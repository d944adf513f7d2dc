"""It knows its limits, and fails on its feet: it slows, stops or backs off, and says why."""

import contextlib
import math

import numpy as np
import pytest

pytest.importorskip("mujoco")

from outing import FULL_STICK, FallError

from rwta_cpg.sim.terrain import Block, Terrain
from support.owners import go2_on, owner_of, speed_m_s
from support.plants import robot_on

GO2 = go2_on()


def ahead(from_m, height_m, friction=1.0):
    """A floor that goes on from there, at this height."""
    block = Block((from_m + 20, 0.0, height_m), (40.0, 20.0, height_m + 0.2), friction=friction)
    return Terrain("ahead", (block,), math.inf)


def falls(trial, seeds):
    count = len(seeds)
    for seed in seeds:
        with contextlib.suppress(FallError):
            trial(seed)
            count -= 1
    return count


@pytest.mark.parametrize(
    ("plant", "lowest_m_s", "highest_m_s", "limit"),
    [
        ({}, 2.6, 3.1, None),
        ({"friction": 0.4}, 1.7, 2.1, "grip"),
        ({"friction": 0.2}, 0.7, 1.5, "grip"),
        ({"latency_s": 0.016}, 1.7, 2.1, "latency"),
    ],
)
def test_a_full_stick_gives_the_speed_that_it_has_earned(plant, lowest_m_s, highest_m_s, limit):
    owner = owner_of(GO2, **plant)
    assert owner.controller.status.top_speeds.forward_m_s < 2.0
    assert lowest_m_s < owner.run((FULL_STICK, 0.0, 0.0), 4.0)[0] < highest_m_s
    assert limit in (None, owner.controller.status.limit)


def test_weak_motors_slow_it():
    owner, limits = owner_of(GO2, joint_damping=0.12, strength=0.8), set()
    owner.controller.drive(FULL_STICK)
    owner.wait(5.0, lambda: limits.add(owner.controller.status.limit))
    assert "motors" in limits and owner.controller.status.top_speeds.forward_m_s < 2.6


@pytest.mark.parametrize("seed", range(3))
def test_from_a_run_onto_a_slippery_floor_it_slows_and_stays_up(seed):
    owner = owner_of(GO2, seed, ahead(4.0, 0.003, 0.22), friction=1.0, noise=0.3)
    owner.run((2.0, 0.0, 0.0), 6.0)
    status = owner.controller.status
    assert owner.place_m[0] > 6 and max(status.identified.grips) < 0.32
    assert status.limit in ("grip", "balance") and speed_m_s(owner) < 1.8


@pytest.mark.parametrize(("height_m", "back_m"), [(0.25, 0.1), (1.0, -0.02)], ids=["step", "wall"])
def test_it_gives_up_at_what_it_cannot_climb_until_it_is_sent_elsewhere(height_m, back_m):
    owner = owner_of(GO2, 1, ahead(1.0, height_m), noise=0.3)
    controller = owner.controller
    controller.drive(0.5)
    assert owner.wait(12.0, lambda: controller.status.limit == "step")
    met_m = owner.place_m[0]
    owner.wait(4.0)
    assert controller.status.limit == "step" and controller.status.allowed == (0, 0, 0)
    assert speed_m_s(owner) < 0.05 and owner.place_m[0] < met_m - back_m
    assert owner.run((-0.4, 0.0, 0.0), 3.0)[0] > 0.25 and controller.status.limit != "step"


def test_a_step_that_it_can_take_is_not_refused():
    owner = owner_of(GO2, 1, ahead(1.0, 0.14), friction=0.8, noise=0.3)
    assert owner.walk_along_x(0.5, 12.0, 2.0)


@pytest.mark.parametrize("servo", ["torque", "ideal"])
def test_a_wall_widens_the_odometrys_covariance_and_stops_the_robot(servo):
    def after_a_walk(terrain):
        owner = owner_of(go2_on(servo), terrain=terrain, friction=0.6)
        owner.run((0.4, 0.0, 0.0), 10.0)
        status = owner.controller.status
        return status, math.dist(status.odometry[:2], owner.place_m)

    (free, _), (blocked, error_m) = after_a_walk(Terrain()), after_a_walk(ahead(0.8, 1.0))
    assert free.odometry_deviation.x_m < 0.15 and free.limit is None
    assert blocked.odometry_deviation.x_m > max(0.4, error_m / 2) and blocked.limit == "step"


def test_slips_widen_the_odometrys_covariance():
    def deviation_m(friction):
        owner = owner_of(GO2, friction=friction)
        for side in (1, -1, 1):
            owner.world.push((0.0, 1.5 * side, 0.0))
            owner.wait(2.0)
        return owner.controller.status.odometry_deviation.x_m

    assert deviation_m(0.15) > 2 * deviation_m(1.0)


def test_the_last_trajectory_of_a_run_stops_it_on_its_feet():
    def trial(seed):
        owner = owner_of(GO2, seed, noise=0.3)
        owner.run((1.6, 0.0, 0.0), 2.0 + seed / 30)
        owner.lose_controller(2.0)

    assert falls(trial, range(8)) <= 2  # with a walk's ending, all of them fall


def test_a_hard_push_on_a_poor_floor_with_late_commands_seldom_topples_it():
    def trial(seed):
        owner = owner_of(GO2, friction=0.4, latency_s=0.01, noise=0.5)
        owner.run((0.5, 0.0, 0.0), 1.2 + seed / 10)
        owner.world.push((0.0, 2.0 * (-1) ** seed, 0.0))
        owner.wait(2.0)

    assert falls(trial, range(8)) <= 1


def test_at_a_run_the_hind_feet_keep_outside_the_forefeets_tracks():
    owner = owner_of(GO2)
    owner.run((FULL_STICK, 0.0, 0.0), 3.0)
    feet_m = []
    owner.wait(1.0, lambda: feet_m.append(owner.controller.status.feet_in_body_m))
    front_m, hind_m = np.abs(feet_m)[..., 1].reshape(-1, 2, 2).mean(axis=(0, 2))
    assert hind_m - front_m > 0.03


@pytest.mark.parametrize("seed", range(3))
def test_the_free_gait_does_not_set_a_body_on_soft_joints_ringing(seed):
    owner, random, tilts_rad = owner_of(GO2), np.random.default_rng(seed), []
    owner.controller.tune(gait="free")
    for _ in range(10):
        owner.controller.drive(*(3.0 * random.choice([-1, 0, 0, 1], 3)))
        pause_s = random.uniform(0.3, 1.6)
        owner.wait(pause_s, lambda: tilts_rad.append(owner.controller.status.tilt_rad))
    assert owner.controller.status.gait == "free" and np.abs(tilts_rad).max() < math.radians(8)


def test_at_the_slowest_tempo_a_trot_on_torques_keeps_its_feet_under_it():
    robot = robot_on("quadruped", "torque")
    owner = owner_of(robot, noise=0.5)
    owner.controller.tune(time_scale=robot.time_scale.lowest)
    owner.run((FULL_STICK, 0.5, 0.0), 20.0)
    assert owner.controller.status.by_torque and owner.place_m[0] > 1.0
