"""Record a real walk, and then read, report and replay it."""

import json
import signal
import xml.etree.ElementTree as ET
from functools import reduce
from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("mcap_ros2")

from std_srvs.srv import Trigger

from rwta_cpg.cli import main
from rwta_cpg.files import share_dir
from rwta_cpg.nodes.clients.trial_driver import TrialDriver
from support.bench import robot_named
from support.in_step import stamps_s
from support.live import supervised, wait_until_recording

LEGS = [leg.name for leg in robot_named("quadruped").legs]
BESIDES = ("rhythm", "ground_truth", *(f"contacts/{leg}" for leg in LEGS))


@pytest.fixture(scope="module")
def recorded(ros, tmp_path_factory):
    """A walk to a beat over bumps, where late feet move the events, and what was seen of it."""
    folder = tmp_path_factory.mktemp("bags")
    (gait := folder / "mine.yaml").write_text("format: 1\ngroups: [[R1, L2], [L1, R2]]\nsway: 0\n")
    arguments = {"sim": "mujoco", "world": "rough", "beat": "130", "record": str(folder / "walk")}
    with supervised(**arguments) as (_, client):
        wait_until_recording(client, folder / "walk", *BESIDES)
        driver = TrialDriver(LEGS, namespace := client.get_namespace())
        driver.wait_for_robot()
        assert client.set({"gait": str(gait), "step_height": 0.06}).successful
        walk = driver.drive(9.0, 0.3, pushes=[(2.0, 0.4)])
        assert client.call(Trigger, "cpg/stop").success
        driver.drive(1.0)
        driver.destroy_node()
    gait.unlink()
    return folder / "walk", namespace, walk


def run(capsys, *words):
    status = main([*map(str, words), "--json"])
    return status, json.loads(capsys.readouterr().out)


def independently(bag, from_the_clock=False):
    """Each topic's messages, by a library that shares no code with ours."""
    highlevel = pytest.importorskip("rosbags.highlevel")
    with highlevel.AnyReader([bag]) as reader:
        topics, messages = {}, list(reader.messages())
        assert len(messages) == reader.message_count
        start = [one.topic for one, _, _ in messages].index("/clock") if from_the_clock else 0
        for connection, _, data in messages[start:]:
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic, []).append(message)
    return topics


def test_an_independent_reader_finds_the_events_that_were_heard(recorded):
    bag, namespace, walk = recorded
    topics = independently(bag)
    stored_s = stamps_s(topics[f"{namespace}/cpg/events"])
    assert len(walk.events) > 30 and set(walk.events[:, 0]) <= set(stored_s)
    assert topics[f"{namespace}/joint_states"][0].name == robot_named("quadruped").joint_names


def test_plotjugglers_layout_names_fields_that_exist(recorded):
    bag, namespace, _ = recorded
    topics = {name.removeprefix(namespace): all_[-1] for name, all_ in independently(bag).items()}
    for curve in ET.parse(share_dir() / "config" / "plotjuggler.xml").iter("curve"):
        (topic,) = (name for name in topics if curve.get("name").startswith(f"{name}/"))
        path, _, index = curve.get("name").removeprefix(f"{topic}/").rstrip("]").partition("[")
        value = reduce(getattr, path.split("/"), topics[topic])
        assert isinstance(value[int(index)] if index else value, float | int)


def seen_duty_factor(walk, leg):
    down_s, strides_s = walk.times_s[walk.contacts[leg]], pairwise(walk.footfalls_s(leg))
    tick_s = np.median(np.diff(walk.times_s))
    return np.median([(down_s[down_s < b][-1] + tick_s - a) / (b - a) for a, b in strides_s])


def test_the_report_agrees_with_what_was_seen(recorded, capsys, tmp_path):
    """No two walks over bumps are alike, so each figure is checked against this one's messages."""
    bag, namespace, walk = recorded
    status, report = run(capsys, "report", bag, "--plot", tmp_path / "walk.png")
    assert status == 0 and not report["cut_short"] and (tmp_path / "walk.png").stat().st_size > 30e3
    topics = independently(bag, from_the_clock=True)
    events, beats, truths = (
        topics[f"{namespace}/{name}"] for name in ("cpg/events", "rhythm", "ground_truth")
    )
    fired_s, beats_s = stamps_s(events, "0"), stamps_s(beats)
    beats_s = beats_s[(beats_s > stamps_s(events)[0]) & (beats_s < stamps_s(events)[-1])]
    errors_s = abs(beats_s[:, None] - fired_s).min(axis=1)
    speeds_m_s = [truth.twist.twist.linear.x for truth in truths]
    assert report["cycle_s"] == pytest.approx(np.median(np.diff(fired_s)), abs=1e-4)
    assert report["beat_error_ms"] == pytest.approx(1000 * np.median(errors_s), abs=0.1)
    assert report["median_speed_m_s"] == pytest.approx(np.median(speeds_m_s), abs=0.002)
    assert abs(report["lift_off_delay_ms"]) < 40
    seen = {leg: seen_duty_factor(walk, leg) for leg in LEGS}
    assert report["duty_factor"] == pytest.approx(seen, abs=0.06)


def test_a_replay_gives_the_events_that_were_heard(recorded, capsys, tmp_path):
    bag, _, walk = recorded
    status, result = run(capsys, "replay", bag, "--events", tmp_path / "events.csv")
    assert status == 0 and result["same"]
    replayed = np.loadtxt(tmp_path / "events.csv", delimiter=",", skiprows=1)
    first = np.searchsorted(replayed[:, 0], walk.events[0, 0] - 1e-3)
    assert replayed[first : first + len(walk.events)] == pytest.approx(walk.events, abs=1e-6)
    assert np.ptp(np.diff(walk.events[:, 0])) > 0.01, "inputs moved them"


@pytest.mark.parametrize("share", [0.5, 0.77, 0.999])
def test_a_bag_that_is_cut_anywhere_still_reports_and_replays(recorded, capsys, tmp_path, share):
    (file,) = recorded[0].glob("*.mcap")
    data = file.read_bytes()
    (cut := tmp_path / "cut.mcap").write_bytes(data[: int(share * len(data))])
    status, report = run(capsys, "report", cut, "--plot", tmp_path / "cut.png")
    assert status == 0 and report["cut_short"] and report["events"] > 15
    assert run(capsys, "replay", cut)[1]["same"]


def test_a_recorder_that_is_killed_leaves_a_bag_that_reports(ros, capsys, tmp_path):
    with supervised(record=str(tmp_path / "walk")) as (supervisor, client):
        wait_until_recording(client, tmp_path / "walk", count=8)
        supervisor.children["bag"].send_signal(signal.SIGKILL)
    status, report = run(capsys, "report", tmp_path / "walk", "--plot", tmp_path / "walk.png")
    assert status == 0 and report["cut_short"]
    assert report["cycle_s"] == pytest.approx(0.385, abs=0.002)
