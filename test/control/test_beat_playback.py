from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rwta_cpg.control.beat_fit import suited_beats_per_cycle
from rwta_cpg.control.beat_playback import BeatPlayer, entrain
from rwta_cpg.control.controller import Controller
from rwta_cpg.entrainment.tempo import biased
from rwta_cpg.gaits.gait import built_in_gaits, gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import LiveRing
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.robot.loading import load_robot
from support.beats import TROT, WALK, steady_s

SETTLING = 15


def scored(heard_s, true_s):
    return replace(entrain(TROT, heard_s), beats_s=true_s, periods_s=np.gradient(true_s))


def fired_s(result, neuron):
    return result.events[result.events[:, 1] == neuron, 0]


def through_controller(beats_s, until_s, law="tracking", stimulus=()):
    """The lock states in turn, and neuron 0's events. Every tempo must be one the robot takes."""
    controller = Controller.from_settings(TROT)
    controller.stimulate(stimulus)
    player = BeatPlayer(TROT, controller._ring, beats_s, Coupling(), law)
    states, events = [], []
    for now_s in np.arange(0.01, until_s, 0.01):
        fired = controller.step(now_s).events
        events += [time_s for time_s, neuron in fired if neuron == 0]
        if (tempo := player.step(now_s, fired)) is not None:
            controller.tune(**tempo._asdict())
        if states[-1:] != [state := player.follower.lock.state]:
            states.append(state)
    return states, np.array(events)


@given(st.floats(0.3, 1.5), st.floats(1.0, 1.385))
@example(0.3, 1.0)
@example(1.5, 1.2)
def test_it_locks_by_the_fifth_beat_to_any_period_from_any_phase(period_s, first_s):
    beats_s = steady_s(period_s, 9, first_s)
    result = entrain(TROT, beats_s)
    events_s = fired_s(result, 0)
    events_s = events_s[events_s > beats_s[4] - period_s / 2][:5]
    assert events_s == pytest.approx(beats_s[4:], abs=0.03 * period_s)
    assert result.locked_from() <= 5


@pytest.mark.parametrize(("neuron", "offset"), [(0, 0.3), (2, 0.0), (3, -0.2)])
def test_the_chosen_neuron_fires_the_offset_after_the_beat(neuron, offset):
    beats_s = steady_s(0.9, 9)
    result = entrain(WALK, beats_s, Coupling(neuron, offset))
    for due_s in beats_s[4:] + offset * 0.9:
        assert abs(fired_s(result, neuron) - due_s).min() < 0.03 * 0.9
    assert result.locked[4:].all()


@pytest.mark.parametrize(("ratio", "period_s"), [(2, 0.3), (0.5, 1.3), (4, 0.25)])
def test_a_cycle_lasts_the_chosen_number_of_beats(ratio, period_s):
    beats_s = steady_s(period_s, 24)
    result = entrain(WALK, beats_s, Coupling(beats_per_cycle=ratio))
    events_s = fired_s(result, 0)
    events_s = events_s[(events_s > beats_s[10]) & (events_s < beats_s[-1])]
    assert np.diff(events_s) == pytest.approx(ratio * period_s, rel=0.02)
    on_beat = abs(events_s[:, None] - beats_s).min(axis=1) < 0.03 * period_s
    assert on_beat.mean() == pytest.approx(min(ratio, 1), abs=0.05)
    assert result.locked[10:].all()


@pytest.mark.parametrize("period_s", [0.3, 1.0])
def test_it_stays_locked_as_the_tempo_ramps_down_and_up(period_s):
    rise = np.maximum(20 - abs(np.arange(55) - 35), 0)
    beats_s = np.cumsum(period_s * 1.01**rise)
    assert scored(beats_s, beats_s).locked[4:].all()


@pytest.mark.parametrize("period_s", [0.35, 1.0])
def test_it_stays_locked_through_missed_beats_and_jitter(period_s):
    random, true_s = np.random.default_rng(0), steady_s(period_s, 50)
    heard_s = np.delete(true_s + random.uniform(-0.01, 0.01, 50), [7, 19, 20, 33, 41])
    assert scored(heard_s, true_s).locked[SETTLING:].all()


@given(st.lists(st.floats(0.5, 9), max_size=40))
def test_doubled_and_stray_beats_never_break_the_order(strays_s):
    beats_s = steady_s(0.75, 12)
    assert entrain(WALK, np.unique([*beats_s, *beats_s + 0.03, *strays_s])).order_faults == 0


def test_both_bias_and_time_scale_move_towards_a_slow_beat():
    _, bias, time_scale = entrain(TROT, steady_s(1.0, 8)).tempos[-1]
    assert bias < -1.4
    assert time_scale < 0.025


def test_the_last_tempo_is_held_when_the_beats_stop():
    states, events_s = through_controller(steady_s(0.6, 8), 16)
    assert states == ["waiting", "locking", "locked", "holding"]
    assert np.diff(events_s)[-15:] == pytest.approx(0.6, rel=0.01)


def test_the_papers_law_holds_too():
    states, events_s = through_controller(steady_s(0.3, 40), 25, "paper")
    assert states[-1] == "holding"
    assert np.diff(events_s)[-1] == pytest.approx(np.diff(events_s)[-10], rel=1e-3)
    assert np.diff(events_s)[-1] < 0.384  # quicker than the free cycle


@pytest.mark.parametrize(("beyond_s", "count"), [(0.15, 30), (3.0, 5)])
def test_a_beat_beyond_the_robot_winds_nothing_up(beyond_s, count):
    beyond = steady_s(beyond_s, count)
    within = steady_s(0.55, 10, beyond[-1] + 0.55)
    states, events_s = through_controller([*beyond, *within], within[-1] + 0.1)
    assert "out of range" in states
    assert events_s[-3:] == pytest.approx(within[-3:], abs=0.03 * 0.55)


@pytest.mark.parametrize("name", built_in_gaits())
def test_every_gait_locks_and_takes_the_fastest_tempo_that_it_is_asked_for(name):
    gait = gait_named(name)
    settings = Settings.default(load_robot("quadruped" if gait.legs == 4 else "hexapod"), gait)
    assert entrain(settings, steady_s(0.25 * len(gait.groups), 7)).locked_from() <= 5
    for _, bias, time_scale in entrain(settings, steady_s(0.1, 40)).tempos:
        settings.changed({"bias": bias, "time_scale": time_scale})


def test_a_ring_of_the_other_neuron_model_locks_too():
    settings = Settings.default(TROT.robot, TROT.gait, "ribar_sepulchre")
    assert entrain(settings, steady_s(0.8, 9)).locked_from() <= 5


def test_it_settles_when_events_and_tempos_each_take_most_of_a_slot_to_arrive():
    beats_s, ring = steady_s(1 / 3, 25), LiveRing(TROT.network, TROT.values["time_scale"], 0.0)
    player, events_s = BeatPlayer(TROT, ring, beats_s, Coupling()), []
    events, tempos = deque([[]] * 12), deque([None] * 12)
    for now_s in np.arange(0.01, beats_s[-1] + 0.1, 0.01):
        events.append(ring.advance(now_s))
        events_s += [time_s for time_s, neuron in events[-1] if neuron == 0]
        tempos.append(player.step(now_s, events.popleft()))
        if (tempo := tempos.popleft()) is not None:
            ring.retune(biased(TROT.network, tempo.bias), tempo.time_scale)
    assert events_s[-10:] == pytest.approx(beats_s[-10:], abs=0.01)


def test_a_steady_stimulus_is_learned():
    beats_s = steady_s(0.6, 25)
    _, events_s = through_controller(beats_s, beats_s[-1] + 0.1, stimulus=[1.5, 0.5])
    assert events_s[-3:] == pytest.approx(beats_s[-3:], abs=0.01 * 0.6)


def test_a_ring_at_twice_the_tempo_does_not_count_as_locked():
    result = entrain(TROT, steady_s(0.8, 12), Coupling(beats_per_cycle=0.5))
    assert result.locked[5:].all()
    assert not replace(result, coupling=Coupling()).locked.any()


def test_beats_that_are_known_ahead_are_met_through_a_leap_of_tempo():
    beats_s = 2 + np.cumsum([0.5] * 6 + [0.65] * 5 + [0.42] * 6)

    def worst_s(ahead):
        events_s = fired_s(entrain(TROT, beats_s, ahead=ahead), 0)
        return abs(events_s[:, None] - beats_s).min(axis=0)[4:].max()

    assert worst_s(ahead=True) < 0.015 and worst_s(ahead=False) > 0.1


@pytest.mark.parametrize(
    ("settings", "bpm", "speed_m_s", "ratio"),
    [
        (TROT, 120, 0.0, 2),
        (TROT, 120, 0.5, 1),
        (TROT, 40, 0.0, 1),
        (TROT, 580, 0.0, 4),
        (WALK, 120, 0.0, 4),
        (WALK, 120, 9.0, 1),
    ],
)
def test_a_song_gets_a_step_a_beat_unless_the_robot_needs_more(settings, bpm, speed_m_s, ratio):
    assert suited_beats_per_cycle(settings, steady_s(60 / bpm, 20), speed_m_s) == ratio
