"""A Gymnasium environment whose actions are currents into the ring's neurons.

The controller does the walking, and a policy only shapes its rhythm. Run it to see two constant
policies: python examples/gymnasium_env.py
"""

from typing import Any

import gymnasium
import numpy as np
from mujoco_loop import Plant

import rwta_cpg as cpg

ACTION_S, STAND_UP_S = 0.05, 1.6
MOST_CURRENT = 3.0  # µA/cm²


class RingEnv(gymnasium.Env):
    """It observes the voltages, the body's orientation and its twist. The reward is for speed."""

    def __init__(self, robot: str = "quadruped", speed_m_s: float = 0.5) -> None:
        self._robot, self._speed_m_s = cpg.load_robot(robot), speed_m_s
        self.neurons = neurons = len(cpg.Controller(self._robot).status.voltages_mv)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (neurons,))
        self.observation_space = gymnasium.spaces.Box(-100.0, 100.0, (neurons + 10,))

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[np.ndarray, dict]:
        super().reset(seed=seed)
        self._plant, self._controller = Plant(self._robot), cpg.Controller(self._robot)
        self._controller.stand_up(self._robot.stance_rad)
        self._run(STAND_UP_S + self.np_random.uniform(0, 0.4))
        self._controller.drive(self._speed_m_s, 0.0, 0.0)
        return self._observe(), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict]:
        self._controller.stimulate(MOST_CURRENT * action)
        events = self._run(ACTION_S)
        reward = -abs(float(self._plant.data.qvel[0]) - self._speed_m_s)
        fallen = self._controller.status.mode == "fallen"
        return self._observe(), reward, fallen, False, {"events": events}

    def _run(self, duration_s: float) -> int:
        commands: list[cpg.Command] = []
        ticks = self._plant.ticks(duration_s)
        cpg.run_controller(self._controller, self._plant, ticks, commands.append)
        return sum(len(command.events) for command in commands)

    def _observe(self) -> np.ndarray:
        voltages, data = np.divide(self._controller.status.voltages_mv, 100), self._plant.data
        return np.concatenate([voltages, data.qpos[3:7], data.qvel[:6]], dtype=np.float32)


def main() -> None:
    env = RingEnv()
    for level in (0.0, 1.0):
        env.reset(seed=0)
        steps = [env.step(np.full(env.neurons, level)) for _ in range(80)]
        events, reward = sum(one[4]["events"] for one in steps), sum(one[1] for one in steps)
        print(f"a current of {MOST_CURRENT * level:g}: {events} events, reward {reward:.1f}")


if __name__ == "__main__":
    main()
