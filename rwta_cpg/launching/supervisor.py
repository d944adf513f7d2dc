"""Carry out a launch plan where launch_ros is absent."""

import contextlib
import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from types import TracebackType

from rwta_cpg.launching.plan import Plan
from rwta_cpg.launching.process import Process

_PR_SET_PDEATHSIG = 1
_ESCALATION = ((signal.SIGINT, 5.0), (signal.SIGTERM, 2.0), (signal.SIGKILL, 2.0))


class Supervisor:
    """A context in which the plan's processes run. None outlives it."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "Supervisor":
        for note in self._plan.notes:
            print(f"warning: {note}", file=sys.stderr)
        try:
            for name, _, _ in self._plan.all_processes():
                self.start(name)
        except BaseException:
            self._stop()
            raise
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stop()

    def start(self, name: str) -> None:
        """Start one of the plan's processes, or start it again once it has ended."""
        process, plan = next(one[1:] for one in self._plan.all_processes() if one[0] == name)
        self.children[name] = start_child(_command(process, plan), process.environment)

    def ended(self) -> tuple[str, int] | None:
        """The name and exit status of an essential process that has ended, if one has."""
        for name, process, _ in self._plan.all_processes():
            status = self.children[name].poll()
            if status is not None and process.essential:
                return name, status
        return None

    def wait(self) -> tuple[str, int]:
        """Until an essential process has ended."""
        while (ended := self.ended()) is None:
            time.sleep(0.1)
        return ended

    def _stop(self) -> None:
        for number, patience_s in _ESCALATION:
            for child in self.children.values():
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, number)  # the group, for any children of its own
            deadline_s = time.monotonic() + patience_s
            with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                for child in self.children.values():
                    child.wait(max(deadline_s - time.monotonic(), 0))


def start_child(command: Sequence[str], environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """It has a process group of its own, and does not outlive this process."""
    return subprocess.Popen(
        command,
        env={**os.environ, **environment},
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=_die_with_parent if sys.platform == "linux" else None,
    )


def interrupt_on_signals() -> None:
    """Let each of them end a launcher as Ctrl-C does, even where a shell's `&` has it ignored."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)


def _command(process: Process, plan: Plan) -> list[str]:
    command = list(process.command)
    if process.parameters is not None:
        command.append("--ros-args")
        named = {} if process.foreign else {"__node": process.name}
        for name, new in {**named, "__ns": plan.namespace, **plan.remaps_for(process)}.items():
            command += ["-r", f"{name}:={new}"]
        if plan.params_file is not None:
            command += ["--params-file", str(plan.params_file)]
        for name, value in process.parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def _die_with_parent() -> None:
    """Even if the launcher is killed outright. A shell's `&` would also leave SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
