"""Turn a contact schedule into plans for the joints, each of which carries on from the last."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records, frozen
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import compiled
from rwta_cpg.planning import (
    body_pose,
    com_trajectory,
    footholds,
    force_distribution,
    probe,
    rollout,
    swing_height,
)
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.feed_forward import FeedForward
from rwta_cpg.planning.free.rollout import Contest, FreeRollout, take_homes
from rwta_cpg.planning.plan import BODY, FOOT, Corrections, MotionCommand, PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.model import GRAVITY_M_S2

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
_TURNED_RAD = 0.12
_DIP_RAD = 0.06  # at the joint that moves the most
_MISSED = 0.01  # of a stride: a foot that is further from its target is out of reach


class Planner:
    """Starts at `pose_rad`, stands up, and then steps.

    A plan starts from where the last one says that the robot is by now. That holds after a stall
    too, when the robot has followed the last plan to its stop. Nothing else writes the plan.
    """

    def __init__(self, settings: Settings, pose_rad: Floats, now_s: float) -> None:
        robot = self._robot = settings.robot
        self._reach, self._gains = swing_height.reach_of(robot), robot.gains
        self._kinematics = RobotKinematics(robot.legs)
        self._feed_forward = FeedForward(robot)
        self._legs = footholds.leg_table(robot)
        self._centre_m = self._legs["nominal_m"].mean(axis=0)
        self._pendulum_s = com_trajectory.pendulum_s(robot)
        self.preview_s = WALK_AHEAD_S + _PREVIEW * self._pendulum_s
        """How far ahead a plan needs to know the events."""
        self.out_of_reach = 0
        self._first_sample = sample_at(now_s)
        self._probing = False
        self._age = 0  # in samples that the robot has followed

        rows = round((self.preview_s + _LONGEST_STOP * robot.longest_swing_s) / SAMPLE_S)
        self._bodies = np.zeros(rows, BODY)
        goal = self._goal(settings, MotionCommand())
        self._bodies["pose"], self._bodies["step_height_m"] = goal.pose, goal.step_height_m
        self._bodies["event_index"] = -1
        self._sways = np.zeros(rows, com_trajectory.SWAY)
        self._feet = np.zeros((rows, len(robot.legs)), FOOT)
        self._feet["place_m"][..., :2], self._feet["swing"] = self._legs["nominal_m"], 1.0
        self._feet["event_index"], self._feet["struck"] = -1, -2
        self._free: FreeRollout | None = None
        if settings.gait.free:
            take_homes(self._feet, settings)
        if not settings.lost_legs:
            self._keep_footing(self._kinematics.feet_in_body(pose_rad)[0])
        standing_rad = self._solve(1, robot.stance_rad)
        self._crouch_rad = pose_rad - standing_rad[0]
        self._dip_rad = self._dip()

    @property
    def standing_up(self) -> bool:
        return self._age * SAMPLE_S < STAND_UP_S

    def state_at(self, now_s: float) -> PlannedState:
        row = self._row_at(now_s)
        body = frozen(self._bodies[row : row + 1].copy())[0]
        (roll, pitch, yaw), lean = body["pose"][1, 3:].tolist(), body["lean_rad"][1].tolist()
        return PlannedState(
            body,
            frozen(self._feet[row].copy()),
            self.feet_in_body(now_s),
            (roll, pitch, yaw),
            (roll + lean[0], pitch + lean[1]),
            float(body["pose"][1, 2]),
            self.standing_up,
            (self._age + row) * SAMPLE_S if self._probing and self.standing_up else None,
        )

    def feet_in_body(self, now_s: float) -> Floats:
        return frozen(self._targets[:, self._row_at(now_s)].copy())

    def plan(
        self,
        now_s: float,
        lifts: Records,
        settings: Settings,
        command: MotionCommand,
        corrections: Corrections | None,
        contest: Contest | None = None,
    ) -> Floats:
        """Joint positions, a row a sample from now on.

        `lifts` are the recent and the forecast. The free gait takes its lifts from `contest`.
        """
        row, sample = self._row_at(now_s), sample_at(now_s)
        self._first_sample, self._age = sample, self._age + row
        for table in (self._bodies, self._sways, self._feet):
            table[0] = table[row]
        if corrections is not None:
            _correct(self._bodies[0], self._feet[0], corrections)
        if self._age * SAMPLE_S < probe.START_S:
            self._probing = command.probe
        goal = self._goal(settings, MotionCommand() if self.standing_up else command)
        if self.standing_up:
            lifts, contest = NO_LIFTS, None
        if settings.gait.free:
            count = self._roll_out_freely(contest, goal, settings, row)
        else:
            count, self._free = self._roll_out(lifts, goal, settings.gait.sway), None
        swing_height.follow_ground(
            self._bodies[:count], self._feet[:count], self._reach, self._gains
        )
        positions = self._solve(count, self._solved[row])
        if self.standing_up:
            risen = np.minimum((self._age + np.arange(count)) * SAMPLE_S / STAND_UP_S, 1)
            positions += np.outer((1 + np.cos(np.pi * risen)) / 2, self._crouch_rad)
            positions += np.outer(np.sin(np.pi * risen) ** 2, self._dip_rad)
        return positions

    def _dip(self) -> Floats:
        """A robot that is up already dips a little, so that its joints show that they follow.

        A first step is too brisk for that: it outruns the readings, as if nothing listened.
        """
        if np.abs(self._crouch_rad).max() > 2 * _DIP_RAD:
            return np.zeros_like(self._crouch_rad)
        lower = self._targets + np.array([0.0, 0.0, _MISSED * self._robot.leg_length_m])
        dip_rad = self._kinematics.follow(lower, self._solved[0])[0][0] - self._solved[0]
        return dip_rad * _DIP_RAD / max(np.abs(dip_rad).max(), 1e-3)

    def _keep_footing(self, feet_in_body: Floats) -> None:
        """A robot in mid-stride will step to its nominal footholds, not drag its feet."""
        robot, depths_m = self._robot, self._robot.foot_radius_m - feet_in_body[:, 2]
        standing = depths_m.min() > _STANDING * robot.body_height_m.lowest
        away_m = np.linalg.norm(feet_in_body[:, :2] - self._legs["nominal_m"], axis=1)
        level = np.ptp(depths_m) < _LEVEL * robot.leg_length_m
        if standing and level and _ASTRIDE < away_m.max() / robot.longest_stride_m < 1:
            self._feet["place_m"][..., :2] = feet_in_body[:, :2]

    def _row_at(self, now_s: float) -> int:
        return min(sample_at(now_s) - self._first_sample, len(self._solved) - 1)

    def _goal(self, settings: Settings, command: MotionCommand) -> rollout.Goal:
        robot, gait, height_m = self._robot, settings.gait, settings.values["body_height"]
        body, gains = self._bodies[0], self._gains
        wary, arrival = float(body["wary"]), _EARLY_ARRIVAL if gait.tips else 1.0
        ahead_m_s, left_m_s = body["drift_m_s"].tolist()
        pose, walking = command.pose, any(command.twist)
        if gait.free and (walking or body["ready_s"] or settings.lost_legs):
            # Its homes are for this height.
            pose, height_m = MotionCommand().pose, robot.body_height_m[not command.duck]
        elif gait.rocks and (walking or body["ready_s"]):  # it needs all of its legs' travel
            pose, height_m = (
                MotionCommand().pose,
                max(height_m, robot.body_height_m.default * gait.leaps),
            )
        height_m *= 1 - wary * gains.crouch
        widen_m = wary * gains.widen * height_m if walking else 0.0
        reached = body_pose.reachable_pose(robot, self._legs, height_m, pose, walking)
        # A body at its lowest, or turned, leaves a leg room for no more than the usual step.
        spare_m = reached[2] + robot.foot_radius_m - robot.body_height_m.lowest
        spare_m *= max(1 - math.hypot(*reached[3:]) / _TURNED_RAD, 0.0)
        return rollout.Goal(
            command.twist,
            command.trim_rad_s,
            reached,
            min(settings.values["step_height"], robot.step_height_m.default + spare_m),
            _WIND_UP * self._pendulum_s if gait.sway or gait.leaps else 0.0,
            math.exp(-gains.drift_decay * SAMPLE_S / self._pendulum_s),
            wary * gains.departure,
            arrival + wary * (gains.arrival - arrival),
            (gains.catch * self._pendulum_s * ahead_m_s, gains.catch * self._pendulum_s * left_m_s),
            widen_m,
            widen_m * float(body["caution"]),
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
        pendulum_s = math.sqrt(goal.pose[2] / GRAVITY_M_S2)
        com_trajectory.sway(sways[: last + 1], feet[:seen], self._centre_m, sway, pendulum_s)
        stop_s = start_s + WALK_AHEAD_S
        count = last + rollout.roll_out(
            bodies[last:], feet[last:], legs, lifts, goal, stop_s, False
        )
        if np.abs(sways["speed_m_s"][last]).max() > _AT_REST_M_S or (feet["swing"][last] < 1).all():
            count = self._linger(count)
        com_trajectory.settle(sways[last:count], feet[last:count])
        return count

    def _roll_out_freely(
        self, contest: Contest | None, goal: rollout.Goal, settings: Settings, row: int
    ) -> int:
        motion, start_s = (self._bodies, self._sways, self._feet), self._first_sample * SAMPLE_S
        free = self._free = self._free or FreeRollout(*self._feet.shape)
        landed = free.roll_out(motion, row, contest, settings, goal, start_s, _WALKING_SAMPLES)
        count = self._linger(landed)
        com_trajectory.settle(self._sways[landed - 1 : count], self._feet[landed - 1 : count])
        return count

    def _linger(self, landed: int) -> int:
        """Add rows in which a sway can come to rest. Return how many there then are."""
        bodies, feet = self._bodies, self._feet
        count = min(landed + self._rows(self._pendulum_s / 2), len(feet))
        bodies[landed:count], feet[landed:count] = bodies[landed - 1], feet[landed - 1]
        return count

    @staticmethod
    def _rows(duration_s: float) -> int:
        return round(duration_s / SAMPLE_S) + 1

    def _solve(self, count: int, start_rad: Floats) -> Floats:
        """Find the angles that place the feet, and return commands that hold them under load."""
        motion = self._bodies[:count], self._sways[:count], self._feet[:count]
        targets = self._targets = body_pose.feet_in_body(*motion)
        if self._probing and self.standing_up:
            ages_s = (self._age + np.arange(count, dtype=float)) * SAMPLE_S
            targets = self._targets = probe.nodded(targets, ages_s)
        forces = force_distribution.ground_forces(*motion, self._centre_m)
        angles, jacobian_z, misses_m = self._kinematics.follow(targets, start_rad)
        self.out_of_reach += int(
            np.count_nonzero(misses_m > _MISSED * self._robot.longest_stride_m)
        )
        self._solved: Floats = angles
        commands = self._feed_forward.commands_rad(angles, forces, jacobian_z)
        self.feed_forward_rad: Floats = frozen(commands - angles)
        """Of the last plan."""
        return commands


@compiled
def _correct(body: np.void, feet: Records, corrections: Corrections) -> None:
    for axis in range(2):
        body["slope"][axis] = corrections.slope[axis]
        body["drift_m_s"][axis] = corrections.drift_m_s[axis]
    body["reaching"], body["alarm"] = corrections.reaching, corrections.alarm
    body["caution"] = corrections.caution
    for i in range(len(feet)):
        foot, asked = feet[i], corrections.feet[i]
        if asked["down"]:
            foot["swing"] = 1.0
        foot["shift_m"][:] = asked["shift_m"]
        foot["rise_m"], foot["ground_m"] = asked["rise_m"], asked["ground_m"]
        foot["reach_s"], foot["struck"] = asked["reach_s"], asked["struck"]
