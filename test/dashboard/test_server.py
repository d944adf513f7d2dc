"""Whom the dashboard's server answers."""

import http.client

import pytest

pytest.importorskip("viser")

from rwta_cpg.dashboard.pages import Pages
from rwta_cpg.dashboard.server import start_server

UPGRADE = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "A" * 22 + "=="
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def place():
    server, links = start_server("127.0.0.1", 0, Pages(lambda: None).attend)
    assert links == [f"http://127.0.0.1:{server.get_port()}"]
    yield f"127.0.0.1:{server.get_port()}"
    server.stop()


def status_of(place, path, headers):
    connection = http.client.HTTPConnection(place, timeout=60)
    try:
        connection.request("GET", path, headers={k: v.format(place) for k, v in headers.items()})
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.parametrize("path", ["/live", "/view"])
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://{}"}, 101),
        ({"Origin": "http://other.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://other.invalid", "Host": "other.invalid"}, 403),
    ],
)
def test_other_origins_are_refused(place, path, headers, status):
    assert status_of(place, path, UPGRADE | headers) == status


@pytest.mark.parametrize(
    ("path", "status"), [("/", 200), ("/main.js", 200), ("/view/", 200), ("/../server.py", 404)]
)
def test_it_serves_the_page_and_no_other_file(place, path, status):
    assert status_of(place, path, {}) == status
