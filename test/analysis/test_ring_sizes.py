"""`benchmarks/ring_sizes.py` does the same for every size."""

import math

import pytest
from symmetry import turn_mismatch

from rwta_cpg import preset, simulate


@pytest.mark.parametrize("neurons", range(2, 9))
def test_a_small_ring_keeps_its_order_for_100_cycles_under_noise(neurons):
    run = simulate(preset("ring_large", neurons), 970 * neurons, noise_variance=0.1)
    assert run.event_neurons[: 100 * neurons].tolist() == [*range(1, neurons), 0] * 100


@pytest.mark.parametrize("neurons", [2, 3, 9, 33, 150, 1000])
def test_a_ring_of_any_size_repeats_itself_turned_by_one_neuron(neurons):
    assert turn_mismatch(preset("ring_large", neurons)) < 0.05


def test_a_ring_that_has_not_settled_or_stops_or_breaks_its_order_does_not():
    assert turn_mismatch(preset("ring_large", 20), events=2) > 0.05
    assert turn_mismatch(preset("ring", 64)) == math.inf
    assert turn_mismatch(preset("ring_large", bias=8)) == math.inf
