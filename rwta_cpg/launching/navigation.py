"""Nav2 and slam_toolbox on our base: config/nav2.yaml, with the robot's frames and limits."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import yaml

from rwta_cpg.files import share_dir
from rwta_cpg.launching.process import Process, Value, foreign_node
from rwta_cpg.robot.export import flow_yaml
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.ros_frames import ODOM, footprint_frame
from rwta_cpg.robot.urdf.shapes import outline_if_readable
from rwta_cpg.sim.gazebo_sensors import LIDAR, Sensor
from rwta_cpg.sim.model import parts

_SLAM = {"slam_toolbox": ("slam_toolbox", "async_slam_toolbox_node")}
_SERVERS = {
    "controller_server": ("nav2_controller", "controller_server"),
    "planner_server": ("nav2_planner", "planner_server"),
    "behavior_server": ("nav2_behaviors", "behavior_server"),
    "bt_navigator": ("nav2_bt_navigator", "bt_navigator"),
}
_CRUISING = 0.5  # of the top speeds, which leaves room to turn while it walks


def navigation_processes(
    settings: Mapping[str, Any], clock: Mapping[str, Value], folder: Path
) -> list[Process]:
    managed = settings["/**/lifecycle_manager"]["ros__parameters"]["node_names"]
    programs = {name: one for name, one in (_SLAM | _SERVERS).items() if name in managed}
    programs["lifecycle_manager"] = "nav2_lifecycle_manager", "lifecycle_manager"
    return [foreign_node(*one, clock, settings, folder, name) for name, one in programs.items()]


def navigation_settings(
    robot: Robot, sensors: Sequence[Sensor], namespace: str, prefix: str, slam: bool
) -> dict[str, Any]:
    """With no `slam`, goals are in odom, and the robot knows only what it has lately seen."""
    corners = footprint_m(robot)
    radius_m, speed_m_s = float(np.hypot(*corners.T).max()), _CRUISING * robot.top_speed_m_s
    scan = next((one.topic for one in sensors if one.kind == LIDAR), "scan")
    values = {
        "map": prefix + ("map" if slam else ODOM),
        "odom": prefix + ODOM,
        "base": prefix + footprint_frame(robot),
        "scan": f"{namespace.rstrip('/')}/{scan}",  # the costmaps are in namespaces of their own
        "map_topic": f"{namespace.rstrip('/')}/map",
        "footprint": str(corners.round(3).tolist()),
        "inflation_m": radius_m + 0.25,
        "speed_m_s": speed_m_s,
        "slow_m_s": speed_m_s / 4,
        "turn_rad_s": _CRUISING * robot.top_turn_rad_s,
        "slow_rad_s": _CRUISING * robot.top_turn_rad_s / 4,
        "look_ahead_m": max(1.5 * radius_m, 0.4),
        "patience_s": max(15.0, 2.0 / speed_m_s, 2 * np.pi / (_CRUISING * robot.top_turn_rad_s)),
        "rolling": not slam,
        "layers": [*["static_layer"] * slam, "obstacle_layer", "inflation_layer"],
        "managed": ["cpg", *[*_SLAM] * slam, *_SERVERS],
    }
    text = (share_dir() / "config" / "nav2.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(Template(text).substitute({k: flow_yaml(v) for k, v in values.items()}))


def footprint_m(robot: Robot) -> np.ndarray:
    """The corners of a rectangle round the body, the legs and each foot's stride."""
    body = parts(robot)[robot.root_link]
    shapes = [one for shape in body.collisions if (one := outline_if_readable(shape)) is not None]
    legs = [leg.pose(leg.stance_rad)[0] for leg in robot.legs]
    reach_m = robot.foot_radius_m + robot.longest_stride_m * np.array([0.5, 0.25, 0.0])
    feet = [leg[-1:] + sign * reach_m for leg in legs for sign in (-1, 1)]
    points = np.vstack([*shapes, *legs, *feet])[:, :2]
    (back, right), (front, left) = points.min(axis=0), points.max(axis=0)
    return np.array([[front, left], [back, left], [back, right], [front, right]])
