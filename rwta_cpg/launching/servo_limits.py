"""The limits in the URDF that the controller manager enforces.

It knows nothing of the robot file. Left to the URDF, it would cut a joint's torque at a placeholder
speed, and would take a reversed or offset servo to be past its end stop.
"""

import xml.etree.ElementTree as ET

import numpy as np

from rwta_cpg.control.calibration import Calibration
from rwta_cpg.robot.model import Robot

_UNLIMITED = 1e6  # a URDF has no infinity


def write_servo_limits(urdf: ET.Element, robot: Robot) -> None:
    """Give the legs' joints the robot's efforts and speeds, and ranges in the servos' angles."""
    calibration, elements = Calibration(robot), {j.get("name"): j for j in urdf.findall("joint")}

    def write(tag: ET.Element, k: int, ends: tuple[str, str], range_rad: list[float]) -> None:
        in_servos = calibration.to_servos(np.array(range_rad)[:, None])[:, k]
        for end, angle in zip(ends, sorted(in_servos.tolist()), strict=True):
            tag.set(end, str(min(max(angle, -_UNLIMITED), _UNLIMITED)))

    for k, joint in enumerate(robot.joints):
        element = elements[joint.name]
        if (limit := element.find("limit")) is None:
            limit = ET.SubElement(element, "limit")
        limit.set("effort", str(min(float(joint.effort_nm), _UNLIMITED)))
        limit.set("velocity", str(min(float(joint.speed_rad_s), _UNLIMITED)))
        lower_rad = min(_number(limit, "lower", joint.lower_rad), joint.lower_rad)
        upper_rad = max(_number(limit, "upper", joint.upper_rad), joint.upper_rad)
        write(limit, k, ("lower", "upper"), [lower_rad, upper_rad])
        for soft in element.findall("safety_controller") if calibration.needed else ():
            ends = "soft_lower_limit", "soft_upper_limit"
            range_rad = [_number(soft, ends[0], lower_rad), _number(soft, ends[1], upper_rad)]
            write(soft, k, ends, range_rad)


def _number(tag: ET.Element, name: str, default: float) -> float:
    try:
        return float(tag.get(name, default))
    except ValueError:
        return default
