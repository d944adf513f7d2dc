"""The reflexes' constants, which are free of size. `benchmarks/tune_reflexes.py` fits them.

Lengths are shares of the body's height h. Times are in pendulum times, √(h / g), and rates are per
pendulum time.
"""

from typing import NamedTuple

from rwta_cpg.errors import check_number
from rwta_cpg.yaml_file import check_keys


class Gains(NamedTuple):
    levelling: float = 2.5
    """The rate at which a foot that is down takes the height that it is measured to have."""
    damping: float = 0.09
    """It is also moved against the body's roll and pitch rates, by this share of them."""
    yielding: float = 0.24
    """The share of its measured error that a foot takes at once, when it lands early or late."""
    climbing: float = 1.54
    """The rate at which the body regains its height over the feet."""
    learning_pitch: float = 0.58
    learning_roll: float = 0.12
    """The rates at which the footholds change the estimate of the slope."""
    lean: float = 0.72
    """The share of that slope that the body takes, so that the lower legs still reach."""
    memory: float = 0.19
    """The share of its last foothold's bump that a foot expects to find again."""
    reach: float = 0.19
    """The speed of a foot that reaches for the ground."""
    reach_above: float = 2.51
    """The rate that is added to it while the foot is above where the ground should be."""
    unreach: float = 0.97
    """The rate that is taken from it for as far as the body's tip is what holds the foot up."""
    righting: float = 0.82
    """The rate at which the plan accepts that a tipped body has moved over its feet."""
    drift_tilt: float = 0.2
    drift_turn: float = 0.28
    """The rates at which it accepts, from the tip and its speed, that the body is drifting."""
    shove: float = 0.3
    lunge: float = 0.93
    """A body that is about to tip by the first, in rad, is being pushed. By twice that, those two
    rates have risen by the second times themselves."""
    drift_decay: float = 0.86
    catch: float = 0.04
    """Feet land towards a drift, by its travel in this time, beyond their usual half stride."""
    lift: float = 0.98
    """A wary step's height, as a share of the robot's highest."""
    stumble: float = 0.45
    """A foot that strikes something lifts higher, by this share of the same."""
    arch: float = 1.62
    """A wary swing's height goes as this power of a sine."""
    departure: float = 0.18
    arrival: float = 0.77
    """A wary foot travels only between these shares of its swing."""
    shorten: float = 0.35
    """A wary stride may be this much less long, so the body slows while a step is overdue."""
    brisk: float = 2.0
    """A wary body's acceleration may be higher by this share."""
    widen: float = 0.22
    crouch: float = 0.11
    """A wary robot's feet are further out to the sides, and its body is lower."""


GAINS = Gains()
SPANS = {  # a step of a search, and the bounds
    "levelling": (0.5, 0.2, 6),
    "damping": (0.25, 0, 3),
    "yielding": (0.15, 0, 1),
    "climbing": (0.3, 0.2, 4),
    "learning_pitch": (0.15, 0.05, 2),
    "learning_roll": (0.08, 0.02, 1),
    "lean": (0.15, 0, 1),
    "memory": (0.2, 0, 1),
    "reach": (0.05, 0.08, 1),
    "reach_above": (1.0, 0, 8),
    "unreach": (0.5, 0, 5),
    "righting": (0.5, 0, 5),
    "drift_tilt": (0.2, 0, 3),
    "drift_turn": (0.2, 0, 3),
    "shove": (0.05, 0.15, 0.6),
    "lunge": (0.8, 0, 6),
    "drift_decay": (0.3, 0.3, 4),
    "catch": (0.15, 0, 1.5),
    "lift": (0.08, 0.7, 1.1),
    "stumble": (0.15, 0.15, 1),
    "arch": (0.25, 1, 3),
    "departure": (0.05, 0, 0.3),
    "arrival": (0.05, 0.6, 1),
    "shorten": (0.1, 0, 0.6),
    "brisk": (0.5, 0, 4),
    "widen": (0.04, 0, 0.22),
    "crouch": (0.03, 0, 0.15),
}


def gains_from(given: object) -> Gains:
    """The `reflexes` key of a robot file: a mapping of those that differ."""
    if isinstance(given, Gains):
        return given
    fields = check_keys("reflexes", given, optional=SPANS)
    return Gains(**{k: check_number(f"reflexes: {k}", v, *SPANS[k][1:]) for k, v in fields.items()})
