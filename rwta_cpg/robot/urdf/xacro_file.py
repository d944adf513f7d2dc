"""Expand a xacro file. It is a program, so it runs in a process that is ended if it runs away."""

import contextlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rwta_cpg.errors import InputError
from rwta_cpg.pip_hint import pip_install
from rwta_cpg.robot.urdf.packages import package_folders
from rwta_cpg.robot.urdf.xml_file import MOST_BYTES, parse_xml, trimmed
from rwta_cpg.yaml_file import naming, read_text

LONGEST_S = 20.0
MOST_MEMORY = 2_000_000_000
_EXPLAINED = 3  # the exit status with a message that already names its fix


def expand_xacro(path: Path, arguments: Mapping[str, str]) -> str:
    if find_spec("xacro") is None:
        raise InputError(f"it needs xacro; run: {pip_install('xacro')}")
    try:
        ran = subprocess.run(
            [sys.executable, "-m", __name__],
            input=json.dumps([str(path), dict(arguments)]).encode(),
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            timeout=LONGEST_S,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"xacro has not expanded it in {LONGEST_S:g} s; look for a macro that calls itself"
        ) from None
    text = ran.stdout.decode(errors="replace")
    if ran.returncode == _EXPLAINED:
        raise InputError(text)
    if ran.returncode:
        raise InputError(
            f"xacro cannot expand it ({' '.join(text.split())[:300]}); correct that, or give any "
            "arguments that it needs under xacro_args in a robot file"
        )
    return text


def _expanded(path: Path, arguments: dict[str, str]) -> str:
    import xacro
    from xacro import substitution_args

    def find(package: str) -> str:
        for found in package_folders(package, path.parent):
            return str(found)
        raise InputError(
            f'it needs package "{package}", which is not found; source its workspace, put it '
            "beside this one, or remove the lines that use it"
        )

    def parse(source: Any, filename: str | None = None) -> Any:
        if source is None and filename and os.path.exists(filename):
            with naming(filename):
                source = trimmed(read_text(filename, MOST_BYTES))
                parse_xml(source)
        return their_parse(source, filename)

    # xacro's own $(find) knows only installed packages, and its reader keeps to no limits.
    their_parse, xacro.parse, substitution_args._eval_find = xacro.parse, parse, find
    return xacro.process_file(str(path), mappings=arguments).toxml()


def _explained(error: BaseException) -> tuple[str, int]:
    """Its message and an exit status. xacro wraps an error in others, which repeat it."""
    inner = error
    while not isinstance(inner, InputError) and (
        cause := getattr(inner, "exc", None) or inner.__context__
    ):
        inner = cause
    if isinstance(inner, InputError):
        return str(inner), _EXPLAINED
    text = re.sub(r"<class '[\w.]+'>:? *", "", str(error)) or type(error).__name__
    first, found, rest = text.partition(str(inner)) if str(inner) else (text, "", "")
    return first + found + rest.replace(found, ""), 1


def _main() -> int:
    with contextlib.suppress(ImportError, ValueError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    (path, arguments), status = json.load(sys.stdin), 0
    try:
        with contextlib.redirect_stdout(sys.stderr):
            text = _expanded(Path(path), arguments)[: MOST_BYTES + 1]
    except Exception as error:  # a macro's expression may raise anything
        text, status = _explained(error)
    sys.stdout.buffer.write(text.encode(errors="replace"))
    return status


if __name__ == "__main__":
    sys.exit(_main())
