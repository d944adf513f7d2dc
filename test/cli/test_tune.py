import re

import numpy as np
import pytest

for module in ("mujoco", "cma", "joblib"):
    pytest.importorskip(module)

from rwta_cpg import InputError, load_robot  # noqa: E402
from rwta_cpg.cli import main  # noqa: E402
from rwta_cpg.tuning import search  # noqa: E402
from rwta_cpg.tuning.trials import Case, Result, attempt  # noqa: E402

QUADRUPED = load_robot("quadruped")


def test_the_search_finds_what_a_made_up_plant_likes_and_verifies_on_other_seeds():
    batches = []

    def run(trials):
        batches.append({case.seed for _, case in trials})
        return [
            Result(
                case.speed * robot.top_speed_m_s > 0.9,
                0.3 * (case.turn * robot.top_turn_rad_s > 1),
                abs(np.log(robot.step_height_m.default / 0.035)) / 2,
            )
            for robot, case in trials
        ]

    tuned = search.tune(QUADRUPED, run, 30, 0, ())
    assert tuned.improved and tuned.costs[1] < tuned.costs[0]
    assert tuned.robot.step_height_m.default == pytest.approx(0.035, rel=0.1)
    assert 0.65 < tuned.robot.top_speed_m_s < 0.9 and 0.7 < tuned.robot.top_turn_rad_s < 1
    assert len(set().union(*batches)) == sum(map(len, batches))


def test_a_robot_that_always_falls_gets_no_file():
    with pytest.raises(InputError, match="holds no speed"):
        search.tune(QUADRUPED, lambda trials: [Result(True, 1, 1)] * len(trials), 1, 0, ())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "a.txt"], "ends in .yaml"),
        (["--out", "mine.yaml"], "add --force"),
        (["--out", "nowhere/a.yaml"], "cannot write"),
        (["--generations", "0"], "--generations is 0"),
        (["--sensors", "lidar"], 'unknown sensor "lidar"'),
    ],
)
def test_bad_input_is_refused_before_the_search(capsys, monkeypatch, tmp_path, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text("mine")
    assert main(["tune", "quadruped", *words]) == 2
    assert cause in capsys.readouterr().err and (tmp_path / "mine.yaml").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.thorough
def test_it_tunes_on_a_cluster_and_the_speed_that_it_writes_holds_on_other_plants(
    tmp_path, monkeypatch, capsys
):
    distributed = pytest.importorskip("distributed")
    for name, few in {"POPULATION": 3, "CHECKS": 1, "PLANTS": 4}.items():
        monkeypatch.setattr(search, name, few)
    monkeypatch.chdir(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        words = "tune quadruped --servo hobby --generations 1 --out a.yaml --scheduler"
        assert main([*words.split(), cluster.scheduler_address]) == 0
        said = capsys.readouterr().out
        assert cluster.scheduler.n_tasks > 0
    robot = load_robot(tmp_path / "a.yaml")
    assert robot.servo.preset == "hobby"
    assert float(re.search(r"Top speed ([\d.]+)", said)[1]) == robot.top_speed_m_s > 0.1
    assert all(search.holds(attempt(robot, Case(seed, 1.0))) for seed in range(3))
