"""What can go wrong with a live ring, and how its events show it."""

from collections.abc import Sequence

SILENCE = "silence"
TWO_WINNERS = "two winners"
WRONG_ORDER = "a wrong order"
BLOWN_UP = "a blown-up state"


def first_fault(
    last: tuple[float, int],
    events: Sequence[tuple[float, int]],
    spike: float,
    successors: Sequence[set[int]] | None,
) -> tuple[int, str | None]:
    """How many of `events` are sound after `last`, and what is wrong with the next, if anything.

    Events are times and neurons. `spike` is a spike's width. With no `successors`, any order does.
    """
    for k, event in enumerate(events):
        if event[0] - last[0] < spike:
            return k, TWO_WINNERS
        if successors and event[1] not in successors[last[1]]:
            return k, WRONG_ORDER
        last = event
    return len(events), None
