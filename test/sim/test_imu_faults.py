"""No part of an IMU is acted on before it has agreed with the nod, and a sound one always does."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("mujoco")

from outing import Owner

from rwta_cpg import Controller
from rwta_cpg.control.modes import Mode
from rwta_cpg.robot.frames import quaternion_of_rpy
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import NOMINAL, scatter_from
from rwta_cpg.sim.start_poses import lay, run_until, upness
from support.plants import IMU, JOINTS, Outcome, at_rate, robot_on, without

ORIENTATION, GYRO, FORCE = IMU
QUADRUPED, BY_TORQUE = robot_on("quadruped"), robot_on("quadruped", "torque")


def flawed(**changes):
    """Each part is changed by a function, or taken away by None."""

    def flaw(_, readings):
        parts = {key: one and one(getattr(readings, key)) for key, one in changes.items()}
        return replace(readings, **parts)

    return flaw


def standing(robot, flaw=lambda _, readings: readings, scatter=NOMINAL, heading_rad=0.0, seed=0):
    """An owner whose robot began to stand up 2 s ago."""

    class Misinformed(Controller):
        def step(self, now_s, readings):
            return super().step(now_s, flaw(now_s, readings))

    world = MujocoWorld(robot, False, robot.stance_rad, scatter=scatter)
    world.data.qpos[3:7] = quaternion_of_rpy(0, 0, heading_rad)
    owner = Owner(world, Misinformed(robot), seed)
    owner.controller.stand_up(robot.stance_rad)
    owner.wait(2.0)
    owner.standing = True
    return owner


def imu_state(owner):
    return owner.controller.status.sensors["imu"]


def xyzw(wxyz):
    return np.roll(wxyz, -1)


def in_world(rotation):
    return lambda wxyz: np.roll((rotation * Rotation.from_quat(xyzw(wxyz))).as_quat(), 1)


def times(*factors):
    return lambda values: values * np.array(factors)


@pytest.mark.parametrize(
    ("changes", "heading_rad", "said"),
    [
        ({ORIENTATION: xyzw, FORCE: None}, 0.0, "orientation is mirrored"),
        ({ORIENTATION: xyzw, GYRO: None, FORCE: None}, 2.0, "orientation is mirrored"),
        # Facing this way, only the yaw of a conjugate is wrong.
        ({ORIENTATION: times(1, -1, -1, -1), FORCE: None}, np.pi, "as x, y, -z"),
        ({ORIENTATION: times(1, 1, -1, -1), GYRO: times(1, -1, -1)}, 1.0, "as x, -y, -z"),
        ({ORIENTATION: in_world(Rotation.from_rotvec([np.pi, 0, 0]))}, 0.0, "from upright"),
        ({ORIENTATION: lambda _: (0, 1, 0, 0), FORCE: None}, 0.0, "orientation never changes"),
        ({ORIENTATION: None, GYRO: np.degrees}, 0.0, "send rad/s"),
        (
            {GYRO: lambda rates: rates[[1, 0, 2]]},
            0.0,
            "gyro is mirrored, and reads x, y, z as y, x",
        ),
        ({GYRO: times(1, 1, -1)}, 0.0, "gyro is mirrored"),
        ({ORIENTATION: None, FORCE: times(-1, -1, -1)}, 0.0, "accelerometer has the standing"),
        ({ORIENTATION: None, FORCE: times(-1, 1, 1)}, 0.0, "accelerometer is mirrored"),
    ],
)
def test_a_part_in_another_convention_is_named_and_does_no_harm(changes, heading_rad, said):
    owner = standing(QUADRUPED, flawed(**changes), heading_rad=heading_rad)
    assert imu_state(owner).startswith("dropped") and said in imu_state(owner)
    assert owner.controller.status.mode is Mode.STANDING and np.hypot(*owner.place_m) < 0.01
    speed_m_s, turn_rad_s = owner.run((0.3, 0.0, 0.4), 2.0)
    assert (speed_m_s, turn_rad_s) == pytest.approx((0.3, 0.4), rel=0.12)
    assert upness(owner.world) > np.cos(np.radians(3))


def test_a_refused_orientation_does_not_open_the_torque_path():
    owner = standing(BY_TORQUE, flawed(**{ORIENTATION: xyzw, FORCE: None}))
    owner.wait(1.0)
    assert not owner.controller.status.by_torque and "orientation" in imu_state(owner)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_sound_imu_with_a_bias_opens_the_torque_path_within_two_seconds(seed):
    biased = {GYRO: lambda rates: rates + 0.02, FORCE: lambda force: force + 0.2}
    scatter = replace(scatter_from(seed), noise=1.0, latency_s=0.015)
    owner = standing(BY_TORQUE, flawed(**biased), scatter, heading_rad=seed, seed=seed)
    assert owner.controller.status.by_torque and imu_state(owner).startswith("ok")


@pytest.mark.parametrize(
    ("robot", "flaw"),
    [
        (BY_TORQUE, without(ORIENTATION, *JOINTS)),  # soft legs, of which it knows nothing
        (QUADRUPED, at_rate(5, IMU)),
        (
            QUADRUPED,
            lambda now_s, readings: readings if now_s > 1.0 else without(*IMU)(0, readings),
        ),
    ],
)
def test_an_imu_that_the_first_nod_cannot_show_passes_a_later_one(robot, flaw):
    owner = standing(robot, flaw)
    assert owner.wait(4.0, lambda: imu_state(owner) == "ok")


def test_an_imu_that_comes_in_mid_walk_is_checked_at_a_halt_and_the_walk_goes_on():
    owner = standing(QUADRUPED, lambda t, given: given if t > 3 else without(*IMU)(t, given))
    owner.run((0.3, 0.0, 0.0), 1.2)
    assert imu_state(owner) == "unchecked"
    assert owner.run((0.3, 0.0, 0.0), 4.5)[0] == pytest.approx(0.3, rel=0.1)
    assert imu_state(owner) == "ok"


@pytest.mark.slow
@pytest.mark.parametrize(("start", "until"), [("side", Mode.STANDING_UP), ("back", Mode.FALLEN)])
def test_a_robot_that_was_told_to_stand_up_off_its_feet_can_get_up(start, until):
    world, controller = MujocoWorld(QUADRUPED, False, self_collision=True), Controller(QUADRUPED)
    lay(world, start)
    controller.stand_up(world.joint_state()[0])
    assert run_until(world, controller, (until,)) is until and world.time_s < 6
    controller.get_up()
    run_until(world, controller, (Mode.STANDING,))
    Owner(world, controller).wait(0.2)
    assert upness(world) > 0.99 and controller.status.sensors["imu"] == "ok"


@pytest.mark.parametrize("robot", [QUADRUPED, BY_TORQUE])
@pytest.mark.parametrize("absent", [{GYRO: None}, {ORIENTATION: lambda _: [np.nan] * 4}])
def test_with_one_part_absent_the_rest_is_used(robot, absent):
    owner = standing(robot, flawed(**absent), replace(NOMINAL, noise=0.5))
    assert imu_state(owner) == "ok" and owner.controller.status.by_torque == (robot is BY_TORQUE)
    assert owner.run((0.4, 0.0, 0.0), 2.5)[0] == pytest.approx(0.4, rel=0.12)


@pytest.mark.parametrize("robot", [QUADRUPED, BY_TORQUE])
@pytest.mark.parametrize(
    ("speed_m_s", "yaw_deg", "lacking"),
    [
        (0.0, lambda since_s: 40.0, ()),
        (0.0, lambda since_s: 2.0 * since_s, ()),
        (0.0, lambda since_s: 2.0 * since_s, (GYRO,)),
        (0.3, lambda since_s: 40.0, ()),
        (0.3, lambda since_s: 40.0, (GYRO,)),
    ],
)
def test_a_yaw_that_jumps_or_drifts_moves_neither_robot_nor_odometry(
    robot, speed_m_s, yaw_deg, lacking
):
    def flaw(now_s, readings):
        turn = Rotation.from_euler("z", yaw_deg(now_s - 2.5) * (now_s > 2.5), degrees=True)
        return flawed(**{ORIENTATION: in_world(turn)}, **dict.fromkeys(lacking))(now_s, readings)

    owner = standing(robot, flaw)
    owner.run((speed_m_s, 0.0, 0.0), 2.5)
    status, true = owner.controller.status, Rotation.from_quat(xyzw(owner.world.body_pose()[1]))
    assert status.by_torque == (robot is BY_TORQUE)
    assert abs(true.as_euler("xyz", degrees=True)[2]) < 1.5
    assert abs(np.degrees(status.odometry.heading_rad)) < 1.5


def test_a_gyro_that_freezes_in_mid_walk_leaves_the_heading_to_the_orientation():
    frozen = flawed(**{GYRO: lambda _: np.zeros(3)})
    owner = standing(QUADRUPED, lambda t, given: frozen(t, given) if t > 2.5 else given)
    assert owner.run((0.3, 0.0, 0.4), 4.5) == pytest.approx((0.3, 0.4), rel=0.1)


@pytest.mark.parametrize(("name", "sensors"), [("quadruped", "joints"), ("hexapod", "all")])
def test_joint_states_at_six_hertz_keep_the_odometry_within_a_tenth(name, sensors):
    outcome = Outcome(robot_on(name), 0.2, sensors, at_rate(6, JOINTS), seconds=4.0)
    assert abs(outcome.odometry_error) < 0.1
