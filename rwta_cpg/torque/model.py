"""A robot as rigid bodies: a row for each leg, and one for the whole as it stands.

Places are in the body's axes, from the standing robot's centre of mass.
"""

from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.robot.frames import carry, norm, turn
from rwta_cpg.robot.kinematics import knee_range
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.tree import Link

_STRAIGHTEST, _MOST_FOLDED = 0.97, 1.15  # of the leg's longest and shortest reach
_LEG_MASS = 0.4  # of the robot's, where the URDF gives none
_OF_JOINTS = (
    "rotor_kg_m2",
    "damping_nm_s_rad",
    "friction_nm",
    "lower_rad",
    "upper_rad",
    "speed_rad_s",
    "effort_nm",
)

LEG = np.dtype(
    [
        # A row a joint. Its link is all that it carries, up to the next joint.
        ("offset_m", "f8", (3, 3)),
        ("turn", "f8", (3, 3, 3)),
        ("axis", "f8", (3, 3)),
        ("mass_kg", "f8", 3),
        ("centre_m", "f8", (3, 3)),
        ("inertia_kg_m2", "f8", (3, 3, 3)),
        *((name, "f8", 3) for name in _OF_JOINTS),
        ("foot_m", "f8", 3),  # in the last link
        ("home_m", "f8", 3),  # the standing foot
        ("hip_m", "f8", 3),  # the foot stays between these two distances from here
        ("fold_m", "f8"),
        ("reach_m", "f8"),
        ("radius_m", "f8"),  # of the foot
        ("swung_kg", "f8"),  # a mass there that has the leg's inertia about the hip
    ]
)


class RigidModel(NamedTuple):
    legs: Records
    centre_m: Floats
    """Of mass, in the body's frame."""
    inertia_kg_m2: Floats


def rigid_model(robot: Robot) -> RigidModel:
    """Of a robot whose legs have three joints each."""
    legs, tree = np.zeros(len(robot.legs), LEG), robot.tree
    into_body, names = np.linalg.inv(robot.body_in_root), set(robot.joint_names)
    carriers = {
        link: next((joint.name for joint in reversed(movers) if joint.name in names), None)
        for link, movers in tree.movers.items()
    }
    whole = [(tree.links[n], into_body @ tree.resting[n]) for n in carriers if not carriers[n]]
    if not tree.mass_kg:
        whole = _lump((1 - _LEG_MASS) * robot.mass_kg, robot)
    for row, leg in zip(legs, robot.legs, strict=True):
        placed, links = np.eye(4), []
        for j, (joint, angle) in enumerate(zip(leg.joints, leg.stance_rad, strict=True)):
            own = [
                (tree.links[name], tree.between(joint.child_link, name))
                for name in carriers
                if carriers[name] == joint.name
            ]
            if not tree.mass_kg:
                own = _lump(_LEG_MASS * robot.mass_kg / len(names), robot)
            row["mass_kg"][j], row["centre_m"][j], row["inertia_kg_m2"][j] = _combined(own)
            row["offset_m"][j], row["turn"][j] = joint.origin[:3, 3], joint.origin[:3, :3]
            placed = placed @ joint.origin @ turn(joint.axis, angle)
            links += [(link, placed @ frame) for link, frame in own]
        _describe(row, leg, robot.foot_radius_m)
        whole, (mass_kg, centre_m, inertia) = whole + links, _combined(links)
        about_hip = np.trace(inertia) / 2 + mass_kg * norm(centre_m - row["hip_m"]) ** 2
        row["swung_kg"] = about_hip / norm(row["home_m"] - row["hip_m"]) ** 2
    _, centre_m, inertia = _combined(whole)
    for places_m in (legs["offset_m"][:, 0], legs["home_m"], legs["hip_m"]):
        places_m -= centre_m
    return RigidModel(legs, centre_m, inertia)


def _describe(row: np.void, leg: Leg, radius_m: float) -> None:
    for name in ("axis", *_OF_JOINTS):
        row[name] = [getattr(joint, name) for joint in leg.joints]
    row["lower_rad"][2], row["upper_rad"][2] = np.clip(knee_range(leg), -7, 7)
    places, axes = leg.pose(leg.stance_rad)
    hip_m = places[0] + axes[0] * (axes[0] @ (places[1] - places[0]))
    knees = np.linspace(row["lower_rad"][2], row["upper_rad"][2], 9)
    spans_m = [norm(leg.pose([*leg.stance_rad[:2], knee])[0][-1] - hip_m) for knee in knees]
    row["foot_m"], row["home_m"], row["hip_m"] = leg.foot_in_last_joint, places[-1], hip_m
    row["fold_m"], row["reach_m"] = _MOST_FOLDED * min(spans_m), _STRAIGHTEST * max(spans_m)
    row["radius_m"] = radius_m


def _lump(mass_kg: float, robot: Robot) -> list[tuple[Link, Floats]]:
    inertia = np.eye(3) * mass_kg * (0.1 * robot.leg_length_m) ** 2
    return [(Link("", mass_kg, np.zeros(3), inertia, (), ()), np.eye(4))]


def _combined(links: list[tuple[Link, Floats]]) -> tuple[float, Floats, Floats]:
    """The mass, its centre, and the inertia about that, of links with these frames."""
    masses = np.array([link.mass_kg for link, _ in links])
    centres = np.array([carry(frame, link.centre_m) for link, frame in links])
    centre = masses @ centres / (masses.sum() or 1.0)
    spread = (masses * (centres - centre).T) @ (centres - centre)
    own = sum(frame[:3, :3] @ link.inertia_kg_m2 @ frame[:3, :3].T for link, frame in links)
    return float(masses.sum()), centre, own + np.trace(spread) * np.eye(3) - spread
