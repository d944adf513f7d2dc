"""Load a robot: its legs from the URDF, and how it walks from its robot file or its size."""

import contextlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rwta_cpg.errors import InputError, check_choice
from rwta_cpg.files import share_dir
from rwta_cpg.robot import robot_file
from rwta_cpg.robot.frames import frame
from rwta_cpg.robot.inference import defaults, motors, units
from rwta_cpg.robot.inference.feet import find_foot
from rwta_cpg.robot.inference.legs import find_body, find_legs, in_order
from rwta_cpg.robot.inference.masses import with_sound_masses, with_total_mass
from rwta_cpg.robot.inference.names import misnamed_front
from rwta_cpg.robot.inference.nominal_stance import find_stance
from rwta_cpg.robot.inference.notes import note
from rwta_cpg.robot.kinematics import LegKinematics
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import Robot, Span
from rwta_cpg.robot.servo import IDEAL, servo_from
from rwta_cpg.robot.urdf.mending import mended_urdf
from rwta_cpg.robot.urdf.parser import parse_urdf, read_urdf
from rwta_cpg.robot.urdf.tree import Tree
from rwta_cpg.yaml_file import naming

DESCRIPTION_TOPIC = "robot_description"
_LEG_LENGTHS_M = (0.02, 5.0)


def load_robot(source: str | Path, servo: object = None) -> Robot:
    """A built-in robot by name, or the one in a robot file, a URDF or a xacro file.

    `servo` is as in a robot file. It replaces the file's, and all that was chosen to suit that.
    """
    other = {} if servo is None else {"servo": servo_from(servo)}
    text = str(source).strip()
    if text.lstrip("\ufeff").startswith("<"):
        return robot_from_description(text, other)
    folder = share_dir() / "resource" / "robots"
    built_in = sorted(path.stem for path in folder.glob("*.yaml"))
    path = Path(os.path.abspath(os.path.expanduser(text)))
    if text.lower() in built_in or not (os.path.isfile(path) or {".", os.sep} & set(text)):
        try:
            name = check_choice("robot", text, built_in)
        except InputError as error:
            raise InputError(f"{error}, or give a robot file, a URDF or a xacro file") from error
        return replace(load_robot(folder / f"{name}.yaml", servo), source=name)
    with naming(path):
        if path.suffix.lower() not in (".yaml", ".yml"):
            return _assemble(read_urdf(path), other, str(path), path)
        fields = robot_file.read_robot_file(path)
        if other and other["servo"] != fields.get("servo", IDEAL):
            fields = {k: v for k, v in fields.items() if k not in robot_file.FOR_ITS_SERVOS} | other
        tree = read_urdf(fields["urdf"], fields.get("xacro_args"))
        return _assemble(tree, fields, str(path), fields["urdf"])


def robot_from_description(xml_text: str, fields: dict[str, Any] | None = None) -> Robot:
    """The robot in a URDF's text. `fields` are keys of a robot file."""
    with naming(DESCRIPTION_TOPIC):
        checked = robot_file.checked_fields(fields or {})
        return _assemble(parse_urdf(xml_text), checked, xml_text, None)


def _assemble(tree: Tree, fields: dict[str, Any], source: str, urdf: Path | None) -> Robot:
    """Mend the URDF's units. Limits of several turns that leave no way to stand mean "none"."""
    tree, notes = units.with_sound_shapes(tree)
    notes = [*_lost_meshes(tree), *notes, *units.origins_in_degrees(tree)]
    in_radians, doubts = units.with_limits_in_radians(tree)
    if doubts:
        with contextlib.suppress(InputError):
            return _worked_out(in_radians, fields, source, urdf, notes + doubts)
        notes.append(doubts[0].replace("taken to be in degrees", "which may be in degrees"))
    return _worked_out(tree, fields, source, urdf, notes)


def _worked_out(
    tree: Tree, fields: dict[str, Any], source: str, urdf: Path | None, notes: list[str]
) -> Robot:
    """Take what a robot file's `fields` give, and work out the rest."""
    listed = fields.get("legs", {})
    legs = robot_file.listed_legs(tree, listed) if listed else find_legs(tree)
    length_m = min(leg.length_m for leg in legs)
    if not _LEG_LENGTHS_M[0] <= length_m <= _LEG_LENGTHS_M[1]:
        raise InputError(
            f"its legs are {length_m:.3g} m long; give lengths in metres, for legs of "
            "{:g} to {:g} m".format(*_LEG_LENGTHS_M)
        )
    body = frame(rpy=fields["body_rpy_rad"]) if "body_rpy_rad" in fields else find_body(legs)
    body[:3, 3] = fields.get("body_xyz_m", body[:3, 3])
    notes = notes + _guessed_limbs(tree, legs, feet_found=not listed)
    tree, mass_kg, mass_notes = with_sound_masses(tree, legs)
    if "mass_kg" in fields:
        mass_kg, mass_notes = fields["mass_kg"], mass_notes if tree.mass_kg else []
        tree = with_total_mass(tree, mass_kg)
    servo, joint_fields = fields.get("servo", IDEAL), fields.get("joints", {})
    names = [joint.name for leg in legs for joint in leg.joints]
    joint_fields = {
        name if name in names else check_choice("leg joint", name, names): own
        for name, own in joint_fields.items()
    }
    legs = [leg.seen_from(body) for leg in legs]
    legs, motor_notes = motors.with_motors(legs, mass_kg, servo, joint_fields)
    notes += mass_notes + motor_notes
    if "body_rpy_rad" not in fields:
        notes += misnamed_front(legs, body)
    posed = [leg.name for leg in legs if "stance_rad" in listed.get(leg.name, {})]
    if len(posed) < len(legs):
        found = find_stance(legs, tree, body, mass_kg)
        legs = [leg if leg.name in posed else new for leg, new in zip(legs, found, strict=True)]
    legs = in_order(legs)

    numbers = {key: fields[key] for key in robot_file.NUMBERS if key in fields}
    if "foot_radius_m" not in numbers:
        feet = [find_foot(tree, tree.above[leg.joints[-1].child_link]) for leg in legs]
        numbers["foot_radius_m"] = robot_file.rounded(np.mean([foot.radius_m for foot in feet]))
    if servo.band_rad:
        efforts_nm = [joint.effort_nm for leg in legs for joint in leg.joints]
        stiffness = robot_file.rounded(np.median(efforts_nm) / servo.band_rad)
        numbers.setdefault("stiffness_nm_rad", stiffness)
    if servo.geared:
        numbers.setdefault("damping_nm_s_rad", 0.0)
    # A file that sets the tempo and names no gait has set it for the usual one.
    gait = fields.get("gait", defaults.usual_gait(len(legs)) if "time_scale" in fields else "")
    if len(numbers) < len(robot_file.NUMBERS):
        gait, suited, slow = defaults.suit(legs, mass_kg, numbers["foot_radius_m"], servo, gait)
        notes += slow if "time_scale" not in fields else []
        # A stiffer servo bounces on the damping of a soft one.
        stiffer = numbers.get("stiffness_nm_rad", 0.0) / suited["stiffness_nm_rad"]
        suited["damping_nm_s_rad"] *= max(1.0, stiffer)
        numbers = {key: robot_file.rounded(value) for key, value in suited.items()} | numbers
    numbers = {key: Span(*v) if isinstance(v, list) else v for key, v in numbers.items()}
    name = fields.get("name", tree.name)
    robot = Robot(name, source, urdf, tree, body, mass_kg, tuple(legs), gait=gait, **numbers)
    gains = fields.get("reflexes", robot.gains)
    robot = replace(
        robot, servo=servo, joint_fields=joint_fields, gains=gains, mass_stated="mass_kg" in fields
    )
    _check_fit(robot)
    notes += motors.weak_joints(legs, mass_kg) + defaults.toppling_tempo(robot)
    tree = replace(tree, xml=mended_urdf(tree, robot.joints))
    return replace(robot, tree=tree, notes=tuple(notes))


def _check_fit(robot: Robot) -> None:
    if robot.shortest_swing_s > robot.longest_swing_s:
        raise InputError(
            f"shortest_swing_s is {robot.shortest_swing_s:g}, but longest_swing_s is "
            f"{robot.longest_swing_s:g}; make the first the smaller"
        )
    for leg in robot.legs:
        kinematics, stance = LegKinematics(leg), np.array(leg.stance_rad)
        foot = kinematics.foot_in_body(stance)
        foot[2] = robot.foot_radius_m - robot.body_height_m.default
        if (miss_m := kinematics.reach(foot, stance)[1]) > 0.05 * leg.length_m:
            raise InputError(
                f"at a body height of {robot.body_height_m.default:g} m, leg {leg.name} misses the "
                f"ground by {miss_m:.3f} m; change body_height_m, or the leg's stance_rad"
            )


def _lost_meshes(tree: Tree) -> list[str]:
    return [
        *note(
            "meshes not found, and left out",
            tree.missing_meshes,
            "correct their paths, or source their workspace",
        ),
        *note(
            "meshes not at their paths, but found elsewhere in the package",
            tree.moved_meshes,
            "correct their paths",
        ),
    ]


def _guessed_limbs(tree: Tree, legs: list[Leg], feet_found: bool) -> list[str]:
    driven = {joint.name for leg in legs for joint in leg.joints}
    idle = [joint.name for joint in tree.above.values() if joint.moves and joint.name not in driven]
    guessed = [
        leg.foot_link
        for leg in legs
        if feet_found and find_foot(tree, tree.above[leg.joints[-1].child_link]).guessed
    ]
    return [
        *note(
            "joints in no leg, taken to stay at rest",
            idle,
            "hold them there, or if they are a leg's, list the legs in a robot file",
        ),
        *note(
            "feet guessed from their link's centre of mass, as it has no shape",
            guessed,
            "add a link at each tip, or give foot_offset_m in a robot file",
        ),
    ]
