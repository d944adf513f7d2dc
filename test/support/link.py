"""Two network namespaces, joined by a link that this process can slow, thin out or cut.

A module runs as `unshare -rn python -m MODULE ROLE FOLDER`, so that nothing leaves the two.
"""

import contextlib
import fcntl
import os
import random
import select
import shutil
import struct
import subprocess
import sys
import threading
import time
from collections import deque
from pathlib import Path

import pytest

_TUNSETIFF, _IFF_TUN_NO_PI = 0x400454CA, 0x1001


def run_in_namespace(module, role, folder):
    def run(module, role):
        command = ["unshare", "-rn", sys.executable, "-m", module, role, str(folder)]
        paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=360)

    if not (shutil.which("unshare") and shutil.which("ip")) or run(__name__, "").returncode:
        pytest.skip("needs unshare, ip, /dev/net/tun and leave to make network namespaces")
    ran = run(module, role)
    assert ran.returncode == 0, ran.stderr
    return ran.stderr


def check_alone():
    if subprocess.check_output(["ip", "-o", "link", "show", "up"], text=True):
        sys.exit("this changes the network, so it runs only in a fresh namespace")
    # Shared memory would go round the link.
    os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}


class Link:
    def __init__(self, delay_s, loss):
        self.delay_s, self.loss, self.dropped = delay_s, loss, []

    @contextlib.contextmanager
    def to(self, module, role, folder):
        """Yield the process at the far end, which must call `join_far_end`."""
        command = ["unshare", "-n", sys.executable, "-m", module, role, folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as far:
            far.stdout.readline()  # it is in its namespace
            ends = _device("near"), _device("far")
            _shell(f"ip link set far netns {far.pid}")
            for way in (ends, ends[::-1]):
                threading.Thread(target=self._relay, args=way, daemon=True).start()
            _join("near", "192.0.2.1")
            far.stdin.close()
            yield far

    def _relay(self, source, target):
        chance, on_the_way = random.Random(source), deque()
        with contextlib.suppress(OSError):  # the other namespace has gone
            while True:
                wait_s = max(on_the_way[0][0] - time.monotonic(), 0) if on_the_way else None
                if select.select([source], [], [], wait_s)[0]:
                    packet = os.read(source, 65536)
                    self.dropped.append(dropped := chance.random() < self.loss)
                    if not dropped:
                        on_the_way.append((time.monotonic() + self.delay_s, packet))
                while on_the_way and on_the_way[0][0] <= time.monotonic():
                    with contextlib.suppress(OSError):  # that end is not up yet
                        os.write(target, on_the_way.popleft()[1])


def join_far_end():
    print(flush=True)
    sys.stdin.read()
    _join("far", "192.0.2.2")


def join_alone(address):
    """Give this namespace an address on a network that has nothing else on it."""
    _device("near")
    _join("near", address)


def _device(name):
    """A network device whose packets this process reads and writes. Not every kernel has netem."""
    descriptor = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(descriptor, _TUNSETIFF, struct.pack("16sH22x", name.encode(), _IFF_TUN_NO_PI))
    return descriptor


def _shell(*lines):
    subprocess.run(["sh", "-ec", "\n".join(lines)], check=True)


def _join(end, address):
    _shell(
        "echo 3 > /proc/sys/net/ipv4/ipfrag_time",  # this namespace's own, as docs/safety.md says
        "ip link set lo up",
        f"ip address add {address}/24 dev {end}",
        f"ip link set {end} up",
        f"ip route add 224.0.0.0/4 dev {end}",
    )


if __name__ == "__main__":
    check_alone()
    os.close(_device("near"))
