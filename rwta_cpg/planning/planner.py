"""Turn events into plans for the joints, each of which carries on from the one before."""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Ints, Records
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import compiled
from rwta_cpg.planning import body_pose, com_trajectory, footholds, rollout, swing_height
from rwta_cpg.planning.gains import GAINS, Gains
from rwta_cpg.planning.rollout import SAMPLE_S, sample_at
from rwta_cpg.robot.kinematics import RobotKinematics

WALK_AHEAD_S = 0.2
"""A trajectory walks for this long. Then it puts every foot down, in case no other follows."""
STAND_UP_S = 1.5

_WALKING_SAMPLES = round(WALK_AHEAD_S / SAMPLE_S)
_PREVIEW = 2.5  # these two are in pendulum times
_WIND_UP = 1.5
_EARLY_ARRIVAL = 0.85  # a body that tips touches down early, and a foot still travelling scuffs
_LONGEST_STOP = 4  # in the robot's longest swings
_AT_REST_M_S = 1e-3
_STANDING = 0.95  # of the lowest body height
_LEVEL = 0.05  # of a leg's length
_ASTRIDE = 0.1  # of a stride
_MISSED = 0.01  # of a stride: a foot that is further from its target is out of reach


class Wish(NamedTuple):
    """What the robot is asked to do. The planner limits it."""

    twist: tuple[float, float, float] = (0.0, 0.0, 0.0)
    trim_rad_s: float = 0.0
    pose: body_pose.Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Planner:
    """Starts at `pose_rad`, stands up, and then steps.

    A plan starts from where the last one says that the robot is by now. That holds after a stall
    too, when the robot has followed the last plan to its stop.
    """

    def __init__(
        self, settings: Settings, pose_rad: Floats, now_s: float, gains: Gains = GAINS
    ) -> None:
        robot = self._robot = settings.robot
        self._reach, self._gains = swing_height.reach_of(robot), gains
        self._kinematics = RobotKinematics(robot.legs)
        self._level_levers = np.hstack([footholds.jacobian(leg)[:2] for leg in robot.legs])
        self._legs = footholds.leg_table(robot)
        self._centre_m = self._legs["home_m"].mean(axis=0)
        self._pendulum_s = com_trajectory.pendulum_s(robot)
        self.preview_s = WALK_AHEAD_S + _PREVIEW * self._pendulum_s
        """How far ahead a plan needs to know the events."""
        self.out_of_reach = 0
        self._first_sample = sample_at(now_s)
        self._age = 0  # in samples that the robot has followed

        rows = round((self.preview_s + _LONGEST_STOP * robot.longest_swing_s) / SAMPLE_S)
        self._bodies = np.zeros(rows, rollout.BODY)
        goal = self._goal(settings, Wish())
        self._bodies["pose"], self._bodies["step_height_m"] = goal.pose, goal.step_height_m
        self._bodies["serial"] = -1
        self._sways = np.zeros(rows, com_trajectory.SWAY)
        self._feet = np.zeros((rows, len(robot.legs)), rollout.FOOT)
        self._feet["place_m"][..., :2], self._feet["swing"] = self._legs["home_m"], 1.0
        self._feet["serial"], self._feet["struck"] = -1, -2
        self._keep_footing(self._kinematics.feet_in_body(pose_rad)[0])
        standing_rad = self._solve(1, np.concatenate([leg.stance_rad for leg in robot.legs]))
        self._crouch_rad = pose_rad - standing_rad[0]

    @property
    def standing_up(self) -> bool:
        return self._age * SAMPLE_S < STAND_UP_S

    def state_at(self, now_s: float) -> tuple[np.void, Records]:
        """The planned `rollout.BODY`, and each `rollout.FOOT`, until the next plan."""
        row = self._row_at(now_s)
        return self._bodies[row], self._feet[row]

    def rows_from(self, now_s: float) -> tuple[Records, Records]:
        """The bodies from now on, and the feet now. The next plan carries on any change to them."""
        row = self._row_at(now_s)
        return self._bodies[row:], self._feet[row]

    def feet_in_body(self, now_s: float) -> Floats:
        """Where the plan has each foot."""
        return self._targets[:, self._row_at(now_s)].copy()

    def plan(self, now_s: float, lifts: Records, settings: Settings, wish: Wish) -> Floats:
        """Joint positions, a row a sample from now on. `lifts` are the recent and the forecast."""
        row, sample = self._row_at(now_s), sample_at(now_s)
        self._first_sample, self._age = sample, self._age + row
        for table in (self._bodies, self._sways, self._feet):
            table[0] = table[row]
        goal = self._goal(settings, Wish() if self.standing_up else wish)
        count = self._roll_out(lifts[:0] if self.standing_up else lifts, goal, settings.gait.sway)
        positions = self._solve(count, self._solved[row])
        if self.standing_up:
            risen = np.minimum((self._age + np.arange(count)) * SAMPLE_S / STAND_UP_S, 1)
            positions += np.outer((1 + np.cos(np.pi * risen)) / 2, self._crouch_rad)
        return positions

    def _keep_footing(self, feet_in_body: Floats) -> None:
        """A robot that stands in mid-stride will step its feet home, and not drag them there."""
        robot, depths_m = self._robot, self._robot.foot_radius_m - feet_in_body[:, 2]
        standing = depths_m.min() > _STANDING * robot.body_height_m.lowest
        away_m = np.linalg.norm(feet_in_body[:, :2] - self._legs["home_m"], axis=1)
        level = np.ptp(depths_m) < _LEVEL * robot.leg_length_m
        if standing and level and _ASTRIDE < away_m.max() / robot.longest_stride_m < 1:
            self._feet["place_m"][..., :2] = feet_in_body[:, :2]

    def _row_at(self, now_s: float) -> int:
        return min(sample_at(now_s) - self._first_sample, len(self._solved) - 1)

    def _goal(self, settings: Settings, wish: Wish) -> rollout.Goal:
        robot, gait, height_m = self._robot, settings.gait, settings.values["body_height"]
        body, gains = self._bodies[0], self._gains
        wary, arrival = float(body["wary"]), _EARLY_ARRIVAL if gait.tips else 1.0
        ahead_m_s, left_m_s = body["drift_m_s"].tolist()
        height_m *= 1 - wary * gains.crouch
        return rollout.Goal(
            wish.twist,
            wish.trim_rad_s,
            body_pose.reachable_pose(robot, self._legs, height_m, wish.pose, any(wish.twist)),
            settings.values["step_height"],
            _WIND_UP * self._pendulum_s if gait.sway or gait.leaps else 0.0,
            math.exp(-gains.drift_decay * SAMPLE_S / self._pendulum_s),
            wary * gains.departure,
            arrival + wary * (gains.arrival - arrival),
            (gains.catch * self._pendulum_s * ahead_m_s, gains.catch * self._pendulum_s * left_m_s),
            wary * gains.widen * height_m if any(wish.twist) else 0.0,
            gait.stride_limit * robot.longest_stride_m * (1 - wary * gains.shorten),
            float(robot.shortest_swing_s),
            float(robot.longest_swing_s),
            robot.acceleration_m_s2 * (1 + wary * gains.brisk),
        )

    def _roll_out(self, lifts: Records, goal: rollout.Goal, sway: float) -> int:
        """Walk on for the whole preview, to sway by it; then write a stop over its far part."""
        bodies, sways, feet, legs = self._bodies, self._sways, self._feet, self._legs
        start_s, seen, last = (
            self._first_sample * SAMPLE_S,
            self._rows(self.preview_s),
            _WALKING_SAMPLES,
        )
        rollout.roll_out(bodies[:seen], feet[:seen], legs, lifts, goal, start_s, True)
        pendulum_s = math.sqrt(goal.pose[2] / com_trajectory.GRAVITY_M_S2)
        com_trajectory.sway(sways[: last + 1], feet[:seen], self._centre_m, sway, pendulum_s)
        stop_s = start_s + WALK_AHEAD_S
        count = last + rollout.roll_out(
            bodies[last:], feet[last:], legs, lifts, goal, stop_s, False
        )
        if np.abs(sways["speed_m_s"][last]).max() > _AT_REST_M_S or (feet["swing"][last] < 1).all():
            landed, count = count, min(count + self._rows(self._pendulum_s / 2), len(feet))
            bodies[landed:count], feet[landed:count] = bodies[landed - 1], feet[landed - 1]
        com_trajectory.settle(sways[last:count], feet[last:count])
        swing_height.follow_ground(bodies[:count], feet[:count], self._reach, self._gains)
        return count

    @staticmethod
    def _rows(duration_s: float) -> int:
        return round(duration_s / SAMPLE_S) + 1

    def _solve(self, count: int, start_rad: Floats) -> Floats:
        """Find the angles that place the feet, and return commands that hold them under load.

        A servo gives way in proportion to its torque, so each is sent that much further. Without
        this the body sags, and the feet scuff as they leave and meet the ground.
        """
        motion = self._bodies[:count], self._sways[:count], self._feet[:count]
        targets = self._targets = body_pose.feet_in_body(*motion)
        gives = com_trajectory.loads(*motion, self._centre_m)
        gives *= self._robot.mass_kg / self._robot.stiffness_nm_rad
        angles, levers, misses_m = self._kinematics.follow(targets, start_rad)
        self.out_of_reach += int(
            np.count_nonzero(misses_m > _MISSED * self._robot.longest_stride_m)
        )
        self._solved: Floats = angles
        return _past(angles, levers, self._level_levers, gives, self._kinematics.starts)


@compiled
def _past(
    angles: Floats, levers: Floats, level_levers: Floats, gives: Floats, starts: Ints
) -> Floats:
    commands = np.empty_like(angles)
    for k in range(len(angles)):
        for i in range(len(starts) - 1):
            x, y, z = gives[k, i]
            for j in range(starts[i], starts[i + 1]):
                give = level_levers[0, j] * x + level_levers[1, j] * y + levers[k, j] * z
                commands[k, j] = angles[k, j] - give
    return commands
