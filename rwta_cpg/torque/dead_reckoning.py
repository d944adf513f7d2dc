"""Carry the body's estimate on without the IMU or without the joints, for long enough to brake."""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import entry
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    add,
    cross,
    dot,
    get,
    get_matrix,
    heading_of,
    into,
    less,
    of_angles,
    out_of,
    plus,
    product,
    put,
    put_matrix,
    roll_pitch,
    rotation,
    scaled,
)
from rwta_cpg.torque import leg_dynamics
from rwta_cpg.torque.state import foresee

_GAIN = 0.6  # of the legs' correction, at each reading


@entry
def imu_by_legs(
    bodies: Records,
    felt: Records,
    intents: Records,
    planned: Records,
    legs: Records,
    joints: Floats,
    stamp_s: float,
) -> Floats:
    """What an IMU would read, as `Measured.imu` has it, if the ground goes on as it was.

    The body is turned so that the feet which grip lie on that plane and keep still. Two feet say
    nothing of a turn about the line between them, so that part is as it was planned.
    """
    body, links, grips = bodies.copy()[0], leg_dynamics.new_links(), 1e-9
    foresee(body, planned, stamp_s)
    frame, spin = get_matrix(body["frame"]), get(body["spin_rad_s"])
    feet, mean_arm, mean_speed = np.empty((len(legs), 2, 3)), ZERO, ZERO
    for i in range(len(legs)):
        in_body, jacobian = leg_dynamics.pose(legs[i], get(joints[0, 3 * i :]), links)
        arm = out_of(frame, in_body)
        speed = add(cross(spin, arm), out_of(frame, into(jacobian, get(joints[1, 3 * i :]))))
        put(feet[i, 0], arm)
        put(feet[i, 1], speed)
        grip = felt[i]["grip"]
        mean_arm, mean_speed = plus(mean_arm, arm, grip), plus(mean_speed, speed, grip)
        grips += grip
    normal = less(UP, get(intents[0]["slope"]))
    turn, spin_change, spread = ZERO, ZERO, (legs[0]["reach_m"] / 4) ** 2
    for i in range(len(legs)):
        arm, grip = plus(get(feet[i, 0]), mean_arm, -1 / grips), felt[i]["grip"]
        speed = plus(get(feet[i, 1]), mean_speed, -1 / grips)
        turn = plus(turn, cross(arm, UP), -grip * dot(arm, normal))
        spin_change = plus(spin_change, cross(arm, speed), -grip)
        spread += grip * dot(arm, arm)
    frame = product(rotation(scaled(turn, _GAIN / spread)), frame)
    imu, (roll, pitch) = np.empty(6), roll_pitch(frame[2])
    put(imu, (roll, pitch, heading_of(frame)))
    put(imu[3:], into(frame, plus(spin, spin_change, _GAIN / spread)))
    return imu


@entry
def coast(bodies: Records, steps: Records, planned: Records, imu: Floats, stamp_s: float) -> None:
    """Take the body and the feet to be where they were planned. `imu` is NaN if that is lost too."""
    body = bodies[0]
    foresee(body, planned, stamp_s)
    body["coasted"], body["footed_s"] = True, stamp_s
    if not np.isnan(imu[0]):
        frame = of_angles(imu[0], imu[1], imu[2])
        put_matrix(body["frame"], frame)
        put(body["spin_rad_s"], out_of(frame, get(imu[3:])))
    for i in range(len(steps)):
        step = steps[i]
        if not step["swinging"] and (step["seeking"] or not step["proven"]):
            step["proven"], step["seeking"] = True, False
            step["place_m"][2] = step["target_m"][2]
