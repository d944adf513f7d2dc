"""On torques, in physics: it brakes before anything is taken from it, and slows where it must."""

import contextlib
import math

import numpy as np
import pytest

pytest.importorskip("mujoco")

from outing import FULL_STICK, STOPS, FallError

from rwta_cpg.cli import main
from rwta_cpg.sim.terrain import make_terrain
from support.owners import LOOSE, go2_on, owner_of, speed_m_s
from support.plants import IMU, JOINTS, robot_on, without


def running(speed_m_s=FULL_STICK, **plant):
    owner = owner_of(go2_on(), **LOOSE | plant)
    owner.controller.drive(speed_m_s)
    owner.wait(2.0)
    assert owner.controller.status.by_torque
    return owner


@pytest.mark.parametrize("way", STOPS)
@pytest.mark.parametrize("name", ["go2", "quadruped"])
def test_it_stops_from_its_top_speed(name, way):
    owner = owner_of(go2_on() if name == "go2" else robot_on(name, "torque"), **LOOSE)
    owner.controller.drive(FULL_STICK)
    assert owner.wait(3.0, lambda: speed_m_s(owner) > 1.7)
    assert owner.stop_by(way) < 1.8
    assert speed_m_s(owner) < 0.02


def test_on_a_floor_of_unknown_grip_its_top_speed_is_a_cautious_one():
    status, length_m = running().controller.status, go2_on().leg_length_m
    assert status.limit == "grip"
    assert status.allowed[0] == status.top_speeds.forward_m_s <= math.sqrt(9.81 * length_m) + 1e-3


@pytest.mark.parametrize("change", [{"gait": "walk"}, {"gait": "free"}, {"reflexes": False}])
def test_a_change_waits_until_it_has_slowed(change):
    owner, speeds_m_s = running(), []
    controller, before = owner.controller, ("trot", True)
    controller.tune(**change)

    def changed():
        speeds_m_s.append(speed_m_s(owner))
        return (controller.status.gait, controller.status.by_torque) != before

    assert owner.wait(3.0, changed)
    assert speeds_m_s[0] > 1.4 and speeds_m_s[-1] < 0.8
    owner.wait(2.5)
    assert controller.status.mode == "walking"


def test_a_stimulus_that_would_silence_the_ring_waits_until_it_has_braked():
    owner = running()
    owner.controller.stimulate([-20.0])
    owner.wait(0.3)
    assert owner.controller.status.limit == "stimulus" and speed_m_s(owner) > 0.8
    owner.wait(3.0)
    assert owner.controller.status.mode == "waiting" and speed_m_s(owner) < 0.05
    owner.controller.stimulate([])
    assert owner.run((1.0, 0, 0), 3.0)[0] == pytest.approx(1.0, rel=0.1)


def test_a_hexapod_brakes_before_it_does_without_a_leg():
    owner = owner_of(robot_on("hexapod", "torque"))
    owner.run((FULL_STICK, 0, 0), 1.5)
    owner.controller.disable_leg("L2")
    assert owner.controller.status.gait == "tripod"
    owner.wait(4.0)
    assert (owner.controller.status.gait, owner.controller.status.mode) == ("free", "walking")


@pytest.mark.parametrize("silent", [IMU, JOINTS, IMU + JOINTS], ids=["imu", "joints", "both"])
def test_it_brakes_from_a_run_when_a_sensor_goes_silent_and_walks_on_by_position(silent):
    owner = running(1.7)
    owner.controller.flaw = without(*silent)
    owner.wait(0.3)
    assert owner.controller.status.by_torque and owner.controller.status.limit == "sensors"
    owner.wait(3.5)
    assert not owner.controller.status.by_torque and owner.controller.status.mode == "walking"


@pytest.mark.parametrize(
    ("ticks", "streamed", "top_m_s"),
    [
        (lambda tick: tick % 2 == 0 and tick != 450, False, 1.7),
        (lambda tick: tick % 2 == 0 and tick != 450, True, 1.7),
        (lambda tick: not 450 <= tick < 460, False, 1.2),
        (lambda tick: tick % 50 >= 6, False, 1.4),
    ],
    ids=["50 Hz less a tick", "the same, streamed", "a pause", "stalls"],
)
def test_it_rides_out_gaps_and_a_poor_loop_lowers_its_top_speed(ticks, streamed, top_m_s):
    owner = owner_of(go2_on())
    owner.controller.ticks, owner.controller.streamed = ticks, streamed
    owner.run((1.5, 0, 0), 4.0)
    status = owner.controller.status
    assert status.by_torque and status.mode == "walking" and speed_m_s(owner) > 0.2
    assert status.top_speeds.forward_m_s < top_m_s


@pytest.mark.parametrize("name", ["go2", "quadruped"])
def test_told_to_run_as_it_is_told_to_stand_up_it_runs(name):
    owner = owner_of(go2_on() if name == "go2" else robot_on(name, "torque"), stand=False)
    owner.controller.stand_up(owner.world.joint_state()[0])
    assert owner.run((2.0, 0, 0), 5.0)[0] == pytest.approx(1.9, rel=0.1)
    assert owner.controller.status.by_torque


def test_it_crosses_the_slippery_course(capsys):
    words = "--servo", "torque", "--terrain", "slippery", "--seed", "1"
    assert main(["trial", *words]) == 0
    assert "fell" not in capsys.readouterr().out


def test_it_slows_on_ice_and_says_why():
    terrain = make_terrain("slippery", go2_on(), 1, severity=1.5)
    owner, limits = owner_of(go2_on(), terrain=terrain), []
    owner.controller.drive(1.2)
    owner.wait(4.0, lambda: limits.append(owner.controller.status.limit))
    assert limits[0] is None and "grip" in limits


@pytest.mark.parametrize("torques", [True, False], ids=["measured", "unmeasured"])
def test_a_leg_that_loses_its_power_is_named_and_the_robot_lies_down(torques):
    robot, named, lay_down = go2_on(), 0, 0
    for n in range(12):
        owner, leg = owner_of(robot), n % 4
        owner.controller.flaw = None if torques else without("torques_nm")
        owner.run((0.5, 0, 0), 1.0 + n // 4 / 10)
        owner.world.cut_power([joint.name for joint in robot.legs[leg].joints])
        owner.standing = False
        with contextlib.suppress(FallError):  # on three legs it may roll over as it drops
            lay_down += owner.wait_for("lying", 3.0)
        named += [*owner.controller.status.lost_legs] == [robot.leg_names[leg]]
        assert owner.controller.status.sensors["imu"] == "ok"
    assert named >= (12 if torques else 10) and lay_down >= 9


def test_the_commanded_torques_are_within_the_joints_efforts_even_in_a_stumble():
    owner, shares = running(), []
    efforts_nm = np.array([joint.effort_nm for joint in go2_on().joints])
    owner.world.push((0.0, 0.8, 0.0))
    for _ in range(50):
        owner.tick()
        shares.append(np.abs(owner.controller.last.trajectory.torques_nm) / efforts_nm)
    assert 0.8 < max(one.max() for one in shares) <= 1
