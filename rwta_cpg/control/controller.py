"""The whole controller, free of ROS: a ring that sets the time, and a planner that follows it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.control import cyclic_timing, gait_transition
from rwta_cpg.control.cyclic_timing import Cue
from rwta_cpg.control.modes import Caution
from rwta_cpg.control.touchdown_hold import Waiting
from rwta_cpg.control.velocity_feedback import HeadingHold, SpeedHold
from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.estimation.contact_detector import SOURCES
from rwta_cpg.estimation.leg_odometry import Odometer, Odometry
from rwta_cpg.estimation.state_estimator import Feeling
from rwta_cpg.gaits.gait import Gait, default_gait, gait_named, gaits_by_speed, is_auto
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event, LiveRing
from rwta_cpg.neural.network import STRONGEST_CURRENT
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.planning import body_pose, footholds
from rwta_cpg.planning.gains import GAINS, Gains
from rwta_cpg.planning.joint_limiter import Guard
from rwta_cpg.planning.planner import Planner, Wish
from rwta_cpg.planning.rollout import SAMPLE_S, fastest_foot
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.robot.loading import load_robot

_REPLAN_S = 0.05
_SOONEST_REPLAN_S = 0.02  # after an input has changed
_MOST_HURRIED = 2  # plans in a row within half a sample of the last, should a contact chatter
LONGEST_CATCH_UP_S = 0.5  # after a longer stall the robot has stopped, and so had better the ring
_LARGEST_COMMAND = 1e3
_LARGEST_READINGS = {"position": 1e4, "speed": 1e5, "torque": 1e9}
_RECENT_EVENTS = 8  # or a cycle, if that is more
_SLOWEST_HELD = 0.05  # of the robot's top speed
_SLOW_ENOUGH = 1.1  # times a new gait's top speed

Values = Floats | Sequence[float]


class Commands(NamedTuple):
    events: list[Event]
    """Those since the last step."""
    trajectory: Trajectory | None
    """None while the last one still holds."""


class Controller:
    """Call `step` about 100 times a second. Input acts from the time of the last step.

    A method that raises InputError has changed nothing.
    """

    def __init__(self, settings: Settings, now_s: float, gains: Gains = GAINS) -> None:
        self.settings = settings
        """Its gait is the one that the ring is wired for."""
        self.ring = LiveRing(settings.network, settings.values["time_scale"], now_s)
        self._now_s = now_s
        self._recent: list[Cue] = []
        self._events_so_far = 0
        self._choices: tuple[Gait, ...] = (settings.gait,)  # by speed, if there are several
        self._legs = footholds.leg_table(settings.robot)
        self._joints = len(settings.robot.joints)
        self._wish = Wish()
        self._planner: Planner | None = None
        self._planned_s = -math.inf
        self._planned_for: object = None
        self._hurried = self._earlier_misses = 0
        self._gains, self._reflexes_on = gains, True
        self.feeling = Feeling(settings.robot, gains)
        self.waiting = Waiting()
        self._heading = HeadingHold()
        self._speed = SpeedHold(_SLOWEST_HELD * settings.robot.top_speed_m_s)
        self._planned_heading_rad = 0.0
        self._odometer = Odometer(settings.robot)
        self.caution = Caution()
        self._plan_failed = False
        self._restarts = 0
        self.guard: Guard | None = None
        """Every command has passed it. It is kept after `let_go`."""
        self.stalls = self.failed_plans = 0

    @property
    def gait(self) -> Gait:
        """The gait now walked. While the robot steps, a change waits for an event."""
        return self.settings.gait

    @property
    def odometry(self) -> Odometry:
        return self._odometer.reading

    @property
    def out_of_reach(self) -> int:
        """How many times a plan has had to clamp a foot's path to its leg's reach."""
        return self._earlier_misses + (self._planner.out_of_reach if self._planner else 0)

    @property
    def standing(self) -> bool:
        """Whether `stand_up` has been called."""
        return self._planner is not None

    @property
    def moving(self) -> bool:
        """Whether the last trajectory has still to end."""
        return self.guard is not None and self.guard.moving(self._now_s)

    @property
    def awaited_legs(self) -> list[int]:
        """Those whose touchdown is worth a `step` at once: they are coming down, or overdue."""
        return self.feeling.reflexes.awaited()

    def feet(self) -> tuple[Floats, list[bool]] | None:
        """Where the plan has each foot in the body's frame, and whether it is felt to be down."""
        if self._planner is None:
            return None
        touching = self.feeling.touch.table["touching"].tolist()
        return self._planner.feet_in_body(self._now_s), touching

    def stand_up(self, pose_rad: Floats) -> None:
        """Begin to command the joints, from where they are."""
        pose_rad = self._checked_joints(pose_rad)
        self.let_go()
        self.guard = Guard(self.settings.robot, pose_rad, self._now_s)
        self._planner = Planner(self.settings, self.guard.last_pose_rad, self._now_s, self._gains)

    def let_go(self) -> None:
        """Command the joints no more, until the next `stand_up`. The ring runs on."""
        self._earlier_misses, self._planner = self.out_of_reach, None
        self._planned_heading_rad, self._plan_failed = 0.0, False
        self.feeling.start_afresh()
        self.caution.forget_tilt()

    def halt(self, reason: str) -> None:
        """Brake, put every foot down, and then command nothing until `release`."""
        self.caution.halts.add(reason)

    def release(self, reason: str) -> None:
        self.caution.release(reason)

    def drive(self, forward_m_s: float, left_m_s: float, turn_rad_s: float) -> bool:
        """Walk at this velocity, or as near to it as the robot and the stride allow.

        Return whether it is within the robot's top speeds.
        """
        robot = self.settings.robot
        forward = _checked("forward speed", forward_m_s, "m/s")
        left = _checked("sideways speed", left_m_s, "m/s")
        turn = _checked("turn rate", turn_rad_s, "rad/s")
        effort = math.hypot(forward, left) / robot.top_speed_m_s + abs(turn) / robot.top_turn_rad_s
        over = max(effort, 1.0)
        self._wish = self._wish._replace(twist=(forward / over, left / over, turn / over))
        return effort <= 1 + 1e-9

    def pose_body(self, offset_m_xyz: Sequence[float], roll_pitch_yaw_rad: Sequence[float]) -> None:
        """Shift and turn the body over its feet, or as far as the legs allow.

        The shift forwards and sideways holds only while the robot stands still.
        """
        if len(offset_m_xyz) != 3 or len(roll_pitch_yaw_rad) != 3:
            raise InputError("a body pose is two lists of three: x, y, z and roll, pitch, yaw")
        x, y, z = (_checked("the body's offset", part, "m") for part in offset_m_xyz)
        roll, pitch, yaw = (_checked("a body angle", part, "rad") for part in roll_pitch_yaw_rad)
        self._wish = self._wish._replace(pose=(x, y, z, roll, pitch, yaw))

    def sense_imu(
        self,
        orientation_wxyz: Sequence[float],
        turn_rad_s: float | Sequence[float],
        frame_id: str = "",
    ) -> None:
        """Take the IMU's orientation, and its turn rate about z or about x, y and z.

        `frame_id` is the URDF's link that they are given in, if that is not the body.
        """
        rates = list(turn_rad_s) if isinstance(turn_rad_s, Iterable) else [turn_rad_s]
        if len(rates) not in (1, 3):
            raise InputError(f"the IMU gave {len(rates)} turn rates; give one, or three")
        rates = rates if len(rates) == 3 else [0.0, 0.0, *rates]
        feeling = self.feeling
        feeling.imu.sense(orientation_wxyz, rates, frame_id, self._now_s, feeling.swinging)

    def sense_joints(
        self,
        positions_rad: Values,
        speeds_rad_s: Values | None = None,
        torques_nm: Values | None = None,
        stamp_s: float | None = None,
    ) -> None:
        """Take the joints' states, in the robot's order. `stamp_s` is when they were measured."""
        positions = self._checked_joints(positions_rad)
        speeds = None if speeds_rad_s is None else self._checked_joints(speeds_rad_s, "speed")
        torques = None if torques_nm is None else self._checked_joints(torques_nm, "torque")
        stamp_s = self._now_s if stamp_s is None else stamp_s
        if not math.isfinite(stamp_s):
            raise InputError(f"the joint states are stamped {stamp_s}; give a time, or None")
        believed = self.feeling.sense_joints(positions, speeds, torques, stamp_s, self._now_s)
        # Legs say nothing of a flight, so in a leap the plan is the better guess.
        if believed and not self.gait.leaps:
            self._odometer.sense(self.feeling.limbs.feet_in_body)

    def sense_contact(self, leg: int, touching: bool) -> None:
        """Take a foot's sensor. Legs are counted in the robot's order."""
        if not 0 <= leg < len(self._legs):
            check_count("the leg", leg, 0, len(self._legs) - 1)
        self.feeling.touch.sense(leg, touching, self._now_s)

    def tune(self, changes: Mapping[str, object]) -> None:
        """Change any of `tunables`, or these:

        "gait" is a name, a file or "auto"; "reflexes" is True or False; "contacts" is of `SOURCES`.
        """
        values, choices = dict(changes), self._choices
        source = values.pop("contacts", self.feeling.touch.source)
        source = check_choice("contacts", "off" if source is False else source, SOURCES)
        reflexes = values.pop("reflexes", self._reflexes_on)
        if reflexes not in (True, False):
            raise InputError(f'reflexes is "{str(reflexes)[:60]}"; give true or false')
        if "gait" in values:
            asked = values.pop("gait")
            auto = is_auto(asked)
            choices = gaits_by_speed(self.settings.robot) if auto else (gait_named(asked),)
        checked = [self.settings.changed(values, gait) for gait in choices]
        if checked[0].values != self.settings.values:
            self.settings = replace(self.settings, values=checked[0].values)
            self.ring.retune(self.settings.network, self.settings.values["time_scale"])
        self._choices, self._reflexes_on = choices, bool(reflexes)
        self.feeling.touch.source = source
        self._change_gait(at_event=False)

    def stimulate(self, currents: Sequence[float]) -> None:
        """Hold an extra current on each neuron. One value is for all; none clears them."""
        count = self.ring.network.neurons
        if len(currents) not in (0, 1, count):
            raise InputError(
                f"the stimulus has {len(currents)} values for {count} neurons; "
                "give one a neuron, one for all, or none to clear it"
            )
        for current in currents:
            check_number("a stimulus", current, -STRONGEST_CURRENT, STRONGEST_CURRENT, "µA/cm²")
        self.ring.stimulate(np.zeros(count) + (currents if len(currents) else 0.0))

    def hear_beat(self, at_s: float) -> bool:
        """Send the ring a rhythm pulse. Return False if `at_s` is too long ago."""
        _checked("a beat's delay", at_s - self._now_s, "s")
        return self.ring.beat(at_s)

    def hear_signal(self, signal_mv: float) -> None:
        self.ring.set_rhythm_signal(_checked("rhythm_signal", signal_mv, "mV"))

    def couple(self, coupling: Coupling, latency_s: float) -> None:
        """Say how beats reach the ring, and how late one may come."""
        self.ring.couple(coupling)
        self.ring.latency_s = latency_s

    def step(self, now_s: float) -> Commands:
        """Advance to `now_s`, which must not be before the last step."""
        if not self._now_s <= now_s < math.inf:
            raise InputError(f"the time is {now_s} s, after {self._now_s} s; let it only rise")
        if now_s - self._now_s > LONGEST_CATCH_UP_S:
            self.ring.skip_to(now_s)
            self.stalls += 1
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        events = self.ring.advance(now_s)
        if events:
            self._events_so_far += len(events)
            self._recent += [Cue(*event, self.gait) for event in events]
            del self._recent[: -max(_RECENT_EVENTS, self.ring.network.neurons)]
            wary = self._planner.state_at(now_s)[0]["wary"] if self._planner else 0.0
            self.waiting.event(events[-1].time_s, self.ring.notice_s, wary)
        self._watch()
        if events or self.ring.silent:
            self._change_gait(at_event=True)
        turned_rad = self.feeling.imu.take_turn_rad(now_s)
        if (planner := self._planner) is None:
            return Commands(events, None)
        self._track(planner, elapsed_s, turned_rad)
        if self._plan_failed or self.caution.frozen:
            self.feeling.swinging = False
            return Commands(events, None)
        urgent, amiss = self._feel(planner)
        inputs = (self.ring.revision, self._wish, self.settings, bool(self.caution.halts))
        wait_s = _REPLAN_S if inputs == self._planned_for and not amiss else _SOONEST_REPLAN_S
        since_s = now_s - self._planned_s
        self._hurried = self._hurried + urgent if since_s < SAMPLE_S / 2 else 0
        if since_s < wait_s - 1e-3 and not (urgent and self._hurried <= _MOST_HURRIED):
            return Commands(events, None)
        self._planned_s, self._planned_for = now_s, inputs
        assert self.guard is not None
        if (trajectory := self.guard.limit(now_s, self._plan(planner))) is None:
            self._plan_failed, self.failed_plans = True, self.failed_plans + 1
        else:
            self.feeling.commanded(trajectory)
        return Commands(events, trajectory)

    def due(self) -> Floats | None:
        """The positions for joints that follow no trajectory, if any. Call this every sample."""
        commanding = self.moving or (self.standing and not self.caution.frozen)
        return self.guard.stream(self._now_s) if self.guard and commanding else None

    def _watch(self) -> None:
        self.caution.watch_tilt(self.feeling.imu, self._now_s, self.settings.values["fall_tilt"])
        faulty = self.ring.fault is not None or self.ring.restarts != self._restarts
        self._restarts = self.ring.restarts
        self.caution.update(self._planner, self._now_s, faulty)
        if not self.caution.lifting:
            self._recent.clear()
        if self._plan_failed and self.guard is not None and not self.moving:
            self.stand_up(self.guard.last_pose_rad)

    def _feel(self, planner: Planner) -> tuple[bool, bool]:
        """Pass the contacts to the ring. Return whether to plan at once, and whether soon."""
        urgent, amiss = self.feeling.look(planner, self._now_s)
        if self.caution.settled or not self._reflexive(planner):
            urgent = amiss = False
        if (longest_s := self.settings.values["longest_hold"]) and not self.gait.leaps:
            urgent |= self._wait_for_feet(longest_s)
        return urgent, amiss

    def _wait_for_feet(self, longest_s: float) -> bool:
        """The next event needs each leg that its gait has down by then, and that can be felt."""
        if not self._recent:
            return False
        gait, known = self.gait, self.feeling.touch.table["known"].tolist()
        last = self._recent[-1]
        if last.gait is not gait:
            return False
        landing = gait.groups[last.neuron - gait.span + 1]
        legs = [leg for leg in landing if known[leg]]
        steps, serial = self.feeling.reflexes.steps, self._events_so_far - gait.span
        return self.waiting.update(self.ring, self._now_s, steps, legs, serial, longest_s)

    def _reflexive(self, planner: Planner) -> bool:
        return self._reflexes_on and not (self.gait.leaps or planner.standing_up)

    def _plan(self, planner: Planner) -> Floats:
        if not self.caution.settled:
            self.feeling.react(planner, self._now_s, self._reflexive(planner))
        more = self.ring.network.neurons + self.gait.span
        coming = self.ring.forecast(self._now_s + planner.preview_s, more)
        cues = [Cue(*event, self.gait) for event in coming if self.caution.lifting]
        if cues and (due_s := self.waiting.due_s) is not None:
            cues[0] = cues[0]._replace(held_s=max(cues[0].time_s - due_s, 0.0))
        first, robot = self._events_so_far - len(self._recent), self.settings.robot
        lifts = cyclic_timing.lifts([*self._recent, *cues], first, robot, self.waiting.lead_s)
        forward, left, turn = (0.0, 0.0, 0.0) if self.caution.halts else self._wish.twist
        if self._odometer.fresh(self._now_s):
            forward, left = self._speed.to_plan(forward, left)
        if (gait := self._wanted_gait()) != self.gait:
            top_m_s = gait_transition.top_foot_speed_m_s(self.settings, gait)
            # That is zero where the values suit only the wanted gait's ring.
            if (speed_m_s := fastest_foot(self._legs, forward, left, turn)) > top_m_s:
                forward, left, turn = (part * top_m_s / speed_m_s for part in (forward, left, turn))
        wish = Wish((forward, left, turn), self._heading.trim_rad_s, self._wish.pose)
        return planner.plan(self._now_s, lifts, self.settings, wish)

    def _track(self, planner: Planner, elapsed_s: float, turned_rad: float | None) -> None:
        """Compare what the sensors say with the plan, for the heading, odometry and speed."""
        body, feet = planner.state_at(self._now_s)
        roll, pitch, yaw = body["pose"][1, 3:].tolist()
        before_rad, self._planned_heading_rad = self._planned_heading_rad, body["turned_rad"] + yaw
        if turned_rad is None or not body["ready_s"]:
            self._heading.release()
        else:
            self._heading.compare(self._planned_heading_rad - before_rad, turned_rad)
        if turned_rad is not None and self.feeling.imu.tilt_rad is not None:
            roll, pitch = self.feeling.imu.tilt_rad
        tilt = body_pose.turned(roll, pitch, 0.0)
        self._odometer.advance(self._now_s, elapsed_s, body["twist"], feet, tilt, turned_rad)
        if self._odometer.fresh(self._now_s):
            self._speed.compare(body["twist"].tolist(), self.odometry.twist, elapsed_s)

    def _wanted_gait(self) -> Gait:
        if len(self._choices) == 1:
            return self._choices[0]
        speed_m_s = fastest_foot(self._legs, *self._wish.twist)
        return gait_transition.gait_for_speed(self.settings, self._choices, speed_m_s)

    def _change_gait(self, at_event: bool) -> None:
        """Rewire the ring for the wanted gait, if that is another and the moment is right."""
        gait = self._wanted_gait()
        if gait == self.gait:
            return
        if self._planner and (body := self._planner.state_at(self._now_s)[0])["ready_s"]:
            top_m_s = gait_transition.top_foot_speed_m_s(self.settings, gait)
            too_fast = fastest_foot(self._legs, *body["twist"]) > _SLOW_ENOUGH * top_m_s
            leaping = any(cue.gait.leaps_at(cue.neuron) for cue in self._recent[-1:])
            if too_fast or not at_event or (leaping and not self.ring.silent):
                return
        self.settings = replace(self.settings, gait=gait)
        first = gait_transition.entry_neuron(gait, self._recent)
        self.ring.rewire(self.settings.network, self.settings.values["time_scale"], first)
        self._planned_s = -math.inf

    def _checked_joints(self, given: Values, what: str = "position") -> Floats:
        values = np.array(given, dtype=float)
        if values.shape != (self._joints,):
            raise InputError(f"there are {values.size} joint {what}s; give all {self._joints}")
        if not sum(map(abs, values.tolist())) < _LARGEST_READINGS[what]:
            raise InputError(f"a joint {what} is not finite, or absurd; check the joint encoders")
        return values


def _checked(name: str, value: object, unit: str) -> float:
    return check_number(name, value, -_LARGEST_COMMAND, _LARGEST_COMMAND, unit)


def compile_kernels(settings: Settings | None = None) -> None:
    """Compile every kernel now, or load it from the cache, so that no later step waits for one."""
    if settings is None:
        robot = load_robot("quadruped")
        settings = Settings.default(robot, default_gait(robot))
    controller = Controller(settings, 0.0)
    pose_rad = np.zeros(len(settings.robot.joints))
    controller.stand_up(pose_rad)
    fastest_foot(footholds.leg_table(settings.robot), 0.0, 0.0, 0.0)
    for k, now_s in enumerate((0.0, _REPLAN_S, 2 * _REPLAN_S)):
        controller.sense_joints(pose_rad, stamp_s=k * SAMPLE_S)
        controller.step(now_s)
    assert controller._planner is not None and controller.guard is not None
    controller.guard.stream(now_s)
    controller.feeling.react(controller._planner, now_s, on=True)
