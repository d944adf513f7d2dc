"""The file by which a stop outlasts the node.

There is one for each node name and ROS domain. A simulated robot has another than a real one, which
lists the publishers of `/clock`: it holds only while one of them runs.
"""

import contextlib
import os
import tempfile
import threading
from pathlib import Path

from rwta_cpg.nodes.runtime.ros_home import can_write_in, ros_home


class StopFile:
    def __init__(self, domain: int, node: str, simulated: bool) -> None:
        name = f"{domain}{node.replace('/', '.')}.{'simulated_stop' if simulated else 'stop'}"
        self.path = ros_home() / "rwta_cpg" / name
        if not can_write_in(self.path.parent):
            self.path = Path(tempfile.gettempdir(), f"rwta_cpg_{os.getuid()}_{name}")

    def holds(self, clocks: frozenset[str]) -> bool:
        """On the publishers of `/clock`, if any are known. A file that cannot be read holds."""
        try:
            listed = self.path.read_text(encoding="ascii", errors="replace").split()
        except OSError:
            return os.path.lexists(self.path)
        return not clocks or not clocks.isdisjoint(listed)

    def write(self, clocks: frozenset[str]) -> None:
        """It may raise OSError."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text("\n".join(sorted(clocks)), encoding="ascii")
        # A slow disk must not hold up the ticks of a robot that is braking.
        threading.Thread(target=self._flush, daemon=True).start()

    def remove(self) -> None:
        """It may raise OSError."""
        if os.path.lexists(self.path):
            self.path.unlink()

    def _flush(self) -> None:
        """A stop is often followed by a power cut."""
        for path in (self.path, self.path.parent):
            with contextlib.suppress(OSError):
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
