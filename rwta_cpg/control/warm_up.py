"""Compile every kernel of the controller, or load it from the cache, before a robot needs it."""

from functools import lru_cache

import numpy as np

from rwta_cpg.control.following import Following
from rwta_cpg.control.loop import ControlLoop
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.gaits.gait import default_gait
from rwta_cpg.gaits.settings import DEFAULT_MODEL, Settings
from rwta_cpg.neural.network import ring
from rwta_cpg.neural.presets import robot_ring
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.planning import lying
from rwta_cpg.planning.righting import Search
from rwta_cpg.robot.leg import MOST_LEGS
from rwta_cpg.robot.model import Robot
from rwta_cpg.stepping.free.homes import homes_of
from rwta_cpg.stepping.free_timing import FreeTiming
from rwta_cpg.stepping.ring_timing import RingTiming
from rwta_cpg.stepping.step_timing import Scheduler
from rwta_cpg.tracking.position.planner import STAND_UP_S
from rwta_cpg.tracking.position.tracker import PositionTracker
from rwta_cpg.tracking.torque.tracker import TorqueTracker


@lru_cache(maxsize=8)
def compile_kernels(robot: Robot, model: str) -> None:
    """By standing a spare copy of the robot up, so that no step of the real one waits."""
    settings = Settings.default(robot, default_gait(robot), model)
    loop = ControlLoop(settings, Scheduler(settings, RingTiming(settings), FreeTiming(settings)))
    intake = loop.estimator.intake
    intake.take(Readings(positions_rad=robot.stance_rad, orientation_wxyz=[1.0, 0.0, 0.0, 0.0]))
    loop.supervisor.stand_up(robot.stance_rad)
    for now_s in np.arange(0.0, STAND_UP_S + 0.4, 0.02).tolist():
        loop.estimator.sense(now_s, leaping=False)
        loop.tick(now_s)
    for name in dict.fromkeys([model, DEFAULT_MODEL]):  # the second is the free gait's
        _fire(name)
    loop.tick(loop.state.time_s + 0.103)  # as after a stall, and between two samples
    supervisor, state = loop.supervisor, loop.state
    if supervisor.handover.possible and (planned := supervisor.planned()):
        planned = TorqueTracker(robot, loop.terrain, state, planned).reference(state.time_s)
        loop.estimator.update(state.time_s, planned, True)
    supervisor.transitions.do_without(frozenset({0}))  # a leg may be lost at any moment
    free = PositionTracker(supervisor.settings, loop.terrain, robot.stance_rad, state.time_s)
    free.plan(state, loop.scheduler.timing, supervisor.request())
    homes_of(robot)
    Following(robot)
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
