"""The network that chooses, with needs and vetoes as its input."""

from dataclasses import replace

import pytest

import rwta_cpg as cpg
from rwta_cpg.analysis.choosing import check_choosing


def winners(needs, vetoes):
    currents = enumerate(cpg.choice_currents(needs, vetoes).tolist())
    stimuli = [cpg.Stimulus(None, -8.0, 0, 20), *(cpg.Stimulus(k, one, 20) for k, one in currents)]
    network = replace(cpg.preset("choice", len(needs)), first=None, stimuli=stimuli)
    return cpg.simulate(network, 30, warn=False).event_neurons.tolist()


def test_the_neediest_that_is_not_vetoed_wins_and_with_all_vetoed_none_does():
    needs = [0.1, 0.9, 0.5, 0.0]
    assert winners(needs, False) == [1]
    assert winners(needs, [False, True, False, False]) == [2]
    assert winners(needs, True) == []


@pytest.mark.parametrize("neurons", [4, 6, 8])
def test_the_preset_keeps_every_rule_of_a_contest(neurons):
    assert all(one.holds for one in check_choosing(cpg.preset("choice", neurons), 500))


def test_a_network_with_the_rings_inhibition_fails_the_check():
    weak = replace(cpg.preset("ring_large", 6), links=())
    assert check_choosing(weak, 200)[0].holds is False


@pytest.mark.parametrize(
    ("needs", "vetoes", "words"),
    [([0.5, 2.0], False, "from 0 to 1"), ([0.5, 0.5], [True], "1 vetoes for 2")],
)
def test_bad_needs_and_vetoes_are_refused(needs, vetoes, words):
    with pytest.raises(cpg.InputError, match=words):
        cpg.choice_currents(needs, vetoes)
