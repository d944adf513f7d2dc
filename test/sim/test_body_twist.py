"""The velocity on `odom`, against the truth and through a filter like robot_localization's."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("mujoco")

from rwta_cpg import Controller
from rwta_cpg.control.body_twist import BodyTwist
from rwta_cpg.sim.conditions import Conditions, sensors_named
from rwta_cpg.sim.trial import run_trial

PERIOD_S, TURN_RAD_S = 0.02, 0.3
PROCESS_NOISE = np.diag([0.01, 0.01, 0.02])  # robot_localization's defaults, for the angular rates


def filtered_turns_rad_s(tilts_rad, twists, variances):
    """A Kalman filter in the level frame, which takes each measurement as `two_d_mode` does."""
    state, covariance, turns = np.zeros(3), np.zeros((3, 3)), []
    for tilt, twist, variance in zip(tilts_rad, twists, variances, strict=True):
        to_level = Rotation.from_euler("xy", tilt).as_matrix()
        measured, noise = to_level @ twist[3:], to_level @ np.diag(variance[3:]) @ to_level.T
        measured[:2], noise[0, 0], noise[1, 1] = 0.0, 1e-6, 1e-6
        covariance = covariance + PROCESS_NOISE * PERIOD_S
        gain = covariance @ np.linalg.inv(covariance + noise)
        state, covariance = state + gain @ (measured - state), covariance - gain @ covariance
        turns.append(state[2])
    return np.array(turns)


@pytest.mark.parametrize("sensors", ["all", "joints", "none"])
def test_a_tilted_bodys_variances_are_true_and_a_level_filter_follows_its_turn(sensors):
    controller, estimate, rows, tilts_rad = Controller("quadruped"), BodyTwist(), [], []

    def note(now_s, controller, world):
        controller.pose_body((0, 0, 0), (0, 0.15, 0))
        if round(now_s / 0.01) % 2:
            to_body = Rotation.from_quat(np.roll(world.data.qpos[3:7], -1)).inv()
            truth = [*to_body.apply(world.data.qvel[:3].copy()), *world.data.qvel[3:6]]
            rows.append((*estimate.update(now_s, controller.whereabouts), truth))
            tilts_rad.append(controller.whereabouts.tilt_rad)

    plant = {"controller": controller, "conditions": Conditions(sensors=sensors_named(sensors))}
    run_trial(controller.settings, (0.3, 0.0, TURN_RAD_S), 5.0, note, **plant)
    twists, variances, truths = np.swapaxes(rows, 0, 1)
    scores = np.sqrt(np.mean(((twists - truths) ** 2 / variances)[100:], axis=0))
    assert scores.min() > 0.2 and scores.max() < 2.5
    turns_rad_s = filtered_turns_rad_s(tilts_rad, twists, variances)
    heading_rad = controller.whereabouts.odometry.heading_rad
    assert turns_rad_s.sum() * PERIOD_S == pytest.approx(heading_rad, rel=0.1)
    assert np.abs(turns_rad_s[100:] - TURN_RAD_S).max() < 0.1
