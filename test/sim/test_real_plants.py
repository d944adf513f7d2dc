"""Late, stiff and loose servos, and flawed sensors, of which the controller has not been told."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("mujoco")

from rwta_cpg import Controller, Readings
from rwta_cpg.robot.export import robot_fields
from rwta_cpg.robot.loading import robot_from_description
from support import robots
from support.plants import IMU, JOINTS, Outcome, at_rate, mounted, robot_on, with_servo, without

QUADRUPED = robot_on("quadruped")
POSITIONS = without("speeds_rad_s", "torques_nm")


def reporting(robot, what):
    return replace(robot, servo=replace(robot.servo, reports=what))


def go2():
    return robots.published("example-robot-data", "go2_description/urdf/go2.urdf")


def walks(outcome, speed_m_s, tilt_deg=2.0, within=0.05):
    assert not outcome.fell and outcome.tilt_deg < tilt_deg
    assert outcome.velocity_after(2.0)[:2] == pytest.approx((speed_m_s, 0), abs=within * speed_m_s)


@pytest.mark.parametrize("servo", ["hobby", "smart", "direct_drive"])
def test_no_sensor_makes_a_small_dog_on_real_servos_worse(servo):
    robot = robot_from_description(robots.text(robots.walker()), {"servo": servo})
    robot, speed = reporting(robot, "positions"), 0.7 * min(robot.top_speed_m_s, robot.leg_length_m)
    blind = Outcome(robot, speed, "none", seconds=4.0)
    blind_miss = abs(blind.velocity_after(2.0)[0] / speed - 1)  # only the joints can correct it
    for sensors, within in (("imu", blind_miss + 0.05), ("joints", 0.15), ("all", 0.15)):
        walks(Outcome(robot, speed, sensors, seconds=4.0), speed, blind.tilt_deg + 2, within)


@pytest.mark.parametrize("name", ["quadruped", "go2"])
@pytest.mark.parametrize("speed", [0.0, 0.3])
def test_stiff_late_servos_with_an_imu_alone_stand_and_walk(name, speed):
    usual = robot_on(go2() if name == "go2" else name)
    gains = {key: 10 * getattr(usual, key) for key in ("stiffness_nm_rad", "damping_nm_s_rad")}
    robot = replace(usual, **gains)
    true = with_servo(robot, rate_hz=50.0, delay_s=0.02)
    outcome = Outcome(robot, speed, "imu", true=true, seconds=4.0, seed=1)
    assert not outcome.fell and outcome.tilt_deg < (4 if speed else 0.5)
    assert outcome.velocity_after(2.0)[0] == pytest.approx(speed, rel=0.3, abs=0.002)
    assert outcome.status.reflex_gain < 0.6


def test_a_hexapod_whose_commands_are_late_is_steady_on_positions_alone():
    robot = robot_on("hexapod")
    walks(Outcome(robot, 0.2, "joints", POSITIONS, with_servo(robot, delay_s=0.03)), 0.2, 1.0)


def test_joint_states_that_echo_the_commands_are_named_and_do_no_harm():
    robot = robot_on("quadruped", "hobby")
    echoed = Outcome(robot, 0.2, "joints,imu", true=reporting(robot, "echo"))
    walks(echoed, 0.2, Outcome(robot, 0.2, "none").tilt_deg + 1, within=0.1)
    assert "echo" in echoed.status.sensors["joint_states"]


@pytest.mark.parametrize("delay_s", [0.06, 0.1])
def test_late_servos_are_measured_and_the_odometry_holds(delay_s):
    outcome = Outcome(QUADRUPED, 0.3, true=with_servo(QUADRUPED, delay_s=delay_s))
    walks(outcome, 0.3)
    assert abs(outcome.odometry_error) < 0.02
    assert outcome.status.plant.servo_lag_s == pytest.approx(delay_s, abs=0.005)


def test_the_delay_is_known_from_the_imu_by_the_time_that_it_has_stood_up():
    outcome = Outcome(QUADRUPED, 0.0, "imu", true=with_servo(QUADRUPED, delay_s=0.07), seconds=0.1)
    assert outcome.status.plant.servo_lag_s == pytest.approx(0.07, abs=0.015)
    assert outcome.status.reflex_gain < 0.5


def test_servos_softer_than_the_file_says_are_measured():
    true = replace(QUADRUPED, stiffness_nm_rad=75.0)
    outcome = Outcome(QUADRUPED, 0.0, true=true, seconds=2.0)
    assert outcome.status.plant.stiffness_nm_rad == pytest.approx(75, rel=0.2)


@pytest.mark.parametrize(
    ("rate_hz", "fields", "sensors"),
    [
        (5, JOINTS, "joints"),
        (7.7, JOINTS, "joints"),
        (10, JOINTS, "joints,imu"),
        (34, JOINTS, "joints,imu"),
        (20, IMU, "all"),
    ],
)
def test_slow_sensors_are_no_worse_than_none(rate_hz, fields, sensors):
    outcome = Outcome(QUADRUPED, 0.3, sensors, at_rate(rate_hz, fields))
    walks(outcome, 0.3)
    assert abs(outcome.odometry_error) < 0.035
    topic = "imu" if fields == IMU else "joint_states"
    assert all(status.sensors[topic].startswith("ok") for status in outcome.statuses)


@pytest.mark.parametrize("orientation", [(1, 0, 0, 0), None])
@pytest.mark.parametrize("unit_m_s2", [1.0, 9.81])
def test_a_six_axis_imu_gives_the_tilt_and_the_turn(orientation, unit_m_s2):
    def six_axis(_, readings):
        force, rates = readings.acceleration_m_s2 / unit_m_s2, readings.gyro_rad_s + 0.005
        changes = {"acceleration_m_s2": force, "gyro_rad_s": rates}
        return replace(readings, orientation_wxyz=orientation, **changes)

    def lean(now_s, controller):
        controller.pose_body((0, 0, 0), (0, 0.1 * (now_s > 4), 0))
        tilts_rad.append(controller._loop.state.tilt_rad)

    tilts_rad = []
    outcome = Outcome(QUADRUPED, (0.3, 0, 0.5), flaw=six_axis, each_tick=lean)
    assert not outcome.fell and outcome.tilts_deg[:200].max() < 2.5
    assert outcome.velocity_after(2.0)[2] == pytest.approx(0.5, rel=0.03)
    estimated_deg = np.degrees(np.linalg.norm(tilts_rad, axis=1))
    assert np.abs(estimated_deg - outcome.tilts_deg).max() < 2 < outcome.tilts_deg[-50:].mean()
    assert ("never changes" in outcome.status.sensors["imu"]) == bool(orientation)


@pytest.mark.parametrize("yaw_deg", [90, -90, 180])
def test_an_imu_that_is_turned_is_dropped_and_named_before_the_first_step(yaw_deg):
    outcome = Outcome(QUADRUPED, 0.3, flaw=mounted((0, 0, yaw_deg)), seconds=4.0)
    walks(outcome, 0.3)
    state = outcome.statuses[0].sensors["imu"]
    assert state.startswith("dropped") and "mounting in the URDF" in state
    told_deg = float(state.split("turned by ")[1].split("°")[0])
    assert (told_deg - yaw_deg + 180) % 360 == pytest.approx(180, abs=10)


def test_an_imu_that_turns_in_mid_walk_is_caught_by_the_legs():
    turned = mounted((0, 0, 90))
    outcome = Outcome(QUADRUPED, 0.3, flaw=lambda t, given: turned(t, given) if t > 3 else given)
    assert "the legs show it turned by about 90°" in outcome.status.sensors["imu"]
    assert not outcome.fell and outcome.tilts_deg[-100:].max() < 3


def test_a_gyro_in_degrees_is_dropped_and_named():
    outcome = Outcome(
        QUADRUPED, 0.3, flaw=lambda _, r: replace(r, gyro_rad_s=np.degrees(r.gyro_rad_s)), seconds=4
    )
    walks(outcome, 0.3)
    assert "send rad/s" in outcome.status.sensors["imu"]


@pytest.mark.parametrize("only", [IMU, IMU[:2]])
def test_an_imu_upside_down_that_counts_from_its_start_is_no_fall(only):
    urdf = robots.built_in_urdf()
    urdf.append(ET.fromstring('<link name="imu"/>'))
    robots.add_joint(urdf, "fixed", "base_link", "imu", (0, 0, 0))
    urdf[-1].find("origin").set("rpy", "3.14159265 0 0")
    robot = robot_from_description(robots.text(urdf), robot_fields(QUADRUPED))
    flaw = mounted((180, 0, 0), "imu", from_start=True)
    lacking = without(*set(IMU) - set(only))
    outcome = Outcome(robot, 0.3, flaw=lambda t, given: lacking(t, flaw(t, given)), seconds=4.0)
    walks(outcome, 0.3)
    assert outcome.status.sensors["imu"] == "ok"


def test_an_imu_that_is_askew_does_not_set_a_standing_robot_walking():
    outcome = Outcome(QUADRUPED, 0.0, flaw=mounted((10, 0, 0)))
    assert {status.mode for status in outcome.statuses} == {"standing"}
    assert outcome.walk.distance_m < 0.06  # as far as the body leans


def test_an_orientation_that_the_accelerometer_denies_is_not_used():
    outcome = Outcome(QUADRUPED, 0.3, flaw=mounted((10, 0, 0), only=IMU[:1]), seconds=4.0)
    walks(outcome, 0.3, tilt_deg=2.5)
    assert "not level" in outcome.status.sensors["imu"]


def test_a_joint_that_reads_far_from_its_command_is_dropped_and_named():
    def wrong_way(_, readings):
        return replace(readings, positions_rad=readings.positions_rad * ([1] * 11 + [-1]))

    outcome = Outcome(QUADRUPED, 0.3, flaw=wrong_way, seconds=4.0)
    walks(outcome, 0.3)
    assert f"dropped, as {QUADRUPED.joint_names[-1]}" in outcome.status.sensors["joint_states"]


def test_a_loop_that_rings_backs_off_and_says_so():
    line = []

    def late_after_a_while(now_s, readings):
        line.append({key: getattr(readings, key) for key in IMU})
        return replace(readings, **line[-12]) if now_s > 2.5 else readings

    outcome = Outcome(QUADRUPED, 0.3, "imu", late_after_a_while, seconds=10.0)
    assert outcome.status.backed_off and outcome.status.reflex_gain <= 0.25
    assert not outcome.fell and outcome.tilts_deg[-150:].max() < 3 < 8 < outcome.tilt_deg


def test_a_command_that_follows_the_odometry_does_not_overshoot():
    def smoother(now_s, controller):
        if round(100 * now_s) % 5 == 0:
            now_m_s = controller.status.odometry.forward_m_s
            controller.drive(np.clip(0.4, now_m_s - 0.025, now_m_s + 0.025))

    x_m = Outcome(QUADRUPED, 0.0, each_tick=smoother).walk.positions_m[:, 0]
    speeds = (x_m[38:] - x_m[:-38]) / 0.38  # over a cycle
    assert speeds.max() < 0.44 and speeds[-1] == pytest.approx(0.4, rel=0.03)


@pytest.mark.parametrize("sensors", ["none", "all"])
def test_a_crawl_is_as_fast_as_commanded(sensors):
    outcome = Outcome(QUADRUPED, 0.01, sensors, seconds=12.0)
    assert outcome.velocity_after(2.0)[0] == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("servo", ["ideal", "hobby"])
@pytest.mark.parametrize("sensors", ["none", "joints", "all"])
def test_the_estimates_errors_are_of_the_size_that_it_states(servo, sensors):
    robot = reporting(robot_on("quadruped", servo), "positions")
    outcome = Outcome(robot, (0.2, 0, 0.2), sensors, seed=5)
    walk, statuses = outcome.walk, outcome.statuses
    miss_m = np.linalg.norm(
        outcome.odometry_m[-1] - walk.positions_m[-1, :2] + walk.positions_m[0, :2]
    )
    assert miss_m < 3 * outcome.status.odometry_deviation.x_m < 0.7 * walk.distance_m
    moves = np.gradient(walk.positions_m[:, 0] + 1j * walk.positions_m[:, 1], 0.01)
    forward = (moves * np.exp(-1j * walk.headings_rad)).real
    scores = [
        (status.odometry.forward_m_s - true) / status.odometry_deviation.forward_m_s
        for status, true in zip(statuses[100:], forward[100:], strict=True)
    ]
    assert 0.2 < np.sqrt(np.mean(np.square(scores))) < 1.5
    heights_m = np.array([status.height_m for status in statuses])
    assert np.abs(heights_m - walk.positions_m[:, 2])[100:].max() < 0.008


@pytest.mark.parametrize("fields", [IMU, IMU[1:]])
def test_a_robot_that_is_set_upright_in_an_instant_has_not_fallen_again(fields):
    controller, now_s = Controller(QUADRUPED), 0.0

    def lie(seconds, own_roll_rad, true_roll_rad):
        nonlocal now_s
        for _ in range(round(100 * seconds)):
            now_s += 0.01
            half_rad = own_roll_rad / 2 + 1e-6 * now_s
            force = 9.81 * np.array([0, np.sin(true_roll_rad), np.cos(true_roll_rad)])
            imu = (np.cos(half_rad), np.sin(half_rad), 0, 0), (1e-6 * now_s, 0, 0), force
            values = dict(zip(IMU, imu, strict=True))
            controller.step(now_s, Readings(**{key: values[key] for key in fields}))

    controller.stand_up(QUADRUPED.stance_rad)
    lie(2.0, 0.0, 0.0)
    lie(0.05, 1.9, 1.9)
    lie(4.0, 1.9, 1.6)  # a tumble leaves the two at odds
    assert controller.status.mode.value == "fallen"
    controller.let_go()
    controller.release("fall")
    controller.stand_up(QUADRUPED.stance_rad)
    lie(0.5, 0.0, 0.0)
    assert not controller.status.latched
