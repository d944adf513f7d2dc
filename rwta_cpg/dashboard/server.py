"""One port for the page, its live connection, and viser's 3D view. It answers its own page alone.

Any site that a browser has open may try a WebSocket to loopback, and this one drives a robot. viser
checks no origin and has no hook for one, so the check and our own paths go into the server that it
makes. On a network, every path begins with a secret, which the page's relative links carry along.
"""

import hmac
import ipaddress
import logging
import socket
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import viser
import websockets.asyncio.server as sockets
from websockets.datastructures import Headers
from websockets.http11 import Response

from rwta_cpg.dashboard.links import addresses_of, links, secret_path
from rwta_cpg.errors import InputError

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {f"/{path.name}": path for path in _STATIC.iterdir() if path.suffix in _TYPES}
_VIEW, _LIVE = "/view", "/live"


def start_server(
    host: str, port: int, attend: Callable[[Any], Awaitable[None]], song: Path | None = None
) -> tuple[viser.ViserServer, list[str]]:
    """Return the server and the links to its page. `attend` gets each page's live connection.

    If `port` is taken, the next free one is used.
    """
    secret = secret_path(addresses := addresses_of(host))
    # A browser opens connections that it never uses, and each would log a traceback.
    logging.getLogger("websockets.server").addFilter(lambda one: "handshake failed" not in one.msg)
    files = {**_FILES, "/": _FILES["/index.html"], **({"/song": song} if song else {})}
    serve, guarded = sockets.serve, []

    def guarded_serve(view: Any, *arguments: Any, process_request: Any, **options: Any) -> Any:
        async def route(connection: Any) -> None:
            await (attend if connection.request.path == _LIVE else view)(connection)

        guarded.append(True)
        checked = partial(_answer, partial(_response, files, process_request), host, secret)
        return serve(route, *arguments, process_request=checked, **options)

    sockets.serve = guarded_serve  # type: ignore[assignment, misc]
    try:
        server = viser.ViserServer(host, port, label="rwta_cpg", verbose=False)
    finally:
        sockets.serve = serve  # type: ignore[misc]
    if not guarded:
        server.stop()
        raise InputError(f"viser {viser.__version__} cannot be made safe; install viser 1.1.1")
    return server, links(addresses, server.get_port(), secret)


def _answer(
    answer: Callable[..., Any], listening: str, secret: str, connection: Any, request: Any
) -> Any:
    hosts, origins = (request.headers.get_all(name) for name in ("Host", "Origin"))
    known = len(hosts) == 1 and _is_ours(hosts[0], listening)
    given, request.path = request.path[: len(secret)], request.path[len(secret) :]
    if (
        not known
        or any(one not in (f"http://{hosts[0]}", f"https://{hosts[0]}") for one in origins)
        or not hmac.compare_digest(given.encode(errors="replace"), secret.encode())
    ):
        return connection.respond(HTTPStatus.FORBIDDEN, "Open the address that the node printed.\n")
    if not request.path:  # with no slash after it, relative links would lose the secret
        return Response(HTTPStatus.FOUND, "Found", Headers(Location=f"{secret}/"))
    response = answer(connection, request)
    if response is not None:
        response.headers["Content-Security-Policy"] = (
            f"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob: ws://{hosts[0]}; "
            "frame-ancestors 'self'"
        )
    return response


def _response(
    files: Mapping[str, Path], view: Callable[..., Any], connection: Any, request: Any
) -> Any:
    """None lets a WebSocket open."""
    path = request.path.partition("?")[0]
    if path == _LIVE:
        return None
    if path.rstrip("/") == _VIEW:
        request.path = "/"
        return view(connection, request)
    if (file := files.get(path)) is None or not file.is_file():
        return connection.respond(HTTPStatus.NOT_FOUND, "There is no such page.\n")
    body = file.read_bytes()
    headers = {
        "Content-Type": _TYPES.get(file.suffix, "application/octet-stream"),
        "Content-Length": str(len(body)),
        "Cache-Control": "no-cache",
    }
    return Response(HTTPStatus.OK, "OK", Headers(headers), body)


def _is_ours(host_header: str, listening: str) -> bool:
    """Another site can point its own name at this machine, but cannot pass as an address."""
    try:
        name = urlsplit(f"//{host_header}").hostname or ""
        own = socket.gethostname().lower()
        return name in ("localhost", listening.lower(), own, f"{own}.local") or bool(
            ipaddress.ip_address(name)
        )
    except ValueError:
        return False
