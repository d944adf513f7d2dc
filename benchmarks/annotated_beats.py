"""Print how well the live tracker foresees annotated beats, beside "last beat + last interval".

    python benchmarks/annotated_beats.py FOLDER [--half even|odd] [--most N]

Each folder in FOLDER is a set, of `.beats` files at any depth, as in a clone of
github.com/CPJKU/beat_this_annotations. Each beat from the third is foreseen from those before it.
"""

import argparse
from pathlib import Path

import numpy as np

from rwta_cpg.entrainment.beat_file import read_beats
from rwta_cpg.entrainment.beat_tracker import BeatTracker
from rwta_cpg.errors import InputError

WITHIN_S = 0.07


def hits(beats_s: list[float]) -> tuple[int, int]:
    """Of the tracker, and of the rule."""
    tracker, foreseen_s = BeatTracker(), []
    for at_s in beats_s[:-1]:
        tracker.hear(at_s)
        foreseen_s.append(tracker.next_s(at_s))
    beats = np.array(beats_s)
    guesses_s = np.array([foreseen_s[1:], 2 * beats[1:-1] - beats[:-2]])
    ours, rule = (abs(guesses_s - beats[2:]) <= WITHIN_S).sum(axis=1)
    return ours, rule


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--half", choices=("even", "odd"), help="every other file, by name from 0")
    parser.add_argument("--most", type=int, help="files a set, evenly spread")
    given = parser.parse_args()
    print("| set | files | beats | tracker | rule |\n| --- | --- | --- | --- | --- |")
    for folder in sorted(given.folder.iterdir()):
        files = sorted(folder.rglob("*.beats"))
        files = files[given.half == "odd" :: 2] if given.half else files
        rows = []
        for file in files[:: -(-len(files) // given.most) if given.most and files else 1]:
            try:
                beats_s = read_beats(file)
            except InputError as error:
                print(f"refused: {error}")
                continue
            rows.append((len(beats_s) - 2, *hits(beats_s)))
        if rows:
            count, ours, rule = np.sum(rows, axis=0)
            shares = f"{ours / count:.2%} | {rule / count:.2%}"
            print(f"| {folder.name} | {len(rows)} | {count} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
