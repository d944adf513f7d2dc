"""The body's pose over its feet: how far it may go, and where that puts the feet."""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.nominal_stance import leg_table
from rwta_cpg.planning.plan import Pose, tilt_of
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rotations import rotation_of_rpy, unrotate
from rwta_cpg.robot.vectors import get, put

_SHIFT = 0.35  # of the way from the middle to the outermost foot
_TILT = 0.6  # of the range of body heights, at the outermost foot
_TWIST = 0.4  # of a stride, at the outermost foot
_WALKING = 0.5  # the share of its tilt and twist that a walking robot keeps


def reachable_pose(robot: Robot, height_m: float, asked: Pose, walking: bool) -> Pose:
    """The nearest pose to `asked` that the legs allow, with z above the middles of the feet."""
    lowest_m, _, highest_m = robot.body_height_m
    z = min(max(height_m + asked[2], lowest_m), highest_m) - robot.foot_radius_m
    if not any(asked):
        return 0.0, 0.0, z, 0.0, 0.0, 0.0
    ahead_m, aside_m = np.abs(leg_table(robot)["nominal_m"]).max(axis=0)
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


@inner
def feet_in_body(bodies: Records, sways: Records, feet: Records, out: Floats) -> None:
    """Carry each sample's foot places from the walking frame into the body's."""
    for k in range(len(feet)):
        pose, (roll, pitch) = bodies[k].pose[1], tilt_of(bodies[k])
        frame = rotation_of_rpy(roll, pitch, pose[5])
        origin = get(pose) + get(sways[k].offset_m)
        for i in range(feet.shape[1]):
            put(out[k, i], unrotate(frame, get(feet[k, i].position_m) - origin))
