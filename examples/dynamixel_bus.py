"""Walk a robot on a bus of DYNAMIXEL X servos: python examples/dynamixel_bus.py ROBOT.yaml PORT

It needs `pip install -c constraints.txt dynamixel-sdk`. The servos' ids count from 1 in the order
of the robot's joints, unless --ids says otherwise. docs/servos.md leads up to it.
"""

import argparse
import contextlib
import itertools
import math
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import dynamixel_sdk as dxl
import numpy as np

import rwta_cpg as cpg

# Of the control table: an address, and a size in bytes.
OPERATING_MODE, HOMING_OFFSET, MAX_POSITION, MIN_POSITION = (11, 1), (20, 4), (48, 4), (52, 4)
TORQUE_ENABLE, TORQUE_TO_HARDWARE_ERROR = (64, 1), (64, 7)
PROFILE_ACCELERATION, PROFILE_VELOCITY = (108, 4), (112, 4)
GOAL_POSITION, PRESENT_POSITION = (116, 4), (132, 4)
ERRORS = {
    1: "input voltage",
    4: "overheating",
    8: "encoder",
    16: "electrical shock",
    32: "overload",
}
POSITION_MODE, CENTRE, COUNTS = 3, 2048, 4096
COUNT_RAD = math.tau / COUNTS
TICK_S, MOST_MISSES = 0.02, 10
ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


class Bus(cpg.Backend):
    """Angles are the servos' own, from their centres. The robot file calibrates them."""

    def __init__(self, port: dxl.PortHandler, ids: list[int]) -> None:
        self._port, self._ids, self._packets = port, ids, dxl.PacketHandler(2.0)
        self._in_turn = itertools.cycle(ids)
        # An FTDI adapter, such as the U2D2, would hold each answer back for 16 ms.
        with contextlib.suppress(AttributeError, NotImplementedError, ValueError):
            port.ser.set_low_latency_mode(True)
        for servo in ids:
            if self._packets.ping(port, servo)[1] != dxl.COMM_SUCCESS:
                raise OSError(f"servo {servo} does not answer; check its id, power and baud rate")
        for servo, mode in zip(ids, self._setting(OPERATING_MODE), strict=True):
            if mode != POSITION_MODE:
                raise OSError(f"servo {servo} has Operating Mode {mode}; set it to 3, for position")
        homing = self._setting(HOMING_OFFSET)
        self._seams = np.where(abs(homing) <= COUNTS // 4, homing, 0)  # a larger one is ignored
        self._goal_limits = self._setting(MIN_POSITION), self._setting(MAX_POSITION)
        ends = [np.maximum(self._seams, 0), np.minimum(self._seams, 0) + COUNTS]
        self.travel_rad = (np.transpose(ends) - CENTRE) * COUNT_RAD
        """Each servo's least and greatest angle. It gets from one to the other by a whole turn."""
        self._misses, self.fault = 0, ""
        """The first thing that `read` has found wrong."""

    def read(self) -> cpg.Readings:
        angles_rad = self.angles_rad()
        self._misses = 0 if angles_rad is not None else self._misses + 1
        if not self.fault and not self._misses:
            self.fault = self.next_fault()
        elif not self.fault and self._misses > MOST_MISSES:
            self.fault = "the bus has stopped answering; check its cables and power"
        return cpg.Readings(positions_rad=angles_rad)

    def write(self, command: cpg.Command) -> None:
        if command.positions_rad is not None:
            self._set_goals(command.positions_rad)

    def close(self) -> None:
        """The servos hold on."""
        self._port.closePort()

    def angles_rad(self) -> np.ndarray | None:
        """With its torque off, a servo counts on past its seam. It forgets that at torque on."""
        if (counts := self._get(PRESENT_POSITION)) is None:
            return None
        return ((counts - self._seams) % COUNTS + self._seams - CENTRE) * COUNT_RAD

    def hold(self, angles_rad: np.ndarray) -> None:
        """The goal comes before the torque, so that no servo jumps to an old one."""
        self.check(powered=False)
        if not any(self._tick_s() < TICK_S for _ in range(20)):
            raise OSError(
                f"the bus takes over {1000 * TICK_S:g} ms a tick; raise the baud rate, set each "
                "servo's Return Delay Time to 0, and the USB adapter's latency to 1 ms"
            )
        for profile in (PROFILE_ACCELERATION, PROFILE_VELOCITY):  # either makes the joints lag
            self._put(profile, [0] * len(self._ids))
        self._set_goals(angles_rad)
        self._put(TORQUE_ENABLE, [1] * len(self._ids))
        self.check(powered=True)

    def check(self, powered: bool) -> None:
        for _ in self._ids:
            if fault := self.next_fault(powered):
                raise OSError(fault)

    def next_fault(self, powered: bool = True) -> str:
        """What is wrong with the next servo in turn, if anything. A tick has time for only one."""
        servo = next(self._in_turn)
        data, result, _ = self._packets.readTxRx(self._port, servo, *TORQUE_TO_HARDWARE_ERROR)
        if result != dxl.COMM_SUCCESS:
            return ""
        if errors := [name for bit, name in ERRORS.items() if data[-1] & bit]:
            return f"servo {servo} reports {' and '.join(errors)}; mend that, and cycle its power"
        return f"servo {servo} has gone limp; check its supply" * (powered and not data[0])

    def _set_goals(self, angles_rad: np.ndarray) -> None:
        counts = np.round(angles_rad / COUNT_RAD) + CENTRE
        self._put(GOAL_POSITION, np.clip(counts, *self._goal_limits))  # it would ignore any other

    def _tick_s(self) -> float:
        start_s = time.monotonic()
        self.angles_rad(), self.next_fault()
        return time.monotonic() - start_s

    def _setting(self, item: tuple[int, int]) -> np.ndarray:
        if (values := self._get(item)) is None:
            raise OSError("the servos answer a ping but no read; check their Status Return Level")
        return values

    def _get(self, item: tuple[int, int]) -> np.ndarray | None:
        reader = dxl.GroupSyncRead(self._port, self._packets, *item)
        for servo in self._ids:
            reader.addParam(servo)
        if reader.txRxPacket() != dxl.COMM_SUCCESS:
            return None
        values = [reader.getData(servo, *item) for servo in self._ids]
        return np.array(values, np.uint32).view(np.int32)

    def _put(self, item: tuple[int, int], values: Iterable[float]) -> None:
        writer = dxl.GroupSyncWrite(self._port, self._packets, *item)
        for servo, value in zip(self._ids, values, strict=True):
            writer.addParam(servo, list(int(value).to_bytes(item[1], "little")))
        writer.txPacket()


def check_seams(
    ranges_rad: dict[str, tuple[float, float]], travels_rad: np.ndarray, pose_rad: np.ndarray
) -> None:
    """No joint may have to pass its servo's seam, on the way to its range or within it."""
    for (name, (low, high)), (least, most), angle in zip(
        ranges_rad.items(), travels_rad, pose_rad, strict=True
    ):
        if low < least or high > most:
            raise cpg.InputError(
                f"{name} ranges from {low:.2f} to {high:.2f} rad, across its servo's seam at "
                f"{least if low < least else most:.2f}; give it a narrower <limit>, or remount the "
                "horn nearer the servo's centre, and measure offset_rad again"
            )
        if abs(angle - (low + high) / 2) > math.pi:
            raise OSError(f"{name} lies beyond its servo's seam; turn it back into its range")


def walk(
    controller: cpg.Controller, bus: Bus, ticks: Iterable[float], ending: Callable[[float], bool]
) -> None:
    """Stand up, and walk until `ending` holds or the bus has a fault. Then put the feet down."""
    pose_rad = bus.angles_rad()
    if pose_rad is None:
        raise OSError("the servos give no positions; check the bus")
    check_seams(controller.ranges_rad, bus.travel_rad, pose_rad)
    controller.stand_up(pose_rad)
    bus.hold(pose_rad)
    last: deque[cpg.Command] = deque(maxlen=1)

    def until_stopped() -> Iterator[float]:
        for now_s in ticks:
            if bus.fault or ending(now_s):
                controller.stop()
            yield now_s
            if last[0].positions_rad is None and controller.status.mode == "stopped":
                return

    cpg.run_controller(controller, bus, until_stopped(), last.append)


def real_time() -> Iterator[float]:
    """A tick that is missed is left out, and not made up for."""
    start_s = time.monotonic()
    while True:
        yield time.monotonic() - start_s
        time.sleep(TICK_S - (time.monotonic() - start_s) % TICK_S)


def print_offsets(robot: cpg.Robot, bus: Bus) -> None:
    angles = bus.angles_rad()
    for name, angle in zip(robot.joint_names, () if angles is None else angles, strict=False):
        print(f"  {name}: {{offset_rad: {angle:.3f}}}")


def drive(robot: cpg.Robot, bus: Bus, speed_m_s: float, duration_s: float) -> None:
    controller, signals = cpg.Controller(robot), []
    for number in signal.Signals:  # the feet go down first, unless it is ignored, as under nohup
        if number.name in ENDING_SIGNALS and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: signals.append(number))
    controller.drive(speed_m_s, 0.0, 0.0)
    walk(controller, bus, real_time(), lambda now_s: bool(signals) or now_s > duration_s)
    print(controller.status.sensors["joint_states"], controller.status.odometry)
    if bus.fault:
        raise OSError(bus.fault)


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
    count = len(robot.joint_names)
    ids = arguments.ids or [*range(1, count + 1)]
    if not len({*ids}) == len(ids) == count:
        raise cpg.InputError(f"the robot has {count} joints; give --ids as {count} different ids")
    with contextlib.closing(Bus(port, ids)) as bus:
        if arguments.read:
            print_offsets(robot, bus)
        else:
            drive(robot, bus, arguments.speed, arguments.duration)


if __name__ == "__main__":
    try:
        main()
    except (OSError, cpg.InputError) as error:
        sys.exit(f"error: {error}")
