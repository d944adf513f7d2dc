"""A seeded user who works every control at random, and as hard as it goes."""

import contextlib
from functools import cache

import numpy as np

from rwta_cpg.control.controller import Controller
from rwta_cpg.errors import InputError
from rwta_cpg.estimation.contact_detector import SOURCES
from rwta_cpg.gaits.gait import AUTO, FREE, gait_names_for
from rwta_cpg.gaits.settings import tunables
from rwta_cpg.robot.leg import FEWEST_LEGS
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.terrain import Terrain
from rwta_cpg.sim.trial import run_trial
from rwta_cpg.sim.walk import Walk

_PAUSES_S = (0.1, 1.5)
_OF_THE_WALK = ("time_scale", "bias", "body_height", "step_height")


class RandomUser:
    """Call it every tick. `actions` are those that the controller has accepted.

    With `free`, it also picks the free gait, often, and switches legs off and on.
    """

    def __init__(self, robot: Robot, seed: int, free: bool = False) -> None:
        self._free = free
        self.actions: list[tuple[float, str, object]] = []
        self._robot, self._random = robot, np.random.default_rng([seed, 6])
        self._next_s, self._twist = 0.0, np.zeros(3)

    def __call__(self, now_s: float, controller: Controller, _: object = None) -> None:
        if now_s < self._next_s:
            return
        self._next_s = now_s + self._random.uniform(*_PAUSES_S)
        with contextlib.suppress(InputError):
            controller.resume()  # after a `fall_tilt` so small that a step passes it
            self.actions.append((now_s, *self._act(controller)))

    def _act(self, controller: Controller) -> tuple[str, object]:
        robot, random = self._robot, self._random
        what = random.choice(
            ["drive", "reverse", "gait", "pose", "tune"], p=[0.3, 0.1, 0.15, 0.1, 0.35]
        )
        if what in ("drive", "reverse"):
            tops = robot.top_speed_m_s, robot.top_speed_m_s, robot.top_turn_rad_s
            self._twist = -self._twist if what == "reverse" else self._sticks(3) * tops
            controller.drive(*self._twist.tolist())
            return "drive", self._twist
        if what == "pose":
            pose = self._sticks(6) * np.repeat([robot.leg_length_m, 1.0], 3)
            controller.pose_body(pose[:3], pose[3:])
            return "pose", pose
        name, value = self._setting() if what == "tune" else self._gait()
        controller.tune(**{name: value})
        return name, value

    def _gait(self) -> tuple[str, object]:
        robot = self._robot
        if self._free and self._random.random() < 0.6:
            spare = robot.leg_names if len(robot.legs) > FEWEST_LEGS else []
            if spare and self._random.random() < 0.6:
                return "disabled_legs", self._one_of([*spare, "", "", ""])
            return "gait", FREE
        return "gait", self._one_of([*(n for n in gait_names_for(robot) if n != FREE), AUTO])

    def _sticks(self, count: int) -> np.ndarray:
        """Each is at an end, in the middle, or anywhere."""
        return np.array(
            [self._one_of([-1, 0, 0, 1, self._random.uniform(-1, 1)]) for _ in range(count)]
        )

    def _setting(self) -> tuple[str, object]:
        table = tunables(self._robot)
        switches: dict[str, list] = {"reflexes": [True, False], "contacts": [*SOURCES]}
        name = str(self._one_of([*_OF_THE_WALK] * 3 + [*table, *switches]))
        if name in switches:
            return name, self._one_of(switches[name])
        span = table[name].span
        return name, self._one_of([*span, self._random.uniform(span.lowest, span.highest)])

    def _one_of(self, choices: list) -> object:
        return choices[self._random.integers(len(choices))]


@cache
def _world_of(robot: Robot) -> MujocoWorld:
    return MujocoWorld(robot, False, terrain=Terrain(start_m=np.inf))  # a course that never ends


def random_walk(
    robot: Robot, seed: int, duration_s: float = 30.0, free: bool = False
) -> tuple[Walk, RandomUser]:
    """On flat ground, until the time is up or it has fallen."""
    controller, user = Controller(robot), RandomUser(robot, seed, free)
    (world := _world_of(robot)).reset()
    still = (0.0, 0.0, 0.0)
    walk = run_trial(
        controller.settings,
        still,
        duration_s,
        user,
        world,
        controller=controller,
        until_decided=True,
    )
    return walk, user
