"""Print the tables of docs/postures.md: postures.py [SEEDS] [FIRST_SEED] [ROBOT[:SERVO] ...]"""

import sys

from courses import FIVE_ROBOTS, on_every_core, robot_on  # isort: skip (it sets the threads)

import numpy as np

from rwta_cpg import Controller
from rwta_cpg.control.modes import Mode
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.start_poses import lay, rise, run_until, upness
from rwta_cpg.sim.trial import run_trial


def get_up(case: tuple[str, int]) -> float | None:
    """How long it took to stand, if it then also walked on."""
    robot, seed = robot_on(case[0]), case[1]
    world, controller = MujocoWorld(robot, False, self_collision=True), Controller(robot)
    lay(world, ("side", "back")[seed % 2], seed)
    if not rise(world, controller):
        return None
    stood_s, speed_m_s = world.time_s, robot.top_speed_m_s / 3
    walk = run_trial(
        controller.settings, (speed_m_s, 0, 0), 3.0, None, world, controller=controller
    )
    walked = not walk.fell(robot.standing_height_m) and walk.velocity[0] > speed_m_s / 2
    return stood_s if walked else None


def from_the_belly(case: tuple[str, int]) -> tuple[bool, float, float, float]:
    """It stands up, lies down, loses its power, and stands up again.

    Return whether it did, with no tilt past 37°; its greatest tilt in degrees; its speed in m/s
    over the last 5 mm down; and how far it sank with no power, in m.
    """
    robot, rows = robot_on(case[0]), []
    world, controller = MujocoWorld(robot, False, self_collision=True), Controller(robot)
    lay(world, "belly", case[1])

    def note() -> None:
        rows.append((upness(world), -world.data.qvel[2], world.data.qpos[2]))

    stood, first = rise(world, controller, on_tick=note), len(rows)
    if not stood:
        return False, np.degrees(np.arccos(min(rows)[0])), 0.0, 0.0
    controller.lie_down()
    run_until(world, controller, (Mode.LYING,), on_tick=note)
    lying_m = world.body_pose()[0][2]
    landing_m_s = max(one[1] for one in rows[first:] if one[2] < lying_m + 0.005)
    world.go_limp(1.0)
    sunk_m = lying_m - world.body_pose()[0][2]
    controller.stand_up(world.joint_state()[0])
    run_until(world, controller, (Mode.STANDING, Mode.WALKING, Mode.FALLEN), on_tick=note)
    stood = world.body_pose()[0][2] > 0.85 * robot.standing_height_m and min(rows)[0] > 0.8
    return stood, np.degrees(np.arccos(min(rows)[0])), landing_m_s, sunk_m


def main(seeds: str = "50", first: str = "1001", *robots: str) -> None:
    print("| robot | got up | median | from the belly | tilt | landing | sinks |")
    print("| --- " * 7 + "|")
    for name in robots or FIVE_ROBOTS:
        cases = [(name, int(first) + k) for k in range(int(seeds))]
        times_s = [one for one in on_every_core(get_up, cases) if one is not None]
        rises = np.array(on_every_core(from_the_belly, [(name, 0), *cases[: len(cases) // 3]]))
        median = f"{np.median(times_s):.0f} s" if times_s else ""
        _, tilt_deg, sinking_m_s, sunk_m = rises.max(axis=0)
        print(
            f"| {name} | {len(times_s)} of {len(cases)} | {median} "
            f"| {rises[:, 0].sum():.0f} of {len(rises)} | {tilt_deg:.0f}° | {sinking_m_s:.2f} m/s "
            f"| {abs(1000 * sunk_m):.0f} mm |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
