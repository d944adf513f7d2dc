"""A kernel's cache is used, and never after something that went into it has changed."""

import shutil
import subprocess
import sys

import rwta_cpg.jit

KERNEL = """
from rwta_cpg.jit import compiled
from rwta_cpg.between import FACTOR

@compiled
def scaled(pair):
    return FACTOR * pair.x
"""
PAIR = "from typing import NamedTuple\nclass Pair(NamedTuple):\n    x: float\n"
CALL = """
from rwta_cpg.kernel import scaled
from rwta_cpg.between import Pair
print(scaled(Pair(1.0)), len(scaled.stats.cache_hits))
"""


def copy_jit(package):
    shutil.copytree(rwta_cpg.jit.__path__[0], package / "jit")


def test_a_constant_of_another_file_and_a_class_that_has_moved_are_noticed(tmp_path):
    (package := tmp_path / "rwta_cpg").mkdir()
    copy_jit(package)

    def after(**files):
        for name, text in files.items():
            (package / f"{name}.py").write_text(text)
        return subprocess.check_output([sys.executable, "-Bc", CALL], cwd=tmp_path).split()

    between = "from rwta_cpg.old import (\n    FACTOR,\n    Pair,\n)\n"
    first = after(__init__="", kernel=KERNEL, between=between, old=PAIR + "FACTOR = 2")
    assert (first, after(unrelated="")) == ([b"2.0", b"0"], [b"2.0", b"1"])
    assert after(old=PAIR + "FACTOR = 3") == [b"3.0", b"0"]
    (package / "old.py").rename(package / "new.py")
    assert after(between=between.replace("old", "new")) == [b"3.0", b"0"]


CALLER = """
from rwta_cpg.jit import lean
from rwta_cpg.robot.first import doubled

@lean
def more(x):
    return doubled(x) + 1
"""
FIRST = "from rwta_cpg.jit import lean\n@lean\ndef doubled(x):\n    return 2 * x\n"


def test_only_what_is_compiled_is_announced_and_it_may_call_what_was_loaded(tmp_path):
    (package := tmp_path / "rwta_cpg" / "robot").mkdir(parents=True)
    copy_jit(package.parent)
    for name, text in {"../__init__": "", "first": FIRST, "caller": CALLER}.items():
        (package / f"{name}.py").write_text(text)

    def run(module, function):
        code = f"from rwta_cpg.robot.{module} import *; print({function}(2.0))"
        command = [sys.executable, "-Bc", code]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout.strip(), done.stderr

    told = "compiling the legs' geometry (once; `rwta-cpg compile` does all of it ahead)\n"
    assert [run("first", "doubled") for _ in range(2)] == [("4.0", told), ("4.0", "")]
    assert [run("caller", "more") for _ in range(2)] == [("5.0", told), ("5.0", "")]
