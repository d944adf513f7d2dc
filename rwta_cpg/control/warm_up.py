"""Compile every kernel of the controller, or load it from the cache, before a robot needs it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from rwta_cpg.control.either_timing import EitherTiming
from rwta_cpg.control.following import Following
from rwta_cpg.control.free_timing import FreeTiming
from rwta_cpg.control.loop import ControlLoop
from rwta_cpg.control.ring_timing import RingTiming
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.estimation.robot_state import Measured
from rwta_cpg.gaits.gait import FREE, default_gait, gait_named
from rwta_cpg.gaits.settings import DEFAULT_MODEL, Settings
from rwta_cpg.neural.network import ring
from rwta_cpg.neural.presets import robot_ring
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.planning import lying
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.free.homes import homes_of
from rwta_cpg.planning.joint_limiter import JointLimiter
from rwta_cpg.planning.plan import MotionCommand
from rwta_cpg.planning.planner import STAND_UP_S, Planner
from rwta_cpg.planning.righting import Search
from rwta_cpg.robot.inference.motors import suits_torques
from rwta_cpg.robot.leg import MOST_LEGS
from rwta_cpg.robot.model import Robot
from rwta_cpg.torque.planner import TorquePlanner


@lru_cache(maxsize=8)
def compile_kernels(robot: Robot, model: str) -> None:
    """By standing a spare copy of the robot up, so that no step of the real one waits."""
    settings = Settings.default(robot, default_gait(robot), model)
    loop = ControlLoop(settings, EitherTiming(settings, RingTiming(settings), FreeTiming(settings)))
    intake = loop.estimator.intake
    intake.take(Readings(positions_rad=robot.stance_rad, orientation_wxyz=[1.0, 0.0, 0.0, 0.0]))
    loop.stand_up(robot.stance_rad)
    for now_s in np.arange(0.0, STAND_UP_S + 0.4, 0.02).tolist():
        loop.estimator.sense(now_s, leaping=False)
        loop.tick(now_s)
    for name in dict.fromkeys([model, DEFAULT_MODEL]):  # the second is the free gait's
        _fire(name)
    loop.tick(loop.now_s + 0.1)  # as after a stall
    Following(robot)
    _walk_freely(settings)
    if suits_torques(robot.legs, robot.servo):
        _plan_torques(settings)
    lying.tucking(robot, robot.stance_rad)
    Search(robot, robot.stance_rad, np.array([0.0, 0.0, 1.0]), 0).grow(1)


def _fire(model: str) -> None:
    """Small rings and large ones may take vectors of different widths."""
    values = robot_ring(model)
    for neurons in (2, MOST_LEGS):
        integrator = Integrator(
            ring(neurons, values.inhibition, values.excitation, values.bias, model)
        )
        integrator.advance(integrator.start(), 1)


def _walk_freely(settings: Settings) -> None:
    """A leg may be lost at any moment."""
    robot, free = settings.robot, replace(settings, gait=gait_named(FREE).on(settings.robot))
    homes_of(robot, frozenset({0}))
    Planner(free, robot.stance_rad, 0.0).plan(0.0, NO_LIFTS, free, MotionCommand(), None)


def _plan_torques(settings: Settings) -> None:
    robot = settings.robot
    measured = Measured(0.0, np.outer([1.0, 0.0, 0.0], robot.stance_rad), np.zeros(6))
    planner = TorquePlanner(robot, measured, Planner(settings, robot.stance_rad, 0.0).state_at(0.0))
    for now_s in (0.99, 1.0, 2.0, 3.0):  # at last with sensors that have gone silent
        heard = Measured(min(now_s, 1.0), measured.joints, measured.imu, 1.0, 1.0)
        planner.sense(now_s, heard, settings, MotionCommand(), True)
    _ = planner.rate, planner.footing, planner.limp_leg  # which have kernels of their own
    limiter = JointLimiter(robot, robot.stance_rad, 1.0)
    if (trajectory := limiter.limit_with_torques(1.0, planner.plan(NO_LIFTS))) is not None:
        planner.sent(trajectory)
    limiter.stream(1.0)
