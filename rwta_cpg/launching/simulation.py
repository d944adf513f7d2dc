"""What the launch arguments say of the simulator, and the processes of that."""

import math
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.files import share_dir
from rwta_cpg.launching import gazebo_processes as gazebo
from rwta_cpg.launching.arguments import INDOOR, number, switch
from rwta_cpg.launching.process import Process, Value, node_command
from rwta_cpg.pip_hint import pip_install
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.gazebo_install import gz_command
from rwta_cpg.sim.gazebo_robot import MODEL, GazeboRobot
from rwta_cpg.sim.gazebo_sensors import LIDAR, Sensor, own_sensors, plain_lidar
from rwta_cpg.sim.model import HEAVIEST_PAYLOAD
from rwta_cpg.sim.spawn import ORIGIN, Spawn
from rwta_cpg.sim.terrain import LARGEST_SEED, SEVERITIES, TERRAINS, make_terrain

SIMULATORS = ("auto", "gazebo", "mujoco", "none")
_FARTHEST_M = 1e5


def has_display() -> bool:
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


@dataclass(frozen=True)
class Simulation:
    kind: str
    """gazebo, mujoco or none."""
    terrain: tuple[str, int, float]
    """Its kind, seed and severity."""
    world: Path
    payload: float
    spawn: Spawn
    gui: bool
    join: bool
    sensors: tuple[Sensor, ...]
    notes: tuple[str, ...]

    @property
    def ground(self) -> dict[str, Value]:
        """The terrain, as a node's parameters."""
        return dict(zip(("world", "seed", "severity"), self.terrain, strict=True))

    def in_mujoco(self, robot: Robot, duet: bool, more: Mapping[str, Value]) -> list[Process]:
        name = "duet_sim" if duet else "mujoco_sim"
        values = {"robot": robot.source, "gui": self.gui, "payload": self.payload, **self.ground}
        return [Process(name, node_command(name), {**values, **more})]

    def in_gazebo(
        self, robot: Robot, namespace: str, prefix: str, frames: bool, folder: Path
    ) -> list[Process]:
        name = namespace.strip("/").replace("/", "_") * self.join or MODEL
        if robot.servo.takes_torque:  # on its link, a rotor would throw the body about in a swing
            robot = robot.without_rotors()
        model = GazeboRobot(robot, name, self.payload, self.spawn, self.sensors, prefix)
        bridge = gazebo.bridge_process(model, folder, not self.join, frames)
        if self.join:
            return [gazebo.guest_process(model, folder), bridge]
        terrain = make_terrain(self.terrain[0], robot, *self.terrain[1:])
        return [*gazebo.server_processes(model, self.world, terrain, self.gui, folder), bridge]


def read_simulation(given: Mapping[str, str], robot: Robot | None, duet: bool) -> Simulation:
    terrain, file = _world(given["world"])
    seed = check_count("seed", number(given["seed"]), 0, LARGEST_SEED)
    severity = check_number("severity", number(given["severity"]), *SEVERITIES)
    payload = check_number("payload", number(given["payload"]), 0, HEAVIEST_PAYLOAD)
    spawn, join = _spawn(given["spawn"]), switch("join", given["join"], auto=False)
    indoors = given["world"].strip().lower() == INDOOR
    lidar = switch("lidar", given["lidar"], indoors or switch("navigate", given["navigate"], False))
    gazebos = {"world": file, "spawn": given["spawn"], "join": join, "lidar": lidar}
    kind = _simulator(given["sim"], duet, next((k for k, v in gazebos.items() if v), ""))
    shown = switch("dashboard", given["dashboard"], auto=False)
    gui = switch("gui", given["gui"], auto=has_display() and not shown)
    if gui and kind != "none" and not has_display():
        raise InputError("gui is true, but there is no display; set DISPLAY, or pass gui:=false")
    sensors, notes = own_sensors(robot) if robot and kind != "none" else ([], [])
    if kind == "mujoco" and sensors:
        notes.append(f"only sim:=gazebo simulates {', '.join(one.name for one in sensors)}")
        sensors = []
    if robot and kind == "gazebo" and lidar and not any(one.kind == LIDAR for one in sensors):
        sensors.append(plain_lidar(robot))
    if join and (terrain != "flat" or (file and not indoors)):
        raise InputError("join takes the world that already runs; leave world out")
    world = file or share_dir() / "resource" / "worlds" / "flat.sdf"
    ground = terrain, seed, severity
    return Simulation(kind, ground, world, payload, spawn, gui, join, (*sensors,), (*notes,))


def _world(text: str) -> tuple[str, Path | None]:
    """A terrain, and the file of the world that it is laid on, unless that is our empty one."""
    if (path := Path(text.strip()).expanduser()).suffix or os.sep in text:
        if not path.is_file():
            raise InputError(f"world {path.absolute()} is not a file; name an SDF file")
        return "flat", path.resolve()
    if (name := check_choice("world", text, (*TERRAINS, INDOOR))) == INDOOR:
        return "flat", share_dir() / "resource" / "worlds" / f"{INDOOR}.sdf"
    return name, None


def _spawn(text: str) -> Spawn:
    if not (bare := text.strip().strip("[]()").strip()):
        return ORIGIN
    # Between spaces, a comma inside a number is a decimal one.
    typed = [one.strip(",").replace(",", ".") for one in bare.split()]
    typed = [*filter(None, typed)] if len(typed) > 2 else bare.replace(",", " ").split()
    if len(typed) not in (3, 4):
        raise InputError(f'spawn is "{text[:60]}"; give "x y yaw" or "x y z yaw", in m and rad')
    *place, heading = map(number, typed)
    x_m, y_m, z_m, *_ = (
        check_number("spawn", one, -_FARTHEST_M, _FARTHEST_M, "m") for one in (*place, 0)
    )
    return Spawn(x_m, y_m, z_m, check_number("spawn's yaw", heading, -math.tau, math.tau, "rad"))


def _simulator(text: str, duet: bool, gazebos: str) -> str:
    """`gazebos` is an argument that has been given, and that only Gazebo can honour."""
    sim = check_choice("sim", text, SIMULATORS)
    if duet and sim == "gazebo":
        raise InputError("a duet is simulated in MuJoCo only; pass sim:=mujoco, or sim:=none")
    if sim == "auto":
        sim = "gazebo" if not duet and (gazebos or gazebo.has_gazebo()) else "mujoco"
    if sim == "gazebo" and not gazebo.has_gazebo():
        lacking = "`gz` is not on the PATH"
        if gz_command():
            lacking = f"there is no ros_gz_bridge, and {sys.executable} has no gz-transport"
        other = f"leave {gazebos} out" if gazebos else "pass sim:=mujoco"
        raise InputError(f"cannot use Gazebo: {lacking}; run `make gazebo`, or {other}")
    if sim == "mujoco" and gazebos:
        raise InputError(f"that {gazebos} is for Gazebo only; pass sim:=gazebo, or leave it out")
    if sim == "mujoco" and find_spec("mujoco") is None:
        raise InputError(f"there is no mujoco; pass sim:=none, or run: {pip_install('mujoco')}")
    return sim
