"""A dashboard that listens on a network, in its own namespace, and a phone that scans its link."""

import io
from urllib.parse import urlsplit

from support.link import check_alone, join_alone

ADDRESS = "192.0.2.1"
_OPENS = """link => new Promise(done => {
  const socket = new WebSocket(link);
  socket.onopen = () => done(true);
  socket.onerror = () => done(false);
})"""


def _scanned(picture):
    import zxingcpp
    from PIL import Image

    return [found.text for found in zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)))]


def _visit():
    import rclpy
    from playwright.sync_api import expect

    from support.browser import PHONE, browser, open_page, press
    from support.dashboard import state_is, url_of, with_dashboard

    rclpy.init(args=[])
    with browser(ADDRESS) as chromium:
        with with_dashboard("0.0.0.0:8080", "none") as (_, client):
            link = url_of(client)
            place, secret = urlsplit(link)[1:3]
            assert place == f"{ADDRESS}:8080" and len(secret.strip("/")) >= 22

            stranger = chromium.new_page()
            wrong = f"/{'A' * 22}/"
            for path in ("/", "/main.js", "/view/", "/song", wrong, f"{secret[:-2]}/"):
                assert stranger.goto(f"http://{place}{path}").status == 403
            for start, opens in (("/", False), (wrong, False), (secret, True)):
                for end in ("live", "view"):
                    assert stranger.evaluate(_OPENS, f"ws://{place}{start}{end}") == opens
            stranger.close()

            page, asked = open_page(chromium, link.rstrip("/"), **PHONE)
            press(page, "Health")
            assert _scanned(page.locator("#links img").screenshot()) == [link]
            press(page, "Stop")
            state_is(page, "Stopped")
            while f"ws://{place}{secret}view" not in asked:  # the 3D view's own connection
                page.wait_for_event("websocket")
        expect(page.locator("#state")).to_contain_text("open its new link")


if __name__ == "__main__":
    check_alone()
    join_alone(ADDRESS)
    _visit()
