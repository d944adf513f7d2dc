"""The `duet_sim` node: a `mujoco_sim` for each robot of a duet, on one clock.

As two processes they would each keep their own time, and one robot's stamps would mean nothing
to the other.
"""

from typing import Any

import mujoco
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from rwta_cpg.launching.plan import DUET
from rwta_cpg.nodes.messages.simulation import TERRAIN
from rwta_cpg.nodes.mujoco_sim import PAYLOAD, MujocoNode, in_real_time
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.sim.mujoco_world import MujocoWorld

_APART = 2.0  # leg lengths between the robots, as drawn


class DuetSimNode(Node):
    """The robots are in worlds of their own, and so cannot collide. One window shows both."""

    def __init__(self) -> None:
        super().__init__("duet_sim")
        robot = parameters.declare_fixed(self, "robot", "quadruped", "Both robots' kind.")
        gui = parameters.declare_fixed(self, "gui", False, "Whether to open a window.")
        world = [
            Parameter(one[0], value=parameters.declare_fixed(self, *one))
            for one in (*TERRAIN, PAYLOAD)
        ]
        self._robots = [
            MujocoNode(
                own_clock=False,
                namespace=f"{self.get_namespace().rstrip('/')}/{role}",
                use_global_arguments=False,
                cli_args=[] if leads else ["--ros-args", "-r", "/clock:=~/clock"],
                parameter_overrides=[
                    Parameter("robot", value=robot),
                    Parameter("gui", value=gui and not leads),
                    Parameter("frame_prefix", value=f"{self.get_namespace()}/{role}"),
                    *world,
                ],
            )
            for role, leads in zip(DUET, (True, False), strict=True)
        ]
        self._posed = mujoco.MjData(self._robots[0].world.model)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def step(self) -> bool:
        leader, follower = self._robots
        self._spinner.spin_once(timeout_sec=0)
        leader.step()
        if follower.window is not None:
            self._draw(leader.world, follower.window)
        return follower.step()

    def _draw(self, world: MujocoWorld, window: Any) -> None:
        posed, scene = self._posed, window.user_scn
        posed.qpos[:] = world.data.qpos
        posed.qpos[1] += _APART * world.robot.leg_length_m
        mujoco.mj_kinematics(world.model, posed)
        with window.lock():
            scene.ngeom, moving = 0, mujoco.mjtCatBit.mjCAT_DYNAMIC
            mujoco.mjv_addGeoms(world.model, posed, window.opt, window.perturb, moving, scene)

    def destroy_node(self) -> None:
        for robot in self._robots:
            robot.destroy_node()
        super().destroy_node()


def main() -> None:
    run(DuetSimNode, in_real_time)
