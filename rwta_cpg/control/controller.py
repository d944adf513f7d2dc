"""The locomotion controller's face: it checks all input, and passes it to the control loop."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.control.beat_playback import BeatPlayer
from rwta_cpg.control.calibration import Calibration, check_possible
from rwta_cpg.control.loop import ControlLoop
from rwta_cpg.control.modes import AT_REST, FALL, LIE, STOP, Mode
from rwta_cpg.control.report import status_of, whereabouts_of
from rwta_cpg.control.status import Command, Status, Whereabouts
from rwta_cpg.control.warm_up import compile_kernels
from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.estimation.contact_detector import SOURCES
from rwta_cpg.estimation.readings import Readings, Values, checked_joints
from rwta_cpg.gaits.gait import Gait, default_gait, gait_named, gaits_by_speed, is_auto
from rwta_cpg.gaits.leg_labels import legs_named
from rwta_cpg.gaits.settings import DEFAULT_MODEL, Settings
from rwta_cpg.neural.live import LATENCY_S, LiveRing
from rwta_cpg.neural.network import STRONGEST_CURRENT
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.robot.model import Robot
from rwta_cpg.stepping.free.homes import homes_of
from rwta_cpg.stepping.free_timing import FreeTiming
from rwta_cpg.stepping.ring_timing import RingTiming
from rwta_cpg.stepping.step_timing import Scheduler, StepTiming

LONGEST_LATENCY_S = 1.0
_LARGEST_COMMAND = 1e3
_LONGEST_RUN_S = 1e12
_BEAT_NAMES = (*asdict(Coupling()), "beat_latency")
_SWITCHES = ("gait", "reflexes", "contacts", "auto_get_up", "disabled_legs", "watch_legs")


class Controller:
    """Walks `robot`. Call `stand_up` once, and then `step` 50 to 500 times a second.

    `parameters` are those of `tune`, and `model`. Input acts from the time of the last step, and a
    method that raises InputError has changed nothing.
    """

    def __init__(
        self,
        robot: Robot | str | Path,
        gait: Gait | str | Path | None = None,
        *,
        model: str = DEFAULT_MODEL,
        timing: Callable[[Settings], StepTiming] = RingTiming,
        choosing: Callable[[Settings], FreeTiming] = FreeTiming,
        **parameters: Any,
    ) -> None:
        robot = robot if isinstance(robot, Robot) else load_robot(robot)
        first = default_gait(robot) if gait is None or is_auto(gait) else gait_named(gait)
        settings = Settings.default(robot, first, model)
        parameters = _by_name(parameters, settings)
        settings = settings.changed({k: v for k, v in parameters.items() if k in settings.values})
        compile_kernels(robot, settings.model)
        self._timing, self._free = timing(settings), choosing(settings)
        self._loop = ControlLoop(settings, Scheduler(settings, self._timing, self._free))
        self._supervisor = self._loop.supervisor
        self._calibration = Calibration(robot)
        self._coupling, self._latency_s = Coupling(), LATENCY_S
        self._player: BeatPlayer | None = None
        self._tune({**parameters, "gait": gait if is_auto(gait) else first})

    @classmethod
    def from_settings(cls, settings: Settings, **options: Any) -> Any:
        return cls(settings.robot, settings.gait, **{**settings.parameters, **options})

    @property
    def settings(self) -> Settings:
        """The robot, the gait now walked, and the values in force."""
        return self._supervisor.settings

    @property
    def ranges_rad(self) -> dict[str, tuple[float, float]]:
        """Each joint's least and greatest angle, as its servo has them."""
        return self._calibration.ranges_rad

    @property
    def status(self) -> Status:
        status = status_of(self._loop)
        if status.last_pose_rad is None or not self.settings.robot.joint_fields:
            return status
        return replace(status, last_pose_rad=self._calibration.to_servos(status.last_pose_rad))

    def step(self, now_s: float, readings: Readings | None = None) -> Command:
        """Advance to `now_s`, which starts from 0 and must not be before the last step."""
        supervisor = self._supervisor
        if not supervisor.now_s <= now_s < math.inf:
            raise InputError(f"the time is {now_s} s, after {supervisor.now_s} s; let it only rise")
        if readings is not None:
            self._sense(readings, now_s)
        command = self._loop.tick(float(now_s))
        if self._player is not None and self.settings.gait.on_the_ring:
            self._player.configure(self.settings, self._coupling)
            if self._coupling.lands:
                self._player.feel(now_s, command.events, status_of(self._loop))
            if (tempo := self._player.step(now_s, command.events)) is not None:
                with contextlib.suppress(InputError):  # the last good tempo holds
                    self._tune(tempo._asdict())
        return self._calibration.command(command) if self._calibration.needed else command

    def stand_up(self, measured_rad: Values | None = None) -> None:
        """Begin to command the joints, from where they are. Legs that sprawl are first tucked in.

        With no pose it takes the last readings' or else the last command's, if it is not yet up.
        """
        supervisor = self._supervisor
        if supervisor.lost.unwalkable:
            raise InputError(
                f"{supervisor.lost.unwalkable}; mend it, and take it out of disabled_legs"
            )
        pose_rad = self._pose(measured_rad)
        down = supervisor.modes.mode in (*AT_REST, Mode.LYING_DOWN)
        if LIE in supervisor.modes.halts:
            supervisor.modes.release(LIE)
            self._stand_still()
        if down or measured_rad is not None:
            supervisor.stand_up(pose_rad)

    def lie_down(self) -> None:
        """Brake, and sink onto the belly, where the power can be cut. `stand_up` ends that."""
        if self._supervisor.modes.halts & {FALL, STOP}:
            raise InputError("the robot is stopped or has fallen; call resume or get_up first")
        self._supervisor.modes.halt(LIE)

    def get_up(self, measured_rad: Values | None = None) -> None:
        """Roll from the side or the back onto the belly, and stand up, at a speed of zero.

        If it cannot, the mode goes back to `fallen`, and `status.stays_down` says why.
        """
        supervisor, pose_rad = self._supervisor, self._pose(measured_rad)
        if STOP in supervisor.modes.halts:
            raise InputError("the robot is stopped; call resume first")
        if not supervisor.estimator.has_imu:
            raise InputError("no IMU says which way is down; set the robot on its feet, and resume")
        mode = supervisor.modes.mode
        if mode in AT_REST or (supervisor.estimator.seems_fallen and mode is not Mode.GETTING_UP):
            self._stand_still()
            supervisor.get_up(pose_rad)

    def drive(self, forward_m_s: float, left_m_s: float = 0.0, turn_rad_s: float = 0.0) -> bool:
        """Walk at this velocity, or as near to it as the robot and the stride allow.

        Return whether it is within the robot's top speeds.
        """
        twist = (
            _checked("forward speed", forward_m_s, "m/s"),
            _checked("sideways speed", left_m_s, "m/s"),
            _checked("turn rate", turn_rad_s, "rad/s"),
        )
        self._supervisor.twist = twist
        return self._supervisor.envelope.within_top_speeds(twist).limit is None

    def pose_body(
        self, offset_m_xyz: Values = (0, 0, 0), roll_pitch_yaw_rad: Values = (0, 0, 0)
    ) -> None:
        """Shift and turn the body over its feet, or as far as the legs allow.

        The shift forwards and sideways holds only while the robot stands still.
        """
        if np.shape(offset_m_xyz) != (3,) or np.shape(roll_pitch_yaw_rad) != (3,):
            raise InputError("a body pose is two lists of three: x, y, z and roll, pitch, yaw")
        x, y, z = (_checked("the body's offset", part, "m") for part in offset_m_xyz)
        roll, pitch, yaw = (_checked("a body angle", part, "rad") for part in roll_pitch_yaw_rad)
        self._supervisor.envelope.pose = x, y, z, roll, pitch, yaw

    def tune(self, **changes: Any) -> None:
        """Change tuning parameters of the `cpg` node, by name. All are taken, or none."""
        self._tune(_by_name(changes, self.settings))

    def disable_leg(self, leg: str, disabled: bool = True) -> None:
        """Tuck a leg away and walk on the rest, in the free gait; or put it back in use."""
        names, lost = self.settings.robot.leg_names, self._supervisor.lost.legs
        legs = legs_named(leg, names)
        self._supervisor.do_without(lost | legs if _switch("disabled", disabled) else lost - legs)

    def stimulate(self, currents: Values) -> None:
        """Hold an extra current on each neuron, in µA/cm². One value is for all; none clears."""
        timing = self._free if self.settings.gait.free else self._ring
        count, given = len(self.settings.gait.groups), np.atleast_1d(currents).tolist()
        if len(given) not in (0, 1, count):
            raise InputError(
                f"the stimulus has {len(given)} values for {count} neurons; "
                "give one a neuron, one for all, or none to clear it"
            )
        for current in given:
            check_number("a stimulus", current, -STRONGEST_CURRENT, STRONGEST_CURRENT, "µA/cm²")
        held = np.zeros(count) + (given or 0.0)
        if isinstance(timing, LiveRing):
            self._supervisor.handover.stimulate(self.settings, timing, held)
        else:
            timing.stimulate(held)

    def add_beat(self, at_s: float) -> None:
        """Walk in step with a beat at this time, which may lie ahead. Beats set the tempo.

        The free gait and a user's own network let them pass.
        """
        at_s = check_number("a beat's time", at_s, -_LONGEST_RUN_S, _LONGEST_RUN_S, "s")
        if not self.settings.gait.on_the_ring:
            return
        if self._player is None:
            self._player = BeatPlayer(self.settings, self._ring, (), self._coupling, ahead=True)
        self._player.add(at_s)

    def stop(self) -> None:
        """Brake, put every foot down, and then command nothing until `resume`."""
        self._supervisor.modes.halt(STOP)

    def resume(self) -> None:
        """Go on after `stop` or a fall, at a speed of zero.

        A robot that has come to rest stands up afresh, from the pose that the last readings gave.
        """
        supervisor, status = self._supervisor, status_of(self._loop)
        if not status.latched:
            return
        rises = status.mode in AT_REST - {Mode.LYING} and status.last_pose_rad is not None
        pose_rad = self._pose(None) if rises else None
        supervisor.modes.release(FALL)
        supervisor.modes.release(STOP)
        self._stand_still()
        if pose_rad is not None and FALL not in supervisor.modes.halts:
            supervisor.stand_up(pose_rad)

    # The rest is for the nodes, which hear each topic apart and leave the tempo to another node.

    @property
    def legs_out_of_use(self) -> frozenset[int]:
        return self._supervisor.lost.legs

    @property
    def whereabouts(self) -> Whereabouts:
        return whereabouts_of(self._loop)

    @property
    def gyro_used(self) -> bool:
        return self._supervisor.estimator.gyro_used

    @property
    def halted(self) -> bool:
        return bool(self._supervisor.modes.halts)

    def sense(self, readings: Readings) -> None:
        """Take readings for the next step."""
        self._sense(readings, self._supervisor.now_s)

    def start_from(self, measured_rad: Values) -> None:
        """Go on from this pose, with whatever it was doing."""
        self._supervisor.stand_up(self._pose(measured_rad))

    def let_go(self) -> None:
        """Command the joints no more, until the next `stand_up`. The ring runs on."""
        if self._supervisor.modes.mode is Mode.GETTING_UP:
            self._supervisor.modes.halt(FALL)
        self._supervisor.let_go()

    def halt(self, reason: str) -> None:
        """As `stop`, until `release` of the same reason."""
        self._supervisor.modes.halt(reason)

    def release(self, reason: str) -> None:
        self._supervisor.modes.release(reason)

    def pulse(self, at_s: float) -> bool:
        """Send the ring a rhythm pulse. Return False if `at_s` is too long ago."""
        _checked("a beat's delay", at_s - self._supervisor.now_s, "s")
        return not self.settings.gait.on_the_ring or self._ring.beat(at_s)

    def set_rhythm_signal(self, signal_mv: float) -> None:
        self._ring.set_rhythm_signal(_checked("rhythm_signal", signal_mv, "mV"))

    def couple(self, coupling: Coupling, latency_s: float) -> None:
        """Say how beats reach the ring, and how late one may come."""
        self._couple(coupling, latency_s)

    @property
    def _ring(self) -> LiveRing:
        if not isinstance(self._timing, RingTiming):
            raise InputError("no neurons time these steps, so there is nothing to give a current")
        return self._timing.ring

    def _pose(self, measured_rad: Values | None) -> Floats:
        robot, pose_rad = self.settings.robot, self._supervisor.pose_rad
        if measured_rad is not None:
            pose_rad = self._calibration.from_servos(
                checked_joints(measured_rad, len(robot.joints))
            )
        if pose_rad is None:
            raise InputError("the joints' pose is not known; give it, or step with a reading of it")
        check_possible(robot, pose_rad, self._supervisor.lost.legs)
        return pose_rad

    def _stand_still(self) -> None:
        self._supervisor.twist = (0.0, 0.0, 0.0)

    def _sense(self, readings: Readings, now_s: float) -> None:
        supervisor, estimator = self._supervisor, self._supervisor.estimator
        estimator.intake.take(readings)
        if self._calibration.needed:
            self._calibration.correct(estimator.intake)
        stamp_s = now_s if readings.stamp_s is None else readings.stamp_s
        estimator.sense(stamp_s, supervisor.transitions.settings.gait.leaps)
        if readings.positions_rad is not None:
            supervisor.measured_s = now_s

    def _tune(self, changes: Mapping[str, Any]) -> None:
        supervisor = self._supervisor
        settings = self._supervisor.transitions.coming
        gaits = self._supervisor.transitions.gaits
        source = changes.get("contacts", SOURCES[0])
        source = check_choice("contacts", "off" if source is False else source, SOURCES)
        reflexes = _switch("reflexes", changes.get("reflexes", supervisor.reflexes_on))
        gets_up = _switch("auto_get_up", changes.get("auto_get_up", supervisor.gets_up))
        watches = _switch("watch_legs", changes.get("watch_legs", supervisor.watches_legs))
        lost = legs_named(changes.get("disabled_legs", ()), settings.robot.leg_names)
        if "gait" in changes:
            asked = changes["gait"]
            gaits = gaits_by_speed(settings.robot) if is_auto(asked) else (gait_named(asked),)
        numbers = {name: value for name, value in changes.items() if name in settings.values}
        tuned = [settings.changed(numbers, gait) for gait in gaits]
        gaits = tuple(one.gait for one in tuned)
        if gaits[-1].free and (why := homes_of(settings.robot).unwalkable):
            raise InputError(f"{settings.robot.name} cannot walk the free gait, as {why}")
        if gaits[-1].rocks:  # it may have to give way
            settings.changed(numbers, default_gait(settings.robot))
        if changes.keys() & _BEAT_NAMES:
            self._couple(*self._coupled(changes, max(len(gait.groups) for gait in gaits)))
        if "contacts" in changes:
            supervisor.estimator.use_contacts(source)
        supervisor.reflexes_on = reflexes
        supervisor.gets_up = gets_up
        supervisor.watches_legs = watches
        supervisor.tune(
            replace(settings, values=tuned[0].values), gaits if "gait" in changes else None
        )
        if "disabled_legs" in changes:
            supervisor.do_without(lost)

    def _couple(self, coupling: Coupling, latency_s: float) -> None:
        self._ring.couple(coupling)
        self._coupling, self._latency_s = coupling, latency_s
        self._ring.latency_s = latency_s

    def _coupled(self, changes: Mapping[str, Any], neurons: int) -> tuple[Coupling, float]:
        given = {name: changes[name] for name in _BEAT_NAMES if name in changes}
        latency_s = given.pop("beat_latency", self._latency_s)
        check_count("beat_neuron", given.get("beat_neuron", 0), 0, neurons - 1)
        latency_s = check_number("beat_latency", latency_s, 0, LONGEST_LATENCY_S, "s")
        return replace(self._coupling, **given), latency_s


def _by_name(changes: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    names = (*settings.values, *_SWITCHES, *_BEAT_NAMES)
    return {check_choice("setting", name, names): value for name, value in changes.items()}


def _switch(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f'{name} is "{str(value)[:60]}"; give true or false')
    return bool(value)


def _checked(name: str, value: object, unit: str) -> float:
    return check_number(name, value, -_LARGEST_COMMAND, _LARGEST_COMMAND, unit)
