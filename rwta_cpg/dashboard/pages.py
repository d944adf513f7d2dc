"""The open pages: what they ask for, and the frames that they are sent.

A frame is a JSON object of the parts that have changed. A page answers each once it has shown it,
and is sent no more while it is behind, so a slow browser gets fewer frames and never old ones.
"""

import asyncio
import contextlib
import json
import time
from collections.abc import Callable, Iterator, Mapping
from queue import SimpleQueue
from typing import Any

from websockets.exceptions import ConnectionClosed

_MOST_AHEAD = 4  # frames
_ASLEEP_S = 5.0  # a page that is silent for this long counts as gone


class Page:
    def __init__(self, connection: Any) -> None:
        self._connection, self._loop = connection, asyncio.get_running_loop()
        self._parts: dict[str, str] = {}
        self.sent = self.shown = 0
        self.heard_s = time.monotonic()

    @property
    def awake(self) -> bool:
        return self.ready or self.heard_s > time.monotonic() - _ASLEEP_S

    @property
    def ready(self) -> bool:
        return self.sent - self.shown < _MOST_AHEAD

    def send(self, parts: Mapping[str, str]) -> None:
        """`parts` are JSON texts."""
        news = ",".join(f'"{k}":{text}' for k, text in parts.items() if self._parts.get(k) != text)
        self._parts.update(parts)
        if self.sent == self.shown:  # its silence counts from now
            self.heard_s = time.monotonic()
        self.sent += 1
        asyncio.run_coroutine_threadsafe(self._send(f"{{{news}}}"), self._loop)

    async def _send(self, text: str) -> None:
        with contextlib.suppress(ConnectionClosed):
            await self._connection.send(text)


class Pages:
    """`attend` and `on_tap` run on the server's thread, and all else on the caller's."""

    def __init__(self, on_tap: Callable[[], None]) -> None:
        self._on_tap = on_tap
        self._open: tuple[Page, ...] = ()
        self._requests: SimpleQueue[tuple[Page, dict[str, Any]]] = SimpleQueue()

    @property
    def awake(self) -> list[Page]:
        return [page for page in self._open if page.awake]

    def requests(self) -> Iterator[tuple[Page, dict[str, Any]]]:
        for _ in range(self._requests.qsize()):
            yield self._requests.get()

    def show(self, parts: Mapping[str, Any]) -> None:
        texts = {name: json.dumps(part) for name, part in parts.items()}
        for page in self._open:
            if page.ready:
                page.send(texts)

    async def attend(self, connection: Any) -> None:
        page = Page(connection)
        self._open += (page,)
        try:
            with contextlib.suppress(ConnectionClosed, ValueError):  # not JSON, so not our page
                async for text in connection:
                    self._take(page, json.loads(text))
        finally:
            self._open = tuple(one for one in self._open if one is not page)

    def _take(self, page: Page, request: object) -> None:
        page.heard_s = time.monotonic()
        if request == "shown":
            page.shown += 1
        elif isinstance(request, dict):
            if request.get("do") == "tap":
                self._on_tap()  # at once, since its arrival is its time
            self._requests.put((page, request))
