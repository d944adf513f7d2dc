"""Draw no faster than the open pages can show.

viser sends every change, and a slow browser queues them without limit, so that it shows an ever
older robot. A page answers a question only when it has worked through its queue, which tells how
far it has come.
"""

import contextlib
import time
from threading import Thread

import viser

_MOST_AHEAD = 10  # frames
_ASK_EVERY_S = 0.1
_ASLEEP_S = 5.0  # a page that is silent for this long holds back no other


class Pace:
    def __init__(self, server: viser.ViserServer) -> None:
        self._server, self._frames = server, 0
        self._shown: dict[int, tuple[int, float]] = {}  # by page: up to which frame, and when
        server.on_client_connect(self._on_connect)

    def take_frame(self) -> bool:
        """Whether to draw a frame now."""
        since_s = time.monotonic() - _ASLEEP_S
        shown = [frame for frame, at_s in self._shown.copy().values() if at_s > since_s]
        due = bool(shown) and self._frames - min(shown) < _MOST_AHEAD
        self._frames += due
        return due

    def _on_connect(self, client: viser.ClientHandle) -> None:
        Thread(target=self._follow, args=(client,), daemon=True).start()

    def _follow(self, client: viser.ClientHandle) -> None:
        while client.client_id in self._server.get_clients():
            frame = self._frames
            with contextlib.suppress(RuntimeError):  # it has gone, or answers that it keeps nothing
                client.local_storage.get_item("pace")
            self._shown[client.client_id] = frame, time.monotonic()
            time.sleep(_ASK_EVERY_S)
        self._shown.pop(client.client_id, None)
