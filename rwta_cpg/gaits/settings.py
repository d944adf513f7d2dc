"""All that can be tuned while the robot walks: names, ranges, and the check of a whole set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from rwta_cpg.errors import InputError, check_choice, check_number
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.neural.live import settled_slot_ms
from rwta_cpg.neural.models import model_names
from rwta_cpg.neural.network import STRONGEST_CURRENT, SYNAPSE_RANGES, Network, Synapse, ring
from rwta_cpg.neural.presets import robot_ring
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.robot.leg import FEWEST_LEGS
from rwta_cpg.robot.model import Robot, Span

DEFAULT_MODEL = "hodgkin_huxley"
_FALL_RAD = Span(0.0, 1.0, 3.0)
_FREE_FASTER = 4.0  # the free gait's network runs so much faster than the ring
_FIRM_JOINTS = 3.0  # in m g L a radian
_FREE_SWING = 0.8  # of the ring's usual interval
_HOLD = 0.5  # of the robot's longest swing


class Tunable(NamedTuple):
    span: Span
    description: str


def tunables(robot: Robot, model: str = DEFAULT_MODEL) -> dict[str, Tunable]:
    """A robot's `time_scale` is for the default model. It is scaled to give others that tempo."""
    values = robot_ring(model)
    slower = values.slot_ms / robot_ring(DEFAULT_MODEL).slot_ms
    bias = Span(values.lowest_bias, values.bias, values.highest_bias)
    time_scale = Span(*(slower * scale for scale in robot.time_scale))
    hold_s = Span(0.0, round(_HOLD * robot.longest_swing_s, 3), max(2.0, 2 * robot.longest_swing_s))
    table = {
        "bias": Tunable(bias, "Current common to all neurons, in µA/cm². More steps faster."),
        "time_scale": Tunable(time_scale, "Neural ms per robot ms. More steps faster."),
        "step_height": Tunable(robot.step_height_m, "How high a foot lifts, in m."),
        "body_height": Tunable(robot.body_height_m, "Height of the body above the ground, in m."),
        "longest_hold": Tunable(hold_s, "A late foot holds the next event for up to this many s."),
        "fall_tilt": Tunable(_FALL_RAD, "A body tipped by this many rad has fallen; 0: never."),
    }
    meanings = {
        "g": "strength, in µA/cm²",
        "tau_ms": "time constant, in neural ms",
        "threshold_mv": "voltage at which it is half on, in mV",
        "slope_per_mv": "steepness, per mV",
    }
    for kind, g_range in (
        ("inhibition", (-STRONGEST_CURRENT, 0.0)),
        ("excitation", (0.0, STRONGEST_CURRENT)),
    ):
        for name, default in vars(getattr(values, kind)).items():
            lowest, highest = g_range if name == "g" else SYNAPSE_RANGES[name]
            description = f"The {kind}'s {meanings[name]}."
            table[f"{kind}.{name}"] = Tunable(Span(lowest, default, highest), description)
    return table


@dataclass(frozen=True)
class Settings:
    robot: Robot
    gait: Gait
    values: Mapping[str, float]
    model: str = DEFAULT_MODEL
    swing_room: float = 1.0
    """Times the robot's longest swing. It is more where the torque path has slowed the tempo."""
    open_loop: bool = field(default=False, compare=False)
    """Whether no reflex steadies the body, as they are off or there is no IMU."""
    lost_legs: frozenset[int] = frozenset()
    """Those that the free gait does without."""

    @classmethod
    def default(cls, robot: Robot, gait: Gait, model: str = DEFAULT_MODEL) -> "Settings":
        model = check_choice("model", model, model_names())
        values = {name: tunable.span.default for name, tunable in tunables(robot, model).items()}
        return cls(robot, _fitted(gait, robot, model), values, model)

    @property
    def parameters(self) -> dict[str, Any]:
        """All but the robot and the gait, by name."""
        return {"model": self.model, **self.values}

    @cached_property
    def network(self) -> Network:
        """The ring, or else the gait's own network, to whose biases a change of `bias` is added."""
        if (own := self.gait.network) is not None:
            more = self.values["bias"] - robot_ring(self.model).bias
            return replace(own, bias=tuple(bias + more for bias in own.bias))
        inhibition, excitation = (
            Synapse(*(self.values[f"{kind}.{name}"] for name in SYNAPSE_RANGES))
            for kind in ("inhibition", "excitation")
        )
        return ring(len(self.gait.groups), inhibition, excitation, self.values["bias"], self.model)

    @cached_property
    def slot_s(self) -> float:
        """The settled interval between events, on the robot's clock. Infinite if there is none."""
        return (_slot_ms(self.network) or math.inf) / 1000 / self.values["time_scale"]

    @cached_property
    def free_time_scale(self) -> float:
        """The free gait's neurons are Hodgkin and Huxley's, whatever the ring's are."""
        slower = robot_ring(self.model).slot_ms / robot_ring(DEFAULT_MODEL).slot_ms
        return _FREE_FASTER * self.values["time_scale"] / slower

    @cached_property
    def free_swing_s(self) -> float:
        swing_s = _FREE_SWING * robot_ring(self.model).slot_ms / 1000 / self.values["time_scale"]
        if (working := len(self.robot.legs) - len(self.lost_legs)) > FEWEST_LEGS:
            swing_s *= working / len(self.robot.legs)  # the rest make up for those that are lost
        return float(min(max(swing_s, self.robot.shortest_swing_s), self.robot.longest_swing_s))

    @cached_property
    def free_sway_s(self) -> float:
        """The time scale of its sway. On soft joints a brisk one would set the body ringing."""
        softness = _FIRM_JOINTS * self.robot.unit_nm / self.robot.stiffness_nm_rad
        return self.robot.pendulum_s * min(max(math.sqrt(softness), 1.0), 2.0)

    @cached_property
    def usual(self) -> "Settings":
        """The defaults for this robot, gait and model."""
        return Settings.default(self.robot, self.gait, self.model)

    @cached_property
    def usual_tempo(self) -> bool:
        """Whether the ring and its time scale are the defaults, which no user or beat has moved."""
        names = (name for name in self.values if name in ("bias", "time_scale") or "." in name)
        return all(self.values[name] == self.usual.values[name] for name in names)

    @cached_property
    def longest_hold_s(self) -> float:
        """Four legs that step singly get none by default. A foot that finds no ground leaves them
        tipping over a diagonal, which only the next steps catch, and a hold puts those off.
        """
        asked_s = self.values["longest_hold"]
        usual = tunables(self.robot, self.model)["longest_hold"]
        singly = self.gait.legs == len(self.gait.groups) == 4
        if not self.gait.on_the_ring:
            return 0.0
        return 0.0 if singly and asked_s <= self.swing_room * usual.span.default else asked_s

    def changed(self, changes: Mapping[str, object], gait: Gait | None = None) -> "Settings":
        """These settings with `changes` and `gait`, or an InputError if they could not walk."""
        table, values = tunables(self.robot, self.model), dict(self.values)
        for typed, value in changes.items():
            name = check_choice("setting", typed, table)
            lowest, _, highest = table[name].span
            values[name] = check_number(name, value, lowest, highest)
        gait = _fitted(gait, self.robot, self.model) if gait else self.gait
        settings = replace(self, gait=gait, values=values)
        given = [f"{k} = {v:g}" for k, v in values.items() if v != self.values[k]]
        if settings.gait != self.gait:
            given.insert(0, f"gait {settings.gait.name}")
        if not given:
            return self
        if settings.slot_s == math.inf:
            raise InputError(
                f"with {', '.join(given)} the ring goes silent or its neurons fire together; "
                "stay nearer the default, or raise bias first"
            )
        swing_s = settings.gait.swing_share * settings.slot_s
        if swing_s < min(self.robot.shortest_swing_s, self.gait.swing_share * self.slot_s):
            raise InputError(
                f"with {', '.join(given)} a swing would last {swing_s:.3f} s, but "
                f"{self.robot.name} needs {self.robot.shortest_swing_s:g} s; "
                "lower time_scale or bias"
            )
        return settings


def _fitted(gait: Gait, robot: Robot, model: str) -> Gait:
    if gait.network and gait.network.model != model:
        raise InputError(
            f'the network of gait "{gait.name}" is of {gait.network.model} neurons; '
            f"start with that model, and not {model}"
        )
    return gait.on(robot)


@lru_cache(maxsize=64)
def _slot_ms(network: Network) -> float | None:
    return settled_slot_ms(Integrator(network))
