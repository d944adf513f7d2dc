"""The tables of docs/gaits.md, from lockstep trials in MuJoCo: python benchmarks/gaits.py"""

import itertools
import math
from dataclasses import replace

import footfalls
import numpy as np

from rwta_cpg.control.envelope import Envelope
from rwta_cpg.gaits.gait import built_in_gaits, default_gait, gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim.trial import START_S, run_trial

COMMANDS = {
    "quadruped": [(0.1, 0, 0), (0.5, 0, 0), (1, 0, 0), (-0.3, 0, 0), (0, 0.2, 0), (0, 0, 0.8)],
    "hexapod": [(0.1, 0, 0), (0.3, 0, 0), (-0.2, 0, 0), (0, 0.15, 0), (0, 0, 0.6)],
}
CRUISE_M_S = {"quadruped": 0.3, "hexapod": 0.1}
SETTLE_S = 3.0
SWITCH_AT_S = (4.0, 4.13, 4.26)


class Trial:
    """A walk, with its odometry and the largest share of a speed limit that any joint used."""

    def __init__(self, robot, gait, twist, duration_s, switch=(math.inf, None)):
        limits = np.array([joint.speed_rad_s for joint in robot.joints])
        self.joint_speed, readings = 0.0, []

        def on_tick(now_s, controller, world):
            _, speeds, _ = world.joint_state()
            readings.append(controller.status.odometry[:2])
            self.joint_speed = max(self.joint_speed, np.abs(speeds / limits).max())
            if abs(now_s - switch[0]) < 0.005:
                controller.tune(gait=switch[1])

        self.walk = walk = run_trial(Settings.default(robot, gait), twist, duration_s, on_tick)
        self.fell = walk.fell(robot.body_height_m.default)
        true_m = walk.positions_m[-1, :2] - walk.positions_m[0, :2]
        self.odometry_miss_m = math.dist(np.subtract(readings[-1], readings[0]), true_m)
        late = walk.times_s >= START_S + SETTLE_S
        moving = ("times_s", "positions_m", "orientations_wxyz")
        self.velocity = replace(walk, **{key: getattr(walk, key)[late] for key in moving}).velocity
        self.swings_s = footfalls.mid_swings_s(walk, robot)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def commands(robots):
    heading("robot", "command", "measured", "error")
    for robot in robots:
        for twist in COMMANDS[robot.name]:
            trial = Trial(robot, default_gait(robot), twist, 13)
            axis = int(np.flatnonzero(twist)[0])
            name, unit = [("forward", "m/s"), ("left", "m/s"), ("turn", "rad/s")][axis]
            asked, got = twist[axis], trial.velocity[axis]
            error = "fell" if trial.fell else f"{got / asked - 1:+.1%}"
            row(robot.name, f"{name} {asked:g} {unit}", f"{got:.3f}", error)


def patterns(gaits):
    heading(
        "gait", "top speed, m/s", "speed, m/s", "phases of L1, R1, L2, …", "worst phase error",
        "feet down", "heading drift", "odometry error",
    )  # fmt: skip
    for robot, own in gaits.items():
        speed = CRUISE_M_S[robot.name]
        for gait in own:
            trial = Trial(robot, gait, (speed, 0, 0), 10 / speed + 1)
            phases, _ = footfalls.phases(trial.swings_s, cycles=20)
            row(
                gait.name + " (fell)" * trial.fell,
                f"{Envelope(robot).top_speeds(Settings.default(robot, gait)).forward_m_s:.2f}",
                f"{trial.velocity[0]:.3f}",
                " ".join(f"{round(phase, 2) % 1:.2f}" for phase in phases),
                f"{footfalls.phase_error(phases, gait):.1%}",
                f"{np.mean(list(trial.walk.contacts.values())):.0%}",
                f"{abs(np.degrees(trial.walk.headings_rad[-1])):.1f}°",
                f"{trial.odometry_miss_m / trial.walk.distance_m:.1%}",
            )


def switches(gaits):
    heading("robot", "switches", "falls", "slowest, cycles", "worst phase error", "fastest joint")
    for robot, own in gaits.items():
        results, twist = [], (CRUISE_M_S[robot.name], 0, 0)
        for (old, new), at_s in itertools.product(itertools.permutations(own, 2), SWITCH_AT_S):
            trial = Trial(robot, old, twist, 8, (at_s, new.name))
            phases, cycle_s = footfalls.phases(trial.swings_s, cycles=2)
            cycles = (footfalls.settled_from_s(trial.swings_s, cycle_s, new) - at_s) / cycle_s
            error = footfalls.phase_error(phases, new)
            results.append((trial.fell, cycles, error, trial.joint_speed))
        _, cycles, error, joint_speed = np.max(results, axis=0)
        falls = sum(result[0] for result in results)
        cells = f"{cycles:.1f}", f"{error:.1%}", f"{joint_speed:.0%} of its limit"
        row(robot.name, len(results), falls, *cells)


if __name__ == "__main__":
    every_gait = [gait_named(name) for name in built_in_gaits()]
    by_robot = {
        robot: [gait for gait in every_gait if gait.legs == len(robot.legs)]
        for robot in map(load_robot, COMMANDS)
    }
    commands(by_robot)
    patterns(by_robot)
    switches(by_robot)
