import numpy as np
import pytest

from rwta_cpg.entrainment.timetable import Timetable, around

STEADY_S = (10 + 0.5 * np.arange(12)).tolist()


@pytest.mark.parametrize(
    "beats_s",
    [
        sorted([*STEADY_S, 12.2]),
        sorted([*STEADY_S, 12.03]),
        [*STEADY_S[:4], *STEADY_S[6:]],
        [1.0, 1.3, 1.6, *STEADY_S],
    ],
    ids=["stray", "doubled", "missed", "after a pause"],
)
def test_a_fault_in_the_list_leaves_the_count(beats_s):
    timetable = Timetable(beats_s, 11.0)
    assert [*map(timetable.count_at, STEADY_S)] == pytest.approx(range(12))


def test_a_new_tempo_counts_from_its_first_beat():
    beats_s = [*STEADY_S, *(STEADY_S[-1] + 0.3 * np.arange(1, 8))]
    assert [*map(Timetable(beats_s, 11.0).count_at, beats_s)] == pytest.approx(range(19))


def test_it_plays_from_a_little_before_the_first_beat_to_the_last():
    timetable = Timetable(STEADY_S, 0.0)
    assert [*map(timetable.playing, (6.0, 8.0, 15.5, 15.6))] == [False, True, True, False]
    assert not Timetable(STEADY_S[:2], 10.0).playing(10.2)


def test_a_few_beats_behind_and_some_seconds_ahead_are_enough():
    assert around([*range(1000)], 500.5) == [*range(497, 509)]
