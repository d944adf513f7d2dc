"""A person plays with a simulated robot, in a real browser."""

import contextlib
import io
import itertools
import re
import signal
import threading
import time
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("viser")
pytest.importorskip("playwright")

from matplotlib.image import imread
from playwright.sync_api import expect
from rcl_interfaces.srv import DescribeParameters, ListParameters
from std_msgs.msg import Header

from rwta_cpg.files import share_dir
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.simulation import simulate
from support.browser import (
    PHONE,
    PLACES,
    box,
    open_page,
    point_in,
    press,
    row,
    touch_screen,
    type_in,
)
from support.dashboard import (
    FORWARD,
    TURN,
    drag,
    knock_over,
    reading,
    state_is,
    url_of,
    wait_for_command,
    wait_for_speed,
    walk_off,
    with_dashboard,
)
from support.in_step import offline_error_ms, stamps_s
from support.live import Client, Diagnostics

MARKUP = "<img src=x onerror=alert(1)>"
# In one go, so that no frame comes between. It gives the controls' places for each length of text.
WITH_EVERY_TEXT = f"""() => [0, 1, 60].map(words => {{
  const texts = "#state, [data-reading], [data-place], .complaint, #gamepad";
  for (const one of document.querySelectorAll(texts)) {{
    const text = Object.assign(document.createElement("p"), {{ className: "refusal" }});
    text.append("word ".repeat(words));
    one.replaceChildren(...(words ? [text] : []));
  }}
  for (const row of document.querySelectorAll(".row")) row.classList.toggle("changed", words);
  return {PLACES};
}})"""


class Served:
    def __init__(self, chromium, stack):
        self.supervisor, client = stack.enter_context(with_dashboard(speed="0.3"))
        self.url, self.namespace, self.end = url_of(client), client.get_namespace(), stack.close
        self.page, _ = open_page(chromium, self.url, scene=False)
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(error))


@pytest.fixture(scope="module")
def served(ros, chromium):
    """One robot for all but the last tests. As in `make demo`, it starts out walking."""
    with contextlib.ExitStack() as stack:
        yield Served(chromium, stack)


@pytest.fixture
def client(served):
    with Client(served.namespace) as node:
        yield node


@pytest.fixture
def page(served):
    press(served.page, "Drive")
    if "Fallen" in served.page.locator("#state").inner_text():  # a machine that stalled can do that
        press(served.page, "Reset")
    state_is(served.page, "Standing|Walking")
    yield served.page
    assert not served.errors


@pytest.fixture
def phone(chromium, served, page):
    press(page, "Stand still")
    phone, _ = open_page(chromium, served.url, scene=False, **PHONE)
    expect(box(phone, FORWARD)).to_be_enabled()
    expect(box(phone, FORWARD)).to_have_value("0")
    row(phone, "bias").wait_for(state="attached")
    yield phone
    phone.close()


def notice(page, place):
    return page.locator(f'[data-place="{place}"]')


def gaps_s(client, count=5):
    return np.diff(stamps_s(client.wait_for_more(client.collect(Header, "cpg/events"), count)))


def restore_defaults(page):
    press(page, "Tune")
    press(page, "Back to the defaults")
    expect(page.locator(".row.changed")).to_have_count(0)


def test_the_controls_show_a_speed_that_was_given_elsewhere_and_go_on_from_it(page, client):
    expect(box(page, FORWARD)).to_have_value("0.3")
    page.keyboard.press("i")
    wait_for_speed(client, 0.4)
    expect(box(page, FORWARD)).to_have_value("0.4")


def test_resume_leaves_a_walking_robot_walking(page, client):
    drag(page, FORWARD, 0.6)
    state_is(page, "Walking")
    wait_for_command(client, speed_m_s := float(box(page, FORWARD).input_value()))
    expect(resume := page.get_by_role("button", name="Resume")).to_be_disabled()
    resume.evaluate("button => { button.disabled = false; button.click(); button.disabled = true }")
    page.keyboard.press("j")
    wait_for_command(client, speed_m_s, turn=0.1)


def test_a_slider_that_is_dragged_back_to_the_middle_is_at_zero(page, client):
    drag(page, FORWARD, 0.6, 0.51)
    expect(box(page, FORWARD)).to_have_value("0")
    wait_for_command(client, 0.0, turn=float(box(page, TURN).input_value()))


def test_x_stands_the_robot_from_inside_a_box_and_leaves_no_speed_behind(page, client):
    type_in(page, FORWARD, "0.2")
    wait_for_speed(client, 0.2)
    page.keyboard.press("x")
    wait_for_speed(client, 0.0)
    expect(box(page, FORWARD)).to_have_value("0")
    client.wait_until(lambda: client.get("speed") == 0)


def test_an_open_page_leaves_the_events_those_of_an_offline_run(page, client):
    state_is(page, "Standing[.]")
    gaps_ms = gaps_s(client, 12) * 1000 * client.get("time_scale")
    assert offline_error_ms(gaps_ms, 20_000) < 2e-7
    assert page.locator(".voltage").count() == 2


def test_the_winner_goes_round_the_ring(page):
    for neuron in (0, 1, 0):
        page.wait_for_function(f"document.querySelector('.winner').dataset.neuron == {neuron}")


def test_going_sideways_and_turning_are_shown_as_such(page):
    for key in "oojjjj":
        page.keyboard.press(key)
    both = r"0\.(1[7-9]|2[0-3]) m/s right, 0\.(3[5-9]|4[0-5]) rad/s turning left"
    expect(reading(page, "speed")).to_have_text(re.compile(both))
    page.locator(".stance").nth(12).wait_for(state="attached")
    press(page, "Stand still")
    expect(reading(page, "speed")).to_have_text("still")


def test_a_speed_out_of_reach_shows_what_is_in_force_and_why(page):
    press(page, "walk")
    expect(page.locator("#gaits [aria-pressed=true]")).to_have_text("walk")
    expect(reading(page, "envelope")).to_contain_text("The walk allows 0.41 m/s forward")
    type_in(page, FORWARD, "5")
    expect(box(page, FORWARD)).to_have_value("1.1")
    expect(notice(page, "drive")).to_contain_text("5 is past the robot's top speed")
    expect(notice(page, "drive")).to_contain_text("Held to 0.41 m/s forward. The walk has no")
    page.keyboard.press("x")
    expect(notice(page, "drive")).to_be_empty()
    press(page, "trot")
    expect(page.locator("#gaits [aria-pressed=true]")).to_have_text("trot")


def test_escape_stops_the_robot_and_sends_nothing_that_was_half_typed(page, client):
    page.keyboard.press("i")
    type_in(page, FORWARD, "1", then="Escape")
    state_is(page, "Stopped; press Resume")
    expect(box(page, FORWARD)).to_be_disabled()
    press(page, "Resume")
    state_is(page, "Standing[.]")
    expect(notice(page, "drive")).to_be_empty()
    expect(box(page, FORWARD)).to_have_value("0")
    wait_for_command(client, 0.0)


def test_no_button_but_resume_releases_a_stop(page, client):
    page.keyboard.press("Escape")
    state_is(page, "Stopped; press Resume")
    told = Diagnostics(client)
    client.wait_until(lambda: told["mode"] == "stopped")
    usable = page.locator("#actions button:enabled")
    expect(usable).to_have_text([re.compile("Stand still"), "Resume", "Reset"])
    resets = told["clock resets"]
    press(page, "Stand still")
    restore_defaults(page)
    press(page, "Reset")
    client.wait_until(lambda: told["clock resets"] != resets)
    assert (told["mode"], told["halts"]) == ("stopped", "stop")
    press(page, "Resume")
    state_is(page, "Standing[.]")


def test_a_box_sends_what_was_typed_once_it_is_entered_or_left(page, client):
    press(page, "Tune")
    type_in(page, "body_height", "0.25", then=None)
    assert client.get("body_height") == 0.29
    page.keyboard.press("Enter")
    type_in(page, "inhibition.threshold_mv", "-55", then="Tab")
    client.wait_until(lambda: client.get("inhibition.threshold_mv") == -55)
    assert client.get("body_height") == 0.25
    expect(box(page, "body_height")).to_have_value("0.25")
    expect(box(page, "inhibition.threshold_mv")).to_have_value("-55")
    restore_defaults(page)
    assert client.get("body_height") == 0.29


def test_a_slider_changes_the_parameter_and_the_step_rate_follows(page, client):
    press(page, "Tune")
    drag(page, "bias", 0.3, 0.6)
    client.wait_until(lambda: client.get("bias") == float(box(page, "bias").input_value()) > 0)
    slot_ms = simulate(preset("ring_large", 2, client.get("bias")), 300).interval_ms
    slot_s = slot_ms / 1000 / client.get("time_scale")
    assert slot_s < 0.18 and gaps_s(client, 6)[-1] == pytest.approx(slot_s, rel=0.01)
    assert client.set({"bias": -1}).successful
    expect(box(page, "bias")).to_have_value("-1")


def test_every_parameter_that_can_change_has_a_control(page, client):
    for node in ("cpg", "frequency_controller"):
        names = client.call(ListParameters, f"{node}/list_parameters").result.names
        for one in client.call(
            DescribeParameters, f"{node}/describe_parameters", names=names
        ).descriptors:
            if not one.read_only and one.name not in ("use_sim_time", "speed", "disabled_legs"):
                row(page, one.name).wait_for(state="attached")


def test_a_refusal_stands_beside_its_control_until_something_changes(page, client):
    press(page, "Tune")
    type_in(page, "inhibition.g", "0")
    expect(refusal := row(page, "inhibition.g").locator(".refusal")).to_contain_text("goes silent")
    assert 0 < refusal.bounding_box()["y"] - box(page, "inhibition.g").bounding_box()["y"] < 100
    expect(box(page, "inhibition.g")).to_have_value("-15")
    assert client.get("inhibition.g") == -15
    type_in(page, "step_height", "9")
    expect(row(page, "step_height")).to_contain_text("give a number from 0.02 to 0.09")
    restore_defaults(page)
    expect(page.locator(".refusal")).to_have_count(0)


def test_a_poke_holds_a_neuron_back(page, client):
    events = client.collect(Header, "cpg/events")
    client.wait_for_more(events, 2)
    press(page, "Play")
    press(page, "Poke 1")
    client.wait_until(lambda: np.diff(stamps_s(events)).max() > 0.21)
    client.wait_until(lambda: abs(gaps_s(client, 4) - 0.1925).max() < 0.002)


@contextlib.contextmanager
def slowed(process):
    """It runs for three quarters of the time."""
    done = threading.Event()

    def hinder():
        while not done.wait(0.06):
            process.send_signal(signal.SIGSTOP)
            time.sleep(0.03)
            process.send_signal(signal.SIGCONT)

    (thread := threading.Thread(target=hinder)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_a_tapped_tempo_is_shown_as_tapped_and_can_be_left_again(page, client, served):
    assert client.set({"bias": 2.0}).successful
    press(page, "Play")
    # Each press bears the time that it was meant for, however late a busy machine delivers it.
    keys, due_s = page.context.new_cdp_session(page), time.time()
    with slowed(served.supervisor.children["mujoco_sim"]):
        for count in range(150):
            page.wait_for_timeout(1000 * max(due_s - time.time(), 0))
            keys.send("Input.dispatchKeyEvent", {"type": "keyDown", "key": "t", "timestamp": due_s})
            due_s += 0.6
            if count > 3 and "overridden bias" in notice(page, "beat").inner_text():
                break
        expect(reading(page, "beat")).to_contain_text(", 100 a minute")
        expect(notice(page, "clock")).to_contain_text("The simulator is slow")
    expect(reading(page, "beat")).to_have_text("holding, 100 a minute")
    expect(notice(page, "cpg/bias")).to_contain_text("Leave the beat to have 2 back")
    assert client.get("bias") < 2
    press(page, "Leave the beat")
    expect(reading(page, "beat")).to_have_text("none")
    client.wait_until(lambda: (client.get("bias"), client.get("time_scale")) == (2, 0.05))
    expect(notice(page, "cpg/bias")).to_be_empty()
    restore_defaults(page)


def test_a_robot_that_is_knocked_over_is_reset_and_walks_again(page, client):
    press(page, "Play")
    type_in(page, "push (m/s)", "2")
    knock_over(page, "Push left")
    state_is(page, "Fallen; press Get up, or press Reset")
    press(page, "Resume")
    expect(notice(page, "actions")).to_contain_text(re.compile("on its side.* press Get up"))
    page.keyboard.press("Escape")
    state_is(page, "Fallen and stopped; press Resume first")
    expect(page.get_by_role("button", name="Get up")).to_be_disabled()
    press(page, "Reset")
    state_is(page, "Stopped; press Resume")
    press(page, "Resume")
    walk_off(page, client, 0.2)
    expect(notice(page, "actions")).to_be_empty()
    page.keyboard.press("x")


@pytest.mark.thorough
def test_it_lies_down_and_stands_up(page):
    press(page, "Lie down")
    state_is(page, "Lying, and the power can be cut; press Stand up")
    expect(notice(page, "drive")).to_have_text("Press Stand up to drive it.")
    press(page, "Stand up")
    state_is(page, "Standing[.]")


def test_the_sensors_states_are_shown(page, client):
    press(page, "Health")
    expect(page.locator("#sensors")).to_contain_text("imuok")
    assert client.set({"contacts": "joints"}).successful
    expect(page.locator("#sensors")).to_contain_text("contacts/front_leftoff, estimated")
    assert client.set({"contacts": "auto"}).successful


@pytest.mark.thorough
def test_a_gamepad_drives_while_it_leans_and_its_button_stops(page, client):
    page.evaluate("""() => {
        window.pad = { mapping: "standard", axes: [0.05, 0, 0, 0], buttons: [{}, {}] };
        navigator.getGamepads = () => [null, pad];
    }""")
    expect(page.locator("#gamepad")).to_contain_text("the left stick")
    page.evaluate("pad.axes[2] = -1")
    wait_for_command(client, 0.0, turn=1.49)
    page.evaluate("pad.buttons[1].pressed = true")
    state_is(page, "Stopped")
    press(page, "Resume")
    state_is(page, "Standing[.]")
    wait_for_command(client, 0.0)  # though the stick leans yet
    page.evaluate("navigator.getGamepads = () => []")


def test_a_name_from_a_file_is_shown_as_plain_text(page, client, tmp_path):
    gait = tmp_path / f"{MARKUP}.yaml"
    gait.write_bytes((share_dir() / "resource" / "gaits" / "trot.yaml").read_bytes())
    assert client.set({"gait": str(gait)}).successful
    expect(reading(page, "gait")).to_have_text(MARKUP)
    assert not page.locator("img[src=x]").count()
    assert client.set({"gait": "trot"}).successful


def test_a_page_that_is_busy_is_sent_few_frames_and_then_goes_on(page):
    queued = page.evaluate("""async () => {
        const before = frames_sent, until = performance.now() + 1000;
        while (performance.now() < until);
        const ended = performance.now();
        await new Promise(done => setTimeout(done, 20));
        return frames_sent - before - (performance.now() - ended) / 40;
    }""")
    assert queued <= 8, "of the 25 that were due"
    page.wait_for_function("from => frames_sent > from + 10", arg=page.evaluate("frames_sent"))


@pytest.mark.parametrize(
    ("width", "height"),
    [(390, 780), pytest.param(844, 390, marks=pytest.mark.thorough), (1440, 800), (1024, 700)],
)
def test_every_screen_shows_the_robot_its_state_and_the_controls(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    for part in ("#view", "#state", "#stop", "#readings", "#actions", "#travel", "#turn"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    view = page.locator("#view").bounding_box()
    assert view["width"] >= max(width / 2, view["height"]) and view["height"] > 200
    for tab in ("Play", "Tune", "Health", "Drive"):
        press(page, tab)
        spill = "e => e.scrollWidth - e.clientWidth"
        assert [page.locator(one).evaluate(spill) for one in ("html", "#controls")] == [0, 0]


def test_on_a_phone_a_thumb_drives_and_the_robot_stands_when_it_lifts(phone, served, client):
    touch, (x, y) = touch_screen(phone), point_in(phone.locator("#travel"))
    touch("Start", (x, y))
    touch("Move", (x, y - 20))
    expect(box(phone, FORWARD)).to_have_value(re.compile(r"0\.[45]"))
    wait_for_speed(client, 0.5)
    touch("End")
    wait_for_command(client, 0.0)
    touch("Start", (x, y - 20))
    expect(box(served.page, FORWARD)).not_to_have_value("0")
    phone.close()  # with the thumb still down, and another page open
    wait_for_command(client, 0.0)


def test_a_swipe_that_starts_on_a_slider_only_scrolls(phone):
    touch = touch_screen(phone)
    for tab, label, across, slant in (("Drive", FORWARD, 0.9, 0), ("Tune", "bias", 0.5, 0.6)):
        press(phone, tab)
        slider = row(phone, label).get_by_role("slider")
        slider.evaluate("one => one.scrollIntoView({ block: 'center' })")
        (x, y), scrolled = point_in(slider, across), phone.evaluate("scrollY")
        before = slider.input_value()
        slider.tap(position={"x": 5, "y": 10})  # as when a finger stops a fling
        touch("Start", (x, y))
        for down in (20, 60, 100):
            touch("Move", (x + slant * down, y + down))
        phone.wait_for_function("from => scrollY < from - 50", arg=scrolled)
        touch("End")
        assert not phone.evaluate("requests") and slider.input_value() == before


def test_a_finger_that_goes_sideways_moves_a_slider_by_as_far(phone, client):
    touch, slider = touch_screen(phone), row(phone, FORWARD).get_by_role("slider")
    slider.scroll_into_view_if_needed()
    touch("Start", point_in(slider, 0.1))
    for across in (0.15, 0.2):
        touch("Move", point_in(slider, across))
    touch("End")
    wait_for_command(client, 0.22)  # a tenth of the way from -1.1 to 1.1
    expect(box(phone, FORWARD)).to_have_value("0.22")
    press(phone, "Stand still")


def test_sticks_that_are_held_still_stay_in_place_and_keep_their_command(phone, client):
    touch, before = touch_screen(phone), phone.evaluate(PLACES)
    travel = point_in(phone.locator("#travel"), 0.42, 0.42)
    x, y = point_in(phone.locator("#turn"), 0.42)
    touch("Start", travel, (x, y))
    expect(reading(phone, "speed")).to_have_text(re.compile("forward.*left.*turning left"))
    assert phone.evaluate(PLACES) == before
    held = phone.evaluate("requests.at(-1)")
    phone.evaluate("scrollBy(0, 19)")  # as a third finger might
    for tremor in (20, 0):
        touch("Move", (travel[0] - tremor, travel[1]), (x, y))
        phone.wait_for_function(f"held => (requests.at(-1) == held) == !{tremor}", arg=held)
    touch("End")
    wait_for_command(client, 0.0)


def test_no_text_moves_a_control_however_long_it_is(phone):
    for width, tab in itertools.product((390, 1440), ("Drive", "Play", "Tune")):
        phone.set_viewport_size({"width": width, "height": 780})
        press(phone, tab)
        with_none, with_short, with_long = phone.evaluate(WITH_EVERY_TEXT)
        assert with_none == with_short == with_long and len(with_none) > 20


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process(served.supervisor.children["dashboard"].pid).net_connections("tcp")
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.thorough
def test_the_whole_robot_is_painted_with_nothing_from_elsewhere(chromium, served):
    page, asked = open_page(chromium, served.url, **PHONE)
    view = page.locator("#view").bounding_box()

    def orange():
        picture = imread(io.BytesIO(page.screenshot(clip=view)))
        return picture[..., 0] - picture[..., 2] > 0.3

    assert not orange().any()
    page.evaluate("window.paint = true")
    rows, columns = np.nonzero(next(one for one in (orange() for _ in range(200)) if one.any()))
    page.close()
    assert rows.min() > 10 and rows.max() < view["height"] - 10
    assert columns.min() > 10 and columns.max() < 0.75 * view["width"], "the ground ahead shows"
    remote = {urlsplit(one).netloc for one in asked if not one.startswith(("blob:", "data:"))}
    assert remote == {urlsplit(served.url).netloc}


def test_the_robot_stands_once_its_driver_has_closed_the_page(page, client, served):
    page.keyboard.press("i")
    wait_for_command(client, 0.1)
    page.goto("about:blank")
    wait_for_command(client, 0.0)
    page.goto(served.url)


def test_a_saved_tuning_starts_again_and_the_open_page_reconnects(page, served, tmp_path):
    """This ends the shared robot."""
    press(page, "walk")
    press(page, "Tune")
    type_in(page, "beat_neuron", "3")
    press(page, "Drive")
    press(page, "trot")
    press(page, "Tune")
    type_in(page, "step_height", "0,07", then=None)
    with page.expect_download() as download:
        press(page, "Save as a parameter file")
    download.value.save_as(path := tmp_path / "tuning.yaml")
    served.end()
    state_is(page, "No connection")
    expect(reading(page, "gait")).to_be_empty()
    with with_dashboard(urlsplit(served.url).netloc, "none", params_file=str(path)) as (_, client):
        names = ("gait", "beat_neuron", "step_height", "speed")
        assert [*map(client.get, names)] == ["trot", 3, 0.07, 0]
        expect(box(page, "step_height")).to_have_value("0.07")
        expect(page.get_by_role("button", name="Reset")).to_be_disabled()
        press(page, "Stop")
        state_is(page, "Stopped")
    page.close()
