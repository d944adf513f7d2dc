"""A control for each parameter of a node, built from what the node says of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import viser
import yaml

_NO_KNOB = ("use_sim_time", "disabled_legs")
_NOT_TUNING = ("speed", *_NO_KNOB)  # a saved file must not set a robot walking
_ALSO_SAVED = ("model",)
_HIGHEST_COUNT = 63


class Knob(NamedTuple):
    name: str
    description: str
    fixed: bool
    bounds: tuple[float, float] | None
    choices: Sequence[str]


class Knobs:
    """`change(name, value)` is called, on a thread of viser's, as a person moves a control."""

    def __init__(
        self,
        gui: viser.GuiApi,
        knobs: Sequence[Knob],
        values: Mapping[str, Any],
        change: Callable[[str, Any], None],
    ) -> None:
        self._gui, self._knobs, self._values = gui, knobs, dict(values)
        self._controls: dict[str, Any] = {}
        for knob in knobs:
            if not knob.fixed and knob.name not in _NO_KNOB:
                control = self._controls[knob.name] = self._add(knob, values[knob.name])
                control.on_update(partial(_changed, change, knob.name))

    def show(self, values: Mapping[str, Any]) -> None:
        """Move the controls to the values that the node holds."""
        self._values.update(values)
        for name in values.keys() & self._controls.keys():
            control, value = self._controls[name], values[name]
            if hasattr(control, "options"):
                value = "off" if value is False else str(value)
                if value not in control.options:
                    control.options = (*control.options, value)
            elif isinstance(control.value, bool):
                value = str(value).lower() in ("true", "1")
            if control.value != value:
                control.value = value

    def tuning(self) -> dict[str, Any]:
        saved = (k for k in self._knobs if not k.fixed or k.name in _ALSO_SAVED)
        return {k.name: self._values[k.name] for k in saved if k.name not in _NOT_TUNING}

    def _add(self, knob: Knob, value: Any) -> Any:
        if knob.choices:
            return self._gui.add_dropdown(knob.name, knob.choices, hint=knob.description)
        if knob.bounds is None:
            return self._gui.add_checkbox(knob.name, bool(value), hint=knob.description)
        low, high = knob.bounds
        if isinstance(low, int):
            high, step = max(min(high, _HIGHEST_COUNT), value), 1.0
        else:
            step = round_step(min(high - low or 1, abs(value) or math.inf))
        value = min(max(type(low)(value), low), high)
        return self._gui.add_slider(
            knob.name, low, high, type(low)(step), value, marks=(), hint=knob.description
        )


def round_step(size: float) -> float:
    """A power of ten that gives `size` from 30 to 300 steps."""
    return 10.0 ** math.floor(math.log10(max(size / 30, 1e-5)))


def parameter_file(tunings: Mapping[str, Mapping[str, Any]]) -> str:
    """`tunings` are by node."""
    nodes = {f"/**/{node}": {"ros__parameters": dict(own)} for node, own in tunings.items()}
    head = "# Saved from the dashboard. Use it with params_file:=tuning.yaml.\n"
    return head + yaml.safe_dump(nodes, sort_keys=False)


async def _changed(change: Callable[[str, Any], None], name: str, event: viser.GuiEvent) -> None:
    """A coroutine, so that viser calls it in the order of the moves."""
    if event.client is not None:
        change(name, event.target.value)
