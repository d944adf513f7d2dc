"""The dashboard in a real browser."""

import contextlib
import shutil

import pytest

# With no GPU, painting the scene takes both cores. So it is held back until a test sets `paint`.
_HOLD_PAINT = """
for (const name of ["drawElements", "drawArrays", "drawElementsInstanced", "drawArraysInstanced"]) {
  const draw = WebGL2RenderingContext.prototype[name];
  WebGL2RenderingContext.prototype[name] = function (...given) {
    if (window.paint) draw.apply(this, given);
  };
}
"""
# viser's worker passes on what the server sends. This counts the charts among it.
_COUNT_FRAMES = """
window.frames_sent = 0;
window.Worker = class extends Worker {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", ({ data }) => {
      for (const one of data.messages ?? [])
        window.frames_sent += Object.values(one.updates ?? {}).join().includes('id="chart"');
    });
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
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=options)


def open_page(chromium, url):
    """Return the page, and a list that fills with the addresses that it asks for."""
    page, asked = chromium.new_page(viewport={"width": 1000, "height": 700}), []
    page.set_default_timeout(90_000)
    page.add_init_script(_HOLD_PAINT + _COUNT_FRAMES)
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url))
    page.goto(url)
    page.wait_for_selector(".voltage", state="attached")
    page.locator(".mantine-Notification-closeButton").click()  # of having no GPU
    return page, asked


def row(page, label):
    """The label's control, with all that is beside it."""
    named = page.locator("label:visible").get_by_text(label, exact=True)
    return named.locator("xpath=ancestor::div[.//input or .//button][1]")
