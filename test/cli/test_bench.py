import itertools
import json
import subprocess
import sys

import pytest

from rwta_cpg.cli import bench, main
from rwta_cpg.sim import real_time


@pytest.mark.slow
@pytest.mark.thorough
def test_bench_reports_speeds_at_the_stated_accuracy(capsys):
    assert main(["bench", "--repeats", "1", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert [row["neurons"] for row in figures["rings"]] == [5, 10, 100, 1000]
    assert all(0 < row["error_ms"] < 0.05 for row in figures["rings"] + figures["batches"])
    assert "1000 neurons" in bench.summary(figures)
    assert all(0 < row["quick_error_ms"] < 0.05 for row in figures["rings"])
    assert figures["controller"]["mode"] == "walking"


class SlowMachine:
    """A clock on which each step takes `step_s`, and every fifth `plan_s`."""

    def __init__(self, step_s, plan_s):
        self.now_s, self.costs = 0.0, itertools.cycle([step_s] * 4 + [plan_s])

    def perf_counter(self):
        return self.now_s

    def sleep(self, duration_s):
        self.now_s += duration_s


@pytest.mark.parametrize(
    ("physics", "step_s", "plan_s", "words"),
    [
        (True, 0.001, 0.004, "machine keeps real time"),
        (False, 0.002, 0.012, "barely keeps"),
        (False, 0.005, 0.02, "does not keep"),
    ],
)
def test_it_says_whether_a_machine_keeps_real_time(
    monkeypatch, capsys, physics, step_s, plan_s, words
):
    class Slowed(real_time.Controller):
        def step(self, *arguments):
            machine.sleep(next(machine.costs))
            return super().step(*arguments)

    monkeypatch.setattr(real_time, "time", machine := SlowMachine(step_s, plan_s))
    monkeypatch.setattr(real_time, "Controller", Slowed)
    if physics:
        pytest.importorskip("mujoco")
    else:
        monkeypatch.setattr(real_time, "find_spec", lambda _: None)
    assert main(["bench", "--robot", "hexapod"]) == 0
    said = capsys.readouterr().out
    assert words in said and "hexapod in the gait tripod" in said
    assert f"{(4 * step_s + plan_s) / 0.05:.1%} of a core" in said
    assert ("on a stand" in said) != physics


def test_compile_leaves_nothing_for_a_start_to_compile(capsys):
    assert main(["compile", "--robot", "hexapod"]) == 0
    assert capsys.readouterr().out.startswith("Ready after")
    start = "import rwta_cpg; rwta_cpg.Controller('hexapod', 'free')"
    done = subprocess.run([sys.executable, "-c", start], capture_output=True, check=True)
    assert not done.stderr
