"""The state estimator: it takes readings as they come, and gives a `RobotState` each tick.

`fusion` does the work of each, on the tables of `robot_state`. While a tracker plans the feet's
forces, the `observer` finds the body's motion in its place. What is seldom needed is here.
"""

import math
from collections.abc import Callable

import numpy as np

from rwta_cpg.arrays import Floats, frozen
from rwta_cpg.estimation import (
    contact_detector,
    fusion,
    history,
    identification,
    imu,
    joints,
    leg_odometry,
    observer,
    observer_state,
    servo_torques,
    watchdog,
)
from rwta_cpg.estimation.history import PAST
from rwta_cpg.estimation.imu_check import UPRIGHT, ImuCheck, shows_tilt
from rwta_cpg.estimation.leg_odometry import Odometry
from rwta_cpg.estimation.probe_fit import MOUNT_IT
from rwta_cpg.estimation.readings import GYRO, ORIENTATION, Intake
from rwta_cpg.estimation.robot_state import ESTIMATE, LEG, RobotState
from rwta_cpg.jit import bound
from rwta_cpg.planning.force_plan import ForcePlan
from rwta_cpg.planning.plan import BODY, FOOT, PlannedState, tilt_of
from rwta_cpg.planning.trajectory import Trajectory, sample_at
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rigid_model import rigid_model, with_facts


class StateEstimator:
    def __init__(self, robot: Robot) -> None:
        self._robot, legs = robot, len(robot.legs)
        estimates, self._legs = np.zeros(1, ESTIMATE), np.zeros(legs, LEG)
        self._joints = np.zeros(len(robot.joints), joints.JOINT)
        self._views = frozen(estimates[:]), frozen(self._legs[:]), frozen(self._joints[:])
        self.intake = Intake(len(robot.joints), legs)
        """Where `sense` finds the readings."""
        tables = (estimates, self._legs, self._joints)
        commands = history.new_commands(len(robot.joints))
        past = np.zeros(PAST, history.PAST_BODY), np.zeros((PAST, legs), history.PAST_FOOT)
        no_rows = np.zeros(1, BODY), np.zeros(legs, FOOT), np.zeros((legs, 3))
        self._no_plan: tuple = *map(frozen, no_rows), False, False
        self._sense = bound(
            fusion.sense, (*tables, commands), self.intake.table, then=(0, 0.0, False)
        )
        self._update = bound(fusion.update, tables, past, then=(0.0, 0, self._no_plan))
        rows, torque_commands = frozen(commands[0]), servo_torques.new_commands(len(robot.joints))
        self._note_positions = bound(
            fusion.note_positions, estimates, commands, then=(0, rows, rows)
        )
        self._note_torques = bound(
            fusion.note_torques, estimates, commands, torque_commands, then=(0, (rows,) * 3)
        )
        constants = with_facts(observer_state.CONSTANTS, robot)
        self._observer = observer.Tables(
            *tables, rigid_model(robot).limbs, torque_commands, constants
        )
        self._observe: Callable[[float], int] | None = None

        estimate = self._estimate = estimates[0]
        self._imu, self._servos = estimate["imu"], estimate["servos"]
        estimate["usual_lag_s"], estimate["feet_stamp_s"] = robot.servo.lag_s, math.nan
        self._imu["watchdog"], self._imu["last"] = watchdog.fields(imu.STALE_S), math.nan
        imu.mount(self._imu, None)
        joints.fill(self._servos, self._joints, self._legs, robot)
        identification.start(estimate["observer"]["identification"], self._joints["link"], robot)
        estimate["mass_kg"] = robot.mass_kg / robot.servo.strength
        contact_detector.fill(self._legs["contact"])
        leg_odometry.fill(estimate["odometer"], self._legs["track"], robot)
        self._odometer = [
            estimates["odometer"][name].squeeze() for name in ("reading", "deviation", "height_m")
        ]
        self._contact_topics = [f"contacts/{name}" for name in robot.leg_names]
        self._now_s, self._heard, self._presumed, self._jointed = 0.0, False, False, False
        self._check = ImuCheck(joints.spatial(robot))
        self._imu_frame = self._unknown_frame = ""  # one that the URDF lacks
        self.start_afresh()

    def use_contacts(self, source: str) -> None:
        """One of `contact_detector.SOURCES`."""
        self._estimate["contact_source"] = contact_detector.SOURCES.index(source)

    def ignore(self, legs: frozenset[int]) -> None:
        """These legs' joints may be anywhere."""
        self._joints["in_use"] = joints.joints_in_use(self._robot, legs)

    def commanded(
        self, start_s: float, trajectory: Trajectory, feed_forward_rad: Floats | None
    ) -> None:
        """The trajectory is as the joint limiter has passed it."""
        first, positions_rad = sample_at(start_s), trajectory.positions_rad
        if trajectory.torques_nm is not None:
            self._note_torques(
                first, (positions_rad, trajectory.velocities_rad_s, trajectory.torques_nm)
            )
        elif feed_forward_rad is not None:
            self._note_positions(first, positions_rad, feed_forward_rad)

    def _drop_imu(self, reason: str) -> None:
        """Use none of it, until the robot next stands up."""
        self._imu_fault: str = self._imu_fault or reason
        self._estimate["imu_trusted"] = self._trusted = self._presumed = False

    def presume_fallen(self) -> None:
        """A fallen robot cannot nod. So until it stands up, an unchecked IMU shows its tilt."""
        self._presumed = not self._check.passed

    def start_afresh(self) -> None:
        """For a new plan."""
        estimate = self._estimate
        imu.start_afresh(self._imu)
        estimate["planned"] = self._servos["commanded"] = history.NO_SPAN
        estimate["swinging"] = estimate["axes_squares"] = 0
        estimate["stood_with_rad"] = math.nan
        self._legs["rise"] = self._legs["watch"] = 0
        if self._observe is not None:
            self._observe = None
            self._pause_observer()
        self._imu_fault = ""
        self._nodding_s: float | None = None
        self._check.start_afresh()
        self._take_verdicts()

    def sense(self, stamp_s: float, leaping: bool) -> None:
        """The readings count as heard at the time of the last `update`.

        While the gait is `leaping`, odometry goes only by feet that bear a load.
        """
        intake = self.intake
        if intake.imu_frame != self._imu_frame and intake.has_imu:
            self._mount(intake.imu_frame)
        imu_believed, joints_believed = self._sense(intake.given, stamp_s, leaping)
        if self._nodding_s is None:
            return
        if joints_believed:
            self._check.note_feet(self._nodding_s, self._legs["measured_m"])
        for part in intake.imu_parts if imu_believed else ():
            values = self._imu["mounting"] @ intake.table[part, :3]
            own = self._imu["angles_rad"] if part == ORIENTATION else values
            self._check.note(part, self._nodding_s, own)

    def update(self, now_s: float, planned: PlannedState | None, followed: bool) -> RobotState:
        """`followed` is whether the joints are still being sent this plan."""
        limp, forces = -1, None
        if planned is None:
            found = self._update(now_s, fusion.UNPLANNED, self._no_plan)
        else:
            bodies, feet, in_body_m, rising, probing_s, _, _, _, forces, imu_fault = planned
            if imu_fault:
                self._drop_imu(imu_fault)
            if forces is not None and followed:
                limp = (self._observe or self._start_observer(forces))(now_s)
            elif forces is not None:  # the joints now hold a pose, of which that plan says nothing
                self._pause_observer()
            self._presumed &= not (rising and not self._check.nodded)
            if probing_s is not None or self._nodding_s is not None:
                self._follow_nod(probing_s if followed else None, now_s - self._now_s)
            plan = fusion.FOLLOWED if followed else fusion.PLANNED
            row = bodies, feet, in_body_m, rising, probing_s is not None
            found = self._update(now_s, plan, row)
        self._heard, tilted, tilt_rad, tip_rad, lag_s, observable, lost, turn_deg, jointed = found[
            :-1
        ]
        self._now_s, self._jointed, check = now_s, jointed, self._check
        if check.waiting and planned is not None:
            check.watch(now_s, math.hypot(*self._imu["rates_rad_s"]), planned.stepping)
        # One that has passed is checked again, but the robot does not stop for that.
        due = planned is not None and (planned.standing_up or check.nodded or not self._trusted)
        nod = check.wanted if self._heard and due and not self._presumed else None
        if turn_deg:
            self._drop_imu(f"the legs show it turned by about {turn_deg:.0f}° about z; {MOUNT_IT}")
        # While the torque tracker catches a push, sound legs fall short of their steps too.
        if limp >= 0 or (lost >= 0 and forces is not None and forces.expected[0]["push"]):
            lost = limp
        return RobotState(
            now_s,
            tilt_rad if tilted and (self._trusted or self._presumed) else None,
            tip_rad,
            self._heard and (self._trusted or nod is not None),
            not self._unknown_frame,
            lag_s,
            observable,
            forces is not None and followed,
            None if lost < 0 else lost,
            lost >= 0 and (limp >= 0 or bool(self._legs["watch"]["gave_way"][lost])),
            found[-1],
            nod,
            *self._views,
        )

    @property
    def has_imu(self) -> bool:
        """Whether one is heard that may yet say which way is down."""
        return self._heard and shows_tilt(self._check.passed or self._check.unrefuted)

    @property
    def seems_fallen(self) -> bool:
        """By an IMU that no nod has checked yet."""
        roll, pitch = self._imu["tilt_rad"].tolist()
        return not self._check.passed and math.cos(roll) * math.cos(pitch) < UPRIGHT

    @property
    def gyro_used(self) -> bool:
        return self._trusted and bool(self._imu["parts"] >> GYRO & 1)

    @property
    def measured_rad(self) -> Floats:
        """The joints' last reading, believed or not."""
        return self._joints["heard_rad"].copy()

    @property
    def tilt_felt(self) -> bool:
        return self._heard and (self._trusted or self._presumed) and bool(self._imu["tilted"])

    @property
    def tilt_rad(self) -> tuple[float, float]:
        """By the IMU, or with none that is believed, as planned."""
        if self.tilt_felt:
            roll, pitch = self._imu["tilt_rad"].tolist()
        elif self._estimate["planned"].item() != history.NO_SPAN:
            roll, pitch = map(float, tilt_of(self._estimate["reached"]["body"]))
        else:
            roll = pitch = 0.0
        return roll, pitch

    def odometry(self) -> tuple[Odometry, Odometry, float]:
        """With its deviation, and the body's height."""
        reading, deviation, height_m = self._odometer
        return Odometry(*reading.tolist()), Odometry(*deviation.tolist()), height_m.item()

    def report(self) -> dict[str, str]:
        """Each sensor's state, by its topic."""
        state, now_s = watchdog.state(self._imu["watchdog"], self._now_s), self._now_s
        if state == "ok":
            state = f"dropped, as {self._imu_fault}" if self._imu_fault else self._check.state()
        if state == "ok" and self._imu["fault"]:
            state = f"ok, but {imu.remark(self._imu)}"
        elif state in ("ok", "unchecked") and self._unknown_frame:
            state += f', but the URDF has no "{self._unknown_frame[:60]}": taken as the body'
        source = contact_detector.SOURCES[self._estimate["contact_source"]]
        contacts = contact_detector.states(self._legs["contact"], source, now_s)
        return {
            "imu": state,
            "joint_states": joints.state(self._servos, self._robot, now_s),
            **dict(zip(self._contact_topics, contacts, strict=True)),
        }

    def _pause_observer(self) -> None:
        self._servos["observed"] = self._estimate["odometer"]["observed"] = False

    def _start_observer(self, forces: ForcePlan) -> Callable[[float], int]:
        state = self._estimate["observer"]
        identified = state["identification"].copy()
        self._estimate["observer"] = self._legs["foot"] = 0
        self._joints["limp_s"] = self._observer.commands[:] = 0
        state["sample"], state["identification"] = -1, identified
        identification.doubt(state["identification"])
        self._observe = bound(observer.update, self._observer, forces, then=(0.0,))
        return self._observe

    def _mount(self, frame_id: str) -> None:
        pose = imu.mounting(self._robot, frame_id)
        self._imu_frame, self._unknown_frame = frame_id, frame_id if pose is None else ""
        imu.mount(self._imu, pose)
        if self._check.judged:  # in other axes
            self._check = ImuCheck(joints.spatial(self._robot))
            self._take_verdicts()

    def _follow_nod(self, probing_s: float | None, elapsed_s: float) -> None:
        check, last_s = self._check, self._nodding_s
        # By the next tick, which brings the readings.
        self._nodding_s = None if probing_s is None else probing_s + elapsed_s
        if probing_s is not None or last_s is None:
            return
        check.judge(last_s, self._jointed)
        self._take_verdicts()
        if check.lying:
            self.presume_fallen()

    def _take_verdicts(self) -> None:
        """Until a part has passed, the others are followed too, but nothing acts on them."""
        check, estimate = self._check, self._estimate
        imu.allow(self._imu, check.passed or check.unrefuted)
        estimate["imu_trusted"] = self._trusted = bool(check.passed) and not self._imu_fault
        estimate["probed_lag_s"] = check.lag_s
