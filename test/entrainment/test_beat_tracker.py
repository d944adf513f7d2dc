import math

import numpy as np
import pytest

from rwta_cpg.entrainment.beat_tracker import BeatTracker

STEADY_S = 0.5 * np.arange(12)


def heard(*runs_s):
    tracker = BeatTracker()
    for at_s in np.concatenate(runs_s):
        tracker.hear(float(at_s))
    return tracker


def off_beat(tracker, time_s):
    return abs(math.remainder(tracker.count_at(time_s), 1))


def test_two_beats_give_the_period_and_one_does_not():
    assert math.isnan(heard([1.0]).period_s)
    assert heard([1.0, 1.7]).period_s == pytest.approx(0.7)


@pytest.mark.parametrize(
    "tail_s",
    [[6.02, 6.5], [6.0, 6.03], [6.0, 6.0], [6.0, 5.5], [5.75, 6.0], [5.97, 6.0], [5.6, 5.8], [7.5]],
    ids=["late", "doubled", "copied", "overtaken", "between", "just before", "two", "missed"],
)
def test_a_fault_in_the_beats_leaves_the_period_and_phase(tail_s):
    tracker = heard(STEADY_S, tail_s, [tail_s[-1] // 0.5 * 0.5 + 0.5])
    assert tracker.period_s == pytest.approx(0.5, rel=0.02)
    assert off_beat(tracker, tail_s[-1] // 0.5 * 0.5 + 1) < 0.03


@pytest.mark.parametrize("period_s", [0.25, 0.33, 0.44, 0.55, 0.75, 1.0, 1.5, 3.1])
def test_a_sudden_new_tempo_is_found_within_five_beats(period_s):
    later_s = STEADY_S[-1] + period_s * np.arange(1, 7)
    tracker = heard(STEADY_S, later_s[:-1])
    assert tracker.period_s == pytest.approx(period_s, rel=0.02)
    assert off_beat(tracker, later_s[-1]) < 0.03


@pytest.mark.parametrize("shift_s", [0.05, 0.12, 0.25, 0.4])
def test_a_shift_of_phase_is_found_within_five_beats(shift_s):
    later_s = STEADY_S[-1] + shift_s + 0.5 * np.arange(1, 7)
    assert off_beat(heard(STEADY_S, later_s[:-1]), later_s[-1]) < 0.03


def test_jitter_is_averaged_away():
    true_s = 0.5 * np.arange(60)
    tracker = heard(true_s + np.random.default_rng(0).normal(0, 0.02, 60))
    assert tracker.period_s == pytest.approx(0.5, abs=0.003)


def test_stamps_from_the_epoch_lose_no_precision():
    assert off_beat(heard(1.8e9 + STEADY_S), 1.8e9 + 6) < 1e-3


def test_the_beats_have_stopped_after_five_are_missed_and_may_begin_anew():
    tracker = heard(STEADY_S)
    assert tracker.playing(7.9)
    assert not tracker.playing(8.4)
    assert heard(STEADY_S, [20.1, 20.9]).period_s == pytest.approx(0.8)


def test_a_clock_that_goes_back_begins_anew():
    assert heard(100 + STEADY_S, [1.0, 1.8]).period_s == pytest.approx(0.8)


@pytest.mark.parametrize("unevenness", [0.0, 0.04])
def test_a_tempo_that_is_bent_is_foreseen_as_well_as_by_the_last_interval(unevenness):
    random, tracker, foreseen_s = np.random.default_rng(1), BeatTracker(), []
    phrases = 0.25 * np.sin(np.cumsum(random.uniform(0.2, 0.6, 300)))
    beats_s = np.cumsum(0.7 * np.exp(phrases + random.normal(0, unevenness, 300)))
    for at_s in beats_s[:-1].tolist():
        tracker.hear(at_s)
        foreseen_s.append(tracker.next_s(at_s))
    ours, rule = (
        np.mean(abs(guesses_s - beats_s[2:]) < 0.07)
        for guesses_s in (foreseen_s[1:], 2 * beats_s[1:-1] - beats_s[:-2])
    )
    assert ours >= rule - 0.01
