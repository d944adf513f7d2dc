"""The base of our nodes."""

import subprocess
import sys

_FIRST_LINE = """
import cProfile, pstats
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.nodes.runtime.running import start_ros

start_ros([])
node = BaseNode("lean")
with cProfile.Profile() as profile:
    node.complaints.dropped("imu", "it is a test")
print(pstats.Stats(profile).total_calls)
"""


def test_the_first_line_of_the_log_is_little_work(ros):
    """In a new process, since this one has logged."""
    done = subprocess.run([sys.executable, "-c", _FIRST_LINE], capture_output=True, text=True)
    assert "it is a test" in done.stderr
    assert int(done.stdout) < 10_000
