"""Walk a robot on a bus of DYNAMIXEL X servos: python examples/dynamixel_bus.py ROBOT.yaml PORT

It needs `pip install dynamixel-sdk`. The servos are in position mode, and their ids count from 1 in
the order of the robot's joints, unless --ids says otherwise. docs/servos.md leads up to it.
"""

import argparse
import itertools
import math
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator

import dynamixel_sdk as dxl
import numpy as np

import rwta_cpg as cpg

TORQUE_ENABLE, GOAL_POSITION, PRESENT_POSITION = 64, 116, 132  # of the control table
CENTRE, COUNTS = 2048, 4096
TICK_S, MOST_MISSES = 0.02, 10


class Bus:
    """Angles are the servos' own, from their centres. The robot file calibrates them."""

    def __init__(self, port: dxl.PortHandler, ids: list[int]) -> None:
        self._port, self._ids, self._packets = port, ids, dxl.PacketHandler(2.0)
        self._reader = dxl.GroupSyncRead(port, self._packets, PRESENT_POSITION, 4)
        for servo in ids:
            if self._packets.ping(port, servo)[1] != dxl.COMM_SUCCESS:
                raise OSError(f"servo {servo} does not answer; check its id, power and baud rate")
            self._reader.addParam(servo)

    def read(self) -> np.ndarray | None:
        if self._reader.txRxPacket() != dxl.COMM_SUCCESS:
            return None
        counts = [self._reader.getData(servo, PRESENT_POSITION, 4) for servo in self._ids]
        return (np.array(counts, np.uint32).view(np.int32) - CENTRE) * math.tau / COUNTS

    def write(self, angles_rad: np.ndarray) -> None:
        writer = dxl.GroupSyncWrite(self._port, self._packets, GOAL_POSITION, 4)
        counts = np.clip(np.round(angles_rad * COUNTS / math.tau) + CENTRE, 0, COUNTS - 1)
        for servo, count in zip(self._ids, counts, strict=True):
            writer.addParam(servo, list(int(count).to_bytes(4, "little")))
        writer.txPacket()

    def hold(self, angles_rad: np.ndarray) -> None:
        """The goal comes first, so that no servo jumps to an old one."""
        self.write(angles_rad)
        for servo in self._ids:
            self._packets.write1ByteTxRx(self._port, servo, TORQUE_ENABLE, 1)


def walk(
    controller: cpg.Controller, bus: Bus, ticks: Iterable[float], ending: Callable[[float], bool]
) -> None:
    """Stand up and walk until `ending` holds, or the bus fails. The servos are left holding."""
    if (pose_rad := bus.read()) is None:
        raise OSError("the servos give no positions; check the bus")
    bus.hold(pose_rad)
    controller.stand_up(pose_rad)
    misses = 0
    for now_s in ticks:
        pose_rad = bus.read()
        misses = 0 if pose_rad is not None else misses + 1
        if ending(now_s) or misses > MOST_MISSES:
            controller.stop()
        command = controller.step(now_s, cpg.Readings(positions_rad=pose_rad))
        if command.positions_rad is not None:
            bus.write(command.positions_rad)
        elif controller.status.mode == "stopped":
            return


def real_time() -> Iterator[float]:
    start_s = time.monotonic()
    for tick in itertools.count():
        time.sleep(max(start_s + tick * TICK_S - time.monotonic(), 0))
        yield time.monotonic() - start_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot")
    parser.add_argument("port", help="such as /dev/ttyUSB0")
    parser.add_argument("--baud", type=int, default=1_000_000)
    parser.add_argument("--ids", type=int, nargs="+")
    parser.add_argument("--speed", type=float, default=0.0, help="m/s")
    parser.add_argument("--duration", type=float, default=10.0, help="s")
    parser.add_argument("--read", action="store_true", help="only print the angles, to calibrate")
    arguments = parser.parse_args()

    robot, port = cpg.load_robot(arguments.robot), dxl.PortHandler(arguments.port)
    if not port.setBaudRate(arguments.baud):
        raise OSError(f"{arguments.port} cannot run at {arguments.baud} baud")
    bus = Bus(port, arguments.ids or [*range(1, len(robot.joint_names) + 1)])
    if arguments.read:
        angles = bus.read()
        for name, angle in zip(robot.joint_names, () if angles is None else angles, strict=False):
            print(f"  {name}: {{offset_rad: {angle:.3f}}}")
        return
    controller, interrupts = cpg.Controller(robot), []
    signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))  # feet down first
    controller.drive(arguments.speed, 0.0, 0.0)
    walk(controller, bus, real_time(), lambda now_s: bool(interrupts) or now_s > arguments.duration)
    print(controller.status.sensors["joint_states"], controller.status.odometry)


if __name__ == "__main__":
    try:
        main()
    except (OSError, cpg.InputError) as error:
        sys.exit(f"error: {error}")
