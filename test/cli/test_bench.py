import json

import pytest

from rwta_cpg.cli import bench, main


@pytest.mark.slow
@pytest.mark.thorough
def test_bench_reports_speeds_at_the_stated_accuracy(capsys):
    assert main(["bench", "--repeats", "1", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert [row["neurons"] for row in figures["rings"]] == [5, 10, 100, 1000]
    assert all(0 < row["error_ms"] < 0.05 for row in figures["rings"] + figures["batches"])
    assert "1000 neurons" in bench.summary(figures)
