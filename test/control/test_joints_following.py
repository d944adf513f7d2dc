"""Which joints count as following, on made-up readings."""

import numpy as np
import pytest

from rwta_cpg import Controller
from rwta_cpg.control.following import Following
from support.bench import robot_named

ROBOT = robot_named("quadruped")


def swinging(time_s):
    return np.full(12, 0.4 * np.sin(6 * max(time_s, 0)))


def doubted_at_s(measured, gyro_rad_s=0.0, tolerance_rad=0.1):
    """The joints follow for a second, and then read as `measured` has them."""
    following, noise = Following(ROBOT, tolerance_rad), np.random.default_rng(0)
    for now_s in np.arange(0, 4, 0.01):
        reading = swinging(now_s - 0.01) + noise.normal(0, 0.003, 12)
        following.hear(reading if now_s < 1 else measured(now_s, reading), now_s)
        following.feel((gyro_rad_s, 0, 0), now_s)
        if following.restart_from(swinging(now_s), now_s) is not None:
            return now_s
    return None


@pytest.mark.parametrize(
    "measured",
    [
        pytest.param(lambda now_s, _: swinging(1), id="held"),
        pytest.param(lambda now_s, true: swinging(1) + true - swinging(now_s - 0.01), id="noisy"),
        pytest.param(lambda now_s, _: swinging(1) + 0.04 * np.sin(15 * now_s), id="rocking"),
        pytest.param(lambda now_s, _: np.full(12, -1.2 - 0.3 * now_s), id="limp"),
    ],
)
def test_joints_that_stop_following_are_noticed_within_half_a_second(measured):
    assert 1 < doubted_at_s(measured) < 1.5
    assert doubted_at_s(measured, tolerance_rad=0) is None


@pytest.mark.parametrize(
    ("measured", "gyro_rad_s"),
    [
        pytest.param(lambda now_s, _: swinging(now_s - 0.15), 0, id="late"),
        pytest.param(lambda _, true: true - 0.2, 0, id="sagging"),
        pytest.param(lambda _, true: np.r_[[2.0] * 3, true[3:]], 0, id="one leg caught"),
        pytest.param(lambda *_: swinging(1), 0.3, id="a stuck sensor on a body that walks"),
    ],
)
def test_joints_that_follow_badly_still_follow(measured, gyro_rad_s):
    assert doubted_at_s(measured, gyro_rad_s) is None


def test_held_joints_that_sink_under_the_load_do_not_count_as_following():
    following = Following(ROBOT)
    assert following.restart_from(np.ones(12), 0.0) is not None
    following.start(np.zeros(12), 0.0)
    for now_s in np.arange(0, 2, 0.01):
        sunk_rad = np.full(12, 0.15 * np.expm1(-now_s / 0.3))
        following.hear(sunk_rad, now_s)
        following.restart_from(sunk_rad + 0.05, now_s)
    assert not following.proven
    for now_s in np.arange(2, 2.1, 0.01):
        following.hear(sunk_rad + 0.04, now_s)
    assert following.proven


@pytest.mark.parametrize("late_ticks", [0, 6])
def test_a_robot_that_is_up_already_shows_that_it_follows_before_its_first_step(late_ticks):
    controller, following = Controller(ROBOT), Following(ROBOT)
    controller.stand_up(ROBOT.stance_rad)
    for now_s in np.arange(0, 2, 0.1):
        stance_rad = controller.step(now_s).positions_rad
    controller.start_from(stance_rad)
    following.start(stance_rad, 2.0)
    controller.drive(0.5)
    sent = [stance_rad] * (1 + late_ticks)
    for now_s in np.arange(2, 4.2, 0.01):
        following.hear(sent[-1 - late_ticks], now_s)
        sent.append(controller.step(now_s).positions_rad)
        assert following.restart_from(sent[-1], now_s) is None
        assert following.proven or now_s < 3
    assert controller.status.mode == "walking"


@pytest.mark.parametrize("ignored", [False, True])
def test_a_limp_leg_that_is_out_of_use_does_not_keep_the_others_from_standing_up(ignored):
    following, restarts = Following(ROBOT), 0
    following.ignore(frozenset({0} if ignored else ()))
    for now_s in np.arange(0, 2, 0.01):
        others_rad = np.full(9, 0.1 * now_s)
        following.hear(np.r_[np.zeros(3), others_rad], now_s)
        tucking_rad = np.r_[np.full(3, min(2 * now_s, 1.5)), others_rad + 0.01]
        restarts += following.restart_from(tucking_rad, now_s) is not None
    assert bool(restarts) != ignored
