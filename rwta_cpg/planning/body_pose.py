"""The body's pose over its feet: how far it may go, and where that puts the feet."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import compiled
from rwta_cpg.planning.plan import Pose
from rwta_cpg.robot.model import Robot

_SHIFT = 0.35  # of the way from the middle to the outermost foot
_TILT = 0.6  # of the range of body heights, at the outermost foot
_TWIST = 0.4  # of a stride, at the outermost foot
_WALKING = 0.5  # the share of its tilt and twist that a walking robot keeps


def reachable_pose(
    robot: Robot, legs: Records, height_m: float, asked: Pose, walking: bool
) -> Pose:
    """The nearest pose to `asked` that the legs allow, with z above the middles of the feet."""
    lowest_m, _, highest_m = robot.body_height_m
    z = min(max(height_m + asked[2], lowest_m), highest_m) - robot.foot_radius_m
    if not any(asked):
        return 0.0, 0.0, z, 0.0, 0.0, 0.0
    ahead_m, aside_m = np.abs(legs["nominal_m"]).max(axis=0)
    # Roll and pitch both raise a corner, so they share one allowance.
    rise_m = abs(asked[3]) * aside_m + abs(asked[4]) * ahead_m
    share = _WALKING if walking else 1.0
    room_m = share * _TILT * (highest_m - lowest_m)
    if walking:  # the low corner's leg must still lift its foot, and the high one's take a stride
        above_m = z + robot.foot_radius_m - lowest_m
        room_m = max(min(room_m, above_m, highest_m - lowest_m - above_m), 0.0)
    tilt = min(1.0, room_m / max(rise_m, 1e-9))
    shift_m = min(_SHIFT * min(ahead_m, aside_m), robot.longest_stride_m / 2)
    shift = min(1.0, shift_m / max(math.hypot(asked[0], asked[1]), 1e-9))
    yaw = share * _TWIST * robot.longest_stride_m / math.hypot(ahead_m, aside_m)
    yaw = min(max(asked[5], -yaw), yaw)
    return shift * asked[0], shift * asked[1], z, tilt * asked[3], tilt * asked[4], yaw


@compiled
def turned(roll: float, pitch: float, yaw: float) -> Floats:
    """The matrix that takes vectors out of a frame with these angles."""
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    return np.array(
        (
            (cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
            (sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
            (-sp, cp * sr, cp * cr),
        )
    )


@compiled
def feet_in_body(bodies: Records, sways: Records, feet: Records) -> Floats:
    """Each leg's path of foot places, carried from the walking frame into the body's."""
    out = np.zeros((feet.shape[1], len(feet), 3))
    for k in range(len(feet)):
        pose, offset = bodies[k]["pose"][1], sways[k]["offset_m"]
        lean = bodies[k]["lean_rad"][1]
        frame = turned(pose[3] + lean[0], pose[4] + lean[1], pose[5])
        for i in range(feet.shape[1]):
            for row in range(3):
                from_body_m = feet[k, i]["place_m"][row] - pose[row] - offset[row]
                for axis in range(3):
                    out[i, k, axis] += frame[row, axis] * from_body_m
    return out


@compiled
def carried(places: Floats, frame: Floats) -> Floats:
    """Rows of places, out of `frame`. For so few, a call to BLAS costs more than the sums."""
    out = np.zeros_like(places)
    for i in range(len(places)):
        for row in range(3):
            for axis in range(3):
                out[i, row] += frame[row, axis] * places[i, axis]
    return out
