"""Run someone's learned walking policy in our world, in the place of the controller.

A policy file is YAML that you write from the policy's own documentation:

    format: 1
    model: policy.pt            # TorchScript, from this file's folder; it needs torch
    rate_hz: 50
    joints: [FR_hip_joint, ...] # in the policy's order
    pose_rad: [0.0, ...]        # its default pose
    action_rad: [0.125, ...]    # a joint's target is its pose plus its action times this
    stiffness_nm_rad: 20
    damping_nm_s_rad: 0.5
    history: 1                  # observations in one input, the newest first
    observation:                # in order, each with its scale or scales
      {gyro: 0.25, gravity: 1, command: [1, 1, 1], angles: 1, speeds: 0.05, action: 1}

It gets a heading hold, as our controller has one.
"""

import math
from collections import deque
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from rwta_cpg.control.status import Command
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.frames import matrix_of_quaternion, rpy_of_quaternion
from rwta_cpg.robot.model import Robot
from rwta_cpg.yaml_file import check_keys, naming, read_yaml

_KEYS = ("model", "rate_hz", "joints", "pose_rad", "action_rad", "history", "observation")
_GAINS = ("stiffness_nm_rad", "damping_nm_s_rad")
_TERMS = ("gyro", "gravity", "command", "angles", "speeds", "action")
_HEADING_PER_S, _HARDEST_TRIM_RAD_S = 1.5, 0.5


@cache
def _read(path: Path) -> tuple[dict[str, Any], Any]:
    import torch

    torch.set_num_threads(1)
    with naming(path):
        fields = check_keys("", read_yaml(path, "policy"), [*_KEYS, *_GAINS])
        check_keys("observation", fields["observation"], optional=_TERMS)
    model = torch.jit.load(path.parent / fields["model"]).eval()

    @torch.inference_mode()
    def act(observation: np.ndarray) -> np.ndarray:
        return model(torch.from_numpy(observation.astype(np.float32))[None])[0].numpy()

    return fields, act


class Policy:
    """As much of `Controller` as `run_trial` uses."""

    status = SimpleNamespace(voltages_mv=())

    def __init__(self, path: Path, robot: Robot) -> None:
        self._fields, self._act = _read(path)
        self.robot = replace(robot, **{key: float(self._fields[key]) for key in _GAINS})
        """With the policy's gains."""
        self._order = [robot.joint_names.index(name) for name in self._fields["joints"]]
        self.pose_rad = np.empty(len(self._order))
        self.pose_rad[self._order] = self._fields["pose_rad"]
        self._action, self._twist = np.zeros(len(self._order)), (0.0, 0.0, 0.0)
        self._seen: deque[np.ndarray] = deque(maxlen=self._fields["history"])
        self._due_s = self._heading_rad = 0.0

    def stand_up(self, measured_rad: np.ndarray) -> None:
        pass

    def drive(self, *twist: float) -> None:
        self._twist = twist

    def step(self, now_s: float, readings: Readings) -> Command:
        if now_s < self._due_s - 1e-6:
            return Command(None, None, (), None, ())
        self._due_s += 1 / self._fields["rate_hz"]
        self._seen.appendleft(self._observe(readings))
        self._seen.extend([self._seen[0]] * (self._fields["history"] - len(self._seen)))
        self._action = self._act(np.concatenate(self._seen))
        target_rad = self.pose_rad.copy()
        target_rad[self._order] += self._action * self._fields["action_rad"]
        held = Trajectory(np.array([now_s - 1e-6]), target_rad[None], 0 * target_rad[None])
        return Command(None, None, (), held, ())

    def _observe(self, readings: Readings) -> np.ndarray:
        forward, left, turn = self._twist
        yaw_rad = rpy_of_quaternion(readings.orientation_wxyz)[2]
        if not self._seen:
            self._heading_rad = yaw_rad
        if not turn:
            turn = _HEADING_PER_S * math.remainder(self._heading_rad - yaw_rad, math.tau)
            turn = min(max(turn, -_HARDEST_TRIM_RAD_S), _HARDEST_TRIM_RAD_S)
        terms = {
            "gyro": readings.gyro_rad_s,
            "gravity": -matrix_of_quaternion(readings.orientation_wxyz)[2],
            "command": (forward, left, turn),
            "angles": (readings.positions_rad - self.pose_rad)[self._order],
            "speeds": readings.speeds_rad_s[self._order],
            "action": self._action,
        }
        scales = self._fields["observation"]
        return np.concatenate([np.multiply(terms[name], scales[name]) for name in scales])
