"""examples/dynamixel_bus.py, through the maker's SDK, on mock servos that move a MuJoCo hexapod."""

import math
import runpy
import signal
import sys
from functools import cache

import numpy as np
import pytest

pytest.importorskip("mujoco")
pytest.importorskip("dynamixel_sdk")

import dynamixel_sdk as dxl

import rwta_cpg as cpg
from rwta_cpg.files import share_dir
from rwta_cpg.robot.loading import robot_from_description
from rwta_cpg.sim.mujoco_world import MujocoWorld
from support import robots
from support.dynamixel import MockPort

_RANDOM = np.random.default_rng(0)
SIGNS, OFFSETS_RAD = _RANDOM.choice([-1, 1], 18), _RANDOM.uniform(-0.4, 0.4, 18)
SPEED_M_S = 0.1


@cache
def calibrated(first_offset_rad):
    text, offsets_rad = robots.text(robots.built_in_urdf("hexapod")), OFFSETS_RAD.copy()
    offsets_rad[0] = first_offset_rad
    names = robot_from_description(text).joint_names
    joints = {
        name: {"reversed": bool(sign < 0), "offset_rad": offset_rad}
        for name, sign, offset_rad in zip(names, SIGNS, offsets_rad, strict=True)
    }
    return robot_from_description(text, {"servo": "smart", "joints": joints}), offsets_rad


class Build:
    """The example's `main`, on a mock port and by the simulator's clock."""

    def __init__(self, monkeypatch, first_offset_rad=0.0):
        robot, offsets_rad = calibrated(first_offset_rad)
        self.world, self._monkeypatch = MujocoWorld(robot, False), monkeypatch
        self.port = MockPort(self.world, SIGNS, offsets_rad)
        self.servos = self.port.servos
        monkeypatch.setattr(cpg, "load_robot", lambda _: robot)
        monkeypatch.setattr(dxl, "PortHandler", lambda _: self.port)

    def run(self, *words, at_3_s=lambda: None):
        def ticks():
            while self.world.time_s < 3:
                yield self.world.time_s
                self.world.advance(0.02)
            at_3_s()
            while self.world.time_s < 12:
                yield self.world.time_s
                self.world.advance(0.02)

        main = runpy.run_path(str(share_dir() / "examples" / "dynamixel_bus.py"))["main"]
        main.__globals__["real_time"] = ticks
        self._monkeypatch.setattr(
            sys, "argv", ["", "robot", "port", f"--speed={SPEED_M_S}", *words]
        )
        main()

    def assert_stands_after(self, walking_until_s):
        assert self.port.closed
        assert all(self.world.contacts()) and self.world.time_s < walking_until_s + 2
        walked_m = SPEED_M_S * (walking_until_s - 1.5)
        assert self.world.body_pose()[0][:2] == pytest.approx((walked_m, 0), abs=0.05)


@pytest.fixture
def build(monkeypatch):
    """The signals' handlers are this test's own, and are put back."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    before = [signal.signal(one, lambda *_: pytest.fail("it would have died")) for one in numbers]
    yield Build(monkeypatch)
    for number, handler in zip(numbers, before, strict=True):
        signal.signal(number, handler)


def test_a_calibrated_build_walks_whatever_its_servos_were_left_with(build):
    build.port.turned[[2, 7]] = 4096, -8192
    build.servos["homing_offset"][[2, 4]] = 10, -10
    build.servos["profile_velocity"], build.servos["profile_acceleration"] = 20, 5
    build.run("--duration=7.5")
    build.assert_stands_after(7.5)
    assert not build.servos["profile_velocity"].any()
    assert not build.servos["profile_acceleration"].any()
    assert build.port.ser.latency_s == 0 and build.servos["torque_enable"].all()


@pytest.mark.parametrize(("homing", "counts", "read"), [(0, 4196, 100), (500, 4000, 4500)])
def test_an_angle_is_read_as_it_will_be_at_torque_on(build, capsys, homing, counts, read):
    build.servos["homing_offset"][0] = homing
    build.port.turned[0] = counts - 2048 - round(SIGNS[0] * build.world.joint_state()[0][0] * 652)
    build.run("--read")
    angle_rad = float(capsys.readouterr().out.split("offset_rad: ")[1].partition("}")[0])
    assert angle_rad == pytest.approx((read - 2048) * math.tau / 4096, abs=0.005)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_puts_the_feet_down(build, number):
    build.run(at_3_s=lambda: signal.raise_signal(number))
    build.assert_stands_after(3)


def test_a_bus_that_goes_silent_puts_the_feet_down(build):
    with pytest.raises(OSError, match="the bus has stopped answering"):
        build.run(at_3_s=lambda: setattr(build.port, "silent", True))
    build.assert_stands_after(3.2)


@pytest.mark.parametrize(
    ("item", "value", "told"),
    [
        ("hardware_error", 36, "reports overheating and overload"),
        ("torque_enable", 0, "has gone limp"),
    ],
)
def test_a_servo_that_shuts_down_or_restarts_is_named_and_ends_the_walk(build, item, value, told):
    with pytest.raises(OSError, match=f"servo 5 {told}"):
        build.run(at_3_s=lambda: np.put(build.servos[item], 4, value))
    build.assert_stands_after(3.2)


@pytest.mark.parametrize(
    ("item", "value", "told"),
    [
        ("operating_mode", 1, "servo 5 has Operating Mode 1"),
        ("hardware_error", 32, "servo 5 reports overload"),
    ],
)
def test_a_servo_that_would_not_follow_is_refused(build, item, value, told):
    build.servos[item][4] = value
    with pytest.raises(OSError, match=told):
        build.run()
    assert not build.servos["torque_enable"].any()


def test_a_range_across_the_seam_is_refused(build, monkeypatch):
    askew = Build(monkeypatch, first_offset_rad=3.0)
    with pytest.raises(cpg.InputError, match=r"front_left\w+ ranges .* seam at 3\.14; give it"):
        askew.run()
    assert not askew.servos["torque_enable"].any()


def test_a_joint_that_would_go_the_long_way_round_is_refused(build, monkeypatch):
    near = Build(monkeypatch, first_offset_rad=1.5)
    near.port.turned[0] = 1200  # to 3.3 rad, which reads as -2.9
    with pytest.raises(OSError, match=r"front_left\w+ lies beyond its servo's seam"):
        near.run()
    assert not near.servos["torque_enable"].any()


def test_a_bus_that_is_too_slow_for_a_tick_is_refused(build):
    build.port.ser.adjustable = False
    with pytest.raises(OSError, match="over 20 ms a tick"):
        build.run()
    assert not build.servos["torque_enable"].any()


def test_ids_that_do_not_fit_the_robot_are_refused(build):
    with pytest.raises(OSError, match="servo 19 does not answer"):
        build.run("--ids", *map(str, range(2, 20)))
    with pytest.raises(cpg.InputError, match="18 different ids"):
        build.run("--ids", "1", "2")
