"""What each of the page's controls does. It sends nothing until a person touches one."""

import json
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from geometry_msgs.msg import Vector3
from std_msgs.msg import Float64MultiArray

from rwta_cpg.dashboard.beat import Taps
from rwta_cpg.dashboard.notices import Notices
from rwta_cpg.dashboard.pages import Page
from rwta_cpg.dashboard.report import in_page_words
from rwta_cpg.dashboard.tuning import round_step
from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.gaits.leg_labels import legs_named
from rwta_cpg.nodes.dashboard.driver import STILL, Driver, Velocity
from rwta_cpg.nodes.dashboard.topics import DashboardInput
from rwta_cpg.nodes.dashboard.triggers import SERVICES, Triggers
from rwta_cpg.nodes.dashboard.tuner import Tuner
from rwta_cpg.nodes.runtime.base_node import BaseNode
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.conditions import HARDEST_PUSH_M_S, leftwards

STRONGEST_POKE = 10.0
_POKE_S = (0.1, 0.6)
_PRESSING = 0.4
_STEPS_A_KEY = 10
_STICK_LASTS_S = 0.6  # the page repeats a stick that is held, ten times a second
_NUMBERS = (-1e300, 1e300)

Request = Mapping[str, Any]


class Controls:
    """A request names what to `do`, and the `place` where its refusal is to be shown."""

    def __init__(self, node: BaseNode, robot: Robot, heard: DashboardInput) -> None:
        self._heard, self.notices, self.taps = heard, Notices(), Taps()
        self.tops = (robot.top_speed_m_s, robot.top_speed_m_s, robot.top_turn_rad_s)
        self.tuner, self.triggers = Tuner(node, self.notices), Triggers(node, self.notices)
        self.driver, self._legs = Driver(node), robot.leg_names
        self.tapped_s = -math.inf
        self._stimulus = node.output(Float64MultiArray, "cpg/stimulus", 1, "A poke, and its end.")
        self._pushes = node.output(Vector3, "push", 1, "To the simulator.")
        self._poked_until_s = math.inf
        self._situation: object = None
        self._restoring = False
        self._handlers: dict[str, Callable[[Request], None]] = {
            "drive": self._drive,
            "nudge": self._nudge,
            "stick": self._stick,
            "stand": self._stand,
            "call": self._call,
            "tap": self._tap,
            "poke": self._poke,
            "push": self._push,
            "topple": self._topple,
            "set": self._set,
            "leg": self._switch_leg,
            "defaults": self._restore_defaults,
        }

    @property
    def velocity(self) -> Velocity:
        """The command in force, whoever gave it."""
        report = self._heard.report
        return STILL if report.hindrance else self.driver.velocity or report.commanded

    @property
    def legs_in_use(self) -> dict[str, bool]:
        try:
            disabled = legs_named(self.tuner.value("cpg", "disabled_legs"), self._legs)
        except InputError:  # the cpg node has another robot
            disabled = frozenset()
        return {name: leg not in disabled for leg, name in enumerate(self._legs)}

    @property
    def can_push(self) -> bool:
        return bool(self._pushes.get_subscription_count())

    def handle(self, page: Page, request: Request) -> None:
        place = str(request.get("place", "actions"))[:100]
        self.notices.clear(place)
        try:
            if request.get("do") == "save":
                self.tuner.save(lambda text: _download(page, text))
            else:
                self._handlers[check_choice("request", request.get("do"), self._handlers)](request)
        except InputError as error:
            self.notices.tell(place, in_page_words(str(error)))

    def tick(self) -> None:
        report = self._heard.report
        if self._poked_until_s < time.monotonic():
            self._end_poke()
        # No command outlives a halt, unless the robot is meant to get up and walk on.
        rising = report.mode in ("fallen", "getting_up") and self.tuner.value("cpg", "auto_get_up")
        if report.halts and not rising:
            self.driver.let_go()
        if self._restoring and not self.triggers.waiting:
            self._restoring = False
            self.tuner.restore_defaults()
        before, self._situation = self._situation, (report.halts, report.values.get("clock resets"))
        if before != self._situation:
            self.notices.clear("actions", "drive")

    def close(self) -> None:
        self.driver.let_go()
        if self._poked_until_s < math.inf:
            self._end_poke()

    def _drive(self, request: Request) -> None:
        axis = check_count("the axis", request.get("axis"), 0, 2)
        asked = check_number("the speed", request.get("value"), *_NUMBERS)
        self._set_axis(axis, asked)
        if abs(asked) > (top := self.tops[axis]):
            unit = "rad/s" if axis == 2 else "m/s"
            raise InputError(f"{asked:g} is past the robot's top speed, so it has {top:.3g} {unit}")

    def _nudge(self, request: Request) -> None:
        axis = check_count("the axis", request.get("axis"), 0, 2)
        step = check_count("the sign", request.get("sign"), -1, 1) * round_step(self.tops[axis])
        self._set_axis(axis, round(self.velocity[axis] + _STEPS_A_KEY * step, 6))

    def _set_axis(self, axis: int, value: float) -> None:
        parts = list(self.velocity)
        parts[axis] = min(max(value, -self.tops[axis]), self.tops[axis])
        self._steer((parts[0], parts[1], parts[2]))

    def _stick(self, request: Request) -> None:
        """A full stick is the edge of the present envelope."""
        x, y, z = (check_number(k, request.get(k), -1, 1) for k in ("forward", "left", "turn"))
        forward, backward, sideways, turn = self._heard.report.top_speeds
        share = 1 / max(math.hypot(x, y) + abs(z), 1)
        parts = (x * (forward if x > 0 else backward), y * sideways, z * turn)
        # Rounded down, as the envelope is known only to the nearest hundredth.
        x, y, z = (
            math.trunc(100 * share * part - math.copysign(0.5, part)) / 100 for part in parts
        )
        self._steer((x, y, z), _STICK_LASTS_S)

    def _steer(self, velocity: Velocity, lasts_s: float = math.inf) -> None:
        if not self._heard.report.hindrance:  # the page shows it already
            self.driver.steer(velocity, lasts_s)

    def _stand(self, _: Request) -> None:
        self.notices.clear("drive")
        self.driver.steer(STILL)
        if self.tuner.value("cpg", "speed"):
            self.tuner.change("cpg", "speed", 0.0)

    def _call(self, request: Request) -> None:
        name = check_choice("button", request.get("name"), SERVICES)
        self.triggers.call(name)
        if name == "reset":
            self._stand(request)
        elif name in ("stop", "lie_down"):
            self.driver.let_go()

    def _tap(self, request: Request) -> None:
        self.taps.add(check_number("a tap's time", request.get("at_s"), *_NUMBERS))
        self.tapped_s = time.time()

    def _poke(self, request: Request) -> None:
        traces = self._heard.traces
        neuron = check_count("the neuron", request.get("neuron"), 0, len(traces.lifts) - 1)
        current = check_number("a poke", request.get("value"), -STRONGEST_POKE, STRONGEST_POKE)
        currents = [current * (k == neuron) for k in range(len(traces.lifts))]
        self._stimulus.publish(Float64MultiArray(data=currents))
        cycle_s = traces.cycle_s(time.time())
        lasts_s = min(max(cycle_s, _POKE_S[0]), _POKE_S[1]) if cycle_s > 0 else _POKE_S[0]
        self._poked_until_s = time.monotonic() + lasts_s

    def _end_poke(self) -> None:
        self._stimulus.publish(Float64MultiArray())
        self._poked_until_s = math.inf

    def _push(self, request: Request) -> None:
        left_m_s = check_number("a push", request.get("value"), -HARDEST_PUSH_M_S, HARDEST_PUSH_M_S)
        x, y, z = leftwards(self._heard.orientation_wxyz, left_m_s)
        self._pushes.publish(Vector3(x=x, y=y, z=z))

    def _topple(self, _: Request) -> None:
        """A low, wide robot only slides before a level push. Pressed down, its feet trip it."""
        x, y, _z = leftwards(self._heard.orientation_wxyz, HARDEST_PUSH_M_S)
        self._pushes.publish(Vector3(x=x, y=y, z=-_PRESSING * HARDEST_PUSH_M_S))

    def _set(self, request: Request) -> None:
        node, _, name = str(request.get("place")).partition("/")
        self.tuner.change(node, name, request.get("value"))

    def _switch_leg(self, request: Request) -> None:
        leg = check_choice("leg", request.get("name"), self._legs)
        wanted = self.legs_in_use | {leg: bool(request.get("value"))}
        self.tuner.change(
            "cpg", "disabled_legs", ", ".join(k for k, on in wanted.items() if not on)
        )

    def _restore_defaults(self, _: Request) -> None:
        if self._heard.lock[0] == "waiting" or not self.triggers.offered("release"):
            self.tuner.restore_defaults()
        else:  # else the beat would override them again
            self.triggers.call("release")
            self._restoring = True


def _download(page: Page, text: str) -> None:
    page.send({"saved": json.dumps([time.time(), text])})
