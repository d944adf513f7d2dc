"""The processes that put a robot in Gazebo and bridge its topics."""

from pathlib import Path

import yaml

from rwta_cpg.files import share_dir
from rwta_cpg.launching.process import Process, Value, node_command, ros_executable
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.gazebo_install import gz_bindings, gz_command, gz_discovery, gz_environment
from rwta_cpg.sim.gazebo_world import physics_step_s, write_world
from rwta_cpg.sim.terrain import FLAT, Terrain


def has_gazebo() -> bool:
    return gz_command() is not None and (ros_gz_bridge() or gz_bindings()) is not None


def ros_gz_bridge() -> str | None:
    return ros_executable("ros_gz_bridge", "parameter_bridge")


def gazebo_processes(
    robot: Robot,
    empty_world: Path,
    gui: bool,
    folder: Path,
    terrain: Terrain = FLAT,
    payload: float = 0.0,
) -> list[Process]:
    """The server, the bridge and the window. Their files are written into `folder`."""
    gz, world = str(gz_command()), write_world(robot, empty_world, folder, terrain, payload)
    # Below level 2, since Gazebo warns of every trajectory that replaces another.
    sim, environment = (gz, "sim", "-v", "1"), gz_environment(gz)
    server = Process("gazebo", (*sim, "-s", "-r", str(world)), environment=environment)
    native = ros_gz_bridge()
    values: dict[str, Value] = {"config_file": str(_write_bridge_file(robot, folder))}
    if not native:
        values |= {
            "servo.rate_hz": robot.servo.rate_hz or 0.0,
            "servo.delay_s": robot.servo.delay_s,
        }
        values["servo.reports"] = robot.servo.reports
        values["push_n_s_m"] = (1 + payload) * robot.mass_kg / physics_step_s(robot)
    bridge = Process(
        "gazebo_bridge",
        (native,) if native else node_command("gazebo_bridge"),
        values,
        environment=gz_discovery(),
    )
    view = (*sim, "-g", "--gui-config", str(share_dir() / "config" / "gazebo_gui.config"))
    return [server, bridge, *([Process("gazebo_gui", view, environment=environment)] * gui)]


def _write_bridge_file(robot: Robot, folder: Path) -> Path:
    """config/gazebo_bridge.yaml, with this robot's feet in place of the quadruped's."""
    source = share_dir() / "config" / "gazebo_bridge.yaml"
    entries = yaml.safe_load(source.read_text(encoding="utf-8"))
    feet = [entry for entry in entries if entry["ros_topic_name"].startswith("contacts/")]
    entries = [entry for entry in entries if entry not in feet]
    for leg in robot.legs:
        topics = ("ros_topic_name", "gz_topic_name")
        names = {key: f"{feet[0][key].rpartition('/')[0]}/{leg.name}" for key in topics}
        entries.append(feet[0] | names)
    path = folder / source.name
    path.write_text(yaml.safe_dump(entries), encoding="utf-8")
    return path
