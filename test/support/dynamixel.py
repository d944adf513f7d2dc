"""A mock port with DYNAMIXEL servos behind it, which speak Protocol 2.0 and move a MuJoCo robot."""

import math
import struct
import time

import numpy as np
from dynamixel_sdk import PortHandler

from rwta_cpg.planning.trajectory import Trajectory

HEADER, PING, READ, SYNC_READ, SYNC_WRITE = b"\xff\xff\xfd\x00", 1, 2, 0x82, 0x83
# The X series' control table, by the maker's e-manual: an address, a format and the default.
TABLE = {
    "operating_mode": (11, "B", 3),
    "homing_offset": (20, "i", 0),
    "max_position": (48, "i", 4095),
    "min_position": (52, "i", 0),
    "torque_enable": (64, "B", 0),
    "hardware_error": (70, "B", 0),
    "profile_acceleration": (108, "i", 0),
    "profile_velocity": (112, "i", 0),
    "goal_position": (116, "i", 0),
    "present_position": (132, "i", 0),
}
_ADDRESSES, _FORMATS, _DEFAULTS = zip(*TABLE.values(), strict=True)
_SERVO = np.dtype({"names": [*TABLE], "offsets": _ADDRESSES, "formats": _FORMATS})


def crc(data):
    total = 0
    for byte in data:
        total ^= byte << 8
        for _ in range(8):
            total = (total << 1 ^ (0x8005 if total & 0x8000 else 0)) & 0xFFFF
    return struct.pack("<H", total)


class Adapter:
    """An FTDI chip, as pyserial has it. Its driver may lack the option of a low latency."""

    def __init__(self):
        self.latency_s, self.adjustable = 0.016, True

    def set_low_latency_mode(self, low):
        if not self.adjustable:
            raise ValueError("Failed to update ASYNC_LOW_LATENCY flag")
        self.latency_s = 0 if low else 0.016


class MockPort(PortHandler):
    """Each servo's horn is mounted `offsets_rad` away, and turns by `signs`."""

    closed = False

    def __init__(self, world, signs, offsets_rad):
        super().__init__("mock")
        self.world, self._signs, self._offsets_rad = world, signs, offsets_rad
        self.servos, self.ser = np.zeros(len(signs), _SERVO), Adapter()
        self.servos[:] = _DEFAULTS
        self.turned = np.zeros(len(signs), int)
        """The counts by which a hand has turned each servo, with its torque off."""
        self.silent, self._replies = False, b""

    def setBaudRate(self, _):
        return True

    def closePort(self):
        self.closed = True

    def clearPort(self):
        self._replies = b""

    def isPacketTimeout(self):
        return not self._replies

    def readPort(self, length):
        data, self._replies = self._replies[:length], self._replies[length:]
        return data

    def writePort(self, packet):
        packet = bytes(packet)
        assert packet.startswith(HEADER) and packet[-2:] == crc(packet[:-2])
        servo, instruction, body = packet[4], packet[7], packet[8:-2]
        self.servos["present_position"] = self._present()
        memory = self.servos.view(np.uint8).reshape(len(self.servos), -1)
        if instruction == PING and servo <= len(self.servos):
            self._reply(servo, bytes(3))
        elif instruction in (READ, SYNC_READ) and not self.silent:
            time.sleep(self.ser.latency_s)
            start, size = struct.unpack("<HH", body[:4])
            for one in body[4:] or [servo]:
                self._reply(one, memory[one - 1, start : start + size].tobytes())
        elif instruction == SYNC_WRITE:
            (start, size), before = struct.unpack("<HH", body[:4]), self.servos.copy()
            assert start >= 64, "it would change the EEPROM"
            for one, data in struct.iter_unpack(f"<B{size}s", body[4:]):
                memory[one - 1, start : start + size] = [*data]
            self._obey(before)
        return len(packet)

    def _obey(self, before):
        servos, goals = self.servos, self.servos["goal_position"]
        outside = (goals < servos["min_position"]) | (goals > servos["max_position"])
        goals[outside] = before["goal_position"][outside]
        servos["torque_enable"][servos["hardware_error"] > 0] = 0
        switched_on = servos["torque_enable"] > before["torque_enable"]
        assert (abs(goals - self._present())[switched_on] <= 1).all(), "it would jump"
        if servos["torque_enable"].any():
            angles = (goals - servos["homing_offset"] - 2048) * math.tau / 4096
            angles = self._signs * (angles - self._offsets_rad)
            self.world.follow(Trajectory(np.zeros(1), angles[None], 0 * angles[None]))

    def _present(self):
        """With the torque on, it is within one turn."""
        angles = self._signs * self.world.joint_state()[0] + self._offsets_rad
        counts = np.round(angles * 4096 / math.tau).astype(int) + 2048 + self.turned
        counts = np.where(self.servos["torque_enable"], counts % 4096, counts)
        return counts + self.servos["homing_offset"]

    def _reply(self, servo, data):
        alert = 0x80 * bool(self.servos["hardware_error"][servo - 1])
        packet = HEADER + struct.pack("<BHBB", servo, len(data) + 4, 0x55, alert) + data
        self._replies += packet + crc(packet)
