import pytest

pytest.importorskip("rclpy")
pytest.importorskip("viser")

from rwta_cpg.nodes.dashboard.remote_parameters import RemoteParameters
from support.live import launched


def test_whoever_waits_for_current_values_gets_each_change_or_hears_of_no_answer(ros):
    with launched() as client:
        values, got = {}, []
        remote = RemoteParameters(client, "cpg", lambda _, new: values.update(new), print)
        client.wait_until(lambda: values, remote.poll)
        remote.poll()  # this answer will be too old
        remote.set("a change", {"step_height": 0.07})
        remote.when_current(lambda current: got.append((current, values["step_height"])))
        assert client.wait_until(lambda: got) == [(True, 0.07)]
        RemoteParameters(client, "absent", print, print).when_current(got.append)
        assert got[1:] == [False]
