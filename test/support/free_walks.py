"""Walks of the free gait under random commands: in physics, and on a stand with no physics."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from rwta_cpg import Controller
from rwta_cpg.planning.nominal_stance import leg_table
from rwta_cpg.robot.solid import place_leg, solid_of
from rwta_cpg.stepping.free.homes import homes_of
from rwta_cpg.stepping.free_timing import FreeTiming

TICK_S, COMMAND_S, BETWEEN_LOSSES_S = 0.01, 4.0, 3.0


class Commands:
    """Any direction, every 4 s. A third also turn. The fastest foot keeps to `speed_m_s`."""

    def __init__(self, robot, speed_m_s, seed):
        self._radius_m = np.linalg.norm(leg_table(robot)["nominal_m"], axis=1).max()
        self._speed_m_s, self._random, self._next_s = speed_m_s, np.random.default_rng(seed), 0.0
        self.given = []

    def give(self, now_s, controller):
        if now_s >= self._next_s:
            way, turning = self._random.uniform(0, math.tau), self._random.random() < 1 / 3
            turn = self._speed_m_s * turning * self._random.uniform(-0.5, 0.5)
            ahead = self._speed_m_s - abs(turn)
            self._twist = ahead * math.cos(way), ahead * math.sin(way), turn / self._radius_m
            self._next_s = now_s + COMMAND_S
            controller.drive(*self._twist)
        self.given.append(self._twist)

    def shares(self, twists):
        """For each tick, how much of its command this twist makes good."""
        scale = np.array([1, 1, self._radius_m])
        given = np.array(self.given[: len(twists)]) * scale
        return (given * twists * scale).sum(axis=1) / (given**2).sum(axis=1)


class Physical(NamedTuple):
    share: float
    """Of the commanded speed, from the last loss on."""
    fell: bool
    named: bool
    """Whether the controller has lost just the right legs."""
    noticed_s: float
    tilt_deg: float
    mean_up: float
    most_up: int


@cache
def _world(robot):
    from rwta_cpg.sim.mujoco_world import MujocoWorld
    from rwta_cpg.sim.terrain import Terrain

    return MujocoWorld(robot, False, terrain=Terrain(start_m=np.inf))


def in_physics(robot, lost, speed_m_s, seed, cut=True, duration_s=16.0):
    """With no losses it walks freely. Otherwise it starts in its usual gait, and loses the legs
    one after another, at a random moment. Unless their power is `cut`, they are disabled.
    """
    from rwta_cpg.sim.trial import START_S, run_trial

    controller, commands = (
        Controller(robot, None if lost else "free"),
        Commands(robot, speed_m_s, seed),
    )
    first_s = START_S + 1 + np.random.default_rng([seed, 1]).random()
    coming = [(first_s + BETWEEN_LOSSES_S * k, leg) for k, leg in enumerate(lost)]
    last_s, noticed, ups = coming[-1][0] if lost else START_S, [], []
    names = {robot.leg_names[leg] for leg in lost}

    def on_tick(now_s, controller, world):
        commands.give(now_s, controller)
        if coming and now_s >= coming[0][0]:
            leg = coming.pop(0)[1]
            if cut:
                world.cut_power(robot.joint_names[robot.joint_columns[leg]])
            else:
                controller.disable_leg(robot.leg_names[leg])
        if not lost:
            ups.append(controller.status.choice.vetoes.count("stepping"))
        elif not noticed and names <= controller.status.lost_legs.keys():
            noticed.append(now_s - last_s)

    (world := _world(robot)).reset()
    total_s = last_s - START_S + duration_s
    walk = run_trial(controller.settings, (0, 0, 0), total_s, on_tick, world, controller=controller)
    moves = np.diff(walk.positions_m @ [1, 1j, 0]) * np.exp(-1j * walk.headings_rad[1:])
    twists = np.column_stack([moves.real, moves.imag, np.diff(walk.headings_rad)]) / TICK_S
    _, x, y, _ = walk.orientations_wxyz.T
    return Physical(
        commands.shares(twists)[walk.times_s[1:] > last_s].mean(),
        walk.fell(robot.body_height_m.default),
        controller.status.lost_legs.keys() == names,
        (noticed or [math.nan])[0],
        np.degrees(np.arccos(1 - 2 * (x * x + y * y))).max(),
        np.mean(ups or [0]),
        max(ups, default=0),
    )


class Planned(NamedTuple):
    share: float
    contests: int
    doubles: int
    lifts: int
    uncalled: int
    """Steps of a leg whose neuron had not fired for them."""
    unsafe: int
    """Lifts with the centre of mass outside the other feet."""
    margin_m: float
    shuffles: int
    """Slides of a leg that can usually lift."""
    stall_s: float
    """The longest that the body stood still."""


def on_a_stand(robot, lost, speed_m_s, seed, duration_s, chooser=FreeTiming):
    names = [robot.leg_names[leg] for leg in lost]
    controller = Controller(robot, "free", choosing=chooser, disabled_legs=names)
    controller.stand_up(robot.stance_rad)
    commands, homes = Commands(robot, speed_m_s, seed), homes_of(robot, frozenset(lost)).legs
    twists, margins_m, called, before = [], [], set(), None
    contests = uncalled = shuffles = 0
    for tick in range(round(duration_s / TICK_S) + 160):
        command = controller.step(now_s := tick * TICK_S)
        planned = controller._supervisor.planned()
        contests += len(command.events)
        called |= {event.neuron for event in command.events}
        up, sliding = planned.feet["swing"] < 1, planned.feet["slide"] > 0
        if tick >= 160:
            commands.give(now_s, controller)
            twists.append(planned.body["twist"].copy())
            for leg in np.flatnonzero((up | sliding) & ~before):
                uncalled += leg not in called
                called.discard(leg)
                shuffles += bool(sliding[leg] and not homes["slides"][leg])
                if up[leg]:
                    feet_m = planned.feet_in_body_m[~up]
                    margins_m.append(_margin_m(robot, command.positions_rad, feet_m))
        before = up | sliding
    shares = commands.shares(np.array(twists))
    stall_s = TICK_S * np.diff(np.flatnonzero([True, *(shares > 0.05), True])).max()
    doubles = controller.status.timing.faults.get("two winners", 0)
    lifts = len(margins_m), uncalled, sum(margin_m <= 0 for margin_m in margins_m)
    return Planned(shares.mean(), contests, doubles, *lifts, min(margins_m), shuffles, stall_s)


def _margin_m(robot, pose_rad, feet_m):
    """By every link's mass, and by Qhull: with none of the gait's own sums."""
    solid = solid_of(robot)
    points, beads = solid.points_m.copy(), solid.beads_m.copy()
    moments = [
        place_leg(solid, leg, pose_rad.copy(), points, beads) for leg in range(len(robot.legs))
    ]
    centre = np.sum(moments, axis=0) + solid.weights[-1, :3] * solid.weights[-1, 3]
    return -(ConvexHull(feet_m[:, :2]).equations @ [*centre[:2], 1]).max()
