import math

import pytest

from rwta_cpg.entrainment.follower import Follower, PulseTimer
from rwta_cpg.entrainment.tempo import RateCurve, TempoLimits
from rwta_cpg.errors import InputError
from rwta_cpg.neural.adaptation import PaperLaw
from rwta_cpg.neural.live import Event
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.rhythm import Coupling

LIMITS = TempoLimits(0.01, 0.1, 0.05, -2, 3)


def test_the_papers_law_solves_its_equations():
    law, error, bias = PaperLaw(0.0), 1 / 250, 0.0
    law.beat()
    law.advance(300.0)
    for _ in range(30_000):
        error, bias = error - 0.01 * error / 250, bias + 0.01 * 2 / 250 * error
    assert (law.error, law.bias) == pytest.approx((error, bias), rel=1e-4)


def test_in_the_papers_law_a_late_beat_counts_from_its_stamp():
    punctual, late = PaperLaw(0.0), PaperLaw(0.0)
    punctual.beat()
    punctual.advance(40.0)
    late.advance(40.0)
    late.impulse(1.0, age_ms=40.0)
    assert (late.error, late.bias) == pytest.approx((punctual.error, punctual.bias))


def test_the_papers_law_leaves_a_bound_as_soon_as_its_error_turns():
    law = PaperLaw(2.9)
    for _ in range(1000):
        law.beat()
        law.advance(2500.0)
    assert law.bias == 3.0
    law.event()
    law.advance(2500.0)
    assert law.bias == pytest.approx(3.0 - 2 / 250, abs=1e-5)


def test_on_the_robots_clock_each_unmatched_beat_adds_the_papers_gain():
    limits = TempoLimits(0.1, 1, 0, -2, 3)
    follower = Follower(preset("ring_large", 2), 1.0, limits, Coupling(), "paper")
    for tick in range(400):
        if tick % 5 == 0:
            follower.beat(tick / 10)
        if tick % 10 == 0 and tick:
            follower.event(Event(tick / 10, 0))
        tempo = follower.steer(tick / 10)
    assert tempo == pytest.approx((-1 + (80 - 39) * 2 / 250, 1.0), abs=2 / 250)


def test_a_beat_stamped_ahead_waits_for_its_time():
    follower = Follower(preset("ring_large", 2), 0.05, LIMITS, Coupling())
    for at_s in (9.0, 1.0, 1.5):
        follower.beat(at_s)
    follower.steer(1.2)
    assert math.isnan(follower.lock.period_s)
    follower.steer(1.5)
    assert follower.lock.period_s == pytest.approx(0.5)


def test_the_curve_keeps_clear_of_biases_at_which_the_ring_is_silent():
    curve = RateCurve(preset("ring"), LIMITS)
    assert curve.lowest_bias == -1
    assert curve.slot_ms(1) == pytest.approx(8.8841, abs=0.01)
    assert curve.bias_for(9.7001) == pytest.approx(0, abs=0.01)
    with pytest.raises(InputError, match="widen lowest_bias"):
        RateCurve(preset("ring"), TempoLimits(0.01, 0.1, 0.05, -4, -3))


@pytest.mark.parametrize(
    ("coupling", "pulses_s"),
    [
        (Coupling(), [0, 1, 2, 3]),
        (Coupling(phase_offset=0.25), [None, 1.25, 2.25, 3.25]),
        (Coupling(phase_offset=-0.25, beats_per_cycle=0.5), [None, 1.375, 2.375, 3.375]),
        (Coupling(beats_per_cycle=2, pulses="always"), [None, None, 2, None]),
    ],
)
def test_a_pulse_comes_where_the_neuron_should_fire(coupling, pulses_s):
    timer = PulseTimer()
    assert [timer.pulse_s(at_s, coupling) for at_s in (0, 1, 2, 3)] == pytest.approx(pulses_s)


@pytest.mark.parametrize(
    "bad",
    [
        {"beats_per_cycle": 1.5},
        {"beats_per_cycle": 0},
        {"phase_offset": math.nan},
        {"beat_neuron": -1},
        {"pulses": "sometimes"},
    ],
)
def test_a_bad_coupling_is_refused(bad):
    with pytest.raises(InputError, match=r"give|choose"):
        Coupling(**bad)
