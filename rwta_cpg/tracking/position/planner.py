"""Turn a contact schedule into plans for the joints, each of which carries on from the last."""

import math
from functools import lru_cache

import numpy as np

from rwta_cpg.arrays import Floats, as_record, frozen
from rwta_cpg.estimation.robot_state import ESTIMATE, RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import bound
from rwta_cpg.planning import body_pose, nominal_stance, probe
from rwta_cpg.planning.plan import (
    BODY,
    FOOT,
    Corrections,
    MotionCommand,
    PlannedState,
    Pose,
    progress,
)
from rwta_cpg.planning.trajectory import SAMPLE_S, WALKING_SAMPLES, sample_at
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.vectors import Vector
from rwta_cpg.stepping.contact_schedule import LIFT, NO_LIFTS
from rwta_cpg.stepping.step_timing import StepTiming
from rwta_cpg.terrain.ground import GroundModel
from rwta_cpg.tracking.position import com_trajectory, foot_heights, passes, rollout
from rwta_cpg.tracking.position.feed_forward import servo_table
from rwta_cpg.tracking.position.free_rollout import FreeRollout, take_homes
from rwta_cpg.tracking.tracker import Motion

STAND_UP_S = 1.5

_RISING_SAMPLES = round(STAND_UP_S / SAMPLE_S)
_PREVIEW = 2.5  # these two are in pendulum times
_WIND_UP = 1.5
_EARLY_ARRIVAL = 0.85  # a body that tips touches down early, and a foot still travelling scuffs
_LONGEST_STOP = 4  # in the robot's longest swings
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

    def __init__(
        self, settings: Settings, terrain: GroundModel, pose_rad: Floats, now_s: float
    ) -> None:
        robot = self._robot = settings.robot
        self._gains, self._grounds = robot.gains, terrain.ground
        self._kinematics = RobotKinematics(robot.legs)
        self._legs = nominal_stance.leg_table(robot)
        self._pendulum_s = robot.pendulum_s
        self.preview_s = WALKING_SAMPLES * SAMPLE_S + _PREVIEW * self._pendulum_s
        """How far ahead a plan needs to know the events."""
        self.out_of_reach = 0
        self._first_sample = sample_at(now_s)
        self._probe = probe.Schedule()
        self._age = 0  # in samples that the robot has followed

        rows = round((self.preview_s + _LONGEST_STOP * robot.longest_swing_s) / SAMPLE_S)
        self._bodies = np.zeros(rows, BODY)
        self._goal_inputs = bound(passes.goal_inputs, self._bodies)
        goal = self._goal(settings, MotionCommand())
        self._bodies["pose"], self._bodies["step_height_m"] = goal.pose, goal.step_height_m
        self._bodies["event_index"] = -1
        self._sways = np.zeros(rows, com_trajectory.SWAY)
        self._feet = np.zeros((rows, len(robot.legs)), FOOT)
        self._feet["position_m"][..., :2], self._feet["swing"] = self._legs["nominal_m"], 1.0
        self._feet["event_index"], self._feet["struck"] = -1, -2
        self._feet["foothold_m"] = math.nan
        self._targets = np.zeros((rows, len(robot.legs), 3))
        self._angles, self._forward = np.zeros((2, rows, len(robot.joints)))
        shown = [frozen(table[:]) for table in (self._bodies[:, None], self._feet, self._targets)]
        self._shown = [(shown[0][k], shown[1][k], shown[2][k]) for k in range(rows)]
        self._bind(goal)
        self._free: FreeRollout | None = None
        if settings.gait.free:
            take_homes(self._feet, settings)
        if not settings.lost_legs:
            self._keep_footing(self._kinematics.feet_in_body(pose_rad)[0])
        self._kinematics.chains["angle_rad"] = robot.stance_rad
        standing_rad = self._solve(1)
        self._crouch_rad = pose_rad - standing_rad[0]
        self._dip_rad = self._dip()

    @property
    def standing_up(self) -> bool:
        return self._age < _RISING_SAMPLES

    def state_at(self, now_s: float) -> PlannedState:
        bodies, feet, in_body_m = self._shown[row := self._row_at(now_s)]
        probing_s = (
            self._probe.probing_s((self._age + row) * SAMPLE_S) if self._probe.holding else None
        )
        stepping, braked, landed = self._progress(bodies, feet)
        return PlannedState(
            bodies,
            feet,
            in_body_m,
            self._age < _RISING_SAMPLES,
            probing_s,
            stepping,
            braked,
            landed,
        )

    def plan(
        self,
        state: RobotState,
        settings: Settings,
        command: MotionCommand,
        corrections: Corrections | None,
        steps: StepTiming,
        lifting: bool,
    ) -> Motion:
        """Unless it is `lifting`, the events of `steps` lift no leg."""
        row, sample = self._row_at(state.time_s), sample_at(state.time_s)
        self._first_sample, self._age = sample, self._age + row
        self._carry_on(state.estimate, row)
        if corrections is not None:
            self._correct(corrections)
        stepping, _, landed = self._progress(*self._shown[0][:2])
        self._probe.update(self._age * SAMPLE_S, command.probe, landed and not stepping)
        if self._probe.holding:
            command = MotionCommand(pose=command.pose, duck=command.duck)
        goal = self._goal(settings, MotionCommand() if self.standing_up else command)
        lifting = lifting and not self.standing_up
        if settings.gait.free:
            count = self._roll_out_freely(steps, goal, settings, row, lifting)
        else:
            lifts = steps.lifts(state.time_s + self.preview_s) if lifting else NO_LIFTS
            lifts = np.ascontiguousarray(lifts, LIFT)
            count = self._walk_and_stop(lifts, goal, settings.gait.sway, sample * SAMPLE_S)
            self._free = None
        positions = self._solve(count)
        if self.standing_up:
            risen = np.minimum((self._age + np.arange(count)) * SAMPLE_S / STAND_UP_S, 1)
            positions += np.outer((1 + np.cos(np.pi * risen)) / 2, self._crouch_rad)
            positions += np.outer(np.sin(np.pi * risen) ** 2, self._dip_rad)
        return Motion(positions, None, None, frozen(self._forward[:count]))

    def _dip(self) -> Floats:
        """A robot that is up already dips a little, so that its joints show that they follow.

        A first step is too brisk for that: it outruns the readings, as if nothing listened.
        """
        if np.abs(self._crouch_rad).max() > 2 * _DIP_RAD:
            return np.zeros_like(self._crouch_rad)
        lower = self._targets[:1] + np.array([0.0, 0.0, _MISSED * self._robot.leg_length_m])
        dip_rad = self._kinematics.follow(lower, self._angles[0])[0][0] - self._angles[0]
        return dip_rad * _DIP_RAD / max(np.abs(dip_rad).max(), 1e-3)

    def _keep_footing(self, feet_in_body: Floats) -> None:
        """A robot in mid-stride will step to its nominal footholds, not drag its feet."""
        robot, depths_m = self._robot, self._robot.foot_radius_m - feet_in_body[:, 2]
        standing = depths_m.min() > _STANDING * robot.body_height_m.lowest
        away_m = np.linalg.norm(feet_in_body[:, :2] - self._legs["nominal_m"], axis=1)
        level = np.ptp(depths_m) < _LEVEL * robot.leg_length_m
        if standing and level and _ASTRIDE < away_m.max() / robot.longest_stride_m < 1:
            self._feet["position_m"][..., :2] = feet_in_body[:, :2]

    def _row_at(self, now_s: float) -> int:
        row = sample_at(now_s) - self._first_sample
        return row if row < self._count else self._count - 1

    def _goal(self, settings: Settings, command: MotionCommand) -> rollout.Goal:
        robot, gait, height_m = self._robot, settings.gait, settings.values["body_height"]
        wary, caution, ready_s, ahead_m_s, left_m_s = self._goal_inputs()
        gains, arrival = self._gains, _EARLY_ARRIVAL if gait.tips else 1.0
        pose, walking = command.pose, any(command.twist)
        if gait.free and (walking or ready_s or settings.lost_legs):
            # Its homes are for this height.
            pose, height_m = MotionCommand().pose, robot.body_height_m[not command.duck]
        elif gait.rocks and (walking or ready_s):  # it needs all of its legs' travel
            pose = MotionCommand().pose
            height_m = max(height_m, robot.body_height_m.default * gait.leaps)
        height_m *= 1 - wary * gains.crouch
        widen_m = wary * gains.widen * height_m if walking else 0.0
        reached, step_height_m = _stance(
            robot, height_m, settings.values["step_height"], pose, walking
        )
        return rollout.Goal(
            command.twist,
            command.trim_rad_s,
            reached,
            step_height_m,
            _WIND_UP * self._pendulum_s if gait.sway or gait.leaps else 0.0,
            math.exp(-gains.drift_decay * SAMPLE_S / self._pendulum_s),
            (wary * gains.departure, arrival + wary * (gains.arrival - arrival)),
            Vector(ahead_m_s, left_m_s, 0.0) * (gains.catch * self._pendulum_s),
            widen_m,
            widen_m * caution,
            gait.stride_limit * robot.longest_stride_m * (1 - wary * gains.shorten),
            float(robot.shortest_swing_s),
            float(robot.longest_swing_s),
            robot.acceleration_m_s2 * (1 + wary * gains.brisk),
        )

    def _roll_out_freely(
        self, steps: StepTiming, goal: rollout.Goal, settings: Settings, row: int, lifting: bool
    ) -> int:
        contest = steps.contest(lifting)
        assert contest is not None
        if self._free is None:
            self._free = FreeRollout(
                (self._bodies, self._sways, self._feet), self._grounds, contest, goal
            )
        landed = self._free.roll_out(row, settings, goal, self._first_sample * SAMPLE_S, lifting)
        return self._come_to_rest(landed - 1, landed, _rows(self._pendulum_s / 2))

    def _solve(self, count: int) -> Floats:
        """Find the angles that place the feet, and return commands that hold them under load."""
        self._place_feet(count)
        if (probing_s := self._probe.probing_s(self._age * SAMPLE_S)) is not None:
            ages_s = probing_s + np.arange(count, dtype=float) * SAMPLE_S
            self._targets[:count] = self._probe.nod.nodded(self._targets[:count], ages_s)
        self.out_of_reach += self._find_angles(count)
        self._count: int = count
        return self._angles[:count] + self._forward[:count]

    def _bind(self, goal: rollout.Goal) -> None:
        """Give each of the compiled passes its tables."""
        robot, motion = self._robot, (self._bodies, self._sways, self._feet)
        chains, starts = self._kinematics.chains, self._kinematics.starts
        self._progress = bound(progress, then=self._shown[0][:2])
        self._carry_on = bound(
            passes.carry_on, *motion, chains, self._angles, then=(frozen(np.zeros(1, ESTIMATE)), 0)
        )
        self._come_to_rest = bound(passes.come_to_rest, *motion, then=(0, 0, 0))
        self._correct = bound(
            passes.correct, self._bodies, self._feet, then=(Corrections.blank(1),)
        )
        rows = WALKING_SAMPLES, _rows(self.preview_s), _rows(self._pendulum_s / 2)
        self._walk_and_stop = bound(
            passes.walk_and_stop,
            *motion,
            self._legs,
            self._grounds,
            rows,
            then=(NO_LIFTS, goal, 0.0, 0.0),
        )
        sizes = as_record(foot_heights.reach_of(robot)), as_record(robot.gains)
        self._place_feet = bound(passes.place_feet, *motion, *sizes, self._targets, then=(0,))
        spare = np.zeros_like(self._targets), np.zeros_like(self._angles), np.zeros(len(robot.legs))
        joints = passes.Joints(
            chains, starts, servo_table(robot), self._angles, self._forward, *spare
        )
        given = self._legs, joints, self._targets, _MISSED * robot.longest_stride_m
        self._find_angles = bound(passes.find_angles, *motion, *given, then=(0,))


@lru_cache(maxsize=1)
def _stance(
    robot: Robot, height_m: float, step_m: float, pose: Pose, walking: bool
) -> tuple[Pose, float]:
    """The pose that the legs allow, and the step height that this leaves room for."""
    reached = body_pose.reachable_pose(robot, height_m, pose, walking)
    # A body at its lowest, or turned, leaves a leg room for no more than the usual step.
    spare_m = reached[2] + robot.foot_radius_m - robot.body_height_m.lowest
    spare_m *= max(1 - math.hypot(*reached[3:]) / _TURNED_RAD, 0.0)
    return reached, float(min(step_m, robot.step_height_m.default + spare_m))


def _rows(duration_s: float) -> int:
    return round(duration_s / SAMPLE_S) + 1
