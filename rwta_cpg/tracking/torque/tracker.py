"""The torque tracker. At each sample it plans afresh from the observed body:

contact cues ─► body reference ─► steps and footholds ─► predictive controller ─► joint plan

The body is first carried over the sensors' delay, by the forces that were planned for that time.
"""

import math
from typing import Any

import numpy as np

from rwta_cpg.arrays import frozen
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import bound
from rwta_cpg.planning.body_pose import reachable_pose
from rwta_cpg.planning.force_plan import RIGID_BODY, ForcePlan
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rigid_model import rigid_model, with_facts
from rwta_cpg.stepping.contact_schedule import NO_LIFTS
from rwta_cpg.stepping.step_timing import StepTiming
from rwta_cpg.stepping.touchdown import no_steps
from rwta_cpg.terrain.ground import GroundModel
from rwta_cpg.tracking.torque import governor, mpc, passes
from rwta_cpg.tracking.torque.constants import CONSTANTS
from rwta_cpg.tracking.torque.joint_plan import AHEAD, STOPPING
from rwta_cpg.tracking.torque.state import GRIP, REFERENCE, Tables
from rwta_cpg.tracking.torque.tempo import Tempo
from rwta_cpg.tracking.tracker import Motion, Request

_FORECAST_S = 0.05  # for so long the lifts are reused, if no input has moved them
_SUDDEN_PUSH = 0.3  # a rise of the push, in one sample, that calls for the next step at once
_LONG_AGO_S = -1e9


def new_tables(robot: Robot, terrain: GroundModel, horizon: int) -> Tables:
    """For a path of so many samples."""
    model, legs = rigid_model(robot), len(robot.legs)
    references = np.zeros(1, REFERENCE)
    steps = no_steps(legs)
    path = np.zeros(horizon + 1, RIGID_BODY)
    references[["calm_s", "event_index"]] = math.inf, -1
    references[["surprised_s", "driven_s", "refused_s"]] = (_LONG_AGO_S,) * 3
    steps[["lifted_s", "lands_s", "struck_s"]] = (_LONG_AGO_S,) * 3
    constants = with_facts(CONSTANTS, robot)
    plan, feet_m = ForcePlan.blank(legs), np.zeros((len(path), legs, 3))
    plan.expected["swinging_from_s"], plan.expected["normal"] = math.inf, (0.0, 0.0, 1.0)
    return Tables(
        references,
        steps,
        np.zeros(legs, GRIP),
        path,
        plan,
        feet_m,
        terrain.ground,
        model.limbs,
        model.links.copy(),
        constants,
    )


class TorqueTracker:
    """Takes over from a robot that stands at rest, as `planned`."""

    awaited_legs: tuple[int, ...] = ()

    def __init__(
        self, robot: Robot, terrain: GroundModel, state: RobotState, planned: PlannedState
    ) -> None:
        problem, self._robot = mpc.new_problem(robot), robot
        horizon = max(int(problem.nodes["end"][-1]), AHEAD)
        tables = self._tables = new_tables(robot, terrain, horizon)
        tables.steps["event_index"] = planned.feet["event_index"]
        self._steps, self._reference = frozen(tables.steps[:]), tables.references[0]
        rows = np.zeros((3, AHEAD + STOPPING, len(robot.joints)))
        rows[0] = state.joints["reading"][:, 0]
        self._motion, shown = Motion(*frozen(rows[:])), tuple(table.copy() for table in planned[:3])
        self._shown: list[Any] = [frozen(table[:]) for table in shown]
        self._planned = planned._replace(forces=tables.plan)
        seen = state.estimate, state.legs, state.joints
        self._sense = bound(passes.sense, tables, governor.new_governor(robot), seen, then=(0, 0))
        self._plan = bound(
            passes.plan, tables, problem, tables.steps.copy(), rows, shown, then=(NO_LIFTS,)
        )

        self._horizon_s, self._sample, self._planned_s = horizon * SAMPLE_S, -1, state.time_s
        self._tempo = Tempo()
        self._lifts = NO_LIFTS
        self._stale_s = 0.0
        self._last_lift_s = -math.inf
        self._asked: object = None
        self._forecast_of: object = None
        self._paced: Settings | None = None
        self._push, self._ceiling, self._progress = 0.0, (math.nan, 0), ()
        self.ceiling = governor.first_ceiling(robot)
        self.picked_up = self.refused = False

    def reference(self, now_s: float) -> PlannedState:
        return self._planned

    def overdue(self, now_s: float) -> bool:
        """Whether its last plan has run out."""
        return now_s - self._planned_s > self._horizon_s

    def plan(self, state: RobotState, steps: StepTiming, request: Request) -> Motion | None:
        now_s, sample = state.time_s, sample_at(state.time_s)
        if sample <= self._sample or not state.observed:
            return None
        self._ask(request, event_coming=self._last_lift_s > now_s)
        samples = sample - self._sample if self._sample >= 0 else 0
        tempo, push, wary, ceiling, self.picked_up, self.refused = self._sense(sample, samples)
        if ceiling != self._ceiling:
            self._ceiling = ceiling
            self.ceiling = governor.Ceiling(ceiling[0], governor.LIMITS[ceiling[1]])

        if (paced := self._tempo.settings(request.settings, tempo)) is not self._paced:
            self._paced = paced
            steps.retune(paced)
        if push - self._push > _SUDDEN_PUSH:
            steps.hasten(paced.slot_s)
        elif wary > max(push, governor.WARY):  # only then does the next event wait for the feet
            steps.sense(state, self._steps)
        forecast_of = steps.revision, paced, request.lifting
        if forecast_of != self._forecast_of or now_s >= self._stale_s:
            self._forecast_of, self._stale_s = forecast_of, now_s + _FORECAST_S
            self._lifts = (
                steps.lifts(self._stale_s + self._horizon_s) if request.lifting else NO_LIFTS
            )
            self._last_lift_s = float(self._lifts["time_s"][-1]) if len(self._lifts) else -math.inf

        self._sample, self._planned_s, self._push = sample, now_s, push
        if (progress := self._plan(self._lifts)) != self._progress:  # its arrays are views
            self._progress = progress
            bodies, feet, in_body_m = self._shown
            stepping, braked, landed = progress
            self._planned = PlannedState(
                bodies, feet, in_body_m, False, None, stepping, braked, landed, self._tables.plan
            )
        return self._motion

    def _ask(self, request: Request, event_coming: bool) -> None:
        """With no event to come, it can only stand."""
        if (asked := (request, event_coming, self._planned.stepping)) == self._asked:
            return
        self._asked, reference, values = asked, self._reference, request.settings.values
        twist = request.twist if event_coming else (0.0, 0.0, 0.0)
        walking = any(twist) or self._planned.stepping
        reference["asked_pose"] = reachable_pose(
            self._robot, values["body_height"], request.pose, walking
        )
        reference["asked_pose"][2] += rigid_model(self._robot).com_m[2]
        reference["asked_twist"], reference["top_speeds"] = twist, request.top_speeds
        reference["step_height_m"], reference["may_step"] = values["step_height"], request.lifting
