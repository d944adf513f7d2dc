"""Gaits: which legs each neuron of the ring lifts, from built-in files and from users'."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rwta_cpg.errors import InputError, check_choice, check_number
from rwta_cpg.files import share_dir
from rwta_cpg.robot.model import CRAWL, Robot
from rwta_cpg.yaml_file import check_keys, check_list, naming, read_yaml

AUTO = "auto"
"""Not a gait: `Controller.tune` takes it, to pick gaits by speed."""
MOST_LEGS = 32
_MOST_GROUPS = 64
_FEWEST_LEGS = 4
_SWING_SHARE, _CRAWL_SHARE = 0.9, 0.7
_OPTIONAL_KEYS = ("swing_share", "sway", "swing_limit", "stride_limit")
_BY_SPEED = {4: ("walk", "trot"), 6: ("wave", "ripple", "tripod")}


@dataclass(frozen=True)
class Gait:
    name: str
    groups: tuple[tuple[int, ...], ...]
    """Neuron i's event lifts the legs `groups[i]`, counted front to rear, left before right."""
    swing_share: float = _SWING_SHARE
    """How long those legs are in the air, in intervals between events. Above 1, swings overlap."""
    sway: float = 1.0
    """How much of the sway that would balance it the body makes, from 0 to 1."""
    swing_limit: float = 1.0
    stride_limit: float = 1.0
    """These two are the shares of the robot's longest swing and stride that the gait may use."""

    @property
    def legs(self) -> int:
        return sum(map(len, self.groups))

    @property
    def span(self) -> int:
        """The number of groups that may be in the air at once."""
        return math.ceil(self.swing_share)

    @cached_property
    def airborne(self) -> tuple[frozenset[int], ...]:
        """The legs that are in the air just after each neuron's event."""
        return tuple(
            frozenset(leg for back in range(self.span) for leg in self.groups[neuron - back])
            for neuron in range(len(self.groups))
        )

    @cached_property
    def fewest_down(self) -> int:
        """The fewest feet that it ever stands on."""
        return self.legs - max(map(len, self.airborne))

    def leaps_at(self, neuron: int) -> bool:
        """Whether this neuron's event leaves no foot on the ground."""
        return len(self.airborne[neuron]) == self.legs

    @cached_property
    def leaps(self) -> bool:
        return any(map(self.leaps_at, range(len(self.groups))))

    @cached_property
    def tips(self) -> bool:
        """Whether the body needs balancing: it sways, or stands on under three feet."""
        return self.sway > 0 or self.fewest_down < 3

    @cached_property
    def rocks(self) -> bool:
        """Whether it ever has no foot down on one side, or in the front or the rear half."""
        rows = (self.legs + 1) // 2
        for up in self.airborne:
            down = [divmod(leg, 2) for leg in range(self.legs) if leg not in up]
            fore, hind = (
                any(sign * (2 * row - rows + 1) <= 0 for row, _ in down) for sign in (1, -1)
            )
            if not (fore and hind and len({side for _, side in down}) == 2):
                return True
        return False

    @cached_property
    def trots(self) -> bool:
        """Whether it ever stands on a diagonal pair of feet alone."""
        return not self.rocks and self.fewest_down < 3

    def check_fits(self, robot: Robot) -> None:
        legs = len(robot.legs)
        if self.legs != legs:
            raise InputError(
                f'gait "{self.name}" needs {self.legs} legs, but robot "{robot.name}" has {legs}; '
                f"try {', '.join(gait_names_for(robot))}, or write a gait file"
            )
        if self.name == CRAWL != robot.gait:
            raise InputError(
                f'gait "{CRAWL}" needs slower steps than those of robot "{robot.name}"; use walk, '
                f'or give "gait: {CRAWL}" and no time_scale in its robot file'
            )


def built_in_gaits() -> dict[str, Path]:
    return {path.stem: path for path in sorted((share_dir() / "resource/gaits").glob("*.yaml"))}


def is_auto(typed: object) -> bool:
    return str(typed).strip().lower() == AUTO


def gait_named(name_or_path: object) -> Gait:
    """A built-in gait, the crawl, `wave_N` or `alternate_N` for N legs, or the gait in a file."""
    if isinstance(name_or_path, Gait):
        return name_or_path
    typed, built_in = str(name_or_path).strip(), built_in_gaits()
    if typed.lower() == CRAWL:  # with no sway, `weight_shift` moves the body between the swings
        return replace(_read(built_in["walk"]), name=CRAWL, swing_share=_CRAWL_SHARE, sway=0.0)
    if family := re.fullmatch(r"(wave|alternate)_(\d{1,9})", typed.lower()):
        return _for_any_legs(family[1], int(family[2]))
    if isinstance(name_or_path, Path) or "/" in typed or typed.lower().endswith((".yaml", ".yml")):
        return _read(Path(typed))
    try:
        return _read(built_in[check_choice("gait", typed, built_in)])
    except InputError as error:
        raise InputError(f"{error}, or give the path of a gait file") from error


def gait_names_for(robot: Robot) -> list[str]:
    legs = len(robot.legs)
    fitting = [name for name in built_in_gaits() if gait_named(name).legs == legs]
    fitting += [CRAWL] if robot.gait == CRAWL else []
    return fitting or list(_gait_names_by_speed(legs))


def gaits_by_speed(robot: Robot) -> tuple[Gait, ...]:
    """The gaits that `auto` picks from, slowest first. None is faster than the robot's default."""
    names = _gait_names_by_speed(len(robot.legs))
    names = names[: names.index(robot.gait) + 1] if robot.gait in names else (robot.gait,)
    return tuple(map(gait_named, names))


def default_gait(robot: Robot) -> Gait:
    """The robot file's, or the fastest that its joints can keep up with."""
    return gait_named(robot.gait)


def doubts_of(gait: Gait, robot: Robot) -> list[str]:
    """A note if a robot that crawls is asked for a gait that needs quick joints."""
    if robot.gait != CRAWL or not gait.tips:
        return []
    return [
        f'the steps of {robot.name} are set for the {CRAWL}, so gait "{gait.name}" '
        f"may topple it; use {CRAWL} or {AUTO}"
    ]


def _gait_names_by_speed(legs: int) -> tuple[str, ...]:
    families = ("wave",) if legs % 2 else ("wave", "alternate")
    return _BY_SPEED.get(legs, tuple(f"{family}_{legs}" for family in families))


def _for_any_legs(family: str, legs: int) -> Gait:
    name = f"{family}_{legs}"
    if not _FEWEST_LEGS <= legs <= MOST_LEGS:
        raise InputError(f'gait "{name}" is for {legs} legs; give {_FEWEST_LEGS} to {MOST_LEGS}')
    if family == "wave":
        order = sorted(range(legs), key=lambda leg: (leg % 2, -leg))
        return Gait(name, tuple((leg,) for leg in order))
    sets = (tuple(leg for leg in range(legs) if (leg + leg // 2) % 2 == k) for k in (0, 1))
    return Gait(name, tuple(sets), sway=0.0)


def _read(path: Path) -> Gait:
    with naming(path):
        return gait_from_fields(path.stem, read_yaml(path, "gait"))


def gait_fields(gait: Gait) -> dict[str, Any]:
    """The keys of its gait file."""
    groups = [[*map(_leg_label, group)] for group in gait.groups]
    return {"groups": groups, **{key: getattr(gait, key) for key in _OPTIONAL_KEYS}}


def gait_from_fields(name: str, fields: dict[str, Any]) -> Gait:
    fields = check_keys("", fields, ["groups"], _OPTIONAL_KEYS)
    groups = tuple(
        tuple(map(_leg_index, check_list(f"group {k + 1}", group, 0, MOST_LEGS)))
        for k, group in enumerate(check_list("groups", fields["groups"], 2, _MOST_GROUPS))
    )
    lifted = [leg for group in groups for leg in group]
    for leg in range(max([*lifted, _FEWEST_LEGS - 1]) + 1):
        if lifted.count(leg) != 1:
            raise InputError(
                f"leg {_leg_label(leg)} is in groups {lifted.count(leg)} times; "
                "put every leg in exactly one group"
            )
    share = fields.get("swing_share", _SWING_SHARE)
    return Gait(
        name,
        groups,
        check_number("swing_share", share, 0.1, len(groups) / 2),
        check_number("sway", fields.get("sway", 1.0), 0, 1),
        check_number("swing_limit", fields.get("swing_limit", 1.0), 0.1, 1),
        check_number("stride_limit", fields.get("stride_limit", 1.0), 0.1, 1),
    )


def _leg_label(leg: int) -> str:
    return f"{'LR'[leg % 2]}{leg // 2 + 1}"


def _leg_index(label: object) -> int:
    found = re.fullmatch(r"([LR]) ?([1-9]\d?)", str(label).strip().upper())
    if not found or int(found[2]) > MOST_LEGS // 2:
        raise InputError(
            f'"{str(label)[:60]}" is not a leg; write its side and its place from the front, '
            f"from L1 and R1 to R{MOST_LEGS // 2}"
        )
    return 2 * (int(found[2]) - 1) + "LR".index(found[1])
