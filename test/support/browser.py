"""The dashboard in a real browser, worked as a person works it."""

import contextlib
import itertools
import shutil

import pytest

PATIENCE_MS = 90_000
# With no GPU, painting the scene takes both cores. So it is held back until a test sets `paint`.
_HOLD_PAINT = """
for (const name of ["drawElements", "drawArrays", "drawElementsInstanced", "drawArraysInstanced"]) {
  const draw = WebGL2RenderingContext.prototype[name];
  WebGL2RenderingContext.prototype[name] = function (...given) {
    if (top.paint) draw.apply(this, given);
  };
}
"""
_COUNT_FRAMES = """
window.frames_sent = 0;
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", () => window.frames_sent++);
  }
};
"""


@contextlib.contextmanager
def browser():
    api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    options = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", offline]
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=options)


def open_page(chromium, url, width=1024, height=700, scene=True, **options):
    """Return the page, and a list that fills with the addresses that it asks for."""
    page, asked = chromium.new_page(viewport={"width": width, "height": height}, **options), []
    page.set_default_timeout(PATIENCE_MS)
    page.add_init_script(_HOLD_PAINT + _COUNT_FRAMES)
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url))
    if not scene:  # it takes most of the browser's time
        page.route("**/view/", lambda route: route.fulfill(body=""))
    page.goto(url)
    page.wait_for_selector(".voltage", state="attached")
    return page, asked


def row(page, label):
    """The label's control, with all that is beside it."""
    return page.locator(".row").filter(has=page.locator("label").get_by_text(label, exact=True))


def box(page, label):
    return row(page, label).locator("[type=text]")


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("tab", name=name)).first.click()


def type_in(page, label, text, then="Enter"):
    box(page, label).click()
    page.keyboard.press("ControlOrMeta+a")
    for key, pause_ms in zip(text, itertools.cycle((150, 400, 250))):
        page.keyboard.press(key)
        page.wait_for_timeout(pause_ms)
    if then:
        page.keyboard.press(then)
