"""The cpg node, the frequency controller and the metronome, through their topics."""

import math
from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.duration import Duration
from std_msgs.msg import Bool, Float64, Float64MultiArray, Header

from rwta_cpg.entrainment.timetable import around
from rwta_cpg.nodes.messages.conversions import LATCHED, NS, to_stamp
from rwta_cpg.nodes.messages.ring_description import RingDescription
from rwta_cpg.nodes.metronome import MetronomeNode
from support.in_step import errors_s, stamps_s, wait_in_step
from support.live import Client, fresh_namespace, launched

CONTROLLER = "frequency_controller"


@pytest.fixture(scope="module")
def nodes(ros):
    with launched(entrain="true") as client:
        yield client


def now_ns(client):
    return client.get_clock().now().nanoseconds


def player(client, period_s, late_s=0.0, frame_ids=("",)):
    """A function to call often, which sends each beat `late_s` after its stamp."""
    publisher, sent = client.connected(Header, "rhythm"), 0
    start_ns = now_ns(client)

    def play():
        nonlocal sent
        due_ns = start_ns + round(sent * period_s / len(frame_ids) * NS)
        if now_ns(client) >= due_ns + late_s * NS:
            frame_id = frame_ids[sent % len(frame_ids)]
            publisher.publish(Header(stamp=to_stamp(due_ns), frame_id=frame_id))
            sent += 1

    return play


def newest(client, kind, topic):
    messages = client.collect(kind, f"{CONTROLLER}/{topic}", LATCHED)
    client.wait_until(lambda: messages)
    return lambda: messages[-1]


def test_it_locks_to_late_beats_says_so_and_holds_the_tempo_when_they_stop(nodes):
    state, locked = newest(nodes, DiagnosticStatus, "state"), newest(nodes, Bool, "locked")
    period, error = newest(nodes, Float64, "period"), newest(nodes, Float64, "phase_error")
    play = player(nodes, 0.5, late_s=0.06)
    wait_in_step(nodes, 0.5, each_turn=play)
    nodes.wait_until(lambda: locked().data and abs(error().data) < 0.015, play)
    assert period().data == pytest.approx(0.5, abs=1e-3)
    nodes.wait_until(lambda: state().message == "holding" and not locked().data)
    events = nodes.wait_for_more(nodes.collect(Header, "cpg/events"), 8)
    assert np.diff(stamps_s(events, "0"))[1:] == pytest.approx(0.5, rel=0.01)


def test_the_neuron_and_the_offset_can_be_set_as_it_runs(nodes):
    assert nodes.set({"beat_neuron": 1, "phase_offset": 0.2}).successful
    wait_in_step(nodes, 0.45, "1", 0.09, player(nodes, 0.45))
    assert nodes.set({"beat_neuron": 0, "phase_offset": 0}).successful


def test_it_locks_again_when_the_gait_and_with_it_the_ring_changes(nodes):
    play = player(nodes, 0.75)
    wait_in_step(nodes, 0.75, each_turn=play)
    assert nodes.set({"gait": "walk"}).successful
    events = nodes.collect(Header, "cpg/events")
    wait_in_step(nodes, 0.75, each_turn=play)
    assert {event.frame_id for event in events} == set("0123")
    assert nodes.set({"gait": "trot"}).successful


def test_of_another_rings_events_only_the_leader_neurons_are_beats(nodes):
    assert nodes.set({"leader_neuron": 2}).successful
    theirs, ours = nodes.collect(Header, "rhythm"), nodes.collect(Header, "cpg/events")

    def in_step():
        errors = errors_s(stamps_s(theirs, "2"), stamps_s(ours, "0"))[-3:]
        return len(errors) == 3 and errors.max() < 0.018

    nodes.wait_until(in_step, player(nodes, 0.6, frame_ids="012"))


def test_a_correction_that_is_not_renewed_ends_at_the_steady_tempo(ros):
    with launched() as client:
        rings = client.collect(DiagnosticStatus, "cpg/ring", LATCHED)
        tempo = client.connected(Float64MultiArray, "cpg/tempo")
        client.wait_until(lambda: rings)
        tempo.publish(Float64MultiArray(data=[0.0, 0.03, 0.04]))
        client.wait_until(lambda: RingDescription.read(rings[-1]).time_scale == 0.04)
        assert client.get("bias") == 0


def test_the_papers_signal_gives_beats_too(nodes):
    signal, period = nodes.connected(Float64, "rhythm_signal"), newest(nodes, Float64, "period")
    locked = newest(nodes, Bool, "locked")
    nodes.wait_until(
        lambda: abs(period().data - 0.9) < 0.02 and locked().data,
        lambda: signal.publish(Float64(data=40.0 if now_ns(nodes) / NS % 0.9 < 0.2 else -80.0)),
    )
    signal.publish(Float64(data=-80.0))


def test_the_papers_law_moves_the_bias_alone(nodes):
    assert nodes.set({"law": "paper"}, CONTROLLER).successful
    nodes.wait_for_more(nodes.collect(Header, "cpg/events"), 2)
    tempos = nodes.collect(Float64MultiArray, "cpg/tempo")
    play = player(nodes, 0.2)
    nodes.wait_until(lambda: tempos and tempos[-1].data[0] > tempos[0].data[0] + 0.005, play)
    assert len({tempo.data[1] for tempo in tempos}) == 1
    assert nodes.set({"law": "tracking"}, CONTROLLER).successful


@pytest.mark.parametrize(
    "changes",
    [
        {"step_height": 0.03, "beats_per_cycle": 1.5},
        {"step_height": 0.03, "beat_neuron": 2},
        {"step_height": 0.03, "beat_latency": math.nan},
        {"step_height": 0.03, "pulses": "often"},
        {"phase_offset": 0.4, "inhibition.g": 0.0},
    ],
)
def test_a_set_with_one_bad_value_changes_nothing(nodes, changes):
    assert not nodes.set(changes).successful
    assert nodes.set({"beat_latency": 0.1}).successful
    for topic, name, value in (("settings", "step_height", 0.05), ("ring", "phase_offset", 0)):
        messages = nodes.collect(DiagnosticStatus, f"cpg/{topic}", LATCHED)
        entries = nodes.wait_until(messages.copy)[-1].values
        assert [float(entry.value) for entry in entries if entry.key == name] == [value]


@pytest.mark.parametrize("changes", [{"law": "best"}, {"lowest_bias": 2, "highest_bias": 1}])
def test_the_controller_refuses_bad_parameters(nodes, changes):
    assert not nodes.set(changes, CONTROLLER).successful


def played(ros, topic, count, **values):
    """On a clock that waits for the metronome, which leaves out beats after a stall."""
    namespace, values = fresh_namespace(), {"use_sim_time": True, **values}
    overrides = [ros.Parameter(name, value=value) for name, value in values.items()]
    metronome = MetronomeNode(namespace=namespace, parameter_overrides=overrides)

    def tick():
        clock = metronome.get_clock()
        clock.set_ros_time_override(clock.now() + Duration(seconds=0.017))
        ros.spin_once(metronome, timeout_sec=0)

    try:
        with Client(namespace) as client:
            heard = {"rhythm": client.collect(Header, "rhythm")}  # it waits for a listener
            heard["rhythm_ahead"] = client.collect(Float64MultiArray, "rhythm_ahead")
            return client.wait_for_more(heard[topic], count, tick)
    finally:
        metronome.destroy_node()


def beats_of(ros, count, **values):
    return [b - a for a, b in pairwise(stamps_s(played(ros, "rhythm", count, **values)))]


def test_the_metronome_stamps_its_beats_exactly(ros):
    assert beats_of(ros, 4, bpm=400) == pytest.approx([0.15] * 3, abs=1e-6)


def test_the_metronome_plays_a_file_over_and_over(ros, tmp_path):
    (tmp_path / "beats.csv").write_text("Zeit;Fuß\n0,5;L\n0,6;R\n0,8;L\n1,1;R\n", encoding="utf-8")
    gaps_s = beats_of(ros, 7, file=str(tmp_path / "beats.csv"), loop=True)
    assert gaps_s == pytest.approx([0.1, 0.2, 0.3, 0.2, 0.1, 0.2], abs=1e-6)


def test_the_metronome_foretells_a_files_beats_without_using_them_up(ros, tmp_path):
    np.savetxt(file := tmp_path / "beats.txt", beats_s := np.cumsum(np.linspace(0.3, 0.7, 400)))
    for ahead in played(ros, "rhythm_ahead", 8, file=str(file)):
        gaps_s = np.diff(ahead.data)
        first = abs(np.diff(beats_s) - gaps_s[0]).argmin()
        assert gaps_s == pytest.approx(np.diff(beats_s)[first:][: len(gaps_s)], abs=1e-6)
        assert gaps_s.sum() > 6


def test_with_beats_known_ahead_the_ring_fires_a_swing_before_each(nodes):
    assert nodes.set({"on_beat": "landing", "beats_per_cycle": 2}).successful
    # No rule could foresee these.
    gaps_s = np.repeat(np.random.default_rng(0).uniform(0.4, 0.55, 200), 2)
    beats_s = now_ns(nodes) / NS + np.cumsum(gaps_s)
    ahead = nodes.connected(Float64MultiArray, "rhythm_ahead")
    events = nodes.collect(Header, "cpg/events")

    def landing():
        errors = errors_s(stamps_s(events), beats_s - 0.116)[-4:]  # the swing, with no IMU
        return len(errors) == 4 and errors.max() < 0.015

    def foretell():
        ahead.publish(Float64MultiArray(data=around(beats_s.tolist(), now_ns(nodes) / NS)))

    nodes.wait_until(landing, foretell)
