"""The limits in the URDF that the controller manager enforces.

It knows nothing of the robot file. Left to the URDF, it would cut a joint's torque at a placeholder
speed, and would take a reversed or offset servo to be past its end stop.
"""

import xml.etree.ElementTree as ET

import numpy as np

from rwta_cpg.control.calibration import Calibration
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.urdf.mending import NO_LIMIT, SOFT_LIMITS, ensure_child


def write_servo_limits(urdf: ET.Element, robot: Robot) -> None:
    """Give the legs' joints the robot's efforts and speeds, and ranges in the servos' angles.

    `urdf` is the robot's mended one, so each number in it is a plain one.
    """
    calibration, elements = Calibration(robot), {j.get("name"): j for j in urdf.findall("joint")}

    def write(tag: ET.Element, k: int, ends: tuple[str, str], range_rad: list[float]) -> None:
        in_servos = calibration.to_servos(np.array(range_rad)[:, None])[:, k]
        for end, angle in zip(ends, sorted(in_servos.tolist()), strict=True):
            tag.set(end, str(min(max(angle, -NO_LIMIT), NO_LIMIT)))

    for k, joint in enumerate(robot.joints):
        element = elements[joint.name]
        limit = ensure_child(element, "limit")
        limit.set("effort", str(min(float(joint.effort_nm), NO_LIMIT)))
        limit.set("velocity", str(min(float(joint.speed_rad_s), NO_LIMIT)))
        lower_rad = min(float(limit.get("lower", joint.lower_rad)), joint.lower_rad)
        upper_rad = max(float(limit.get("upper", joint.upper_rad)), joint.upper_rad)
        write(limit, k, ("lower", "upper"), [lower_rad, upper_rad])
        for soft in element.findall("safety_controller") if calibration.needed else ():
            low, high = soft.get(SOFT_LIMITS[0], lower_rad), soft.get(SOFT_LIMITS[1], upper_rad)
            write(soft, k, SOFT_LIMITS, [float(low), float(high)])
