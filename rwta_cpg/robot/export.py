"""Write a robot out: as a robot file with comments for its editor, or for other programs."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.robot.frames import carry, rpy_of
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.reflex_gains import GAINS
from rwta_cpg.robot.robot_file import NUMBERS
from rwta_cpg.robot.servo import PRESETS, servo_fields
from rwta_cpg.robot.urdf.packages import portable_urdf

_COMMENTS = {
    "body_height_m": "[lowest, default, highest]. A higher time_scale steps faster.",
    "longest_stride_m": "A stride is how far a foot travels under the body while it is down.",
    "stiffness_nm_rad": "The joint servos. On hardware, give their real gains: the controller "
    "allows for their sag.",
    "joint_acceleration_rad_s2": "No command exceeds this. A brisk trot needs about half of it.",
}


def robot_fields(robot: Robot) -> dict[str, Any]:
    """The keys of a robot file that leaves nothing to be worked out, less `urdf`, unrounded."""
    legs = {}
    for leg in robot.legs:
        foot = robot.tree.between(leg.foot_link, leg.joints[-1].child_link)
        legs[leg.name] = {
            "foot": leg.foot_link,
            "foot_offset_m": carry(foot, leg.foot_in_last_joint).tolist(),
            "stance_rad": [*map(float, leg.stance_rad)],
        }
    numbers = {key: getattr(robot, key) for key in NUMBERS}
    return {
        "name": robot.name,
        "body_xyz_m": robot.body_in_root[:3, 3].tolist(),
        "body_rpy_rad": rpy_of(robot.body_in_root).tolist(),
        "legs": legs,
        "gait": robot.gait,
        **({"mass_kg": robot.mass_kg} if robot.mass_stated else {}),
        "servo": servo_fields(robot.servo),
        "joints": {name: dict(own) for name, own in robot.joint_fields.items()},
        "reflexes": {k: v for k, v in robot.gains._asdict().items() if v != getattr(GAINS, k)},
        **{key: list(v) if isinstance(v, tuple) else v for key, v in numbers.items()},
    }


def urdf_for_viewers(robot: Robot) -> str:
    """Its text, with each mesh by its absolute address, so that RViz finds it from anywhere."""
    return portable_urdf(robot.tree.xml, robot.name, robot.urdf, Path.as_uri)


def robot_file_text(robot: Robot, folder: Path | None) -> str:
    """`folder` is where the file will lie. A URDF near it is named by a relative path."""
    if robot.urdf is None:
        raise InputError("a robot file names a URDF file; save the description as one first")
    urdf, fields = str(robot.urdf), robot_fields(robot)
    if folder and (near := os.path.relpath(urdf, os.path.abspath(folder))).count("..") <= 2:
        urdf = near
    lines = [
        "# Only format and urdf are needed. A key that is left out is worked out again.",
        *(f"# Note: {' '.join(note.split())}." for note in robot.notes),
        "format: 1",
        f"urdf: {flow_yaml(urdf)}",
        f"name: {flow_yaml(robot.name)}",
        *(
            [f"xacro_args: {flow_yaml(dict(robot.tree.xacro_args))}"]
            if robot.tree.xacro_args
            else []
        ),
        "",
        "# The whole robot's, if it differs from the URDF's. The trunk takes the difference.",
        f"{'' if robot.mass_stated else '# '}mass_kg: {robot.mass_kg:.6g}",
        "",
        "# The body's frame in the root link's: x is forward and z is up.",
        *(f"{key}: {_vector(fields[key])}" for key in ("body_xyz_m", "body_rpy_rad")),
        "",
        "# A leg is the joints above its foot that move no other foot. The stance is a standing",
        "# pose: it places the feet and picks the way that each knee bends.",
        "legs:",
    ]
    for leg in robot.legs:
        offset_m = np.array(fields["legs"][leg.name]["foot_offset_m"])
        stance = [
            min(max(round(angle, 4) + 0.0, joint.lower_rad), joint.upper_rad)
            for joint, angle in zip(leg.joints, leg.stance_rad, strict=True)
        ]
        names = " ".join(", ".join(joint.name for joint in leg.joints).split())
        lines += [
            f"  {flow_yaml(leg.name)}:",
            f"    foot: {flow_yaml(leg.foot_link)}",
            *([f"    foot_offset_m: {_vector(offset_m)}"] if offset_m.round(6).any() else []),
            f"    stance_rad: {flow_yaml(stance)}  # {names}",
        ]
    lines += [
        "",
        f"# {', '.join(PRESETS)}, or a mapping. If you change it, delete the keys from",
        "# step_height_m on, so that they are worked out again to suit it.",
        f"servo: {flow_yaml(fields['servo'])}",
        "# For any joint: speed_rad_s, torque_nm, rotor_kg_m2, damping_nm_s_rad and friction_nm,",
        "# and to calibrate it, offset_rad and reversed.",
        "joints:",
        *(
            f"  {flow_yaml(name)}: {flow_yaml(fields['joints'].get(name, {}))}"
            for name in robot.joint_names
        ),
        *(["reflexes:"] if fields["reflexes"] else []),
        *(f"  {name}: {flow_yaml(value)}" for name, value in fields["reflexes"].items()),
        "",
    ]
    for key in NUMBERS:
        lines += ["", f"# {_COMMENTS[key]}"] if key in _COMMENTS else []
        lines.append(f"{key}: {flow_yaml(fields[key])}")
    lines += ["", "# The default gait, which the stride and the tempo suit.", f"gait: {robot.gait}"]
    return "\n".join(lines) + "\n"


def _vector(values: Floats) -> str:
    return flow_yaml((np.round(values, 6) + 0.0).tolist())


def flow_yaml(value: object) -> str:
    """One line of YAML, quoted where it has to be."""
    return yaml.safe_dump([value], default_flow_style=True, width=math.inf, allow_unicode=True)[
        1:-2
    ]
