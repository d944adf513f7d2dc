"""A person plays with a simulated robot, in a real browser."""

import http.client
import io
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("viser")

from geometry_msgs.msg import Vector3
from matplotlib.image import imread
from nav_msgs.msg import Odometry
from std_msgs.msg import Header, String

from rwta_cpg.files import share_dir
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.simulation import simulate
from rwta_cpg.nodes.messages.conversions import LATCHED
from support.browser import browser, open_page, row
from support.in_step import offline_error_ms, stamps_s
from support.live import Client, launched, supervised

MARKUP = "<img src=x onerror=alert(1)>"


def url_of(client):
    urls = client.collect(String, "dashboard/url", LATCHED)
    return client.wait_until(lambda: urls)[0].data


@pytest.fixture(scope="module")
def chromium():
    with browser() as running:
        yield running


@pytest.fixture(scope="module")
def served(ros, chromium):
    with supervised(sim="mujoco", dashboard="true", dashboard_address="0") as (supervisor, client):
        url = url_of(client)
        page, asked = open_page(chromium, url)
        yield page, asked, url, supervisor, client.get_namespace()
        page.close()


@pytest.fixture
def page(served):
    served[0].get_by_role("tab", name="Play").click()
    return served[0]


@pytest.fixture
def client(served):
    with Client(served[4]) as node:
        yield node


def gaps_s(client, count=5):
    return np.diff(stamps_s(client.wait_for_more(client.collect(Header, "cpg/events"), count)))


def wait_for_speed(client, speed_m_s):
    truths = client.collect(Odometry, "ground_truth")

    def reached():
        speeds = [truth.twist.twist.linear.x for truth in truths[-80:]]
        return len(speeds) == 80 and abs(np.mean(speeds) - speed_m_s) < 0.04

    client.wait_until(reached)


def status_says(page, text):
    page.locator("#status", has_text=text).wait_for()


def type_in(page, label, text):
    box = row(page, label).locator("input:visible")
    box.select_text()
    box.press_sequentially(text)  # viser's box can miss a value that comes all at once
    box.press("Enter")


def test_an_open_page_leaves_the_events_those_of_an_offline_run(page, client):
    gaps_ms = gaps_s(client, 16) * 1000 * client.get("time_scale")
    assert offline_error_ms(gaps_ms, 20_000) < 2e-7
    assert page.locator(".voltage").count() == 2


def test_the_winner_goes_round_the_ring(page):
    for neuron in (0, 1, 0):
        page.wait_for_selector(f".winner[data-neuron='{neuron}']", state="attached")


def test_a_slider_changes_the_parameter_and_the_step_rate_follows(page, client):
    page.get_by_role("tab", name="Tune").click()
    thumb = row(page, "bias").get_by_role("slider")
    thumb.hover()
    page.mouse.down()
    page.mouse.move(thumb.bounding_box()["x"] + 90, thumb.bounding_box()["y"], steps=3)
    page.mouse.up()
    client.wait_until(lambda: client.get("bias") == float(thumb.get_attribute("aria-valuenow")) > 0)
    slot_ms = simulate(preset("ring_large", 2, client.get("bias")), 300).interval_ms
    slot_s = slot_ms / 1000 / client.get("time_scale")
    assert slot_s < 0.18 and gaps_s(client, 6)[-1] == pytest.approx(slot_s, rel=0.01)
    assert client.set({"bias": -1}).successful
    client.wait_until(lambda: thumb.get_attribute("aria-valuenow") == "-1")


def test_every_parameter_that_can_change_has_a_control(page, client):
    from rcl_interfaces.srv import DescribeParameters, ListParameters

    page.get_by_role("tab", name="Tune").click()
    for node in ("cpg", "frequency_controller"):
        names = client.call(ListParameters, f"{node}/list_parameters").result.names
        for one in client.call(
            DescribeParameters, f"{node}/describe_parameters", names=names
        ).descriptors:
            if not one.read_only and one.name not in ("use_sim_time", "disabled_legs"):
                row(page, one.name).wait_for()


def test_a_refused_value_shows_its_reason_and_its_slider_goes_back(page, client):
    page.get_by_role("tab", name="Tune").click()
    type_in(page, "inhibition.g", "0")
    page.locator("#notice", has_text="the ring goes silent").wait_for()
    assert page.locator("#notice").bounding_box()["y"] > 0, "in view"
    thumb = row(page, "inhibition.g").get_by_role("slider")
    client.wait_until(lambda: thumb.get_attribute("aria-valuenow") == "-15")
    assert client.get("inhibition.g") == -15


def test_a_tuning_saved_at_once_starts_a_node_as_tuned(page, client, tmp_path):
    page.get_by_role("tab", name="Tune").click()
    type_in(page, "step_height", "0.07")
    client.wait_until(lambda: client.get("step_height") == 0.07)
    assert client.set({"cmd_vel_timeout": 1.25}).successful
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as a parameter file").dispatch_event("click")
    download.value.save_as(path := tmp_path / "tuning.yaml")
    with launched(params_file=str(path)) as other:
        assert [*map(other.get, ("step_height", "cmd_vel_timeout", "speed"))] == [0.07, 1.25, 0]


def test_it_drives_changes_gait_stops_and_resumes(page, client):
    type_in(page, "forward (m/s)", "0.2")
    wait_for_speed(client, 0.2)
    page.locator(".stance").nth(12).wait_for(state="attached")
    page.get_by_role("button", name="walk", exact=True).click()
    page.wait_for_selector("[data-neuron='3']", state="attached")
    page.get_by_role("button", name="trot", exact=True).click()
    status_says(page, "trot")
    page.get_by_role("button", name="stop", exact=True).click()
    status_says(page, "stopped")
    wait_for_speed(client, 0.0)
    page.get_by_role("button", name="resume", exact=True).click()
    status_says(page, "running")
    for key in "iii":
        page.keyboard.press(key)
    wait_for_speed(client, 0.3)
    page.keyboard.press("x")
    wait_for_speed(client, 0.0)


def test_a_poke_holds_a_neuron_back_and_a_push_reaches_the_simulator(page, client):
    events, pushes = client.collect(Header, "cpg/events"), client.collect(Vector3, "push")
    client.wait_for_more(events, 2)
    page.get_by_role("button", name="1", exact=True).click()
    client.wait_until(lambda: np.diff(stamps_s(events)).max() > 0.21)
    client.wait_until(lambda: abs(gaps_s(client, 4) - 0.1925).max() < 0.002)
    page.get_by_role("button", name="left", exact=True).click()
    assert client.wait_until(lambda: pushes)[0].y > 0.3


def test_tapped_beats_lock_the_gait(page, client):
    button = page.get_by_role("button", name="Tap a beat")
    button.evaluate("button => { window.tapping = setInterval(() => button.click(), 600); }")
    try:
        status_says(page, "beat locked")
        page.wait_for_selector(".beat", state="attached")
        # A busy machine shakes the taps and slows the simulator. Untapped, a slot is 0.19 s.
        client.wait_until(lambda: 0.22 < np.median(gaps_s(client)) < 0.33)
    finally:
        page.evaluate("clearInterval(window.tapping)")


def test_a_name_from_a_file_is_shown_as_plain_text(page, client, tmp_path):
    gait = tmp_path / f"{MARKUP}.yaml"
    gait.write_bytes((share_dir() / "resource" / "gaits" / "trot.yaml").read_bytes())
    assert client.set({"gait": str(gait)}).successful
    status_says(page, MARKUP)
    assert not page.locator("img[src=x]").count()


def test_a_page_that_is_busy_is_sent_few_frames_and_then_goes_on(page):
    queued = page.evaluate("""async () => {
        const before = frames_sent, until = performance.now() + 3000;
        while (performance.now() < until);
        await new Promise(requestAnimationFrame);
        await new Promise(done => setTimeout(done, 100));
        return frames_sent - before;
    }""")
    assert queued <= 35, "of the 75 that were due"
    page.wait_for_function("from => frames_sent > from + 20", arg=page.evaluate("frames_sent"))


def test_the_robot_is_painted(page):
    def orange_pixels():
        picture = imread(
            io.BytesIO(page.screenshot(clip={"x": 410, "y": 250, "width": 190, "height": 300}))
        )
        return (picture[..., 0] - picture[..., 2] > 0.15).sum()

    assert orange_pixels() == 0
    page.evaluate("window.paint = true")
    try:
        assert any(orange_pixels() > 500 for _ in range(10))
    finally:
        page.evaluate("window.paint = false")


def test_it_listens_on_loopback_and_asks_for_nothing_elsewhere(served):
    _, asked, url, supervisor, _ = served
    sockets = psutil.Process(supervisor.children["dashboard"].pid).net_connections("tcp")
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
    remote = {urlsplit(one).netloc for one in asked if not one.startswith(("blob:", "data:"))}
    assert remote == {urlsplit(url).netloc}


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
def test_other_origins_are_refused(served, headers, status):
    place = urlsplit(served[2]).netloc
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
    connection = http.client.HTTPConnection(place, timeout=60)
    connection.request(
        "GET", "/", headers=upgrade | {k: v.format(place) for k, v in headers.items()}
    )
    assert connection.getresponse().status == status
    connection.close()


def test_the_robot_stands_once_its_driver_has_closed_the_page(page, client):
    type_in(page, "forward (m/s)", "0.15")
    wait_for_speed(client, 0.15)
    page.goto("about:blank")
    wait_for_speed(client, 0.0)


def test_a_legs_switch_takes_it_out_and_the_contest_shows_its_veto(ros, chromium):
    arguments = {"robot": "hexapod", "speed": "0.1", "dashboard_address": "0"}
    with launched(sim="none", dashboard="true", **arguments) as client:
        page, _ = open_page(chromium, url_of(client))
        client.wait_until(lambda: client.get("gait"))
        switch = row(page, "middle_left").locator("input")
        row(page, "gait").get_by_role("button", name="free").wait_for()
        switch.click()
        page.locator("#choice", has_text="lost").wait_for()
        assert client.get("disabled_legs") == "middle_left"
        assert page.locator("#choice .need").count() == 6
        page.wait_for_selector("#choice .winner", state="attached")
        assert client.set({"disabled_legs": [""]}).successful
        client.wait_until(switch.is_checked)
        page.wait_for_selector("#ring", state="attached")
        page.close()
