"""A mock port with DYNAMIXEL servos behind it, which speak Protocol 2.0 and move a MuJoCo robot."""

import math
import struct

import numpy as np
from dynamixel_sdk import PortHandler

from rwta_cpg.planning.trajectory import Trajectory

HEADER, PING, WRITE, SYNC_READ, SYNC_WRITE = b"\xff\xff\xfd\x00", 1, 3, 0x82, 0x83


def crc(data):
    total = 0
    for byte in data:
        total ^= byte << 8
        for _ in range(8):
            total = (total << 1 ^ (0x8005 if total & 0x8000 else 0)) & 0xFFFF
    return struct.pack("<H", total)


class MockPort(PortHandler):
    """Each servo's horn is mounted `offsets_rad` away, and turns by `signs`."""

    def __init__(self, world, signs, offsets_rad):
        super().__init__("mock")
        self.world, self._signs, self._offsets_rad = world, signs, offsets_rad
        self.goals, self.powered = np.zeros(len(signs)), set()
        self.silent, self._replies = False, b""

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
        if instruction == PING and servo <= len(self.goals):
            self._reply(servo, bytes(3))
        elif instruction == WRITE:
            assert body == b"\x40\x00\x01"
            assert abs(self.goals[servo - 1] - self._counts()[servo - 1]) <= 1, "it would jump"
            self.powered.add(servo)
            self._reply(servo, b"")
        elif instruction == SYNC_READ and not self.silent:
            assert struct.unpack("<HH", body[:4]) == (132, 4)
            for one in body[4:]:
                self._reply(one, struct.pack("<i", self._counts()[one - 1]))
        elif instruction == SYNC_WRITE:
            assert struct.unpack("<HH", body[:4]) == (116, 4)
            for one, count in struct.iter_unpack("<Bi", body[4:]):
                self.goals[one - 1] = count
            if len(self.powered) == len(self.goals):
                angles = self._signs * ((self.goals - 2048) * math.tau / 4096 - self._offsets_rad)
                self.world.follow(Trajectory(np.zeros(1), angles[None], 0 * angles[None]))
        return len(packet)

    def _counts(self):
        angles = self._signs * self.world.joint_state()[0] + self._offsets_rad
        return (np.round(angles * 4096 / math.tau) + 2048).astype(int).tolist()

    def _reply(self, servo, data):
        packet = HEADER + struct.pack("<BHBB", servo, len(data) + 4, 0x55, 0) + data
        self._replies += packet + crc(packet)
