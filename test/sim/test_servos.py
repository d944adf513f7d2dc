"""The simulated servos do what the robot file says, and the file's keys are checked."""

import math
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("mujoco")

import rwta_cpg as cpg
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.export import robot_fields, robot_file_text
from rwta_cpg.robot.loading import robot_from_description
from rwta_cpg.robot.servo import PRESETS, Servo
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.servos import Relay
from support.plants import robot_on, with_servo

QUADRUPED, HIP = robot_on("quadruped"), 1


def from_fields(**fields):
    return robot_from_description(QUADRUPED.tree.xml, fields)


def response(robot, angle_rad, seconds=0.4):
    """Of one hip of a weightless robot: its angle, speed and command at each 2 ms."""
    world, rows = MujocoWorld(robot, False, robot.stance_rad), []
    world.model.opt.gravity[:], world.data.qpos[2] = 0, 2.0
    times_s = np.arange(0, 1, 0.002)
    positions = np.tile(robot.stance_rad, (len(times_s), 1))
    positions[:, HIP] += angle_rad(times_s)
    world.follow(Trajectory(times_s, positions, 0 * positions))
    for _ in range(round(seconds / 0.002)):
        world.advance(0.002)
        angles, speeds, _ = world.joint_state()
        rows.append((angles[HIP] - robot.stance_rad[HIP], speeds[HIP], world.data.ctrl[HIP]))
    return np.array(rows).T


def test_a_command_acts_late_and_is_held():
    *_, commands = response(with_servo(QUADRUPED, rate_hz=50.0, delay_s=0.03), lambda t: 0.1 + t)
    assert (np.flatnonzero(np.diff(commands))[:4] + 1) * 2 == pytest.approx([30, 50, 70, 90])


def test_a_command_inside_the_play_moves_nothing():
    loose = with_servo(QUADRUPED, backlash_rad=0.04)
    assert abs(response(loose, lambda t: 0.019)[0]).max() < 1e-6
    assert response(loose, lambda t: np.minimum(0.2 * t, 0.06))[0, -1] == pytest.approx(
        0.04, abs=0.01
    )


@pytest.mark.parametrize("preset", ["hobby", "smart", "direct_drive"])
def test_a_servo_comes_near_its_no_load_speed_and_no_further(preset):
    robot = from_fields(servo={"preset": preset, "speed_rad_s": 5})
    assert 4.5 < response(robot, lambda t: 1.2)[1].max() < 5.3


def test_a_rotor_slows_the_start():
    light, heavy = (from_fields(servo={"preset": "hobby", "rotor_time_s": s}) for s in (0, 0.1))
    assert (
        response(heavy, lambda t: 1, 0.06)[1, -1] < 0.5 * response(light, lambda t: 1, 0.06)[1, -1]
    )


@pytest.mark.parametrize(
    ("reports", "given"),
    [("nothing", [0, 0, 0]), ("echo", [1, 0, 0]), ("positions", [1, 0, 0]), ("all", [1, 1, 1])],
)
def test_a_servo_reports_what_its_file_says(reports, given):
    world = MujocoWorld(with_servo(QUADRUPED, reports=reports, resolution_rad=0.01), False)
    world.advance(0.5)
    report = world.joint_report()
    assert [part is not None for part in report] == given
    if reports != "nothing":
        assert report[0].any() == (reports != "echo")
        assert report[0] * 100 == pytest.approx(np.round(report[0] * 100))


def test_the_relay_for_gazebo_keeps_the_past_that_is_still_on_its_way():
    relay = Relay(Servo(rate_hz=50.0, delay_s=0.04))
    for start_s in (1.0, 1.05):
        times_s = start_s + np.arange(20) / 100
        late = relay.arriving(Trajectory(times_s, times_s[:, None].copy(), np.ones((20, 1))))
    assert late.positions_rad[:5, 0] == pytest.approx([1.0, 1.02, 1.02, 1.04, 1.04])
    assert late.positions_rad[-1, 0] == pytest.approx(times_s[-1])


def test_calibration_turns_readings_and_commands_and_changes_nothing_else():
    knee = QUADRUPED.joint_names[2]
    built = from_fields(
        **robot_fields(QUADRUPED) | {"joints": {knee: {"offset_rad": 0.3, "reversed": True}}}
    )
    signs, offsets = np.ones(12), np.zeros(12)
    signs[2], offsets[2] = -1, 0.3
    plain, calibrated = cpg.Controller(QUADRUPED), cpg.Controller(built)
    world = MujocoWorld(QUADRUPED, False)
    plain.stand_up(np.zeros(12))
    calibrated.stand_up(offsets)
    for controller in (plain, calibrated):
        controller.drive(0.3)
    while world.time_s < 3:
        read = world.reading().readings()
        theirs = {key: signs * getattr(read, key) for key in ("speeds_rad_s", "torques_nm")}
        theirs = replace(read, positions_rad=signs * read.positions_rad + offsets, **theirs)
        ours, theirs = plain.step(world.time_s, read), calibrated.step(world.time_s, theirs)
        assert theirs.positions_rad == pytest.approx(signs * ours.positions_rad + offsets, abs=1e-6)
        assert theirs.speeds_rad_s == pytest.approx(signs * ours.speeds_rad_s, abs=1e-4)
        if ours.trajectory is not None:
            assert theirs.trajectory.positions_rad[-1] == pytest.approx(
                calibrated.status.last_pose_rad
            )
            world.follow(ours.trajectory)
        world.advance(0.01)


def test_a_robot_file_keeps_its_servo_joints_and_reflexes(tmp_path):
    hip = QUADRUPED.joint_names[HIP]
    (tmp_path / "a.yaml").write_text(
        f"format: 1\nurdf: {QUADRUPED.urdf}\nservo: {{preset: Hobby, delay_s: 0.05}}\n"
        f"joints:\n  {hip}: {{speed_rad_s: 8, torque_nm: 12, reversed: true}}\n"
        "reflexes: {lean: 0.5}"
    )
    first = cpg.load_robot(tmp_path / "a.yaml")
    (tmp_path / "b.yaml").write_text(robot_file_text(first, tmp_path))
    for robot in (first, cpg.load_robot(tmp_path / "b.yaml")):
        assert robot.servo == replace(PRESETS["hobby"], delay_s=0.05) and robot.gains.lean == 0.5
        assert (robot.joints[HIP].speed_rad_s, robot.joints[HIP].effort_nm) == (8, 12)
        assert robot.joints[0].speed_rad_s == pytest.approx(math.radians(60) / 0.17, rel=0.01)
        assert robot.joint_fields[hip]["reversed"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"servo": "hoby"}, 'did you mean "hobby"'),
        ({"servo": {"delay_s": 20}}, "delay_s is 20; give a number from 0 to 0.2"),
        ({"servo": {"rate": 50}}, 'did you mean "rate_hz"'),
        ({"servo": {"reports": "some"}}, "choose from: nothing, echo, positions, all"),
        ({"joints": ["knee"]}, "not a mapping"),
        ({"joints": {"front_left_kne": {"offset_rad": 1}}}, 'did you mean "front_left_knee"'),
        ({"joints": {"front_left_knee": {"offset_rad": 90}}}, "offset_rad is 90"),
        ({"joints": {"front_left_knee": {"reversed": -1}}}, "give true or false"),
        ({"reflexes": {"leveling": 1}}, 'did you mean "levelling"'),
    ],
)
def test_a_bad_key_is_named_with_its_cure(fields, message):
    with pytest.raises(cpg.InputError, match=message):
        from_fields(**fields)
