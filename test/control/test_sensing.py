"""Contacts, the IMU and the reflexes, with no physics: the feet meet a ground that a test draws."""

import math
import xml.etree.ElementTree as ET
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rwta_cpg.control.controller import Controller
from rwta_cpg.errors import InputError
from rwta_cpg.robot.loading import robot_from_description
from support import robots
from support.bench import TICK_S, Bench, sense_contact, sense_imu, sense_joints, settings_for


class Feet:
    """Each foot's sensor is on while it is commanded to within 2 mm of its ground, or below."""

    def __init__(self, gait="trot", delay_ticks=0, **changes):
        self.bench = Bench(gait, imu=True)
        self.controller = self.bench.controller
        self.controller.tune(**changes)
        self.standing_m = self.heights_m(0.0)
        self.ground_m = np.zeros(len(self.standing_m))
        self.forced = {}
        self._on_the_way = [np.ones(len(self.ground_m), bool)] * delay_ticks
        self.controller.drive(0.1, 0, 0)
        self.run(2.0)

    def heights_m(self, standing_m=None):
        bench = self.bench
        now = bench.feet(bench.trajectory.at(bench.now_s)[0][None])[0, :, 2]
        return now - (self.standing_m if standing_m is None else standing_m)

    def sense(self):
        sense_imu(self.controller, (1, 0, 0, 0), (0, 0, 1e-9 * self.bench.now_s))
        self._on_the_way.append(self.heights_m() < self.ground_m + 0.002)
        for leg, touching in enumerate(self._on_the_way.pop(0).tolist()):
            if (forced := self.forced.get(leg, touching)) is not None:
                sense_contact(self.controller, leg, forced)

    def run(self, duration_s):
        """Each foot's commanded height, a row a tick."""
        return self.bench.feet(self.bench.run(duration_s, self.sense))[..., 2] - self.standing_m

    def until_event(self, neuron=None):
        for _ in range(300):
            self.run(TICK_S)
            if self.bench.events and neuron in (None, self.bench.events[0].neuron):
                return self.bench.events[0]
        pytest.fail("no event came")

    @property
    def slot_s(self):
        return self.controller.settings.slot_s

    def state(self, topic):
        return self.controller.status.sensors[topic]


@pytest.mark.parametrize("gait", ["trot", "walk", "tripod", "ripple"])
def test_feet_that_land_on_time_leave_the_events_as_they_were(gait):
    felt, numb = Feet(gait), Feet(gait, contacts="off")
    for feet in (felt, numb):
        feet.run(2.0)
    assert felt.bench.events == numb.bench.events != []


@pytest.mark.parametrize("gait", ["trot", "walk", "tripod"])
@pytest.mark.parametrize("late_s", [0.05, 0.3])
def test_a_late_foot_holds_the_next_event_and_its_legs_until_it_lands(gait, late_s):
    feet = Feet(gait, longest_hold=0.5, reflexes=False)
    groups, lifted_s = feet.controller.settings.gait.groups, feet.until_event(0).time_s
    feet.forced[groups[0][0]] = False
    heights_m = feet.run(lifted_s + feet.slot_s + late_s - feet.bench.now_s)
    assert feet.bench.events == []
    assert heights_m[:, groups[1]].max() < 0.003
    feet.forced.clear()
    landed_s, event = feet.bench.now_s, feet.until_event()
    assert event.neuron == 1 and event.time_s - landed_s < 0.035
    assert feet.run(0.1)[:, groups[1]].max(axis=0).min() > 0.015
    assert (feet.controller.status.timing.holds, feet.controller.status.timing.timeouts) == (1, 0)


def test_the_tick_that_hears_a_touchdown_revises_the_trajectory():
    feet = Feet(longest_hold=0.5, reflexes=False)
    feet.until_event(0)
    feet.forced[0] = False
    feet.run(0.3)
    assert feet.bench.feet(feet.bench.trajectory.positions_rad[:15])[:, 1, 2].max() < -0.26
    sense_contact(feet.controller, 0, True)
    revised = feet.controller.step(feet.bench.now_s).trajectory
    assert feet.bench.feet(revised.positions_rad[:15])[:, 1, 2].max() > -0.24


@pytest.mark.parametrize("limit_s", [0.0, 0.1, 0.4])
def test_a_foot_that_never_lands_holds_the_event_for_the_stated_limit(limit_s):
    feet = Feet(longest_hold=limit_s)
    lifted_s = feet.until_event(0).time_s
    feet.forced[0] = False
    assert feet.until_event().time_s - lifted_s == pytest.approx(feet.slot_s + limit_s, abs=0.015)
    assert feet.controller.status.timing.timeouts == (limit_s > 0)


def test_feet_that_land_early_stop_there_and_bring_the_next_event_forward():
    feet = Feet()
    lifted_s = feet.until_event(0).time_s
    feet.run(0.07)
    feet.ground_m[[0, 3]] = 0.03
    assert 0.7 < (feet.until_event().time_s - lifted_s) / feet.slot_s < 0.92
    assert feet.heights_m()[[0, 3]].min() > 0.01


def test_a_foot_reaches_down_for_missing_ground_and_stops_on_it():
    feet = Feet(longest_hold=0.5)
    feet.until_event(0)
    feet.ground_m[0] = -0.04
    event = feet.until_event()
    assert event.neuron == 1 and feet.controller.status.timing.timeouts == 0
    assert -0.055 < feet.heights_m()[0] < -0.035


def test_a_foot_that_strikes_something_lifts_over_it():
    def highest_m(strikes):
        feet = Feet(step_height=0.03)
        feet.until_event(0)
        feet.run(0.05)
        feet.forced = {0: True} if strikes else {}
        feet.run(0.03)
        feet.forced = {}
        return feet.run(0.08)[:, 0].max()

    assert highest_m(True) > highest_m(False) + 0.03


def test_a_robot_that_is_picked_up_does_not_reach_for_the_ground():
    feet = Feet()
    feet.controller.drive(0, 0, 0)
    feet.run(2.0)
    feet.forced = dict.fromkeys(range(4), False)
    assert np.abs(feet.run(1.0)).max() < 0.002


def test_with_sensors_that_are_late_the_swings_shorten_and_the_tempo_comes_back():
    feet = Feet(delay_ticks=3)
    assert feet.controller.status.timing.holds > 2
    feet.run(4.0)
    feet.run(4.0)
    slots_s = np.diff([event.time_s for event in feet.bench.events])
    assert slots_s.mean() == pytest.approx(feet.slot_s, rel=0.02)


@pytest.mark.parametrize(("reading", "state"), [(False, "stuck"), (True, "stuck"), (None, "stale")])
def test_a_contact_that_fails_is_reported_and_left_out_until_it_mends(reading, state):
    feet = Feet()
    assert feet.state("contacts/front_left") == "ok"
    feet.forced[0] = reading
    feet.run(3.0)
    assert (feet.state("contacts/front_left"), feet.state("contacts/front_right")) == (state, "ok")
    feet.run(1.0)
    events = feet.bench.events
    assert max(b.time_s - a.time_s for a, b in pairwise(events)) < 1.1 * feet.slot_s
    feet.forced.clear()
    feet.run(2.0)
    assert feet.state("contacts/front_left") == "ok"


def test_joints_that_only_echo_their_commands_are_not_taken_to_feel_anything():
    felt, numb = Bench(), Bench()
    for bench in (felt, numb):
        bench.controller.drive(0.2, 0, 0)
    felt.run(4.0, lambda: sense_joints(felt.controller, felt.trajectory.at(felt.now_s - TICK_S)[0]))
    numb.run(4.0)
    assert felt.events == numb.events
    assert felt.controller.status.sensors["contacts/front_left"] == "absent"


@pytest.mark.parametrize("topic", ["imu", "joint_states"])
def test_a_sensor_is_stuck_while_it_repeats_itself_and_then_stale(topic):
    bench = Bench(imu=topic == "imu")
    controller, pose = bench.controller, bench.trajectory.at(bench.now_s)[0]
    states = [controller.status.sensors[topic]]

    def repeat():
        if topic == "imu":
            sense_imu(controller, (1, 0, 0, 0), (0, 0, 0))
        else:
            sense_joints(controller, pose)

    for speed, each_tick in ((0, repeat), (0.2, repeat), (0.2, None)):
        controller.drive(speed, 0, 0)
        bench.run(1.0, each_tick)
        states.append(controller.status.sensors[topic])
    assert states == ["ok" if topic == "imu" else "absent", "ok", "stuck", "stale"]


def with_imu(parent="base_link"):
    urdf = robots.built_in_urdf()
    for text in (
        '<link name="imu_link"/>',
        f'<joint name="imu_mount" type="fixed"><parent link="{parent}"/><child link="imu_link"/>'
        '<origin rpy="3.14159265 0 1.2"/></joint>',
        '<gazebo reference="imu_link"><sensor name="gyro" type="imu">'
        "<pose>0 0 0 0 0.5 0</pose></sensor></gazebo>",
    ):
        urdf.append(ET.fromstring(text))
    return Controller.from_settings(settings_for("trot", robot_from_description(robots.text(urdf))))


MOUNT = Rotation.from_euler("xyz", [math.pi, 0, 1.2])


@pytest.mark.parametrize(
    ("frame_id", "mount"),
    [
        ("", Rotation.identity()),
        ("base_link", Rotation.identity()),
        ("imu_link", MOUNT),
        ("/robot1/imu_link", MOUNT),
        ("robot::base_link::gyro", MOUNT * Rotation.from_euler("y", 0.5)),
    ],
)
def test_the_imus_mounting_is_read_from_the_urdf(frame_id, mount):
    controller, body, rates = with_imu(), Rotation.from_euler("xyz", [0.1, -0.2, 2.0]), [1, 2, 3]
    wxyz = np.roll((body * mount).as_quat(), 1)
    sense_imu(controller, wxyz.tolist(), mount.inv().apply(rates), frame_id)
    assert controller._loop.estimator._imu["tilt_rad"] == pytest.approx((0.1, -0.2))
    assert controller._loop.estimator._imu["rates_rad_s"] == pytest.approx(rates)
    assert controller.status.sensors["imu"] == "unchecked"


def test_an_imu_frame_that_the_urdf_lacks_is_reported_and_one_on_a_leg_is_refused():
    controller = with_imu("front_left_thigh")
    sense_imu(controller, (1, 0, 0, 0), 0, "xsens")
    assert 'no "xsens"' in controller.status.sensors["imu"]
    with pytest.raises(InputError, match="a part of a leg"):
        sense_imu(controller, (1, 0, 0, 0), 0, "imu_link")


@pytest.mark.parametrize("bad", [{"contacts": "feet"}, {"reflexes": "maybe"}, {"longest_hold": -1}])
def test_a_bad_switch_is_refused_with_its_whole_set(bad):
    controller = Bench().controller
    with pytest.raises(InputError, match=next(iter(bad))):
        controller.tune(**{"contacts": "off", "bias": 0, **bad})
    assert controller.status.sensors["contacts/front_left"] == "absent"
    assert controller.settings.values["bias"] == -1
