import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rwta_cpg
from rwta_cpg.files import share_dir

PAGE = (share_dir() / "docs" / "library.md").read_text()


def test_every_public_name_exists_and_is_in_the_docs():
    for name in rwta_cpg.__all__:
        assert getattr(rwta_cpg, name).__name__ == name
        assert f"`{name}" in PAGE + (share_dir() / "docs" / "controller.md").read_text()


def test_simulating_imports_no_ros_simulator_or_plotting():
    script = "import rwta_cpg as c, sys; c.simulate(c.preset('ring'), 20); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "rwta_cpg.neural.solver.kernel" in loaded
    assert not {"rclpy", "mujoco", "matplotlib", "scipy.optimize"} & set(loaded)


@pytest.mark.filterwarnings("error::rwta_cpg.SilenceWarning")
def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, {})
    assert {path.name for path in tmp_path.iterdir()} == {"branches.png", "skip.png", "skip.yaml"}
    Path("net.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    run = rwta_cpg.simulate(rwta_cpg.load_network("net.yaml"), 300)
    assert len(run.times_of("hop")) > 5
    assert not run.out_of_order.any()


@pytest.mark.slow
def test_a_third_model_is_one_new_file(tmp_path):
    copy = tmp_path / "rwta_cpg"
    shutil.copytree(Path(rwta_cpg.__file__).parent, copy, ignore=shutil.ignore_patterns("*.nb?"))
    source = (copy / "neural/models/ribar_sepulchre.py").read_text()
    (copy / "neural/models/slower.py").write_text(
        source.replace("SLOW_MS = 30.0", "SLOW_MS = 45.0")
    )
    (tmp_path / "net.yaml").write_text("format: 1\nmodel: slower\nneurons: 4\n")
    command = [sys.executable, "-m", "rwta_cpg.cli", "simulate", "net.yaml"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert 40 < float(re.search(r"at the end: ([\d.]+)", output)[1]) < 60
