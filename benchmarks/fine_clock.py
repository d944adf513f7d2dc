"""The `mujoco_sim` node with `/clock` at 1 kHz, as ros_gz_bridge has it; for node_cost.py."""

import time

from rosgraph_msgs.msg import Clock

from rwta_cpg.nodes.messages.conversions import NS, to_stamp
from rwta_cpg.nodes.mujoco_sim import MujocoNode
from rwta_cpg.nodes.runtime.running import Going, run
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S

PARTS = 10


def in_real_time(node: MujocoNode, going: Going) -> None:
    due_s, part_s = time.monotonic(), SENSOR_PERIOD_S / PARTS
    while going() and node.step():
        due_s = max(due_s, time.monotonic() - SENSOR_PERIOD_S)
        for part in range(1, PARTS + 1):
            due_s += part_s
            time.sleep(max(due_s - time.monotonic(), 0))
            if part < PARTS:
                now_ns = round((node.world.time_s + part * part_s) * NS)
                node._clock_out.publish(Clock(clock=to_stamp(now_ns)))


if __name__ == "__main__":
    run(MujocoNode, in_real_time)
