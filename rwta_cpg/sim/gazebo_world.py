"""Write a Gazebo world that holds the robot, with its servos and sensors."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.inertia import least_inertia_kg_m2
from rwta_cpg.sim.model import part_name, parts, simulated_urdf, words
from rwta_cpg.sim.spawn import SENSOR_PERIOD_S, spawn_height_m, spawn_pose_rad
from rwta_cpg.sim.terrain import FLAT, Terrain

MODEL = "robot"
WRENCH_TOPIC = "/world/flat/wrench"  # every terrain is laid on that world
_TOPICS = f"/model/{MODEL}"  # as config/gazebo_bridge.yaml names them
_FARTHEST_PULL_RAD = 0.3  # else the move from the zero pose to the stance throws a strong robot
_STEADY = 2.0  # above this, a ringing grows in any leg that is off the ground
_LIFTED = 2 / 3  # of the least inertia in the stance, that of a leg bent to lift its foot


def write_world(
    robot: Robot, empty_world: Path, folder: Path, terrain: Terrain = FLAT, payload: float = 0.0
) -> Path:
    """Write the world and the robot that it includes into `folder`; return the world's file."""
    model = folder / f"{robot.name}.urdf"
    ET.ElementTree(_equipped_urdf(robot, folder, payload)).write(model)
    sdf = ET.parse(empty_world)
    for step in sdf.iter("max_step_size"):
        step.text = str(physics_step_s(robot))
    # Gazebo starts every joint at zero, so there must be room for that pose too.
    height_m = max(spawn_height_m(robot), spawn_height_m(robot, np.zeros(len(robot.joints))))
    include = {"uri": model.resolve(), "name": MODEL, "pose": f"0 0 {height_m} 0 0 0"}
    world = next(sdf.iter("world"))
    _add(world, "include", include)
    _add_terrain(world, terrain)
    sdf.write(folder / empty_world.name)
    return folder / empty_world.name


def _add_terrain(world: ET.Element, terrain: Terrain) -> None:
    if not terrain.blocks:
        return
    link = ET.SubElement(
        _add(world, "model", {"static": "true"}, name="terrain"), "link", name="blocks"
    )
    for k, block in enumerate(terrain.blocks):
        pose = {"pose": words([*block.centre_m, *block.rpy_rad])}
        solid, look = (_add(link, tag, pose, name=f"{tag}_{k}") for tag in ("collision", "visual"))
        for part in (solid, look):
            _add(ET.SubElement(part, "geometry"), "box", {"size": words(block.size_m)})
        friction = ET.SubElement(ET.SubElement(solid, "surface"), "friction")
        _add(friction, "ode", dict.fromkeys(("mu", "mu2"), block.friction))
        _add(look, "material", dict.fromkeys(("ambient", "diffuse"), words(block.rgba)))


def physics_step_s(robot: Robot) -> float:
    """Gazebo holds a servo's torque for a whole step, so a light leg shakes if that is too long."""
    links, stance = parts(robot), robot.stance_rad
    inertia = _LIFTED * least_inertia_kg_m2(robot, links, stance)
    if spawn_pose_rad(robot).any():  # then it drops in the zero pose
        inertia = min(inertia, least_inertia_kg_m2(robot, links, 0 * stance))
    inertia += min(joint.rotor_kg_m2 for joint in robot.joints) / 2
    steps_s = [SENSOR_PERIOD_S / n for n in (5, 8, 10, 16, 20, 32, 40)]  # in whole ns
    for step_s in steps_s:
        damping = robot.damping_nm_s_rad + robot.stiffness_nm_rad * step_s / 2
        if damping * step_s < _STEADY * inertia:
            return step_s
    return steps_s[-1]


def _equipped_urdf(robot: Robot, folder: Path, payload: float) -> ET.Element:
    urdf = simulated_urdf(robot, folder, payload=payload)
    _add_rotors(urdf, robot)
    body_name = part_name(robot, robot.body_frame)
    rate_hz = round(1 / SENSOR_PERIOD_S)
    plugins = ET.SubElement(urdf, "gazebo")

    def plugin(system: str, library: str, values: Mapping[str, object]) -> ET.Element:
        filename = f"gz-sim-{library}-system"
        return _add(
            plugins, "plugin", values, filename=filename, name=f"gz::sim::systems::{system}"
        )

    topic = {"topic": f"{_TOPICS}/joint_trajectory"}
    servos = plugin("JointTrajectoryController", "joint-trajectory-controller", topic)
    pull_nm = robot.stiffness_nm_rad * _FARTHEST_PULL_RAD
    for joint, angle in zip(robot.joints, spawn_pose_rad(robot), strict=True):
        # The sum of these two loops is a torque, which the physics caps at the URDF's effort.
        ET.SubElement(servos, "joint_name").text = joint.name
        ET.SubElement(servos, "initial_position").text = str(angle)
        ET.SubElement(servos, "position_p_gain").text = str(robot.stiffness_nm_rad)
        ET.SubElement(servos, "position_cmd_min").text = str(-pull_nm)
        ET.SubElement(servos, "position_cmd_max").text = str(pull_nm)
        ET.SubElement(servos, "velocity_p_gain").text = str(robot.damping_nm_s_rad)
    states = {"topic": f"{_TOPICS}/joint_states", "update_rate": rate_hz}
    plugin("JointStatePublisher", "joint-state-publisher", states)
    truth = {
        "odom_topic": f"{_TOPICS}/ground_truth",
        "odom_frame": "world",
        "robot_base_frame": body_name,
        "odom_publish_frequency": rate_hz,
        "dimensions": 3,
    }
    plugin("OdometryPublisher", "odometry-publisher", truth)

    imu = {"topic": f"{_TOPICS}/imu", "update_rate": rate_hz, "gz_frame_id": body_name}
    body = ET.SubElement(urdf, "gazebo", reference=body_name)
    _add(body, "sensor", imu, name="imu", type="imu")
    # A foot on a fixed joint would merge into its parent, and its collision be renamed.
    for mount in urdf.findall("joint[@type='fixed']"):
        _add(urdf, "gazebo", {"preserveFixedJoint": "true"}, reference=mount.attrib["name"])
    links = {link.get("name"): link for link in urdf.findall("link")}
    for leg in robot.legs:
        name = part_name(robot, leg.foot_link)
        foot = ET.SubElement(urdf, "gazebo", reference=name)
        sensor = ET.SubElement(foot, "sensor", name=f"{leg.name}_contact", type="contact")
        contact = _add(sensor, "contact", {"topic": f"{_TOPICS}/contacts/{leg.name}"})
        for k in range(len(links[name].findall("collision"))):
            ET.SubElement(contact, "collision").text = f"{name}_collision" + (f"_{k}" if k else "")
    return urdf


def _add_rotors(urdf: ET.Element, robot: Robot) -> None:
    """Gazebo has no rotor inertia, so the link that a rotor turns takes it."""
    inertias = {link.get("name"): link.find("inertial/inertia") for link in urdf.findall("link")}
    for joint in robot.joints:
        inertia = inertias[part_name(robot, joint.child_link)]
        for key in ("ixx", "iyy", "izz") if joint.rotor_kg_m2 and inertia is not None else ():
            inertia.set(key, words([float(inertia.attrib[key]) + joint.rotor_kg_m2]))  # type: ignore[union-attr]


def _add(parent: ET.Element, tag: str, values: Mapping[str, object], **attrib: str) -> ET.Element:
    element = ET.SubElement(parent, tag, attrib)
    for name, value in values.items():
        ET.SubElement(element, name).text = str(value)
    return element
