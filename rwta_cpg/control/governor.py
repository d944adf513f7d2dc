"""How much of its top speed the torque path may use now, and what holds it to that."""

import math
from typing import NamedTuple

from rwta_cpg.robot.model import Robot
from rwta_cpg.torque.planner import Footing

GRIP, GROUND, BALANCE, LOOP_RATE = "grip", "ground", "balance", "loop_rate"
SENSORS, STIMULUS = "sensors", "stimulus"

# Speeds are in √(g L), and times in √(L/g).
_FASTEST, _FULL_GRIP = 0.94, 0.34  # the speed that it stops from, and the friction which that takes
_ON_ROUGH_GROUND = 0.33
_USUAL_GAP, _LONGEST_GAP = 0.072, 0.2  # between two plans, at the top speed
_REMEMBERED_S = 10.0  # in which a long gap is forgotten
_EACH_GAP = 0.03  # its share in the usual one
_UNSTEADY_RAD, _AVERAGED = 0.075, 1.0  # the tilt's RMS error at which it slows, and over what time
_SLOWING, _EARNING_S = 0.8, 20.0  # the share of its speed that it keeps, and when all is back
_SLOWEST = 0.15
_NOTCH = 1.03  # each change of the ceiling has the envelope worked out again


class Ceiling(NamedTuple):
    speed_m_s: float = math.inf
    """Forwards. The other top speeds fall in proportion."""
    limit: str = ""


class Governor:
    def __init__(self, robot: Robot) -> None:
        self._unit_m_s, self._unit_s = robot.unit_m_s, robot.unit_s
        self._top = min(_FASTEST, robot.top_speed_m_s / self._unit_m_s)
        self._gap_s = self._period_s = self._mean_square = self._surprised_s = 0.0
        self._steady = math.inf
        self.ceiling = Ceiling(_FASTEST * self._unit_m_s, GRIP)

    def update(self, gap_s: float, footing: Footing, speed_m_s: float) -> None:
        """`speed_m_s` is the forward speed that takes as much of the envelope as its motion."""
        self._gap_s = max(gap_s, self._gap_s * math.exp(-gap_s / _REMEMBERED_S))
        self._period_s += _EACH_GAP * (gap_s - self._period_s)
        late = max(self._gap_s / _LONGEST_GAP, self._period_s / _USUAL_GAP, 1e-9) / self._unit_s
        share = min(gap_s / (_AVERAGED * self._unit_s), 1.0)
        self._mean_square += share * (footing.tilt_error_rad**2 - self._mean_square)
        self._steady += self._top * gap_s / _EARNING_S
        surprised = footing.surprised_s > self._surprised_s
        self._surprised_s = max(self._surprised_s, footing.surprised_s)
        if (surprised or self._mean_square > _UNSTEADY_RAD**2) and not footing.wary:
            slower = _SLOWING * speed_m_s / self._unit_m_s
            self._steady = min(self._steady, slower if slower > _ON_ROUGH_GROUND else math.inf)
        speed, limit = min(
            (_FASTEST * min(footing.friction / _FULL_GRIP, 1.0), GRIP),
            (_ON_ROUGH_GROUND if footing.wary else math.inf, GROUND),
            (self._steady, BALANCE),
            (_FASTEST / late, LOOP_RATE),
        )
        notch = round(math.log(max(speed, _SLOWEST) / _FASTEST, _NOTCH))
        self.ceiling = Ceiling(_FASTEST * _NOTCH**notch * self._unit_m_s, limit)
