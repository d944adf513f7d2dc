"""How files and parameters name legs: as the robot does, or by side and place, such as L1."""

import re
from collections.abc import Iterable, Sequence

from rwta_cpg.errors import InputError, check_choice

MOST_LEGS = 32


def leg_label(leg: int) -> str:
    return f"{'LR'[leg % 2]}{leg // 2 + 1}"


def leg_index(label: object) -> int:
    found = re.fullmatch(r"([LR]) ?([1-9]\d?)", str(label).strip().upper())
    if not found or int(found[2]) > MOST_LEGS // 2:
        raise InputError(
            f'"{str(label)[:60]}" is not a leg; write its side and its place from the front, '
            f"from L1 and R1 to R{MOST_LEGS // 2}"
        )
    return 2 * (int(found[2]) - 1) + "LR".index(found[1])


def legs_named(typed: object, names: Sequence[str]) -> frozenset[int]:
    """From a list, or from text with commas, spaces or plus signs between the legs."""
    known = {leg_label(leg): leg for leg in range(len(names))}
    known |= {name: leg for leg, name in enumerate(names)}
    typed = () if typed is None else typed  # as ROS gives an empty list
    items = typed if isinstance(typed, Iterable) and not isinstance(typed, str) else [typed]
    words: list[str] = []
    for item in map(str, items):
        words += [item] if item in known else re.findall(r"[^\s,;+\[\]'\"]+", item)
    return frozenset(known[check_choice("leg", word, known)] for word in words)
