"""The page on other robots. Each test has its own simulator, whose clock must be the only one."""

import math
import re
import xml.etree.ElementTree as ET

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("viser")
pytest.importorskip("playwright")

from nav_msgs.msg import Odometry
from playwright.sync_api import expect
from std_msgs.msg import Bool, Header
from trajectory_msgs.msg import JointTrajectory

from rwta_cpg.robot.loading import load_robot
from support import robots, songs
from support.browser import PHONE, PLACES, box, open_page, press, row
from support.dashboard import (
    FORWARD,
    drag,
    knock_over,
    reading,
    state_is,
    url_of,
    wait_for_command,
    walk_off,
    with_dashboard,
)
from support.in_step import stamps_s
from support.link import run_in_namespace


def test_a_legs_switch_takes_it_out_and_the_contest_shows_its_veto(ros, chromium):
    with with_dashboard(sim="none", robot="hexapod", speed="0.1") as (_, client):
        page, _ = open_page(chromium, url_of(client), scene=False, **PHONE)
        client.collect(JointTrajectory, "joint_trajectory", 1)  # or it would not stand up
        row(page, "gait").get_by_role("button", name="free").wait_for()
        press(page, "Play")
        (switch := row(page, "middle_left").get_by_role("checkbox")).scroll_into_view_if_needed()
        before = page.evaluate(PLACES)
        switch.tap()
        expect(page.locator("#choice")).to_contain_text("lost")
        expect(switch).not_to_be_checked()
        assert client.get("disabled_legs") == "middle_left"
        expect(page.locator("#choice .need")).to_have_count(6)
        page.wait_for_selector("#choice .winner", state="attached")
        expect(page.locator("[data-place=beat]")).to_contain_text("The free gait follows no beat")
        assert page.evaluate(PLACES) == before, "no box has moved from under the finger"
        assert client.set({"disabled_legs": [""]}).successful
        expect(switch).to_be_checked()
        page.wait_for_selector("#ring", state="attached")
        page.close()


def test_on_a_network_only_the_link_in_the_qr_code_opens_the_page(ros, chromium, tmp_path):
    pytest.importorskip("zxingcpp")
    log = run_in_namespace("support.phone", "", tmp_path)
    assert re.search(r"is at http://192\.0\.2\.1:8080/[-\w]{22}/\n[ ▀▄█]{30}", log)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("robot", "cure"),
    [
        ("go2", "Reset"),
        ("go2", "Get up"),
        ("massless", "Reset"),
        ("quadruped", "Get up"),
        ("hexapod", "Reset"),
    ],
)
def test_any_robot_is_knocked_over_and_walks_again(ros, chromium, tmp_path, robot, cure):
    if robot == "go2":
        robot = str(robots.published("example-robot-data", "go2_description/urdf/go2.urdf"))
    elif robot == "massless":  # of which the importer has something to say
        for link in (urdf := robots.built_in_urdf()).findall("link[inertial]"):
            link.remove(link.find("inertial"))
        ET.ElementTree(urdf).write(robot := str(tmp_path / "massless.urdf"))
        assert load_robot(robot).notes
    with with_dashboard(robot=robot) as (_, client):
        page, _ = open_page(chromium, url_of(client), scene=False)
        state_is(page, "Standing[.]")
        press(page, "Play")
        knock_over(page, "Knock it over")
        press(page, cure)
        walk_off(page, client, 0.1)
        drag(page, FORWARD, 0.6, 0.51)
        expect(box(page, FORWARD)).to_have_value("0")
        wait_for_command(client, 0.0)
        notes = [*load_robot(robot).notes] or ["None: nothing had to be guessed."]
        expect(page.locator("#notes li")).to_have_text(notes)
        page.close()


@pytest.mark.thorough
def test_a_launch_walks_to_a_song_and_the_page_plays_it_in_step(ros, chromium, tmp_path):
    pytest.importorskip("librosa")
    beats_s = songs.beats_of(120, 120, 240)
    file = songs.write_wav(tmp_path / "song.wav", songs.song(beats_s, "rock", 0))
    with with_dashboard(beat=str(file), speed="0.15") as (_, client):
        page, _ = open_page(chromium, url_of(client), scene=False)
        assert (client.get("beats_per_cycle"), client.get("on_beat")) == (2, "landing")
        expect(reading(page, "beat")).to_contain_text(re.compile("locked, 1(19|20|21) a minute"))
        beats = client.collect(Header, "rhythm")
        truths = client.collect(Odometry, "ground_truth")
        down = client.collect(Bool, "contacts/front_left")
        press(page, "Hear the song")

        def off_beat_s(time_s):
            return abs(math.remainder(time_s, 0.5))

        def foot_and_song_meet_the_beat():
            was_up = down and not down[-1].data
            client.wait_for_more(down, 1)
            if not (was_up and down[-1].data and beats):
                return False
            since_s = stamps_s([truths[-1].header])[0] - stamps_s(beats)[-1]
            heard_s = page.evaluate("song.paused ? 0 : song.currentTime") - beats_s[0]
            return off_beat_s(since_s) < 0.03 and heard_s > 1 and off_beat_s(heard_s) < 0.07

        for _ in range(5):
            client.wait_until(foot_and_song_meet_the_beat)
        page.close()
