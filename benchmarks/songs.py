"""Print how near the beats of made-up songs a robot's feet land, in lockstep MuJoCo.

    python benchmarks/songs.py [--seed K] [--robot NAME_OR_FILE] [--servo NAME] [--gait G]

Each song is written to a file, and the robot walks to the beats that are found in it. Every
footfall from the first beat to the last is scored against the nearest that the song was made with.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from rwta_cpg.cli._beat import WITHIN_S, TrialBeat
from rwta_cpg.control.controller import Controller
from rwta_cpg.gaits.gait import default_gait, gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim.trial import START_S, run_trial

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import songs

BPMS = (60, 75, 90, 105, 120, 135, 150, 165, 180)
SECONDS = 40


def walked(settings: Settings, bpm: float, seed: int) -> tuple[str, np.ndarray]:
    random = np.random.default_rng([seed, int(bpm)])
    change = random.uniform(1.1, 1.25) ** random.choice([-1, 1])
    later = bpm * change if BPMS[0] <= bpm * change <= BPMS[-1] else bpm / change
    ramp_s, style = random.choice([0, 6]), random.choice(songs.STYLES)
    true_s = songs.beats_of(bpm, later, SECONDS, ramp_s, random.uniform(0.2, 1.5))
    with tempfile.TemporaryDirectory() as folder:
        file = songs.write_wav(Path(folder, "song.wav"), songs.song(true_s, style, random))
        beat = TrialBeat.named(str(file), SECONDS)
    changes = beat.changes(settings, None)
    speed_m_s = min(settings.robot.leg_length_m, beat.top_speed_m_s(settings, changes))
    controller = Controller.from_settings(settings, **changes)
    for at_s in beat.beats_s:
        controller.add_beat(START_S + at_s)
    walk = run_trial(settings, (speed_m_s, 0, 0), true_s[-1] + 0.1, controller=controller)
    falls_s = np.concatenate([walk.footfalls_s(leg) for leg in walk.contacts]) - START_S
    falls_s = falls_s[falls_s > true_s[0] - 0.1]
    errors_s = falls_s - true_s[abs(falls_s[:, None] - true_s).argmin(axis=1)]
    cells = (
        f"{style}, {bpm} to {later:.0f} {'over 6 s' if ramp_s else 'at once'}",
        f"{len(beat.beats_s) / len(true_s):.1f}",
        f"{changes['beats_per_cycle']:g}",
        "fell" if walk.fell(settings.values["body_height"]) else f"{walk.velocity[0]:.2f}",
    )
    return " | ".join(cells), errors_s


def scored(errors_s: np.ndarray) -> str:
    share = np.mean(abs(errors_s) <= WITHIN_S)
    return f"{len(errors_s)} | {share:.1%} | {1000 * np.median(errors_s):+.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--robot", default="quadruped")
    parser.add_argument("--servo")
    parser.add_argument("--gait")
    given = parser.parse_args()
    robot = load_robot(given.robot, given.servo)
    settings = Settings.default(
        robot, gait_named(given.gait) if given.gait else default_gait(robot)
    )
    print("| song | beats found | beats a cycle | m/s | footfalls | within 30 ms | median, ms |")
    every = []
    for bpm in BPMS:
        cells, errors_s = walked(settings, bpm, given.seed)
        every.append(errors_s)
        print(f"| {cells} | {scored(errors_s)} |", flush=True)
    print(f"| all | | | | {scored(np.concatenate(every))} |")


if __name__ == "__main__":
    main()
