"""Say what is being compiled, since a first start takes a minute."""

import logging
from typing import Any

from numba.core import event

_SUBJECTS = {
    "neural": "the neurons",
    "robot": "the legs' geometry",
    "estimation": "the state estimator",
    "stepping.free": "the free gait",
    "stepping": "the step timing",
    "planning.righting": "getting up",
    "planning": "the joint limiter and the postures",
    "tracking.position": "the position tracker",
    "tracking.torque": "the torque tracker",
    "control": "the control loop",
    "sim": "the simulated servos",
}


class Announcer(event.Listener):
    """Logs each part of the package as it begins to compile. Cached code is not heard of."""

    def __init__(self) -> None:
        self._depth, self._told = 0, set[str]()

    def on_start(self, compiling: Any) -> None:
        self._depth += 1
        module = f"{compiling.data['dispatcher'].py_func.__module__}."
        subjects = (
            text for name, text in _SUBJECTS.items() if module.startswith(f"rwta_cpg.{name}.")
        )
        if self._depth == 1 and (subject := next(subjects, "")) and subject not in self._told:
            why = "" if self._told else " (once; `rwta-cpg compile` does all of it ahead)"
            self._told.add(subject)
            logging.getLogger("rwta_cpg").warning("compiling %s%s", subject, why)

    def on_end(self, compiling: Any) -> None:
        self._depth -= 1
