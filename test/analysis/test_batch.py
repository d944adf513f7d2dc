from dataclasses import replace

import numpy as np
import pytest

from rwta_cpg import InputError, Stimulus, preset, simulate, simulate_many
from rwta_cpg.neural.presets import PRESETS


def assert_same(run, alone, within_ms):
    assert run.event_neurons.tolist() == alone.event_neurons.tolist()
    assert run.event_times_ms == pytest.approx(alone.event_times_ms, abs=within_ms)


def test_a_mixed_batch_gives_each_network_its_own_run_in_order():
    networks, durations_ms = [], []
    for k in range(11):  # more than a vector's lanes, and not a whole number of vectors
        for name in PRESETS:
            base = preset(name)
            pulse = Stimulus(k % base.neurons, 0.3, 5.0 * k, 4.0)
            networks.append(
                replace(
                    base,
                    bias=tuple(bias + 0.03 * k for bias in base.bias),
                    first=base.first if base.first is None else k % base.neurons,
                    stimuli=(*base.stimuli, *[pulse] * (k % 2)),
                    noise_variance=base.noise_variance or 0.1 * (k % 3 == 0),
                )
            )
            durations_ms.append(120.0 - 3 * k)
    runs = simulate_many(networks, durations_ms, seed=range(len(networks)))
    assert sum(len(run.event_neurons) for run in runs) > 500
    for seed, (network, duration_ms, run) in enumerate(
        zip(networks, durations_ms, runs, strict=True)
    ):
        assert (run.network, run.duration_ms) == (network, duration_ms)
        assert_same(run, simulate(network, duration_ms, seed=seed, warn=False), 1e-6)


@pytest.mark.parametrize("name", ["ring", "ring_large", "ring_rs"])
def test_single_precision_stays_within_a_hundredth_of_a_ms(name):
    networks = [preset(name, 5, bias) for bias in np.linspace(-1, 1, 20).tolist()]
    for network, run in zip(
        networks, simulate_many(networks, 300, single_precision=True), strict=True
    ):
        assert len(run.event_neurons) > 5
        assert_same(run, simulate(network, 300), 0.01)


def test_a_batch_may_be_empty_or_one_large_ring():
    assert simulate_many([], 10) == []
    network = preset("ring_large", 300)
    assert_same(simulate_many([network], 40)[0], simulate(network, 40), 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["ring"], 10), "not a Network"),
        (([preset("ring")], [10, 20]), "2 values for 1"),
        (([preset("ring")], -1), "duration is -1"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate_many(*arguments)
