"""On a machine that is not as ours is, the product starts, or says in a line what to do."""

import os
import subprocess
import sys

import pytest

HIDE = "import sys; sys.modules[{!r}] = None; "


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.parametrize("module", ["control.controller", "neural.models.hodgkin_huxley"])
def test_an_old_coverage_does_not_stop_numba_and_can_still_be_imported(tmp_path, module):
    (tmp_path / "coverage.py").write_text(
        "__version__ = '7.4.4'  # it has no coverage.types.Tracer"
    )
    code = f"import rwta_cpg.{module}, coverage; print(coverage.__version__)"
    result = python(code, PYTHONPATH=str(tmp_path))
    assert (result.stdout, result.stderr) == ("7.4.4\n", "")


def test_with_nowhere_to_keep_compiled_code_it_runs_and_says_so_once(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in a folder's place stops even root
    kernels = "from rwta_cpg.jit import compiled\n" + "@compiled\ndef two():\n    return 2\n" * 2
    (tmp_path / "kernels.py").write_text(kernels)
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), os.devnull) | {"NUMBA_CACHE_DIR": ""}
    result = python("import kernels; print(kernels.two())", PYTHONPATH=str(tmp_path), **nowhere)
    (line,) = result.stderr.splitlines()
    assert result.stdout == "2\n" and "NUMBA_CACHE_DIR" in line


def test_ros_starts_with_a_home_that_cannot_be_written():
    pytest.importorskip("rclpy")
    code = "from rwta_cpg.nodes.runtime.running import start_ros; start_ros([])"
    result = python(code, HOME=os.devnull, ROS_HOME="", ROS_LOG_DIR="")
    assert result.returncode == 0 and "logs go to" in result.stderr


@pytest.mark.parametrize(
    ("module", "code", "cure"),
    [
        ("yaml", "from rwta_cpg.cli import main; sys.exit(main(['trial']))", "install PyYAML"),
        ("numpy", "from rwta_cpg.nodes.start import metronome; metronome()", "install numpy"),
        ("rclpy", "from rwta_cpg.nodes.start import metronome; metronome()", "source ROS 2"),
    ],
)
def test_a_missing_module_is_named_in_one_line(module, code, cure):
    if "nodes" in code:
        pytest.importorskip("rclpy")
    result = python(HIDE.format(module) + code)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2 and f"no module {module}" in line and cure in line
