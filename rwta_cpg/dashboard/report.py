"""What the cpg node reports of itself, put in the page's words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rwta_cpg.control import envelope
from rwta_cpg.control.modes import FALL, INACTIVE, LIE, STOP, Mode
from rwta_cpg.planning.plan import Twist

OK, WARN, ERROR = range(3)
_SERVICE = re.compile(r"(call )?(~/)?\b(get_up|resume|stand_up|lie_down)\b")
_CURES = {
    "clear ~/stimulus": "it restarts once no poke holds it",
    "clear disabled_legs": "switch it on under Play",
}
_ENVELOPE = "The {} allows {:.2f} m/s forward, {:.2f} back, {:.2f} sideways, or {:.2f} rad/s."
_LIMITS = {
    envelope.TOP_SPEED: "That is the robot's top speed.",
    envelope.STRIDE: "{gait} has no longer stride. Pick another gait, or a faster tempo.",
    envelope.SIDEWAYS: "{gait} goes no faster sideways.",
    envelope.GAIT: "{gait} rocks, and would topple any faster. Pick another gait.",
    envelope.GAIT_CHANGE: "It slows down for the next gait.",
    envelope.TUNING: "It slows down for the new tuning.",
    envelope.STEP: "It cannot take that step. Steer away, or let go and try again.",
    "grip": "The floor has shown too little grip for more.",
    "ground": "The ground is rough.",
    "balance": "It has stumbled or tilted, and earns its speed back with time.",
    "motors": "Its motors have no more to give.",
    "latency": "Its commands arrive too late for more.",
    "loop_rate": "The controller runs too seldom for more.",
}


def in_page_words(text: str) -> str:
    """A node's message as a sentence that names buttons, and not services."""

    def button(found: re.Match[str]) -> str:
        if not (found[1] or found[2]):
            return found[0]
        return "press " * bool(found[1]) + found[3].replace("_", " ").capitalize()

    text = _SERVICE.sub(button, text)
    for words, ours in _CURES.items():
        text = text.replace(words, ours)
    plain = re.match(r"(?!bias\b)[a-z]+[ ,;]|[a-z]+$", text)  # not a parameter's name
    return (text[0].upper() + text[1:] if plain else text) + "." * bool(text)


def velocity_text(twist: Twist) -> str:
    """Only the ways in which it does move."""
    ways = (("m/s forward", "m/s back"), ("m/s left", "m/s right"))
    ways_and_turn = (*ways, ("rad/s turning left", "rad/s turning right"))
    parts = [
        f"{abs(part):.2f} {way[part < 0]}"
        for part, way in zip(twist, ways_and_turn, strict=True)
        if abs(part) >= 0.015
    ]
    return ", ".join(parts) or "still"


@dataclass(frozen=True)
class Report:
    """The node's entry in `/diagnostics`. With no `values`, nothing has been heard of it."""

    level: int
    message: str
    values: Mapping[str, str] = field(default_factory=dict)

    @property
    def mode(self) -> str:
        return self.values.get("mode", "")

    @property
    def halts(self) -> frozenset[str]:
        return frozenset(self.values.get("halts", "none").split(", ")) - {"none"}

    @property
    def commanded(self) -> Twist:
        forward, left, turn = self._numbers("commanded velocity", 3)
        return forward, left, turn

    @property
    def top_speeds(self) -> envelope.TopSpeeds:
        return envelope.TopSpeeds(*self._numbers("top speeds", 4))

    @property
    def clock_rate(self) -> float:
        return self._numbers("clock rate", 1)[0]

    @property
    def sensors(self) -> dict[str, str]:
        return {
            name: state
            for name, state in self.values.items()
            if name in ("imu", "joint_states") or name.startswith("contacts/")
        }

    @property
    def hindrance(self) -> str:
        """Why it cannot be driven now, if it cannot."""
        if not self.values:
            return "There is no robot to drive."
        if FALL in self.halts or self.mode == Mode.GETTING_UP:
            return "It can be driven once it is on its feet."
        for halt, cure in ((STOP, "Press Resume"), (LIE, "Press Stand up"), (INACTIVE, "Activate")):
            if halt in self.halts:
                return f"{cure}{' the cpg node' * (halt == INACTIVE)} to drive it."
        return ""

    def actions(self) -> dict[str, bool]:
        """Whether each of the node's services would do anything. Only `resume` ends a stop."""
        latched, active = bool(self.halts & {FALL, STOP}), INACTIVE not in self.halts
        return {
            "resume": latched,
            "lie_down": not self.hindrance,
            "stand_up": active and not latched and LIE in self.halts,
            "get_up": active and self.mode == Mode.FALLEN and STOP not in self.halts,
        }

    def state(self, can_reset: bool) -> str:
        text = self.message
        if self.halts >= {FALL, STOP}:
            text = "fallen and stopped; call ~/resume first"
        if text.startswith("running slower"):  # the limit is shown beside the sliders
            text = "running"
        if text.startswith("running"):
            text = self.mode.replace("_", " ") + text.removeprefix("running")
        if can_reset:
            text = text.replace("set the robot on its feet, and call ~/resume", "press Reset")
        return in_page_words(text)

    def envelope_text(self) -> str:
        return _ENVELOPE.format(self.values["gait"], *self.top_speeds) if self.values else ""

    def limit(self) -> str:
        name = self.values.get("binding limit", "none")
        if name in ("none", envelope.HALT):
            return ""
        forward, left, turn = self._numbers("allowed velocity", 3)
        why = _LIMITS.get(name, f"The limit is {name}.").format(gait=f"The {self.values['gait']}")
        return f"Held to {velocity_text((forward, left, turn))}. {why}"

    def _numbers(self, key: str, count: int) -> list[float]:
        found = [float(one) for one in re.findall(r"-?\d+\.\d+", self.values.get(key, ""))]
        return found if len(found) == count else [0.0] * count
