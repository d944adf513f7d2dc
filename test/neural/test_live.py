import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rwta_cpg.neural.live import LiveRing
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.rhythm import HIGH_MV, Coupling
from rwta_cpg.neural.simulation import simulate
from rwta_cpg.neural.solver.integrator import Integrator

SCALE = 0.05


def ring_of(neurons=4, **coupling):
    ring = LiveRing(preset("ring_large", neurons), SCALE, 0.0)
    ring.couple(Coupling(**coupling))
    return ring


def run(ring, start_s, stop_s, tick_s=0.01):
    times_s = [*np.arange(start_s + tick_s, stop_s, tick_s), stop_s]
    return [event for time_s in times_s for event in ring.advance(time_s)]


def in_order(events, neurons=4):
    return bool((np.diff([neuron for _, neuron in events]) % neurons == 1).all())


def test_events_are_the_offline_ones_on_a_slower_clock():
    offline = simulate(preset("ring_large", 4), 100.0)
    times_s, neurons = np.array(run(ring_of(), 0, 0.1 / SCALE)).T
    assert times_s * 1000 * SCALE == pytest.approx(offline.event_times_ms)
    assert neurons.tolist() == offline.event_neurons.tolist()


@given(st.floats(0.003, 0.7), st.floats(0.2, 1.5))
def test_events_do_not_depend_on_how_often_the_ring_is_advanced(tick_s, beat_s):
    often, once = ring_of(), ring_of()
    often.beat(beat_s)
    once.beat(beat_s)
    assert np.array(run(often, 0, 2, tick_s)) == pytest.approx(np.array(once.advance(2)))


def test_the_forecast_comes_true_and_allows_for_a_beat_to_come():
    ring = ring_of()
    ring.advance(0.3)
    plain = ring.forecast(1.5, more=2)
    ring.beat(0.66)
    forecast = ring.forecast(1.5, more=2)
    assert forecast[2].time_s < plain[2].time_s - 0.005
    assert np.array(run(ring, 0.3, 3)[: len(forecast)]) == pytest.approx(np.array(forecast))


@given(st.floats(0.5, 1.3), st.floats(0.0, 0.099), st.sampled_from(["in_turn", "always"]))
def test_a_late_beat_leaves_the_ring_as_a_punctual_one_would(at_s, late_s, pulses):
    punctual, late = ring_of(pulses=pulses), ring_of(pulses=pulses)
    punctual.beat(at_s)
    logs = []
    for ring in (punctual, late):
        events = run(ring, 0, at_s + late_s / 2)
        ring.retune(preset("ring_large", 4, bias=0.0), 0.06)  # the replay must repeat this too
        events += run(ring, at_s + late_s / 2, at_s + late_s)
        if ring is late:
            assert ring.beat(at_s)
        logs.append(events + run(ring, at_s + late_s, 3))
    assert late.voltages_mv == pytest.approx(punctual.voltages_mv)
    assert np.array(logs[1][-5:]) == pytest.approx(np.array(logs[0][-5:]))
    assert (np.diff([time_s for time_s, _ in logs[1]]) > 0).all()
    if pulses == "in_turn":  # no event is lost or comes twice
        assert [event.neuron for event in logs[1]] == [event.neuron for event in logs[0]]


def test_an_event_that_a_late_beat_moves_into_the_past_keeps_its_stamp():
    punctual, late = ring_of(), ring_of()
    due_s = ring_of().forecast(1, more=1)[3].time_s
    punctual.beat(due_s - 0.09)
    moved = run(punctual, 0, 1)[3]
    assert len(run(late, 0, due_s - 0.002)) == 3
    late.beat(due_s - 0.09)
    assert late.forecast(1, more=1)[0] == pytest.approx(moved)
    assert late.advance(due_s - 0.002) == [pytest.approx(moved)]


def test_a_beat_beyond_the_latency_is_refused():
    ring, untouched = ring_of(), ring_of()
    run(ring, 0, 0.8)
    assert not ring.beat(0.66)
    untouched.advance(2)
    ring.advance(2)
    assert ring.voltages_mv == pytest.approx(untouched.voltages_mv)


@given(st.lists(st.floats(0, 4), min_size=10, max_size=60), st.integers(2, 6), st.integers(0, 1))
def test_in_turn_no_beats_can_break_the_order(beats_s, neurons, beat_neuron):
    ring = ring_of(neurons, beat_neuron=beat_neuron)
    for at_s in beats_s:
        ring.beat(at_s)
    assert in_order(ring.advance(4), neurons)
    assert ring.restarts == 0


@pytest.mark.parametrize(("pulses", "keeps_order"), [("in_turn", True), ("always", False)])
def test_the_papers_ungated_signal_skips_neurons(pulses, keeps_order):
    ring = LiveRing(preset("entrainment"), SCALE, 0.0)
    ring.couple(Coupling(pulses=pulses))
    for at_s in np.arange(0.3, 20, 0.83):
        ring.beat(at_s)
    assert in_order(run(ring, 0, 20, 0.5), 5) == keeps_order


@pytest.mark.parametrize(("pulses", "hastens"), [("in_turn", True), ("off", False)])
def test_the_signal_hastens_the_chosen_neuron_only(pulses, hastens):
    ring = ring_of(beat_neuron=2, pulses=pulses)
    ring.set_rhythm_signal(HIGH_MV)
    plain, driven = ring_of().advance(0.5), ring.advance(0.5)
    assert driven[0] == pytest.approx(plain[0])
    assert (driven[1].time_s < plain[1].time_s - 0.005) == hastens


def test_a_new_time_scale_stretches_only_what_is_to_come():
    ring = ring_of()
    ring.advance(1.0)
    before = ring.forecast(1.5, more=1)[0]
    ring.retune(ring.network, SCALE / 2)
    assert ring.advance(2)[0].time_s - 1 == pytest.approx(2 * (before.time_s - 1))


def test_a_rewired_ring_goes_on_from_the_named_neuron_whatever_beats_straddle_the_change():
    ring = ring_of(4, beat_neuron=3)
    run(ring, 0, 1)
    ring.beat(1.1)
    ring.rewire(preset("ring_large", 3), SCALE, first=1)
    ring.beat(0.95)
    assert [neuron for _, neuron in run(ring, 1, 2)][:4] == [2, 0, 1, 2]


def test_a_silenced_ring_starts_again_in_order_once_it_can():
    ring = ring_of()
    events = run(ring, 0, 1)
    ring.stimulate(np.full(4, -30.0))
    events += run(ring, 1, 3)
    assert ring.silent
    assert ring.forecast(4, more=1) == []
    ring.stimulate(np.zeros(4))
    events += run(ring, 3, 5)
    assert ring.restarts == 1
    assert events[-1].time_s > 4.7
    assert in_order(events)


def test_skipping_passes_no_neural_time():
    ring = ring_of()
    ring.advance(1)
    due = ring.forecast(1, more=1)[0]
    ring.skip_to(100)
    assert ring.advance(101)[0] == pytest.approx((due.time_s + 99, due.neuron))


def counted_steps(monkeypatch):
    steps, advance = [], Integrator.advance

    def counting(self, state, count, drive=None):
        steps.append(count)
        return advance(self, state, count, drive)

    monkeypatch.setattr(Integrator, "advance", counting)
    return steps


def test_a_forecast_that_no_input_has_touched_is_not_integrated_again(monkeypatch):
    steps, live, events = counted_steps(monkeypatch), LiveRing(preset("ring_large"), 0.05, 0.0), []
    for tick in range(2000):
        events += live.advance(tick / 100)
        live.forecast(tick / 100 + 0.5, 3)
    assert len(events) > 100 and len(steps) < len(events) / 2
    assert sum(steps) < 1.1 * 20_000  # the steps of 20 s


@pytest.mark.parametrize("seed", range(8))
def test_looking_ahead_or_at_the_voltages_changes_no_event_and_no_voltage(seed):
    def run(curious):
        live = LiveRing(preset("ring_large"), 0.05, 0.0)
        inputs, looks, seen = np.random.default_rng(seed), np.random.default_rng(99), []
        for tick in range(1500):
            seen += live.advance(now_s := tick / 100)
            if (kind := inputs.integers(150)) == 0:
                seen.append(live.beat(now_s + inputs.uniform(-0.1, 0.5)))
            elif kind == 1:
                live.stimulate(np.full(5, inputs.choice([0.0, 0.5, -20.0], p=[0.6, 0.3, 0.1])))
            elif kind == 2:
                live.retune(live.network, inputs.uniform(0.04, 0.06))
            elif kind == 3:
                seen.append(live.voltages_mv.tolist())
            if curious and looks.random() < 0.3:
                live.forecast(now_s + looks.uniform(0, 1), 3)
            if curious and looks.random() < 0.02:
                _ = live.voltages_mv
        return seen, live.restarts

    assert run(True) == run(False)
    assert len(run(True)[0]) > 20
