"""The dashboard in a real browser, worked as a person works it."""

import contextlib
import itertools
import shutil

import pytest

PATIENCE_MS = 90_000
PHONE = {"width": 390, "height": 780, "has_touch": True, "is_mobile": True}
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
window.requests = [];
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", () => window.frames_sent++);
  }
  send(message) {
    if (message[0] === "{") requests.push(message);
    super.send(message);
  }
};
"""
# Of each control that shows, in the window. The ring's buttons count as one, since rings differ.
PLACES = """[...document.querySelectorAll("button:not(#neurons *), input, .stick, #neurons")]
  .filter(one => one.checkVisibility())
  .map(one => {
    const { x, y } = one.getBoundingClientRect();
    return [one.ariaLabel ?? (one.id || one.textContent), Math.round(x), Math.round(y)];
  })"""


@contextlib.contextmanager
def browser(host="127.0.0.1"):
    api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    offline = f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {host}"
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


def touch_screen(page):
    """Return a function that starts, moves or ends a touch, with a point for each finger."""
    session = page.context.new_cdp_session(page)

    def touch(kind, *points):
        fingers = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(points)]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})

    return touch


def point_in(control, across=0.5, down=0.5):
    place = control.bounding_box()
    return place["x"] + across * place["width"], place["y"] + down * place["height"]


def type_in(page, label, text, then="Enter"):
    box(page, label).click()
    page.keyboard.press("ControlOrMeta+a")
    for key, pause_ms in zip(text, itertools.cycle((150, 400, 250))):
        page.keyboard.press(key)
        page.wait_for_timeout(pause_ms)
    if then:
        page.keyboard.press(then)
