"""Print the tables of docs/envelope.md: envelope.py edges | users [RUNS] | courses [SEEDS]"""

import cmath
import math
import sys
from dataclasses import replace

from courses import FIVE_ROBOTS, Case, crossing_s, on_every_core, robot_on  # isort: skip

import numpy as np
from random_user import random_walk

from rwta_cpg import Controller
from rwta_cpg.gaits.gait import FREE, gait_names_for
from rwta_cpg.sim.trial import run_trial

WAYS = {
    "forward": (9, 0, 0),
    "back": (-9, 0, 0),
    "left": (0, 9, 0),
    "slant": (9, -9, 0),
    "turn": (0, 0, 9),
}
SETTLED = 330  # ticks


def at_the_edge(case: tuple[str, str, str]) -> str:
    """With a full stick: the error against what is allowed, in speed and direction."""
    name, gait, way = case
    controller = Controller(robot_on(name), gait)
    walk = run_trial(controller.settings, WAYS[way], 6.5, controller=controller)
    status = controller.status
    if walk.fell(robot_on(name).standing_height_m):
        return "**fell**"
    if status.gave_way:
        return "gives way"
    late = {
        key: getattr(walk, key)[SETTLED:] for key in ("times_s", "positions_m", "orientations_wxyz")
    }
    *travel, turn = replace(walk, **late).velocity
    ratio = (
        turn / status.allowed[2]
        if way == "turn"
        else complex(*travel) / complex(*status.allowed[:2])
    )
    error, angle_deg = abs(ratio) - 1, abs(math.degrees(cmath.phase(ratio)))
    text = f"{error:+.0%}" + f", {angle_deg:.0f}°" * (angle_deg >= 5)
    return f"**{text}**" if abs(error) > 0.1 or angle_deg > 10 else text


def edges(*robots: str) -> None:
    print(f"| robot | gait | {' | '.join(WAYS)} |\n{'| --- ' * (2 + len(WAYS))}|")
    for name in robots or FIVE_ROBOTS:
        for gait in [one for one in gait_names_for(robot_on(name)) if one != FREE]:
            cells = on_every_core(at_the_edge, [(name, gait, way) for way in WAYS])
            print(f"| {name} | {gait} | {' | '.join(cells)} |", flush=True)


def falls(case: tuple[str, int]) -> bool:
    robot = robot_on(case[0])
    return random_walk(robot, case[1], free=case[1] % 2 == 1)[0].fell(robot.standing_height_m)


def users(runs: str = "100", first: str = "10001") -> None:
    """So many runs for each robot and servo, each with its own seed. Half try the free gait."""
    names = [name + servo for name in FIVE_ROBOTS for servo in ("", ":hobby", ":torque")]
    for k, name in enumerate(names):
        seeds = int(first) + k * int(runs) + np.arange(int(runs))
        fell = on_every_core(falls, [(name, seed) for seed in seeds.tolist()])
        print(f"{name}: {sum(fell)} falls in {runs}", *seeds[fell], flush=True)


def courses(seeds: str = "20", robot: str = "quadruped") -> None:
    ways = {
        "sideways": {"heading_rad": math.pi / 2},
        "backwards": {"heading_rad": math.pi},
        "walk": {"gait": "walk", "speed": 0.5},
    }
    rows = [(one, ways) for one in ("rough", "slope", "steps")]
    rows.append(
        ("drops", {"walk": ways["walk"], "walk on a clock": ways["walk"] | {"timing": "clock"}})
    )
    for terrain, kinds in rows:
        for way, options in kinds.items():
            cases = [Case(robot, terrain, seed=1001 + k, **options) for k in range(int(seeds))]
            failed = on_every_core(crossing_s, cases).count(None)
            print(f"{terrain}, {way}: {failed} failures in {seeds}", flush=True)


if __name__ == "__main__":
    {"edges": edges, "users": users, "courses": courses}[sys.argv[1]](*sys.argv[2:])
