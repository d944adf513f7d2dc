"""A launch with the dashboard, and what a person does on its page."""

import contextlib
import re

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from playwright.sync_api import expect
from std_msgs.msg import String

from rwta_cpg.nodes.messages.conversions import LATCHED
from support.browser import press, row, type_in
from support.live import Diagnostics, supervised

FORWARD, TURN = "forward (m/s)", "turn (rad/s)"


def url_of(client):
    urls = client.collect(String, "dashboard/url", LATCHED)
    return client.wait_until(lambda: urls)[0].data


def with_dashboard(address="0", sim="mujoco", **arguments):
    return supervised(sim=sim, dashboard="true", dashboard_address=address, **arguments)


def state_is(page, pattern):
    expect(page.locator("#state")).to_have_text(re.compile(f"^({pattern})"))


def reading(page, name):
    return page.locator(f"[data-reading={name}]")


def wait_for_speed(client, speed_m_s):
    truths = client.collect(Odometry, "ground_truth")

    def reached():
        speeds = [truth.twist.twist.linear.x for truth in truths[-40:]]
        return len(speeds) == 40 and abs(np.mean(speeds) - speed_m_s) < 0.04

    client.wait_until(reached)


def wait_for_command(client, forward, left=0.0, turn=0.0):
    told = Diagnostics(client)
    text = f"{forward:.3f} m/s, {left:.3f} m/s left, {turn:.3f} rad/s"
    client.wait_until(lambda: told["commanded velocity"] == text)


def drag(page, label, *shares):
    """Through these shares of the slider's length."""
    (slider := row(page, label).get_by_role("slider")).scroll_into_view_if_needed()
    place = slider.bounding_box()
    for k, share in enumerate(shares):
        page.mouse.move(place["x"] + share * place["width"], place["y"] + place["height"] / 2)
        if not k:
            page.mouse.down()
    page.mouse.up()


def knock_over(page, button):
    for _ in range(20):  # it may catch one
        press(page, button)
        with contextlib.suppress(AssertionError):
            expect(page.locator("#state")).to_contain_text("Fallen", timeout=3000)
            return
    pytest.fail("it does not fall")


def walk_off(page, client, speed_m_s):
    state_is(page, "Standing[.]|Walking")
    press(page, "Drive")
    type_in(page, FORWARD, str(speed_m_s))
    wait_for_speed(client, speed_m_s)
    state_is(page, "Walking")
