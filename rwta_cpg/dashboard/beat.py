"""What the page says of the beat."""

import math
from collections import deque
from collections.abc import Mapping
from statistics import median

import numpy as np

from rwta_cpg.entrainment.beat_tracker import LONGEST_PERIOD_S

_EVEN_WITHIN = 0.25


class Taps:
    """The tempo that a person taps, by the browser's clock, which no slow simulator bends."""

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=8)

    def add(self, at_s: float) -> None:
        if self._times_s and not 0 < at_s - self._times_s[-1] < LONGEST_PERIOD_S:
            self.forget()
        self._times_s.append(at_s)

    def forget(self) -> None:
        self._times_s.clear()

    @property
    def period_s(self) -> float:
        """The mean of the gaps that are like the last few; NaN with none."""
        if not (gaps_s := np.diff(self._times_s)).size:
            return math.nan
        usual_s = median(gaps_s[-3:])
        even_s = gaps_s[abs(gaps_s / usual_s - 1) < _EVEN_WITHIN]
        return float(even_s.mean() if even_s.size else gaps_s[-1])


def beat_text(state: str, values: Mapping[str, float], tapped_s: float) -> str:
    """From the frequency controller's state. `tapped_s` is NaN where the beat is not tapped."""
    period_s = tapped_s if tapped_s > 0 else values.get("period_s", math.nan)
    if state == "waiting" or not period_s > 0:
        return "none"
    text = f"{state}, {60 / period_s:.0f} a minute"
    error_ms = 1000 * values.get("phase_error_s", math.nan)
    return text + (f", {round(error_ms):+d}\xa0ms" if math.isfinite(error_ms) else "")


def overridden(values: Mapping[str, float], in_force: Mapping[str, float]) -> dict[str, float]:
    """The user's own value of each parameter that the beat has moved."""
    own = {name: values.get(f"own_{name}") for name in ("bias", "time_scale")}
    return {k: v for k, v in own.items() if v is not None and in_force.get(k, v) != v}
