"""What the recorder measures does not depend on how fast it runs."""

import itertools

import numpy as np
import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from std_msgs.msg import Bool, Float64MultiArray, Header

from rwta_cpg.nodes.clients.trial_driver import TrialDriver
from rwta_cpg.nodes.messages.conversions import NS, to_stamp
from rwta_cpg.sim.walk import Walk
from support.live import PATIENCE_S, Client, fresh_namespace

PERIOD_NS = 10_000_000


def is_down(count):
    return count % 7 < 4


@pytest.fixture
def fed(ros):
    """A recorder that gets five poses for each turn that it takes, and a way to send it others."""

    def send(counts):
        for count in counts:
            foot.publish(Bool(data=bool(is_down(count))))
            voltages.publish(Float64MultiArray(data=[float(count)]))
            poses.publish(Odometry(header=Header(stamp=to_stamp(count * PERIOD_NS))))

    counts = itertools.count()
    with Client(fresh_namespace()) as client:
        recorder = TrialDriver(
            ["leg"], client.get_namespace(), lambda: send(itertools.islice(counts, 5))
        )
        poses = client.connected(Odometry, "ground_truth", 100)
        foot = client.connected(Bool, "contacts/leg", 100)
        voltages = client.connected(Float64MultiArray, "cpg/voltages", 100)
        recorder.drive(0.01)
        yield recorder, send, poses
        recorder.destroy_node()


def test_a_slow_recorder_loses_no_pose(fed):
    recorder, _, _ = fed
    assert np.diff(recorder.drive(5.0).times_s) == pytest.approx(PERIOD_NS / NS)


def test_a_slow_recorder_places_contacts_and_voltages_by_when_they_came(fed):
    walk = fed[0].drive(2.0)
    counts = np.round(walk.times_s * NS / PERIOD_NS)
    assert walk.contacts["leg"].tolist() == is_down(counts).tolist()
    times_s, counts = walk.voltages[1:].T
    assert times_s * NS / PERIOD_NS == pytest.approx(counts - 0.5, abs=0.5)


def test_a_walk_holds_no_pose_from_before_it(fed):
    recorder, send, poses = fed
    send(range(800, 850))  # as from before a reset
    assert poses.wait_for_all_acked(Duration(seconds=PATIENCE_S))
    assert recorder.drive(0.2).times_s.max() < 8


def test_a_gap_in_the_record_is_not_a_step():
    times_s = np.array([0.0, 0.01, 0.2, 0.21, 0.25, 0.3])
    down = np.array([True, True, True, True, False, True])
    nothing = np.empty((0, 2))
    walk = Walk(times_s, nothing, nothing, {"leg": down}, nothing, nothing)
    assert walk.footfalls_s("leg").tolist() == [0.3]
