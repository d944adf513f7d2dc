"""A user's network file as the robot's pattern generator."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import rwta_cpg as cpg
from rwta_cpg.control.input_log import LoggedController, replay
from rwta_cpg.files import share_dir
from support.bench import Bench, robot_named, settings_for

BRANCHING = share_dir() / "examples" / "two_walks.yaml"
QUADRUPED = robot_named("quadruped")


def file_of(folder, text, name="own.yaml"):
    (folder / name).write_text("format: 1\n" + text, encoding="utf-8")
    return folder / name


def steps(bench, duration_s):
    """Each lift's time and legs."""
    lifted = bench.lifted(bench.run(duration_s))
    ticks, legs = np.nonzero(lifted[1:] & ~lifted[:-1])
    return 0.01 * ticks, legs.tolist()


def test_a_designed_pattern_lifts_the_legs_in_its_order_and_its_shares(tmp_path):
    shares = np.array([3, 1, 3, 1]) / 8
    design = cpg.design_pattern(["L2", "front_left", "R2", "R1"], shares)
    assert None in design.network.outputs
    cpg.save_network(design.network, tmp_path / "limp.yaml")
    bench = Bench(tmp_path / "limp.yaml")
    bench.controller.drive(0.05)
    bench.run(1.5)
    _, legs = steps(bench, 4.0)
    assert [*itertools.dropwhile(lambda leg: leg != 2, legs)][:8] == [2, 0, 3, 1] * 2
    outputs = [one for one in bench.events if design.network.outputs[one.neuron]]
    gaps_s = np.diff([one.time_s for one in itertools.dropwhile(lambda e: e.neuron, outputs)])[:4]
    assert gaps_s / gaps_s.sum() == pytest.approx(shares, abs=0.01)


def test_a_stimulus_steers_a_branching_network_from_one_walk_to_the_other():
    bench = Bench(BRANCHING)
    bench.controller.drive(0.1)
    for stimulus, neurons, most_up in (
        ([], {0, 1, 2, 3}, 1),
        ([0, 0, 0, 0, 2, 0], {4, 5}, 2),
        ([0, 0, 0, 0, -3, 0], {0, 1, 2, 3}, 1),
    ):
        bench.controller.stimulate(stimulus)
        bench.run(1.5)
        lifted = bench.lifted(bench.run(2.0))
        assert {event.neuron for event in bench.events} == neurons
        assert lifted.any(axis=0).all() and lifted.sum(axis=1).max() == most_up
    assert not bench.controller.status.timing.faults


def test_a_gait_file_gives_a_network_beside_it_its_swing(tmp_path):
    file_of(tmp_path, "neurons: 2\noutputs: [L1 R2, R1+L2]\n", "pairs.yaml")
    path = file_of(tmp_path, "network: pairs.yaml\nswing_share: 0.6\nsway: 0\n")
    gait = cpg.Controller(QUADRUPED, path).settings.gait
    assert (gait.groups, gait.swing_share, gait.sway) == (((0, 3), (1, 2)), 0.6, 0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("neurons: 4", "no outputs"),
        ("neurons: 2\noutputs: [L1 R2, R1 tail]", r'outputs\[1\]: unknown leg "tail"'),
        ("neurons: 2\noutputs: [L1 R2, R1]", "never lifts rear_left"),
        ("neurons: 2\noutputs: [L1 R2, R1 L2 L1]", "lift front_left in a row"),
        ("neurons: 2\noutputs: [L1 R2, R1 L2]\nbias: -9", "silence"),
        (
            "neurons: 3\noutputs: [L1 R2, R1 L2, R1 L2]\nlinks: [[0,1],[0,2],[1,0],[2,0]]",
            "two winners",
        ),
        ("neurons: 2\noutputs: [L1 R2, R1 L2]\nlinks: [[0, 1]]", "neuron 1 excites no other"),
        ("neurons: 2\noutputs: [L1 R2, R1 L2]\nstimuli: [{neuron: 0, current: 1}]", "~/stimulus"),
        ("neurons: 2\noutputs: [L1 R2, R1 L2]\nmodel: ribar_sepulchre", "start with that model"),
        ("neurons: 2\noutputs: [L1 R2, R1 L2]\nswing: 1", "swing"),
    ],
)
def test_a_bad_network_is_refused_before_it_moves_a_leg(tmp_path, text, words):
    controller = cpg.Controller(QUADRUPED)
    with pytest.raises(cpg.InputError, match=words):
        controller.tune(gait=file_of(tmp_path, text))
    assert controller.status.gait == "trot"


def test_a_journal_replays_after_the_networks_file_has_gone(tmp_path):
    cpg.save_network(replace(cpg.load_network(BRANCHING), first=1), path := tmp_path / "own.yaml")
    controller = LoggedController(settings_for("trot"))
    controller.tune(gait=str(path))
    path.unlink()
    for tick in range(200):
        controller.note_events(controller.step(tick / 100).events, 0)
    [result] = replay([controller.turn_page()])
    assert {event.neuron for event in result.recorded} == {0, 1, 2, 3}
    assert result.replayed == result.recorded
