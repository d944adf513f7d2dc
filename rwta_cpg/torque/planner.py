"""The torque path's planner, which takes the place of the position planner and the reflexes.

Each sample: observer ─► intent ─► stepping and footholds ─► mpc ─► joint plan. The plan starts from
the measured body, carried over the sensors' delay by the forces that were planned for that time.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records, frozen
from rwta_cpg.estimation.robot_state import Measured
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import entry
from rwta_cpg.planning import body_pose, plan
from rwta_cpg.planning.footholds import leg_table
from rwta_cpg.planning.plan import MotionCommand, PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, Trajectory, sample_at
from rwta_cpg.reflexes.touchdown import no_steps
from rwta_cpg.robot import frames
from rwta_cpg.robot.kinematics import RobotKinematics
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.vectors import (
    ZERO,
    add,
    get,
    get_matrix,
    heading_of,
    into,
    less,
    level,
    product,
    put,
    roll_pitch,
    rotation_vector,
    size,
    transposed,
    yawed,
)
from rwta_cpg.torque import (
    footholds,
    friction,
    ground,
    intent,
    joint_plan,
    limp,
    mpc,
    observer,
    servos,
    state,
    stepping,
)
from rwta_cpg.torque.constants import constants_for
from rwta_cpg.torque.identification import new_filter
from rwta_cpg.torque.model import rigid_model

_NODES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1.15, 1.4, 1.7)  # in pendulum times
_SHORTEST_GAP_S = 0.7 * SAMPLE_S  # between two readings: a speed's noise swamps less
_LONGEST_DELAY_S = 0.1
_SILENT_S = 0.025  # a sensor that has not been heard for so long is done without
_PICKED_UP = 0.4  # of its weight is left on its feet
_LONGEST_CATCH_S = 1.5  # for which it steps on after it has braked, while the body still moves

_model_of = lru_cache(maxsize=8)(rigid_model)


class Footing(NamedTuple):
    """What the feet have found, and how well the body is keeping its attitude."""

    friction: float
    surprised_s: float
    """When the ground last was not where a foot expected it."""
    wary: bool
    """Whether it takes the slow, high steps of rough ground."""
    tilt_error_rad: float


class TorquePlanner:
    """Takes over from a robot that stands at rest, as `planned`."""

    def __init__(self, robot: Robot, measured: Measured, planned: PlannedState) -> None:
        self._robot, legs = robot, len(robot.legs)
        self._legs, self._centre_m, inertia = _model_of(robot)
        self._legs, self._filter = self._legs.copy(), new_filter(robot)
        self._table = leg_table(robot)
        self._constants = constants_for(robot, inertia)
        self._nodes = _nodes(robot)
        self.preview_s = float(self._nodes[-1]) * SAMPLE_S
        """How far ahead a plan needs to know the events."""
        self._planned, self._touches = state.no_plan(legs), ground.no_touches()
        self._path = np.zeros(max(self._nodes[-1], joint_plan.AHEAD) + 1, state.BODY)
        self._body, self._intent = np.zeros(1, state.BODY), np.zeros(1, state.INTENT)
        self._felt, self._steps = np.zeros(legs, state.FELT), np.zeros(legs, state.STEP)
        self._touchdowns = no_steps(legs)
        self._row, self._feet = np.zeros(1, plan.BODY), np.zeros(legs, plan.FOOT)
        self._in_body_m = planned.feet_in_body_m.copy()
        self._shown = frozen(self._row[:]), frozen(self._feet[:]), frozen(self._in_body_m[:])
        self._sample, self._delay_s, self._driven_s = -1, 0.0, -math.inf
        self._start(measured, planned)

    def _start(self, measured: Measured, planned: PlannedState) -> None:
        robot, body, wish, steps = self._robot, self._body[0], self._intent[0], self._steps
        frame = frames.frame(rpy=measured.imu[:3])[:3, :3]
        in_body, jacobian = RobotKinematics(robot.legs).feet_in_body(measured.joints[0].copy())
        feet_m = (in_body - self._centre_m) @ frame.T
        joints = np.nan_to_num(measured.joints).reshape(3, -1, 3)
        forces_n = -np.linalg.pinv(jacobian.reshape(-1, 3, 3)) @ joints[2][..., None]
        weighed_kg = (forces_n.sum(axis=0)[:, 0] @ frame[2]) / GRAVITY_M_S2
        body["frame"] = frame
        body["time_s"] = body["footed_s"] = measured.stamp_s - robot.servo.lag_s
        body["friction"], body["speed_variance"] = self._constants["friction"][0], 1e-4
        body["support"] = 1.0
        body["mass_kg"] = max(robot.mass_kg, weighed_kg)
        for name, rows in zip(("angles_rad", "speeds_rad_s", "torques_nm"), joints, strict=True):
            self._felt[name] = rows
        self._felt["place_m"], steps["angles_rad"] = feet_m, joints[0]
        steps["place_m"] = steps["ground_m"] = steps["target_m"] = feet_m
        steps["proven"], steps["event_index"] = True, planned.feet["event_index"]
        for name in ("loaded_s", "lifted_s", "lands_s", "struck_s"):
            steps[name] = wish["rough_s"] = -1e9
        wish["floor_m"], wish["heading_rad"] = feet_m.mean(axis=0), measured.imu[2]
        wish["eased"][2], wish["calm_s"], wish["event_index"] = -feet_m[:, 2].mean(), 1e9, -1
        self._row[0] = planned.body
        self._feet[:] = planned.feet
        self.state = planned
        """Where the last plan had the robot."""

    @property
    def upset(self) -> float:
        """From 0 to 1: how hard it has lately been pushed."""
        return float(self._intent[0]["upset"])

    @property
    def airborne(self) -> bool:
        """Whether it has been picked up: as it stood, or for longer than any leap lasts."""
        body, wish = self._body[0], self._intent[0]
        unloaded = body["support"] < _PICKED_UP and wish["upset"] < 0.5  # a hard push makes it hop
        if unloaded and wish["stepping_s"] < self.preview_s and not wish["asked"].any():
            return True
        return bool(body["time_s"] - body["footed_s"] > 2 * self.preview_s)

    @property
    def footing(self) -> Footing:
        return Footing(*_footing(self._intent, self._body, self._constants))

    @property
    def limp_leg(self) -> int | None:
        """One that has lost its power."""
        return leg if (leg := limp.limp_leg(self._felt)) >= 0 else None

    @property
    def rate(self) -> float:
        """The tempo that suits it now, as a share of the robot's usual one."""
        return _rate(self._intent, self._constants)

    @property
    def touchdowns(self) -> Records | None:
        """Each leg's `touchdown.STEP`, while it walks warily enough to wait for its feet."""
        if self._intent[0]["wary"] <= max(self.upset, 0.2):
            return None
        for ours, theirs in (("event_index",) * 2, ("early_s",) * 2, ("proven", "landed")):
            self._touchdowns[theirs] = self._steps[ours]
        return frozen(self._touchdowns[:])

    def due(self, now_s: float) -> bool:
        return sample_at(now_s) > self._sample

    def sense(
        self,
        now_s: float,
        measured: Measured,
        settings: Settings,
        command: MotionCommand,
        lifting: bool,
    ) -> None:
        """The first half of a plan, after which the step timing may be told of the feet."""
        sample, wish, constants = sample_at(now_s), self._intent[0], self._constants
        now_s, samples = sample * SAMPLE_S, sample - self._sample if self._sample >= 0 else 1
        self._sample, height_m = sample, settings.values["body_height"]
        walking = any(command.twist) or bool(wish["stepping_s"])
        pose = body_pose.reachable_pose(self._robot, self._table, height_m, command.pose, walking)
        wish["asked"], wish["pose"], wish["may_step"] = command.twist, pose, lifting
        wish["pose"][2] += self._centre_m[2]
        wish["step_height_m"] = settings.values["step_height"]
        stepping.carry_on(self._steps, self._intent, self._path, self._legs, constants, samples)
        self._observe(now_s, now_s - samples * SAMPLE_S, measured)
        _foresee(self._path, self._body, self._planned, now_s)
        intent.follow(self._intent, self._path, self._steps, constants, samples * SAMPLE_S)

    def _observe(self, now_s: float, before_s: float, measured: Measured) -> None:
        """A reading counts as heard at the tick before it, so silence is timed to `before_s`."""
        body, felt, steps, wish = self._body, self._felt, self._steps, self._intent
        planned, constants = self._planned, self._constants
        if sensed := before_s - min(measured.imu_stamp_s, measured.joints_heard_s) < _SILENT_S:
            self._delay_s = min(max(now_s - measured.stamp_s, -SAMPLE_S), _LONGEST_DELAY_S)
        stamp_s = now_s - self._delay_s - self._filter[0]["latency_s"]
        if stamp_s - body[0]["time_s"] < _SHORTEST_GAP_S:
            return
        if sensed:
            tables = body, felt, steps, wish, planned, self._legs, self._filter, constants
            observer.observe(*tables, measured.joints.copy(), measured.imu, stamp_s)
            stepping.feel(steps, felt, wish, body, self._touches, constants, now_s)
        else:
            observer.coast(body, steps, planned, stamp_s)

    def plan(self, lifts: Records) -> Floats:
        """Angles, speeds and torques, each with a row a sample from now on."""
        steps, wish, path, planned = self._steps, self._intent, self._path, self._planned
        legs, touches, constants = self._legs, self._touches, self._constants
        stepping.aim(steps, lifts, wish, path, touches, legs, constants, 0)
        feet_m = footholds.schedule(steps, lifts, wish, path, touches, legs, constants)
        wanted = intent.wanted_states(wish, path, feet_m, legs, constants)
        cone, alert = friction.cone(wish, path, constants), max(self.upset, float(wish[0]["wary"]))
        mpc.solve(planned, path, wanted, feet_m, steps, self._nodes, legs, constants, cone, alert)
        state.fill_path(path[: joint_plan.AHEAD], planned)
        rows = joint_plan.joint_rows(steps, lifts, wish, path, planned, touches, legs, constants)
        _describe(self._row, self._feet, self._in_body_m, wish, path, steps, self._centre_m)
        moving, braked, landed = plan.progress(*self._shown[:2])
        if not braked:
            self._driven_s = path[0]["time_s"]
        elif moving and wish[0]["may_step"] and not wish[0]["calm_s"]:
            braked = path[0]["time_s"] - self._driven_s > _LONGEST_CATCH_S
        self.state = PlannedState(*self._shown, False, None, moving, braked, landed)
        return rows

    def sent(self, trajectory: Trajectory) -> None:
        """The plan as the joint limiter has passed it. The observer must know the true commands."""
        rows = trajectory.positions_rad, trajectory.velocities_rad_s, trajectory.torques_nm
        servos.note_pulls(self._planned, self._sample, joint_plan.AHEAD, rows, self._constants)


def _nodes(robot: Robot) -> np.ndarray:
    samples = robot.unit_s / SAMPLE_S
    return np.unique([0, 1, *np.minimum(np.round(np.multiply(_NODES, samples)), 100).astype(int)])


@entry
def _foresee(path: Records, bodies: Records, planned: Records, now_s: float) -> None:
    path[0] = bodies[0]
    state.foresee(path[0], planned, now_s)
    path[0]["time_s"] = now_s
    state.fill_path(path, planned)


@entry
def _rate(intents: Records, constants: Records) -> float:
    wish, k = intents[0], constants[0]
    rate = k["slowest"] + k["speed_rate_s_m"] * math.hypot(wish["twist"][0], wish["twist"][1])
    rate += wish["wary"] * (k["wary_rate"] - rate)
    return rate + wish["upset"] * (k["push_rate"] - rate)


@entry
def _footing(intents: Records, bodies: Records, constants: Records) -> tuple:
    wish, body, k = intents[0], bodies[0], constants[0]
    error = product(intent.attitude(wish, k), transposed(get_matrix(body["frame"])))
    tilt_rad = size(level(rotation_vector(error)))
    return body["friction"], wish["rough_s"], wish["wary"] > 0.2, tilt_rad


@entry
def _describe(
    rows: Records,
    feet: Records,
    in_body_m: Floats,
    intents: Records,
    path: Records,
    steps: Records,
    centre_m: Floats,
) -> None:
    """Write the plan's present row, for the estimator and the modes."""
    row, wish, frame, centre = (
        rows[0],
        intents[0],
        get_matrix(path[0]["frame"]),
        get(path[0]["place_m"]),
    )
    put(row["twist"], get(wish["twist"]))
    row["ready_s"], row["wary"], row["event_index"] = (
        wish["stepping_s"],
        wish["wary"],
        wish["event_index"],
    )
    for i in range(len(steps)):
        step, away = steps[i], less(get(steps[i]["place_m"]), centre)
        done = (path[0]["time_s"] - step["lifted_s"]) / max(
            step["lands_s"] - step["lifted_s"], 1e-9
        )
        feet[i]["swing"] = (
            min(done, 0.99)
            if step["swinging"] or (not step["proven"] and wish["stepping_s"])
            else 1.0
        )
        feet[i]["event_index"], feet[i]["lands_s"] = step["event_index"], step["lands_s"]
        put(feet[i]["place_m"], yawed(away, -heading_of(frame)))
        put(in_body_m[i], add(into(frame, away), get(centre_m)))
    put(row["pose"][1, 3:], ZERO)
    row["pose"][1, 2] = centre[2] - intent.floor_m(wish, centre) - centre_m[2]
    row["lean_rad"][1, 0], row["lean_rad"][1, 1] = roll_pitch(frame[2])
