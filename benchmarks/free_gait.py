"""Print the tables of docs/free_gait.md.

Name some of: losses, lying, whole, contests, rivals, user.
`losses` also takes the URDF files of other hexapods.
"""

import math
import sys
import tempfile
from collections import Counter
from functools import cache, partial
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
from choosers import Argmax, FixedOrder
from courses import FIVE_ROBOTS, on_every_core, robot_on
from random_user import random_walk

from rwta_cpg.gaits.leg_labels import leg_label
from rwta_cpg.stepping.free.homes import homes_of
from rwta_cpg.stepping.free_timing import FreeTiming

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.free_walks import in_physics, on_a_stand
from support.robots import saved, walker

FIRST_SEED, FIRST_CONTEST_SEED = 5000, 6000  # of runs that were not used in tuning
EIGHT = str(Path(tempfile.gettempdir(), "rwta_cpg_eight_legs.urdf"))


def _label(name: str) -> str:
    return "eight legs" if name == EIGHT else Path(name).stem


def _physics(case: tuple) -> tuple:
    name, *rest = case
    return in_physics(robot_on(name), *rest)


def losses(files: list[str]) -> None:
    print("| robot | trials | falls | leg named | speed: mean | least | noticed in, s | tilt, ° |")
    for name in ("hexapod", EIGHT, *files):
        legs, trials = len(robot_on(name).legs), 50
        cases = [(name, (k % legs,), 0.1, FIRST_SEED + k) for k in range(trials)]
        runs = on_every_core(_physics, cases)
        shares, named = [run.share for run in runs], sum(run.named for run in runs)
        print(
            f"| {_label(name)} | {trials} | {sum(run.fell for run in runs)} | {named} "
            f"| {np.mean(shares):.0%} | {min(shares):.0%} "
            f"| {np.nanmax([run.noticed_s for run in runs]):.1f} "
            f"| {max(run.tilt_deg for run in runs):.0f} |",
            flush=True,
        )
    print("| legs lost | slides | disabled: falls | speed | power cut: falls | speed | tilt, ° |")
    for pair in combinations(range(6), 2):
        sliding = np.flatnonzero(homes_of(robot_on("hexapod"), frozenset(pair)).legs["slides"])
        cells = [" ".join(map(leg_label, pair)), " ".join(map(leg_label, sliding))]
        for cut in (False, True):
            orders = [pair[:: (-1) ** k] for k in range(4)]
            cases = [("hexapod", one, 0.1, FIRST_SEED + k, cut) for k, one in enumerate(orders)]
            runs = on_every_core(_physics, cases)
            speed = np.mean([run.share for run in runs if not run.fell] or [0])
            cells += [str(sum(run.fell for run in runs)), f"{speed:.0%}"]
        print(f"| {' | '.join(cells)} | {max(run.tilt_deg for run in runs):.0f} |", flush=True)


def lying() -> None:
    for name in ("quadruped", "go2", "anymal_c", "solo12"):
        cases = [(name, (k % 4,), 0.3, FIRST_SEED + k, True, 3.0) for k in range(24)]
        tilts = [run.tilt_deg for run in on_every_core(_physics, cases)]
        rolled = sum(tilt > 90 for tilt in tilts)
        print(name, f"rolls over in {rolled} of {len(tilts)}; median tilt {np.median(tilts):.0f}°")


def whole() -> None:
    print("| robot | command, m/s | speed | legs in the air: mean | most | tilt, ° | falls |")
    for name, speeds in (
        ("quadruped", (0.03, 0.06, 0.1)),
        ("hexapod", (0.04, 0.1, 0.24)),
        (EIGHT, (0.04, 0.15, 0.35)),
        *((name, (0.1,)) for name in ("go2", "anymal_c", "solo12", "hexapod:hobby")),
    ):
        for speed in speeds:
            runs = on_every_core(_physics, [(name, (), speed, FIRST_SEED + k) for k in range(4)])
            print(
                f"| {_label(name)} | {speed} | {np.mean([run.share for run in runs]):.0%} "
                f"| {np.mean([run.mean_up for run in runs]):.1f} "
                f"| {max(run.most_up for run in runs)} | {max(run.tilt_deg for run in runs):.0f} "
                f"| {sum(run.fell for run in runs)} |",
                flush=True,
            )


def _stand(case: tuple) -> tuple:
    name, lost, speed, seed, duration_s, chooser = case
    return on_a_stand(robot_on(name), lost, speed, seed, duration_s, chooser)


def contests(wanted: int = 100_000) -> None:
    ones, twos = ([*combinations(range(6), k)] for k in (1, 2))
    plants = [("hexapod", lost, 0.25) for lost in [(), (), (), *ones, *ones, *twos]]
    plants += [(EIGHT, lost, 0.4) for lost in [(), (), (), *combinations(range(8), 1)]]
    plants += [("quadruped", (), 0.2)] * 4
    total, seed, stall_s, margin_m = Counter[str](), FIRST_CONTEST_SEED, 0.0, math.inf
    while total["contests"] < wanted:
        cases = [(*plant, seed + k, 60.0, FreeTiming) for k, plant in enumerate(plants)]
        for run in on_every_core(_stand, cases):
            total.update({name: getattr(run, name) for name in _COUNTED})
            stall_s, margin_m = max(stall_s, run.stall_s), min(margin_m, run.margin_m)
        seed += len(plants)
    print(dict(total), f"longest stall {stall_s:.1f} s, least margin {1000 * margin_m:.1f} mm")


_COUNTED = ("contests", "doubles", "lifts", "uncalled", "unsafe", "shuffles")


@cache
def _best_order(lost: tuple[int, ...], speed: float) -> tuple[int, ...]:
    first, *rest = (leg for leg in range(6) if leg not in lost)
    orders = [(first, *one) for one in permutations(rest)]
    for seed, duration_s, kept in ((0, 12.0, 6), (1, 60.0, 1)):
        cases = [
            ("hexapod", lost, speed, seed, duration_s, partial(FixedOrder, order=one))
            for one in orders
        ]
        shares = [run.share for run in on_every_core(_stand, cases)]
        orders = [orders[k] for k in np.argsort(shares)[::-1][:kept]]
    return orders[0]


def rivals() -> None:
    print("| legs lost | command, m/s | best fixed order | argmax | neurons |")
    for losses_, speed in (
        ([()], 0.24),
        ([(0,), (2,)], 0.24),
        ([(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (2, 3)], 0.1),
    ):
        cells, seeds = [], range(FIRST_SEED, FIRST_SEED + 12 // len(losses_))
        for chooser in (None, Argmax, FreeTiming):
            cases = [
                (
                    "hexapod",
                    lost,
                    speed,
                    seed,
                    40.0,
                    chooser or partial(FixedOrder, order=_best_order(lost, speed)),
                )
                for lost in losses_
                for seed in seeds
            ]
            cells.append(f"{np.mean([run.share for run in on_every_core(_stand, cases)]):.0%}")
        print(f"| {len(losses_[0])} | {speed} | {' | '.join(cells)} |", flush=True)


def _falls(case: tuple[str, int]) -> bool:
    robot = robot_on(case[0])
    return random_walk(robot, case[1], free=True)[0].fell(robot.body_height_m.default)


def user(runs: int = 20) -> None:
    for name in (f"{robot}{servo}" for robot in FIVE_ROBOTS for servo in ("", ":hobby")):
        seeds = range(FIRST_SEED, FIRST_SEED + runs)
        falls = on_every_core(_falls, [(name, seed) for seed in seeds])
        print(name, f"falls in {sum(falls)} of {runs}:", *np.array(seeds)[falls], flush=True)


if __name__ == "__main__":
    saved(walker("insect3", 4), Path(EIGHT).parent, Path(EIGHT).name)
    tables = {one.__name__: one for one in (lying, whole, contests, rivals, user)}
    tables["losses"] = partial(losses, [word for word in sys.argv[1:] if "." in word])
    for word in [word for word in sys.argv[1:] if "." not in word] or tables:
        tables[word]()
