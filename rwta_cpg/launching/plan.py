"""What a launch starts, as plain data. `ros2 launch` and `rwta-cpg launch` both carry it out."""

import math
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path

from rwta_cpg.entrainment.beat_file import read_beats
from rwta_cpg.entrainment.beat_tracker import FASTEST_BPM, SLOWEST_BPM
from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.files import share_dir
from rwta_cpg.gaits.gait import gait_named, is_auto
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.launching.arguments import ARGUMENTS as ARGUMENTS
from rwta_cpg.launching.arguments import checked_namespace, number, switch
from rwta_cpg.launching.arguments import parse_arguments as parse_arguments
from rwta_cpg.launching.gazebo_processes import gazebo_processes, has_gazebo
from rwta_cpg.launching.params_file import unmatched_keys, usable_params_file
from rwta_cpg.launching.process import Process, Value, node_command
from rwta_cpg.launching.tool_processes import bag_process, dashboard_process, rviz_processes
from rwta_cpg.robot.loading import DESCRIPTION_TOPIC, load_robot
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.gazebo_install import gz_command
from rwta_cpg.sim.model import HEAVIEST_PAYLOAD
from rwta_cpg.sim.terrain import LARGEST_SEED, SEVERITIES, TERRAINS, make_terrain

DUET = ("leader", "follower")
_SIMULATORS = ("auto", "gazebo", "mujoco", "none")


@dataclass(frozen=True)
class Plan:
    processes: list[Process]
    namespace: str = "/"
    params_file: Path | None = None
    remaps: Mapping[str, str] = field(default_factory=dict)
    nested: tuple["Plan", ...] = ()
    """A duet's robots, each in a namespace below this one."""
    notes: tuple[str, ...] = ()
    """For the launcher to print."""

    def all_processes(self) -> Iterator[tuple[str, Process, "Plan"]]:
        """Every process, between a name that is its alone and the plan that it belongs to."""
        for process in self.processes:
            yield process.name, process, self
        for plan in self.nested:
            for name, process, owner in plan.all_processes():
                yield f"{plan.namespace.rpartition('/')[2]}.{name}", process, owner


def make_plan(arguments: Mapping[str, str], folder: Path) -> Plan:
    """Check the launch arguments, and write any file that the processes need into `folder`."""
    given = {name: default for name, (default, _) in ARGUMENTS.items()}
    given |= {check_choice("launch argument", k, ARGUMENTS): v for k, v in arguments.items()}
    if find_spec("rclpy") is None:
        raise InputError(f'{sys.executable} has no rclpy; source ROS 2, or pip install ".[ros]"')
    robot = _robot(given["robot"], given["sim"])
    world = check_choice("world", given["world"], TERRAINS)
    seed = check_count("seed", number(given["seed"]), 0, LARGEST_SEED)
    severity = check_number("severity", number(given["severity"]), *SEVERITIES)
    payload = check_number("payload", number(given["payload"]), 0, HEAVIEST_PAYLOAD)
    namespace = checked_namespace("namespace", given["namespace"])
    duet = switch("duet", given["duet"], auto=False)
    sim = _simulator(given["sim"], duet)
    dashboard = switch("dashboard", given["dashboard"], auto=False)
    gui = switch("gui", given["gui"], auto=has_display() and not dashboard)
    if gui and sim != "none" and not has_display():
        raise InputError("gui is true, but there is no display; set DISPLAY, or pass gui:=false")
    clock = {"use_sim_time": switch("use_sim_time", given["use_sim_time"], auto=sim != "none")}
    if sim != "none" and not clock["use_sim_time"]:
        raise InputError("use_sim_time is false, but the simulator keeps the time; leave it out")

    cpg = {**_cpg_parameters(given, robot, sim != "none"), **clock}
    params_file = usable_params_file(given["params_file"], folder) if given["params_file"] else None
    ground: dict[str, Value] = {"world": world, "seed": seed, "severity": severity}
    viewers = []
    if dashboard:
        viewers.append(
            dashboard_process(given["dashboard_address"], {"robot": cpg["robot"], **ground})
        )
        given["entrain"] = "true" if given["entrain"].lower() == "auto" else given["entrain"]
    if switch("rviz", given["rviz"], auto=False):
        viewers += rviz_processes(robot, clock, folder)
    simulator = []
    if robot and sim == "mujoco":
        name = "duet_sim" if duet else "mujoco_sim"
        simulator = [
            _our_node(name, {"robot": robot.source, "gui": gui, "payload": payload, **ground})
        ]
    elif robot and sim == "gazebo":
        terrain, empty = make_terrain(world, robot, seed, severity), "resource/worlds/flat.sdf"
        simulator = gazebo_processes(robot, share_dir() / empty, gui, folder, terrain, payload)

    def robot_plan(namespace: str, given: Mapping[str, str], more: list[Process]) -> Plan:
        remaps = _remaps(given, namespace)
        if given["record"]:
            more = [*more, bag_process(given["record"], namespace.rpartition("/")[2] * duet)]
        return Plan([*_control(given, cpg, clock), *more], namespace, params_file, remaps)

    if not duet:
        return _with_notes(robot_plan(namespace, given, [*simulator, *viewers]))
    leader, follower = (f"{namespace.rstrip('/')}/{role}" for role in DUET)
    following = given | {"beat": "", "follow": leader}
    robots = robot_plan(leader, given, viewers), robot_plan(follower, following, [])
    return _with_notes(Plan(simulator, namespace, params_file, nested=robots))


def _cpg_parameters(
    given: Mapping[str, str], robot: Robot | None, simulated: bool
) -> dict[str, Value]:
    """Only those that the arguments decide, so that a parameter file can set the rest."""
    cpg: dict[str, Value] = {"robot": robot.source if robot else DESCRIPTION_TOPIC}
    if given["gait"]:
        cpg["gait"] = _gait(given["gait"], robot)
    if given["speed"]:
        cpg["speed"] = _speed(given["speed"], robot)
    if not switch("autostart", given["autostart"], auto=True):
        cpg["autostart"] = False
    if given["record"]:
        cpg["journal"] = True
    if simulated:
        cpg["wait_for_joint_states"] = not (robot and robot.servo.reports == "nothing")
        cpg["calibrated"] = False
        cpg["describe_robot"] = not switch("rviz", given["rviz"], auto=False)
    return cpg


def _with_notes(plan: Plan) -> Plan:
    if plan.params_file is None:
        return plan
    names = []
    for _, process, owner in plan.all_processes():
        inside = str((process.parameters or {}).get("components", "")).split(",")
        names += [f"{owner.namespace.rstrip('/')}/{one}" for one in (*inside, process.name) if one]
    return replace(plan, notes=tuple(unmatched_keys(plan.params_file, names)))


def has_display() -> bool:
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _our_node(name: str, parameters: Mapping[str, Value], essential: bool = True) -> Process:
    return Process(name, node_command(name), parameters, essential)


def _control(
    given: Mapping[str, str], cpg: Mapping[str, Value], clock: Mapping[str, Value]
) -> list[Process]:
    """The processes of one robot's cpg node, and of the nodes that give it a beat."""
    nodes = {"cpg": dict(cpg)}
    typed = {"1": "true", "0": "false"}.get(given["entrain"], given["entrain"])
    entrain = check_choice("entrain", typed, ("true", "false", "auto", "paper"))
    if entrain == "paper":
        nodes["cpg"]["pulses"] = "always"
        nodes["frequency_controller"] = {"law": "paper", **clock}
    elif switch("entrain", entrain, auto=bool(given["beat"] or given["follow"])):
        nodes["frequency_controller"] = dict(clock)
    if given["beat"]:
        nodes["metronome"] = {**_metronome(given["beat"]), **clock}
    if not switch("composed", given["composed"], auto=False):
        return [_our_node(name, values, name == "cpg") for name, values in nodes.items()]
    each = {f"{name}.{key}": nodes[name][key] for name in nodes for key in nodes[name]}
    return [_our_node("container", {"components": ",".join(nodes), **each, **clock})]


def _metronome(text: str) -> dict[str, Value]:
    try:
        bpm = float(text.replace(",", "."))
    except ValueError:
        read_beats(text)  # refuses a bad file before anything starts
        return {"file": str(Path(text).expanduser().resolve())}
    return {"bpm": check_number("beat", bpm, SLOWEST_BPM, FASTEST_BPM, "beats a minute")}


def _remaps(given: Mapping[str, str], namespace: str) -> dict[str, str]:
    if not given["follow"]:
        return {}
    if given["beat"]:
        raise InputError("beat and follow both give a rhythm; leave one out")
    if (leader := checked_namespace("follow", given["follow"])) == namespace:
        raise InputError(f"follow is {leader}, this robot's own namespace; give the other robot's")
    return {"rhythm": f"{leader.rstrip('/')}/cpg/events"}


def _robot(text: str, sim: str) -> Robot | None:
    """None where the node is to read it from a topic."""
    if text != DESCRIPTION_TOPIC:
        return load_robot(text)
    if check_choice("sim", sim, _SIMULATORS) != "none":
        raise InputError(
            f"robot:={text} is for a robot that already runs; add sim:=none, or name its file"
        )
    return None


def _gait(text: str, robot: Robot | None) -> str:
    if robot is not None and not is_auto(text):
        Settings.default(robot, gait_named(text))  # refuses one that does not fit the robot
    return text


def _simulator(text: str, duet: bool) -> str:
    sim = check_choice("sim", text, _SIMULATORS)
    if duet and sim == "gazebo":
        raise InputError("a duet is simulated in MuJoCo only; pass sim:=mujoco, or sim:=none")
    if sim == "auto":
        sim = "gazebo" if not duet and has_gazebo() else "mujoco"
    if sim == "gazebo" and not has_gazebo():
        lacking = "`gz` is not on the PATH"
        if gz_command():
            lacking = f"there is no ros_gz_bridge, and {sys.executable} has no gz-transport"
        raise InputError(f"cannot use Gazebo: {lacking}; run `make gazebo`, or pass sim:=mujoco")
    if sim == "mujoco" and find_spec("mujoco") is None:
        raise InputError(f"{sys.executable} has no mujoco; pip install it, or pass sim:=none")
    return sim


def _speed(text: str, robot: Robot | None) -> float:
    top_m_s = robot.top_speed_m_s if robot else math.inf
    return check_number("speed", number(text), -top_m_s, top_m_s, "m/s")
