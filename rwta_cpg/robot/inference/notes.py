"""The wording of a note: what was guessed or doubted, where, and its cure."""

from collections.abc import Iterable

_SHOWN = 3


def note(what: str, names: Iterable[str], cure: str) -> list[str]:
    """One note on all of `names`, or none if there are none."""
    listed = list(dict.fromkeys(names))
    more = f" and {len(listed) - _SHOWN} more" if listed[_SHOWN:] else ""
    return [f"{what}: {', '.join(listed[:_SHOWN])}{more}; {cure}"] if listed else []
