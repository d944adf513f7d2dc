"""Holding and hastening the ring's next event."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rwta_cpg.neural.live import LiveRing, settled_slot_ms
from rwta_cpg.neural.models import model_names
from rwta_cpg.neural.network import ring
from rwta_cpg.neural.presets import robot_ring
from rwta_cpg.neural.solver.integrator import Integrator


def running(model="hodgkin_huxley", neurons=2, bias="bias"):
    """A settled ring at a time scale of 1, a third of a slot after an event; and that slot."""
    values = robot_ring(model)
    network = ring(neurons, values.inhibition, values.excitation, getattr(values, bias), model)
    live, slot_s = LiveRing(network, 1.0, 0.0), settled_slot_ms(Integrator(network)) / 1000
    live.advance(6 * slot_s)
    live.advance(due_s(live) + slot_s / 3)
    return live, slot_s


def due_s(live):
    return live.forecast(0.0, 1)[0].time_s


@pytest.mark.parametrize("model", model_names())
@pytest.mark.parametrize("slots", [0.02, 0.3, 1, 8])
def test_a_held_event_waits_for_its_release_and_then_comes_at_once(model, slots):
    live, slot_s = running(model)
    released_s = due_s(live) + slots * slot_s
    assert live.hold(10 * slot_s)
    assert live.advance(released_s) == []
    live.release()
    forecast_s = due_s(live)
    (event,) = live.advance(released_s + slot_s / 2)
    assert event.time_s == pytest.approx(forecast_s)
    assert event.time_s - released_s < 0.1 * slot_s
    assert live.restarts == 0


@pytest.mark.parametrize("model", model_names())
def test_a_hold_that_is_never_released_ends_at_its_limit_as_forecast(model):
    live, slot_s = running(model)
    limit_s = due_s(live) + 1.5 * slot_s
    live.hold(1.5 * slot_s)
    forecast_s = due_s(live)
    assert forecast_s == pytest.approx(limit_s, abs=0.1 * slot_s)
    assert [event.time_s for event in live.advance(limit_s + slot_s / 2)] == pytest.approx(
        [forecast_s]
    )


def test_a_hold_that_is_released_in_time_leaves_no_trace():
    (held, slot_s), (free, _) = running(), running()
    held.hold(slot_s)
    for live in (held, free):
        live.advance(due_s(free) - 0.1 * slot_s)
    held.release()
    assert held.advance(0.2) == free.advance(0.2)


def test_an_event_that_is_upon_us_or_will_never_come_cannot_be_held():
    live, slot_s = running()
    live.advance(due_s(live) - live.notice_s / 2)
    assert not live.hold(slot_s)
    live, _ = running()
    live.stimulate(live.voltages_mv * 0 - 20)
    assert not live.hold(slot_s) and not live.hasten(slot_s)
    assert live.advance(0.3) == []


@pytest.mark.parametrize(("asked", "got"), [(0.1, 0.1), (0.2, 0.2), (0.6, 0.25)])
def test_an_event_is_hastened_as_asked_up_to_a_quarter_of_a_slot(asked, got):
    live, slot_s = running()
    before_s = due_s(live)
    assert live.hasten(asked * slot_s)
    assert (before_s - due_s(live)) / slot_s == pytest.approx(got, abs=0.03)


@pytest.mark.parametrize("model", model_names())
@pytest.mark.parametrize("bias", ["lowest_bias", "bias", "highest_bias"])
@given(st.integers(2, 8), st.lists(st.floats(-0.5, 5), min_size=4, max_size=12))
def test_the_order_survives_any_run_of_late_and_early_feet(model, bias, neurons, lates):
    live, slot_s = running(model, neurons, bias)
    events = []
    for late in lates:
        if late < 0:
            live.hasten(-late * slot_s)
        else:
            released_s = due_s(live) + (late - 0.1) * slot_s
            assert live.hold(4 * slot_s)
            events += live.advance(min(released_s, due_s(live) - slot_s / 100))
            live.release()
        events += live.advance(due_s(live) + slot_s / 3)
    assert len(events) == len(lates) and live.restarts == 0
    assert all(b.neuron == (a.neuron + 1) % neurons for a, b in pairwise(events))
