"""The `cpg` node: topics, services and parameters around the controller."""

from dataclasses import replace
from typing import Any

from std_msgs.msg import Float64MultiArray

from rwta_cpg.control.calibration import uncalibrated
from rwta_cpg.control.controller import Controller
from rwta_cpg.control.input_log import LoggedController
from rwta_cpg.control.modes import AT_REST, FALL, INACTIVE
from rwta_cpg.control.status import Command
from rwta_cpg.control.timebase import LONGEST_CATCH_UP_S, Timebase
from rwta_cpg.estimation.contact_detector import SOURCES
from rwta_cpg.gaits.gait import AUTO, default_gait, gait_names_for
from rwta_cpg.gaits.settings import DEFAULT_MODEL, Settings, tunables
from rwta_cpg.neural.models import model_names
from rwta_cpg.nodes.cpg.clock_source import ClockSource
from rwta_cpg.nodes.cpg.contact_input import ContactInput
from rwta_cpg.nodes.cpg.display import Display
from rwta_cpg.nodes.cpg.health import Health
from rwta_cpg.nodes.cpg.lasting_stop import LastingStop
from rwta_cpg.nodes.cpg.legs import Legs
from rwta_cpg.nodes.cpg.odometry import OdometryOutput
from rwta_cpg.nodes.cpg.operator import OperatorServices
from rwta_cpg.nodes.cpg.output import CpgOutput
from rwta_cpg.nodes.cpg.rhythm_input import RhythmInput
from rwta_cpg.nodes.cpg.sensor_input import SensorInput
from rwta_cpg.nodes.cpg.velocity_input import VelocityInput
from rwta_cpg.nodes.messages.conversions import NEWEST
from rwta_cpg.nodes.runtime import parameters
from rwta_cpg.nodes.runtime.executor import spin
from rwta_cpg.nodes.runtime.lifecycle import ManagedNode
from rwta_cpg.nodes.runtime.robot_source import declare_robot
from rwta_cpg.nodes.runtime.running import run
from rwta_cpg.nodes.runtime.timer_phase import next_call_ns
from rwta_cpg.planning.trajectory import SAMPLE_S


class CpgNode(ManagedNode):
    def __init__(self, node_name: str = "cpg", **options: Any) -> None:
        super().__init__(node_name, **options)
        robot = declare_robot(self)
        about = "Whether the robot file's `offset_rad` and `reversed` apply. A simulator has none."
        if not parameters.declare_fixed(self, "calibrated", True, about):
            robot = uncalibrated(robot)
        about = "Whether the servo's `rotor_time_s` applies. In Gazebo, a torque servo has none."
        if not parameters.declare_fixed(self, "rotors", True, about):
            robot = robot.without_rotors()
        for note in robot.notes:
            self.get_logger().warning(note)
        about = f"The neuron model: {' or '.join(model_names())}."
        model = parameters.declare_fixed(self, "model", DEFAULT_MODEL, about)
        about = "Whether the node configures and activates itself."
        autostart = parameters.declare_fixed(self, "autostart", True, about)
        settings = Settings.default(robot, default_gait(robot), model)
        about = "Whether to publish `~/journal`, without which a bag cannot be replayed."
        kept = parameters.declare_fixed(self, "journal", False, about)
        controller = self._controller = (LoggedController if kept else Controller.from_settings)(
            settings
        )
        controller.halt(INACTIVE)
        self._tunables = self._declare_tunables(settings)
        controller.tune(**self._tunables)

        time = self._time = Timebase()
        self._source = ClockSource(self)
        self._velocity = VelocityInput(self, controller, time)
        self._rhythm = RhythmInput(self, controller, time)
        self._output = CpgOutput(self, controller, time)
        self._odometry = OdometryOutput(self, controller, time)
        prefix = self._odometry.frame_prefix
        self._sensors = SensorInput(self, controller, time, self._output.heard, prefix)
        self._contacts = ContactInput(self, robot.leg_names, self._on_landing)
        self._display = Display(self, controller, prefix)
        self._legs = Legs(self, controller)
        self._health = Health(
            self, controller, time, self._output.heard, self._sensors.following, self._velocity
        )
        about = "Whether to lie down, and not just stand, as the node shuts down."
        self._lies_down = parameters.declare_fixed(self, "lie_down_on_shutdown", False, about)
        parameters.on_change(self, self._apply)
        self._health.unknown_parameters = parameters.warn_of_unknown(self)
        about = "A current held on each neuron, or one for all. Empty clears it; `[-20]` silences."
        self.input(Float64MultiArray, "~/stimulus", self._on_stimulus, NEWEST, about)
        self._stop = LastingStop(self, controller, self._source, self._stand_still)
        OperatorServices(self, controller, self._sensors, self._stop, self._stand_still)
        self._timer = self.create_timer(SAMPLE_S, self._tick)
        self.every(0.5, self._look_around)
        if autostart:
            self.trigger_configure()
            self.trigger_activate()

    def start(self) -> None:
        self._sensors.start_afresh()
        self._controller.release(INACTIVE)

    def brake(self) -> None:
        self._controller.halt(INACTIVE)
        self._velocity.forget_cmd_vel()

    def park(self) -> None:
        if self._lies_down and not self._controller.status.latched:
            self._controller.lie_down()

    def at_rest(self) -> bool:
        return self._controller.status.mode in AT_REST

    def _declare_tunables(self, settings: Settings) -> dict[str, Any]:
        gaits = [*gait_names_for(settings.robot), AUTO]
        others: dict[str, tuple[Any, ...]] = {
            "gait": (
                settings.gait.name,
                "A gait's name or file, a network's, or auto: by speed.",
                None,
                gaits,
            ),
            "reflexes": (True, "Whether the legs and the body react to what they feel."),
            "auto_get_up": (False, "Whether a fallen robot gets up unasked, and walks on."),
            "disabled_legs": ("", "Legs to tuck away and walk without: names, or such as L1, R3."),
            "watch_legs": (True, "Whether a leg that stops following its commands is disabled."),
            "contacts": ("auto", "What says that a foot is down; auto is both.", None, SOURCES),
        }
        numbers = tunables(settings.robot, settings.model)
        return {
            **{name: parameters.declare(self, name, *of) for name, of in others.items()},
            **{name: parameters.declare_number(self, name, *of) for name, of in numbers.items()},
        }

    def _apply(self, changes: dict[str, Any]) -> None:
        # All that can refuse comes before anything is changed.
        self._velocity.check(changes)
        self._rhythm.check(changes)
        ours = self._tunables
        if tuned := {k: parameters.like(ours[k], v) for k, v in changes.items() if k in ours}:
            self._controller.tune(**tuned)
        self._velocity.apply(changes)
        self._rhythm.apply(changes)

    def _on_stimulus(self, stimulus: Float64MultiArray) -> None:
        self._controller.stimulate(stimulus.data)

    def _stand_still(self) -> None:
        self._velocity.forget_cmd_vel()
        parameters.set_own(self, speed=0.0)

    def _tick(self) -> None:
        if self._source.outdated():
            return
        self._read_clock(replaced=self._source.tick())
        self._time.align(*next_call_ns(self._timer))
        self._stop.tick()
        self._contacts.poll(self._time.now_s)
        self._velocity.time_out()
        command = self._step()
        self._output.stream(command, self.active)
        if self.active:
            self._odometry.tick()
            self._sensors.stand_in(command)
        self._display.tick()
        self._legs.tick()
        self._contacts.await_landings(command.awaited_legs)

    def _on_landing(self) -> None:
        """Revise the plan now, not at the next tick."""
        if not self._source.still:
            self._read_clock()
            self._step()

    def _step(self) -> Command:
        self._sensors.read()
        command = self._controller.step(self._time.now_s, self._contacts.take())
        self._rhythm.feel(command.events)
        if not self._sensors.allows(command):
            command = replace(
                command, positions_rad=None, speeds_rad_s=None, torques_nm=None, trajectory=None
            )
        self._output.publish(command, self.active)
        return command

    def _read_clock(self, replaced: bool = False) -> None:
        before_s = self._time.now_s
        if (back := self._time.advance(self.get_clock().handle.get_now().nanoseconds)) or replaced:
            what = "went back" if back else "has a new publisher"
            self.get_logger().warning(f"the clock {what}; standing up afresh")
            self._sensors.start_afresh()
            if self._source.simulated:  # a reset has set the robot on its feet
                self._controller.release(FALL)
        elif self._time.now_s - before_s > LONGEST_CATCH_UP_S:
            self._sensors.after_stall(before_s)

    def _look_around(self) -> None:
        self._velocity.match_publishers()
        self._contacts.match_publishers()
        self._output.announce_settings()  # also while the clock stands still
        self._legs.look_around()
        self._health.report()


def main() -> None:
    run(CpgNode, spin)
