from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("mujoco")

from rwta_cpg.control.beat_fit import song_settings, top_speed_m_s
from rwta_cpg.gaits.gait import default_gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim import trial
from support.beats import TROT, entrained
from support.songs import beats_of

PERIODS_S = np.concatenate(
    [[0.385] * 6, np.geomspace(0.385, 0.25, 23), np.geomspace(0.25, 1.5, 61), [1.5] * 3]
)
BEATS_S = trial.START_S + np.cumsum(PERIODS_S)


def test_footfalls_follow_a_tempo_that_crosses_the_robots_range():
    controller = entrained(TROT, BEATS_S)
    walk = trial.run_trial(
        TROT, (0.15, 0.0, 0.0), BEATS_S[-1] - trial.START_S, controller=controller
    )
    assert not walk.fell(TROT.values["body_height"])
    assert walk.distance_m > 0.1 * walk.duration_s
    # A foot of neuron 0 lands one swing after each beat, and one of neuron 1 half a period later.
    periods_s = PERIODS_S[6:]
    longest_s = TROT.gait.swing_limit * TROT.robot.longest_swing_s
    swings_s = np.minimum(TROT.gait.swing_share * periods_s / 2, longest_s)
    for neuron, legs in enumerate(TROT.gait.groups):
        due_s = BEATS_S[5:-1] + neuron * periods_s / 2 + swings_s
        for leg in (TROT.robot.legs[k].name for k in legs):
            errors_s = abs(walk.footfalls_s(leg)[:, None] - due_s).min(axis=0)
            print(f"{leg}: median {1000 * np.median(errors_s):.0f} ms; worst, by period:")
            for low_s, high_s in pairwise((0.25, 0.4, 0.8, 1.5)):
                worst_s = errors_s[(low_s <= periods_s) & (periods_s <= high_s)].max()
                print(f"  {low_s} to {high_s} s: {1000 * worst_s:.0f} ms")
            assert np.median(errors_s) < 0.04
            assert (errors_s < 0.05).all()


@pytest.mark.parametrize(("name", "bpms"), [("quadruped", (180, 145)), ("hexapod", (60, 75))])
def test_the_feet_land_on_a_songs_beats_through_a_change_of_tempo(name, bpms):
    """The hexapod's body sags, so that its feet land some 30 ms before their swings end."""
    robot, beats_s = load_robot(name), trial.START_S + beats_of(*bpms, 14)
    settings = Settings.default(robot, default_gait(robot))
    controller = entrained(settings, beats_s)
    controller.tune(**(suited := song_settings(settings, beats_s, 0.0)))
    speed_m_s = 0.8 * top_speed_m_s(settings, beats_s, suited["beats_per_cycle"])
    walk = trial.run_trial(settings, (speed_m_s, 0, 0), 13, controller=controller)
    falls_s = np.concatenate([walk.footfalls_s(leg) for leg in walk.contacts])
    errors_s = abs(falls_s[falls_s > beats_s[0], None] - beats_s).min(axis=1)
    assert len(errors_s) >= (len(beats_s) - 3) * len(robot.legs) / 2
    assert np.mean(errors_s <= 0.03) >= 0.95 and np.median(errors_s) < 0.012
    assert walk.velocity[0] == pytest.approx(speed_m_s, rel=0.1)
