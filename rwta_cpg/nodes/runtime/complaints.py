"""Count the messages that could not be used as they came, and log them at a limited rate."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from rwta_cpg.errors import InputError

FLOOD_PER_S = 2000
_FLOODED = f"over {FLOOD_PER_S} come each second; publish fewer"
_PAUSES_S = (2.0, 300.0)  # between two lines about a topic: it doubles while the trouble lasts


class Complaints:
    def __init__(self, warn: Callable[[str], object]) -> None:
        self._warn = warn
        self._counts: Counter[tuple[str, str]] = Counter()
        self._logged: dict[tuple[str, str], tuple[float, float]] = {}  # when, and the pause after

    def dropped(self, topic: str, reason: str, count: int = 1) -> None:
        self._note("dropped", topic, reason, count)

    def clamped(self, topic: str, reason: str) -> None:
        self._note("clamped", topic, reason, 1)

    def attempt(self, topic: str, handler: Callable[..., object], *arguments: object) -> None:
        """Call `handler`. If it raises InputError, the message counts as dropped."""
        try:
            handler(*arguments)
        except InputError as error:
            self.dropped(topic, str(error))

    def report(self) -> dict[str, int]:
        totals = {"messages dropped": 0, "messages clamped": 0}
        for (what, _), count in self._counts.items():
            totals[f"messages {what}"] += count
        return totals | {f"{what} on {topic}": n for (what, topic), n in self._counts.items()}

    def _note(self, what: str, topic: str, reason: str, count: int) -> None:
        key, now_s = (what, topic), time.monotonic()
        self._counts[key] += count
        logged_s, pause_s = self._logged.get(key, (now_s, 0.0))
        if now_s - logged_s >= pause_s:
            lasting = now_s - logged_s < 2 * pause_s
            self._logged[key] = now_s, min(2 * pause_s, _PAUSES_S[1]) if lasting else _PAUSES_S[0]
            self._warn(f"message {what} on {topic}: {reason} ({self._counts[key]} so far)")


class Flow:
    """Tells a flood from the sequence numbers of the few messages that are read."""

    def __init__(self, topic: str) -> None:
        self.topic, self._since_s = topic, time.monotonic()
        self._numbers: list[int] = []

    def note(self, info: Mapping[str, Any]) -> None:
        if len(self._numbers) < FLOOD_PER_S * 10:
            self._numbers.append(info.get("publication_sequence_number") or 0)

    def check(self, complaints: Complaints) -> None:
        numbers, self._numbers = self._numbers, []
        before_s, self._since_s = self._since_s, time.monotonic()
        most = FLOOD_PER_S * (self._since_s - before_s)
        if len(numbers) > max(most, 10) and not any(numbers):  # Cyclone DDS numbers none
            complaints.clamped(self.topic, _FLOODED)
        # Each publisher counts for itself, so the numbers of two say nothing.
        if len(numbers) < 10 or numbers != sorted(numbers):
            return
        steps = sorted(later - earlier for earlier, later in pairwise(numbers))[:-1]  # a handover
        if sum(steps) > max(most, len(steps)):
            complaints.dropped(self.topic, _FLOODED, sum(steps) - len(steps))
