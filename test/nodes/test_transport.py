"""Our nodes take no data through shared memory, unless Fast DDS has been set up otherwise."""

import os
import re

import psutil
import pytest

pytest.importorskip("rclpy")

from support.live import supervised


@pytest.mark.parametrize("own", [{}, {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"}], ids=str)
def test_a_node_listens_on_shared_memory_only_if_told_to(ros, monkeypatch, own):
    for name in [name for name in os.environ if name.startswith(("FASTDDS_", "FASTRTPS_"))]:
        monkeypatch.delenv(name)
    for name, value in own.items():
        monkeypatch.setenv(name, value)
    with supervised() as (supervisor, client):
        assert client.get("speed") == 0
        held = psutil.Process(supervisor.children["cpg"].pid).open_files()
    # A listener holds a lock file. Ports below 7400 are for the lists of nodes.
    ports = [int(port) for one in held for port in re.findall(r"_port(\d+)_el$", one.path)]
    assert any(port >= 7400 for port in ports) == bool(own)
