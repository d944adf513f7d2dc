"""The parameters of the nodes that the page tunes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from rwta_cpg.dashboard.notices import Notices
from rwta_cpg.dashboard.report import in_page_words
from rwta_cpg.dashboard.tuning import Knob, parameter_file, tuning_of
from rwta_cpg.errors import InputError, check_choice
from rwta_cpg.nodes.dashboard.remote_parameters import RemoteParameters
from rwta_cpg.nodes.runtime.parameters import bounds_of, choices_of, default_of

_TUNED = ("cpg", "frequency_controller", "metronome")


class Tuner:
    def __init__(self, node: Node, notices: Notices) -> None:
        self._notices = notices
        self.values: dict[str, dict[str, Any]] = {}
        """By node, for those that are there."""
        self._knobs: dict[str, dict[str, Knob]] = {}
        self._remotes = {
            name: RemoteParameters(node, name, partial(self._on_values, name), self._on_set)
            for name in _TUNED
        }

    def value(self, node: str, name: str) -> Any:
        return self.values.get(node, {}).get(name)

    def controls(self) -> dict[str, list[dict[str, Any]]]:
        """A metronome that plays a file has no use for its `bpm`."""
        return {
            node: [knob.control() for knob in self._knobs[node].values() if knob.tunable]
            for node in _TUNED
            if node in self.values and not self.value(node, "file")
        }

    def poll(self) -> None:
        for node, remote in self._remotes.items():
            if not remote.present:
                self.values.pop(node, None)
            remote.poll()

    def change(self, node: str, name: str, value: object) -> None:
        if node not in self.values:
            raise InputError(f"nothing was changed, as {node} does not answer")
        knob = self._knobs[node][check_choice("parameter", name, self._knobs[node])]
        self._remotes[node].set(f"{node}/{name}", {name: knob.checked(value)})

    def restore_defaults(self) -> None:
        for node in self.values:
            knobs = (knob for knob in self._knobs[node].values() if knob.tunable)
            self._remotes[node].set("tuning", {knob.name: knob.default for knob in knobs})

    def save(self, then: Callable[[str], None]) -> None:
        """`then` gets the parameter file, once every change has been made and read back."""
        awaited = set(self._remotes)

        def read(node: str, current: bool) -> None:
            if not current and node in self.values:
                late = f"{node} does not answer, so its values are the last that it gave."
                self._notices.tell("tuning", late)
            awaited.remove(node)
            if awaited:
                return
            tunings = {k: tuning_of([*self._knobs[k].values()], v) for k, v in self.values.items()}
            if tunings:
                then(parameter_file(tunings))
            else:
                self._notices.tell("tuning", "No node answers, so there is nothing to save.")

        for node, remote in self._remotes.items():
            remote.when_current(partial(read, node))

    def _on_set(self, place: str, refusal: str) -> None:
        self._notices.clear(*(f"{node}/" for node in _TUNED))
        self._notices.tell(place, in_page_words(refusal))

    def _on_values(self, node: str, descriptors: list[Any], values: dict[str, Any]) -> None:
        knobs = self._knobs[node] = {
            d.name: Knob(
                d.name, d.description, d.read_only, bounds_of(d), choices_of(d), default_of(d)
            )
            for d in descriptors
        }
        before = self.values.get(node, {})
        self.values[node] = {k: knobs[k].shown(value) for k, value in values.items()}
        moved = (k for k, value in self.values[node].items() if before.get(k) != value)
        self._notices.clear(*(f"{node}/{name}" for name in moved))
