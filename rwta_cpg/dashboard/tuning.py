"""A control for each parameter of a node, built from what the node says of it."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rwta_cpg.errors import InputError, check_choice, check_number
from rwta_cpg.robot.loading import DESCRIPTION_TOPIC

# A saved file must not set a robot walking, or take a leg out.
_NOT_TUNING = ("speed", "use_sim_time", "disabled_legs")
_ALSO_SAVED = ("robot", "model")  # the ranges are theirs


class Knob(NamedTuple):
    name: str
    description: str
    fixed: bool
    bounds: tuple[float, float] | None
    choices: Sequence[str]
    default: Any

    @property
    def tunable(self) -> bool:
        return not self.fixed and self.name not in _NOT_TUNING

    def control(self) -> dict[str, Any]:
        """What the page builds it from. With a step, it has a slider."""
        step = None
        if self.bounds and not self.choices and isinstance(self.default, float):
            step = round_step(min(self.bounds[1] - self.bounds[0] or 1, abs(self.default) or 1e9))
        return {**self._asdict(), "step": step}

    def checked(self, value: object) -> Any:
        """`value` as the type that the node holds. rclpy's own refusal names no fix."""
        if self.bounds is None:
            if not isinstance(value, str | bool):
                raise InputError(f"{self.name} takes no number")
            return value
        number = check_number(self.name, value, *self.bounds)
        return int(number) if isinstance(self.default, int) and number.is_integer() else number

    def shown(self, value: Any) -> Any:
        """The node takes a name in any letter case, a bare `off` as false, and 1 for true."""
        if isinstance(self.default, bool):
            return str(value).strip().lower() in ("true", "1")
        if self.choices and self.bounds is None:
            try:
                return check_choice(self.name, "off" if value is False else value, self.choices)
            except InputError:  # a file
                return value
        return value


def round_step(size: float) -> float:
    """A power of ten that gives `size` from 30 to 300 steps."""
    return 10.0 ** math.floor(math.log10(max(size / 30, 1e-5)))


def tuning_of(knobs: Sequence[Knob], values: Mapping[str, Any]) -> dict[str, Any]:
    """What to save of a node, such that a launch from any folder starts with it."""
    saved = {k.name: k.shown(values[k.name]) for k in knobs if k.tunable or k.name in _ALSO_SAVED}
    if saved.get("robot") == DESCRIPTION_TOPIC:
        del saved["robot"]
    for name in saved.keys() & {"robot", "gait"}:
        if (path := Path(saved[name])).suffix and path.is_file():
            saved[name] = str(path.resolve())
    return saved


def parameter_file(tunings: Mapping[str, Mapping[str, Any]]) -> str:
    """`tunings` are by node."""
    nodes = {f"/**/{node}": {"ros__parameters": dict(own)} for node, own in tunings.items() if own}
    head = "# Saved from the dashboard. Use it with params_file:=tuning.yaml.\n"
    return head + yaml.safe_dump(nodes, sort_keys=False)
