"""The controller on a stand: stepped in lockstep, with its commands kept and no physics."""

from functools import cache

import numpy as np

from rwta_cpg.control.controller import Controller
from rwta_cpg.estimation.readings import Readings
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.planning.probe import BRISK
from rwta_cpg.robot.frames import quaternion_of_rpy
from rwta_cpg.robot.kinematics import LegKinematics
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.stepping.ring_timing import RingTiming

TICK_S = 0.01
FOUR_LEGS = ["walk", "trot", "pace", "bound", "pronk"]
SIX_LEGS = ["tripod", "ripple", "wave"]
robot_named = cache(load_robot)


def settings_for(gait, robot=None, **options):
    robot = robot or robot_named("hexapod" if gait in SIX_LEGS else "quadruped")
    return Settings.default(robot, gait_named(gait), **options)


def sense_imu(controller, orientation_wxyz, turn_rad_s, frame=""):
    """`turn_rad_s` is about z, or about each axis."""
    rates = (0, 0, turn_rad_s) if np.isscalar(turn_rad_s) else turn_rad_s
    controller.sense(Readings(orientation_wxyz=orientation_wxyz, gyro_rad_s=rates, imu_frame=frame))


def nodding(age_s):
    """A sound IMU's readings, so long after the robot began to stand up."""
    before, now, after = BRISK.angles_rad(age_s + np.array([-1e-3, 0.0, 1e-3]))
    return Readings(orientation_wxyz=quaternion_of_rpy(*now), gyro_rad_s=(after - before) / 2e-3)


def sense_joints(controller, positions, speeds=None, torques=None, stamp_s=None):
    given = {"positions_rad": positions, "speeds_rad_s": speeds, "torques_nm": torques}
    controller.sense(Readings(**given, stamp_s=stamp_s))


def sense_contact(controller, leg, touching):
    controller.sense(Readings.of_contact(leg, touching, len(controller.settings.robot.legs)))


class Bench:
    """It has stood up by the time that it is made. With `imu`, one has agreed with the nod."""

    def __init__(self, gait="trot", timing=RingTiming, imu=False, **options):
        self.controller = Controller.from_settings(settings_for(gait, **options), timing=timing)
        self.robot = self.controller.settings.robot
        self.controller.stand_up(self.robot.stance_rad)
        self.now_s, self.trajectory, self.events = 0.0, None, []
        self.run(1.6, lambda: imu and self.controller.sense(nodding(self.now_s)))

    def run(self, duration_s, each_tick=None):
        """The joint commands, a row a tick. `self.events` are then those of this run."""
        rows, self.events = [], []
        for _ in range(round(duration_s / TICK_S)):
            self.now_s = round(self.now_s + TICK_S, 6)
            if each_tick:
                each_tick()
            command = self.controller.step(self.now_s)
            self.trajectory = command.trajectory or self.trajectory
            self.events += command.events
            rows.append(self.trajectory.at(self.now_s)[0])
        return np.array(rows)

    def feet(self, commands):
        """Foot places in the body's frame, by tick, leg and axis."""
        legs = zip(map(LegKinematics, self.robot.legs), self.robot.joint_columns, strict=True)
        paths = [[leg.foot_in_body(row) for row in commands[:, own]] for leg, own in legs]
        return np.array(paths).transpose(1, 0, 2)

    def lifted(self, commands):
        """Whether each foot is over half a step high, by tick and leg."""
        values = self.controller.settings.values
        ground_m = self.robot.foot_radius_m - values["body_height"]
        return self.feet(commands)[..., 2] > ground_m + values["step_height"] / 2
