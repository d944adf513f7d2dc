"""Whether this machine can keep real time for a robot.

A walk's readings are recorded, and then given to a fresh controller at their own pace. That is what
a robot will see: code that has just been woken runs several times slower than in a loop.
"""

import time
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from rwta_cpg.backends.backend import run_controller
from rwta_cpg.control.calibration import uncalibrated
from rwta_cpg.control.controller import Controller
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.planning.probe import BRISK
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.frames import quaternion_of_rpy
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.lockstep import Lockstep

YES, BARELY, NO = "yes", "barely", "no"
_DRIVEN_FROM, _TIMED_FROM, _TICKS = 200, 300, 800
_SPEED = 0.4  # of the robot's top speed
_SPARE = 0.5  # of a tick, which is left for ROS and the drivers


def measure(robot: Robot, gait: str | None) -> dict[str, Any]:
    """Times are of `Controller.step` at 100 Hz."""
    robot, physics = uncalibrated(robot), find_spec("mujoco") is not None
    record = (_in_physics if physics else _on_a_stand)(Controller(robot, gait))
    controller, spent_s, due_s = Controller(robot, gait), [], 0.0
    for tick, readings in enumerate(record):
        _steer(controller, tick, readings)
        if tick >= _TIMED_FROM:
            due_s = max(due_s + SAMPLE_S, time.perf_counter())
            time.sleep(max(due_s - time.perf_counter(), 0.0))
        start_s = time.perf_counter()
        controller.step(tick * SAMPLE_S, readings)
        spent_s.append(time.perf_counter() - start_s)
    timed_s, status = np.array(spent_s[_TIMED_FROM:]), controller.status
    mean_s, slow_s = float(timed_s.mean()), float(np.percentile(timed_s, 99))
    return {
        "robot": robot.name,
        "gait": status.gait,
        "mode": str(status.mode),
        "by": "torques" if status.by_torque else "positions",
        "physics": physics,
        "share_of_a_core": mean_s / SAMPLE_S,
        "mean_ms": 1000 * mean_s,
        "percentile_99_ms": 1000 * slow_s,
        "longest_ms": 1000 * float(timed_s.max()),
        "real_time": verdict(mean_s, slow_s),
    }


def verdict(mean_s: float, slow_s: float) -> str:
    """One slow step only delays a plan, as the last trajectory goes on. A slow mean stalls."""
    allowed_s = (1 - _SPARE) * SAMPLE_S
    return NO if mean_s > allowed_s else BARELY if slow_s > allowed_s else YES


def _steer(controller: Controller, tick: int, readings: Readings) -> None:
    robot = controller.settings.robot
    if tick == 0:
        given = readings.positions_rad
        controller.stand_up(robot.stance_rad if given is None else given)
    elif tick == _DRIVEN_FROM:
        controller.drive(_SPEED * robot.top_speed_m_s)


def _in_physics(controller: Controller) -> list[Readings]:
    from rwta_cpg.sim.mujoco_world import MujocoWorld

    world, record = MujocoWorld(controller.settings.robot, visual_meshes=False), []
    lockstep = Lockstep(world)

    def ticks() -> Iterator[float]:
        for tick, _ in enumerate(lockstep.ticks(_TICKS)):
            record.append(readings := lockstep.read())
            _steer(controller, tick, readings)
            yield tick * SAMPLE_S

    run_controller(controller, lockstep, ticks())
    return record


def _on_a_stand(controller: Controller) -> list[Readings]:
    """The joints are where they were told to be, and the IMU shows the nod."""
    positions_rad, record = controller.settings.robot.stance_rad, []
    for tick in range(_TICKS):
        before, now, after = BRISK.angles_rad(SAMPLE_S * (tick + np.array([-0.5, 0.0, 0.5])))
        readings = Readings(
            positions_rad=positions_rad,
            orientation_wxyz=quaternion_of_rpy(*now),
            # One that never changes is taken as stuck.
            gyro_rad_s=(after - before) / SAMPLE_S + 1e-4 * (tick % 2),
        )
        record.append(readings)
        _steer(controller, tick, readings)
        command = controller.step(tick * SAMPLE_S, readings)
        positions_rad = positions_rad if command.positions_rad is None else command.positions_rad
    return record
