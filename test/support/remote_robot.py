"""A simulated robot in one network namespace, and its controller in another, across a bad link.

The role `robot` makes the second namespace, and writes how each stretch of the walk went.
"""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from support.link import Link, check_alone, join_far_end

SPEED_M_S, DELAY_S, LOSS, PARTITION_S = 0.3, 0.002, 0.2, 2.0


def _only(name, folder):
    from rwta_cpg.launching.plan import make_plan
    from rwta_cpg.launching.supervisor import Supervisor

    plan = make_plan({"sim": "mujoco", "gui": "false"}, Path(folder))
    return Supervisor(replace(plan, processes=[p for p in plan.processes if p.name == name]))


def _robot(folder):
    import rclpy

    from rwta_cpg.nodes.clients.trial_driver import TrialDriver
    from rwta_cpg.robot.loading import load_robot

    link, robot, results = Link(DELAY_S, 0.0), load_robot("quadruped"), {}
    with link.to("support.remote_robot", "controller", folder), _only("mujoco_sim", folder):
        try:
            rclpy.init(args=[])
            driver = TrialDriver([leg.name for leg in robot.legs])
            driver.wait_for_robot()
            for name, link.loss, duration_s in (
                ("before", 0.0, 2.0),
                ("lossy", LOSS, 15.0),
                ("after the loss", 0.0, 4.0),
                ("cut", 1.0, PARTITION_S),
                ("after the cut", 0.0, 7.0),
            ):
                link.dropped.clear()
                walk = driver.drive(duration_s, SPEED_M_S)
                _, x, y, _ = walk.orientations_wxyz.T
                results[name] = {
                    "fell": walk.fell(robot.body_height_m.default),
                    "distance_m": walk.distance_m,
                    "tilt_deg": np.degrees(np.arccos(1 - 2 * (x * x + y * y)).max()),
                    "loss": np.mean(link.dropped),
                }
        finally:
            Path(folder, "result.json").write_text(json.dumps(results))


def _controller(folder):
    join_far_end()
    with _only("cpg", folder):
        while not Path(folder, "result.json").exists():
            time.sleep(0.1)


if __name__ == "__main__":
    check_alone()
    {"robot": _robot, "controller": _controller}[sys.argv[1]](sys.argv[2])
