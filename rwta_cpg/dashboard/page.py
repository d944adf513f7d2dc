"""The dashboard's page: what is on it, and what each control asks for."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any, Protocol

import viser

from rwta_cpg.dashboard.choice import Bid, contest
from rwta_cpg.dashboard.scene import Scene
from rwta_cpg.dashboard.traces import Traces
from rwta_cpg.dashboard.tuning import Knob, Knobs, parameter_file, round_step
from rwta_cpg.drive_keys import DRIVE_KEYS
from rwta_cpg.gaits.leg_labels import legs_named
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.terrain import Terrain

_AXES = ("forward (m/s)", "left (m/s)", "turn (rad/s)")
_STEPS_A_KEY = 10


class Wishes(Protocol):
    """Each is called on a thread of viser's, and must not wait."""

    def drive(self, forward_m_s: float, left_m_s: float, turn_rad_s: float) -> None: ...
    def tap(self) -> None: ...
    def poke(self, neuron: int, current: float) -> None: ...
    def push(self, left_m_s: float) -> None: ...
    def call(self, service: str) -> None: ...
    def change(self, node: str, name: str, value: Any) -> None: ...
    def read_afresh(self, then: Callable[[], None]) -> None: ...


class Page:
    def __init__(
        self, server: viser.ViserServer, robot: Robot, terrain: Terrain, wishes: Wishes
    ) -> None:
        self._server, self._wishes, gui = server, wishes, server.gui
        gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        gui.main_panel.dock_right()
        self.scene, self.traces = (
            Scene(server, robot, terrain),
            Traces([leg.name for leg in robot.legs]),
        )
        self.bids: Sequence[Bid] = ()
        """In the free gait, one a leg."""
        self._sliders: list[Any] = []
        self._name, self._knobs = robot.name, dict[str, Knobs]()
        self._folders: dict[str, Any] = {}
        panel = gui.add_panel()
        with panel.add_tab("Neurons"):
            self._status, self._notice = gui.add_html(""), gui.add_html("")
            self._ring, self._chart = gui.add_html(""), gui.add_html("")
        panel.dock_left()
        panel.set_width(400)
        tabs = gui.add_tab_group()
        with tabs.add_tab("Play"):
            self._add_driving(robot)
            self._add_legs(robot)
            self._add_play(robot)
        self._tuning_tab = tabs.add_tab("Tune")
        with self._tuning_tab:
            gui.add_button("Save as a parameter file").on_click(self._save)

    @property
    def watched(self) -> bool:
        return bool(self._server.get_clients())

    def draw(self, now_s: float, lines: Mapping[str, str]) -> None:
        cycle_s = self.traces.cycle_s(now_s)
        rate = f"{1 / cycle_s:.2f} a second" if cycle_s > 0 else "none"
        rows = {"robot": self._name, **lines, "cycles": rate}
        self._status.content = _box(
            "status", "<br>".join(f"<b>{k}</b> {escape(v)}" for k, v in rows.items())
        )
        self._ring.content = contest(self.bids) if self.bids else self.traces.ring()
        self._chart.content = self.traces.chart(now_s)
        neurons = tuple(map(str, range(max(len(self.traces.lifts), 2))))
        if self._pokes.options != neurons:
            self._pokes.options = neurons

    def tell(self, text: str) -> None:
        """Show what was refused, and why. No text clears it."""
        style = "color:#b3261e;white-space:pre-wrap"
        self._notice.content = text and _box(
            "notice", f'<span style="{style}">{escape(text)}</span>'
        )

    def offer(self, node: str, knobs: Sequence[Knob], values: Mapping[str, Any]) -> None:
        if node in self._folders:
            self._folders.pop(node).remove()
        with self._tuning_tab:
            self._folders[node] = self._server.gui.add_folder(node)
        with self._folders[node]:
            change = partial(self._wishes.change, node)
            self._knobs[node] = Knobs(self._server.gui, knobs, values, change)
        if node == "cpg":
            self._gaits.options = tuple(next(k.choices for k in knobs if k.name == "gait"))
        self.show(node, values)

    def show(self, node: str, values: Mapping[str, Any]) -> None:
        self._knobs[node].show(values)
        if node == "cpg":
            disabled = legs_named(values.get("disabled_legs") or (), [*self._legs])
            for leg, switch in enumerate(self._legs.values()):
                if switch.value == (leg in disabled):
                    switch.value = leg not in disabled

    def stand_still(self) -> None:
        for slider in self._sliders:
            slider.value = 0.0

    def _add_driving(self, robot: Robot) -> None:
        gui, tops = (
            self._server.gui,
            (robot.top_speed_m_s, robot.top_speed_m_s, robot.top_turn_rad_s),
        )
        with gui.add_folder("Drive (or I, K, J, L, U, O; X stands)"):
            self._sliders = [
                gui.add_slider(label, -top, top, round_step(top), 0.0, marks=((0.0, ""),))
                for label, top in zip(_AXES, tops, strict=True)
            ]
            for slider in self._sliders:
                slider.on_update(_in_order(self._drive))
            self._gaits = gui.add_button_group("gait", ("auto",))
            self._gaits.on_click(
                _in_order(lambda: self._wishes.change("cpg", "gait", self._gaits.value))
            )
            halts = gui.add_button_group(
                "halt", ("stand", "stop", "resume"), hint="A stop holds until you resume."
            )
            halts.on_click(_in_order(lambda: self._halt(halts.value)))
        for key, (axis, sign) in DRIVE_KEYS.items():
            label = f"{'More' if sign > 0 else 'Less'} {_AXES[axis]}"
            self._on_key(label, key.upper(), partial(self._nudge, self._sliders[axis], sign))
        self._on_key("Stand", "X", partial(self._halt, "stand"))

    def _add_legs(self, robot: Robot) -> None:
        gui, hint = self._server.gui, "Off: it is tucked away, and the free gait walks on the rest."
        with gui.add_folder("Legs in use"):
            self._legs: dict[str, Any] = {
                leg: gui.add_checkbox(leg, True, hint=hint) for leg in robot.leg_names
            }
        for switch in self._legs.values():
            switch.on_update(self._switch_leg)

    async def _switch_leg(self, event: viser.GuiEvent) -> None:
        if event.client is not None:
            off = (leg for leg, switch in self._legs.items() if not switch.value)
            self._wishes.change("cpg", "disabled_legs", ", ".join(off))

    def _add_play(self, robot: Robot) -> None:
        gui, wishes = self._server.gui, self._wishes
        with gui.add_folder("Beat (or T)"):
            hint = "Tap steadily, once a cycle, and the ring falls into step."
            gui.add_button("Tap a beat", hint=hint).on_click(_in_order(wishes.tap))
        self._on_key("Tap a beat", "T", wishes.tap)
        with gui.add_folder("Poke a neuron"):
            hint = "In µA/cm², for one turn. Below zero, it holds the neuron back."
            current = gui.add_slider(
                "current", -10.0, 10.0, 0.5, -3.0, marks=((0.0, ""),), hint=hint
            )
            self._pokes = gui.add_button_group("neuron", ("0", "1"))
            self._pokes.on_click(
                _in_order(lambda: wishes.poke(int(self._pokes.value), current.value))
            )
        with gui.add_folder("Push the robot"):
            usual_m_s = round(0.75 * math.sqrt(robot.leg_length_m), 1)
            blow = gui.add_slider("push (m/s)", 0.0, 4 * usual_m_s, 0.05, usual_m_s, marks=())
            sides = gui.add_button_group("to its", ("left", "right"))
            sides.on_click(
                _in_order(lambda: wishes.push(blow.value * (1 if sides.value == "left" else -1)))
            )

    def _on_key(self, label: str, key: Any, action: Callable[[], None]) -> None:
        self._server.gui.add_command(label, hotkey=key).on_trigger(_in_order(action))

    def _nudge(self, slider: Any, sign: int) -> None:
        value = slider.value + sign * round_step(slider.max) * _STEPS_A_KEY
        slider.value = round(min(max(value, slider.min), slider.max), 6)

    def _drive(self) -> None:
        self._wishes.drive(*(float(slider.value) for slider in self._sliders))

    def _halt(self, how: str) -> None:
        self.stand_still()
        if how == "stand":
            self._drive()  # also where the sliders were at zero, and `speed` was in charge
        else:
            self._wishes.call(how)

    def _save(self, event: viser.GuiEvent) -> None:
        if event.client is not None:
            self._wishes.read_afresh(partial(self._send_tuning, event.client))

    def _send_tuning(self, client: viser.ClientHandle) -> None:
        text = parameter_file({node: knobs.tuning() for node, knobs in self._knobs.items()})
        client.send_file_download("tuning.yaml", text.encode(), save_immediately=True)


def _in_order(action: Callable[[], None]) -> Callable[[Any], Any]:
    """viser calls coroutines one after another, but plain functions from a pool of threads."""

    async def callback(_: Any) -> None:
        action()

    return callback


def _box(name: str, content: str) -> str:
    return f'<div id="{name}" style="padding:4px 12px;font-size:13px">{content}</div>'
