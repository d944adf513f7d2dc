"""Print the table of docs/entrainment.md: both laws beside an adaptive-frequency oscillator.

    python benchmarks/entrainment.py [--seeds N]

All runs are in lockstep, so the figures do not depend on the machine.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from rwta_cpg.control.beat_playback import Entrainment, entrain
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.robot.loading import load_robot

TROT = Settings.default(load_robot("quadruped"), gait_named("trot"))
FREE_CYCLE_S = 0.385
PERIODS_S = (0.3, 0.35, 0.4, 0.5, 0.7, 1.0, 1.5)
START_BEATS, SETTLING, TESTED = 40, 15, 40


def oscillator(beats_s: np.ndarray, pull: float = 1.0, learning: float = 0.6) -> Entrainment:
    """A phase oscillator that adapts its frequency, driven by the beats as impulses.

    Between beats, phase' = f. At a beat, with s = sin(2 pi phase) / (2 pi), the phase moves by
    -pull * s and f by -learning * f * s. An event is each half cycle.
    """
    now_s, phase, frequency = 0.0, 0.0, 1 / FREE_CYCLE_S
    events, half = [], 1
    for beat_s in [*beats_s, beats_s[-1] + 4.0]:
        while (due_s := now_s + max(half / 2 - phase, 0) / frequency) <= beat_s:
            events.append((due_s, half % 2))
            half += 1
        phase, now_s = phase + (beat_s - now_s) * frequency, beat_s
        error = math.sin(2 * math.pi * phase) / (2 * math.pi)
        phase, frequency = phase - pull * error, frequency * (1 - learning * error)
    return Entrainment(beats_s, beats_s, np.array(events), 2, Coupling(), np.empty((0, 3)))


Follow = Callable[[np.ndarray], Entrainment]
CONTENDERS: dict[str, Follow] = {
    "`tracking`": partial(entrain, TROT),
    "`paper`": partial(entrain, TROT, coupling=Coupling(pulses="always"), law="paper"),
    "oscillator": oscillator,
}


def against(follow: Follow, heard_s: np.ndarray, true_s: np.ndarray) -> Entrainment:
    """Follow what is heard, and score it against the true beats, missed ones included."""
    return replace(follow(heard_s), beats_s=true_s, periods_s=np.gradient(true_s))


def from_rest(follow: Follow, phases: int) -> list[str]:
    firsts = []
    for period_s in PERIODS_S:
        for phase in range(phases):
            beats_s = 1 + FREE_CYCLE_S * phase / phases + period_s * np.arange(START_BEATS)
            firsts.append(against(follow, beats_s, beats_s).locked_from() or math.inf)
    firsts = np.array(firsts)
    locked = firsts[firsts <= START_BEATS - 10]
    return [
        f"{np.sum(firsts <= 5)} of {len(firsts)}",
        f"{len(locked)} of {len(firsts)}",
        f"{locked.max():.0f}" if len(locked) else "none",
    ]


def disturbed(
    follow: Follow,
    seeds: int,
    period_s: float,
    ramp: float = 0.0,
    missed: float = 0.0,
    jitter: str = "",
) -> str:
    """The share of beats locked once settled. A ramp goes up for 20 beats, then down for 20."""
    locked = []
    for seed in range(seeds if missed or jitter else 1):
        random, count = np.random.default_rng(seed), SETTLING + TESTED
        rise = np.maximum(TESTED / 2 - abs(np.arange(count) - SETTLING - TESTED / 2), 0)
        true_s = 1 + np.cumsum(period_s * (1 + ramp) ** rise)
        noise_s = {
            "": np.zeros(count),
            "even": random.uniform(-0.01, 0.01, count),
            "normal": random.normal(0, 0.01, count),
        }[jitter]
        heard = random.random(count) >= missed
        heard[-1] = True
        locked += against(follow, (true_s + noise_s)[heard], true_s).locked[SETTLING:].tolist()
    return f"{math.floor(1000 * np.mean(locked)) / 10:g}%"


def order_faults(law: str, pulses: str, seeds: int) -> int:
    """In a ring of four, as a ring of two has no neuron to skip."""
    walk = Settings.default(TROT.robot, gait_named("walk"))
    faults = 0
    for seed in range(seeds):
        random = np.random.default_rng(seed)
        true_s = 1 + 0.75 * np.arange(50)
        extra_s = [*random.uniform(1, true_s[-1], 10), *(random.choice(true_s, 10) + 0.03)]
        beats_s = np.unique([*true_s, *extra_s])
        faults += entrain(walk, beats_s, Coupling(pulses=pulses), law).order_faults
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    seeds = parser.parse_args().seeds

    def row(title: str, cells: object) -> None:
        print(f"| {title} | {' | '.join(map(str, cells))} |", flush=True)

    row("", CONTENDERS)
    row("---", ["---"] * len(CONTENDERS))
    titles = ("starts locked by beat 5", "starts locked by beat 30", "the slowest of those, beats")
    starts = [from_rest(follow, seeds) for follow in CONTENDERS.values()]
    for title, *cells in zip(titles, *starts, strict=True):
        row(title, cells)
    cases = {
        "steady beat": {},
        "ramp of 1% a beat": {"ramp": 0.01},
        "10% missed": {"missed": 0.1},
        "jitter within ±10 ms": {"jitter": "even"},
        "jitter with σ = 10 ms": {"jitter": "normal"},
        "ramp, misses and ±10 ms at once": {"ramp": 0.01, "missed": 0.1, "jitter": "even"},
    }
    for title, case in cases.items():
        cells = [
            " / ".join(disturbed(follow, seeds, period_s, **case) for period_s in (0.3, 0.4, 1.0))
            for follow in CONTENDERS.values()
        ]
        row(title, cells)
    faults = [order_faults("tracking", "in_turn", seeds), order_faults("paper", "always", seeds)]
    row(f"order faults from {20 * seeds} doubled and stray beats", [*faults, "none possible"])


if __name__ == "__main__":
    main()
