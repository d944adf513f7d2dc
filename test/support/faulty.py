"""URDFs with the faults of people's own: each is `walker` with one thing wrong."""

import xml.etree.ElementTree as ET

from support.robots import Y, add_joint, walker

NOTES = {
    "slow_joints": "too slow to trot",
    "collision_in_mm": "a box of 400 m in trunk",
    "token_masses": "masses add up to 0.000492 kg",
    "masses_in_grams": "masses add up to 4.92e+03 kg",
    "one_inertia_pasted": "inertias that cannot be",
    "limits_in_degrees": "taken to be in degrees",
    "rpy_in_degrees": "looks like degrees",
    "tip_on_revolute": "joints in no leg, taken to stay at rest: to_atip",
    "ankle_in_ball": "joints in no leg, taken to stay at rest: to_atip",
    "no_shapes_bent_com": "feet guessed",
    "nose_minus_x": "tail-first",
    "seized_joints": "friction or damping",
    "stuck_joints": "velocity limits too low",
}
"""What the note on each says."""


def with_all(urdf, path, **values):
    for element in urdf.findall(path):
        element.attrib.update(values)
    return urdf


def slow_joints(speed_rad_s=1.5):
    return with_all(walker(), "joint/limit", velocity=str(speed_rad_s))


def stuck_joints():
    return slow_joints(3e-5)


def seized_joints(friction_nm=10000):
    urdf = walker()
    for joint in urdf.findall("joint"):
        ET.SubElement(joint, "dynamics", friction=str(friction_nm))
    return urdf


def collision_in_mm():
    return with_all(walker("insect3", 3), "link/collision/geometry/box", size="400 150 60")


def token_masses(scale=1e-4):
    urdf = walker("insect3", 3)
    for element in (*urdf.iter("mass"), *urdf.iter("inertia")):
        element.attrib.update({key: str(scale * float(v)) for key, v in element.attrib.items()})
    return urdf


def masses_in_grams():
    return token_masses(1e3)


def one_inertia_pasted():
    return with_all(
        walker("insect3", 3), "link/inertial/inertia", ixx="0.02", iyy="0.04", izz="0.05"
    )


def limits_in_degrees():
    return with_all(walker(), "joint/limit", lower="-150", upper="150")


def rpy_in_degrees():
    return with_all(walker(), "joint[@name='to_atip']/origin", rpy="0 0 90")


def one_tip_frame():
    urdf = walker()
    ET.SubElement(urdf, "link", name="marker")
    add_joint(urdf, "fixed", "a2", "marker", (0, 0, -0.18))
    return urdf


def ankle_in_ball():
    urdf = with_all(walker(), "joint[@type='fixed']/axis", xyz=Y)
    return with_all(urdf, "joint[@type='fixed']", type="revolute")


def tip_on_revolute():
    urdf = ankle_in_ball()
    for leg in "abcd":
        urdf.find(f"link[@name='{leg}tip']")[:] = []
    return urdf


def no_shapes_bent_com():
    urdf = walker()
    urdf.find("link").remove(urdf.find("link/collision"))
    for leg, y in zip("abcd", (0.04, -0.04) * 2, strict=True):
        urdf.remove(urdf.find(f"link[@name='{leg}tip']"))
        urdf.remove(urdf.find(f"joint[@name='to_{leg}tip']"))
        with_all(urdf, f"link[@name='{leg}2']/inertial/origin", xyz=f"0 {y} -0.05")
    return urdf


def named(front, rear):
    urdf = walker()
    for end, legs in (("front", front), ("rear", rear)):
        for leg in legs:
            with_all(urdf, f"joint[@name='to_{leg}0']", name=f"{end}_hip_{leg}")
    return urdf


def nose_minus_x():
    return named(front="ab", rear="cd")
