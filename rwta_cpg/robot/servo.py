"""What drives the joints: the `servo` and `joints` keys of a robot file.

A servo gives k (q* - q) + d (v* - v), up to its stall torque. A geared one has no d: it sets its
motor's voltage by the error alone, and the back-EMF both damps it and takes its torque away, in a
straight line down to the no-load speed. docs/servos.md has the presets' sources.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from rwta_cpg.errors import InputError, check_choice, check_number
from rwta_cpg.robot.urdf.tree import Joint
from rwta_cpg.yaml_file import check_keys, naming

REPORTS = ("nothing", "echo", "positions", "all")
_RANGES = {
    "rate_hz": (5.0, 1e5),
    "delay_s": (0.0, 0.2),
    "backlash_rad": (0.0, 0.2),
    "speed_rad_s": (0.05, 1e3),
    "full_torque_to": (0.0, 1.0),
    "rotor_time_s": (0.0, 0.5),
    "band_rad": (0.001, 1.0),
    "resolution_rad": (0.0, 0.1),
    "strength": (0.4, 2.0),
}
_LOSSES = {"rotor_kg_m2": (0.0, 100.0), "damping_nm_s_rad": (0.0, 1e4), "friction_nm": (0.0, 1e4)}
_JOINT_RANGES = {
    "speed_rad_s": (0.05, 1e3),
    "torque_nm": (1e-3, 1e5),
    "offset_rad": (-7.0, 7.0),
    **_LOSSES,
}


@dataclass(frozen=True)
class Servo:
    preset: str = "ideal"
    rate_hz: float | None = None
    """At which it takes a new target, and holds it."""
    delay_s: float = 0.0
    backlash_rad: float = 0.0
    """The whole free play, from one side to the other."""
    speed_rad_s: float | None = None
    """With no load. It caps the URDF's."""
    full_torque_to: float | None = None
    """The share of a joint's speed up to which it has its full torque. 0 is a geared DC motor."""
    rotor_time_s: float = 0.0
    """The rotor's inertia, as the time in which the full torque would bring it to full speed."""
    band_rad: float | None = None
    """The error at which it gives its full torque. It sets the stiffness, unless the file does."""
    resolution_rad: float = 0.0
    reports: str = "all"
    takes_torque: bool = False
    """Whether it adds a commanded torque to that of its stiffness and damping."""
    strength: float = 1.0
    """The torque that it gives, over the one that it is told to give and reports."""

    @property
    def geared(self) -> bool:
        return self.full_torque_to == 0

    @property
    def lag_s(self) -> float:
        """How late a command acts, on average."""
        return self.delay_s + (0.5 / self.rate_hz if self.rate_hz else 0.0)


IDEAL = Servo()
PRESETS = {
    servo.preset: servo
    for servo in (
        IDEAL,
        Servo("hobby", 50.0, 0.02, 0.035, 6.2, 0.0, 0.015, 0.12, 0.0, "nothing"),
        Servo("smart", 100.0, 0.01, 0.0044, 5.5, 0.0, 0.015, 0.12, math.tau / 4096, "all"),
        Servo("direct_drive", 500.0, 0.002, 0.002, 28.8, 0.5, 0.006, None, 0.0004, "all"),
        Servo("torque", full_torque_to=0.9, rotor_time_s=0.006, takes_torque=True),
    )
}


def servo_from(given: object) -> Servo:
    """A preset's name, or a mapping of what differs from its `preset`."""
    if isinstance(given, Servo):
        return given
    if not isinstance(given, dict):
        typed = str(given).strip().replace("-", "_").replace(" ", "_")
        return PRESETS[check_choice("servo", typed, PRESETS)]
    fields = check_keys("servo", given, optional=asdict(IDEAL))
    base = servo_from(str(fields.pop("preset", IDEAL.preset)))
    with naming("servo"):
        for key, value in fields.items():
            if key == "reports":
                fields[key] = check_choice("reports", value, REPORTS)
            elif key in _RANGES:
                fields[key] = check_number(key, value, *_RANGES[key])
            elif not isinstance(value, bool):
                raise InputError(f"{key} is {value!r:.60}; give true or false")
    return replace(base, **fields)


def servo_fields(servo: Servo) -> str | dict[str, Any]:
    """As `servo_from` takes it."""
    usual = asdict(PRESETS[servo.preset])
    other = {key: value for key, value in asdict(servo).items() if value != usual[key]}
    return {"preset": servo.preset, **other} if other else servo.preset


def checked_joint_fields(given: object) -> dict[str, dict[str, Any]]:
    if not isinstance(given, dict):
        raise InputError(
            'joints is not a mapping; give each a line such as "knee: {reversed: true}"'
        )
    checked: dict[str, dict[str, Any]] = {}
    for name, entry in given.items():
        fields = check_keys(f"joint {name}", entry or {}, optional=[*_JOINT_RANGES, "reversed"])
        with naming(f"joint {name}"):
            for key in fields.keys() & _JOINT_RANGES:
                fields[key] = check_number(key, fields[key], *_JOINT_RANGES[key])
            if not isinstance(fields.get("reversed", False), bool):
                raise InputError(f"reversed is {fields['reversed']!r:.60}; give true or false")
        if fields:
            checked[str(name)] = fields
    return checked


def driven(joint: Joint, servo: Servo, own: Mapping[str, Any], strongest_nm: float) -> Joint:
    """This joint, whose limits are finite, under `servo` and its `own` keys of the robot file.

    Many a URDF gives a huge effort to mean "no limit". A real servo takes `strongest_nm` for that.
    """
    speed = own.get("speed_rad_s", min(joint.speed_rad_s, servo.speed_rad_s or math.inf))
    real = servo.full_torque_to is not None or servo.band_rad or servo.rotor_time_s
    effort = own.get("torque_nm", min(joint.effort_nm, strongest_nm if real else math.inf))
    joint = replace(
        joint,
        speed_rad_s=speed,
        effort_nm=effort,
        back_emf_nm_s_rad=effort / speed if servo.geared else 0.0,
        rotor_kg_m2=servo.rotor_time_s * effort / speed,
    )
    return replace(joint, **{key: own[key] for key in _LOSSES if key in own})
