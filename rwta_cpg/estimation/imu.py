"""An IMU's readings in the body's axes, and which of its parts to believe.

Only the `parts` that its owner allows are used. Its own orientation is used while that moves with
its gyro and agrees with its accelerometer. Else the tilt comes from those two.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record
from rwta_cpg.errors import InputError
from rwta_cpg.estimation import accelerometer, attitude_filter, heading, watchdog
from rwta_cpg.estimation.readings import FORCE, GYRO, ORIENTATION, has
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.rotations import (
    get_matrix,
    heading_of,
    matmul,
    roll_pitch,
    rotate,
    rotation_of_quaternion,
    transposed,
    up_of,
    wrapped,
)
from rwta_cpg.robot.vectors import ZERO, Vector, get, norm, put

STALE_S = 0.3
_FROZEN_RAD, _FROZEN_S = 0.1, 0.25  # of turning, by the gyro, with no change of the orientation
_AGREE_RAD, _DISAGREE_RAD, _PLAINLY_RAD = math.radians(3), math.radians(7), math.radians(60)
_DISAGREE_S = 0.5
_SMOOTHING_S = 0.02  # of rates that come from the orientation
_SOUND, _FROZEN, _NOT_LEVEL, _SHAKY = range(4)  # the last is of the accelerometer

IMU = np.dtype(
    [
        ("tilt_rad", "f8", 2),  # roll and pitch,
        ("tilted", "?"),  # if it shows them
        ("rates_rad_s", "f8", 3),
        ("rated", "?"),  # if it shows them
        ("force_m_s2", "f8", 3),  # the specific force,
        ("forced", "?"),  # if it gives one with gravity in it
        ("sum", accelerometer.SUM),  # of that, since the observer last cleared it
        ("angles_rad", "f8", 3),  # by its own orientation,
        ("oriented", "?"),  # if that is believed
        ("turned_rad", "f8"),  # since its owner last cleared this
        ("planned_m_s2", "f8", 3),  # these two are for its owner to set, from the plan
        ("at_rest", "?"),
        ("parts", "i8"),  # and this, with a bit for each of an `Intake`'s rows that may be used
        ("heading", heading.HEADING),
        ("watchdog", watchdog.WATCHDOG),
        ("filter", attitude_filter.ATTITUDE),
        ("filtered", "?"),  # whether that shows which way is up
        ("mounting", "f8", (3, 3)),
        ("origin_m", "f8", 3),  # in the body's frame
        ("world", "i8"),  # 1 if its own is its first pose, 0 if it is level, -1 until that is known
        ("last", "f8", 7),  # orientation and rates, as read
        ("fault", "i8"),
        ("distrusted", "i8"),
        *((name, "f8") for name in ("unmoved_rad", "unmoved_s", "apart_rad", "same_rates_s")),
    ],
    align=True,
)


def mounting(robot: Robot, frame_id: str) -> Floats | None:
    """The 4×4 pose of the named frame in the body's, or None if it is unknown.

    The name is that of a link that is fixed to the body, or of a Gazebo sensor on one, after any
    prefix. No name means the body's own frame.
    """
    tree, name = robot.tree, frame_id.replace("::", "/").rpartition("/")[2]
    if name in ("", robot.body_frame, f"{robot.body_frame}_link"):
        return np.eye(4)
    link, on_link = (name, np.eye(4)) if name in tree.links else tree.imus.get(name, ("", None))
    if link not in tree.links or on_link is None:
        return None
    if any(joint.name in robot.joint_names for joint in tree.movers[link]):
        raise InputError(f'the IMU is on "{link}", a part of a leg; give one on the body')
    return np.linalg.inv(robot.body_in_root) @ tree.resting[link] @ on_link


def mount(imu: np.void, pose: Floats | None) -> None:
    """With no `pose`, it is the body's."""
    pose = np.eye(4) if pose is None else pose
    imu["mounting"], imu["origin_m"], imu["world"] = pose[:3, :3], pose[:3, 3], -1
    imu["filter"], imu["oriented"] = 0, False


def start_afresh(imu: np.void) -> None:
    """Forget the tilt: a simulator's reset sets the body upright with no turn of the gyro."""
    imu["filter"], imu["tilted"], imu["distrusted"], imu["apart_rad"] = 0, False, _SOUND, 0.0


def allow(imu: np.void, rows: set[int]) -> None:
    """Use these parts alone. What the filter has made of others is forgotten."""
    parts = sum(1 << row for row in rows)
    if (parts ^ imu["parts"]) & (1 << GYRO | 1 << FORCE):
        imu["filter"] = imu["heading"] = 0
    if parts != imu["parts"]:  # until the next reading
        imu["tilted"] = imu["oriented"] = imu["forced"] = imu["rated"] = False
        imu["parts"], imu["distrusted"], imu["apart_rad"] = parts, _SOUND, 0.0


def remark(imu: np.void) -> str:
    """Why a part of it is not used, if one is not."""
    instead = "it gives only the turn rate"
    instead = "its tilt is from gyro and accelerometer" if imu["filtered"] else instead
    return {
        _FROZEN: f"its orientation never changes, so {instead}",
        _NOT_LEVEL: f"its orientation is not level, so {instead}",
        _SHAKY: "its accelerometer disagrees, and is not used",
    }.get(imu["fault"], "")


@inner
def sense(imu: Record, table: Floats, given: int, now_s: float, moving: bool) -> bool:
    """Take an `Intake`'s readings, and return whether they are believed."""
    # All zeros stand for none.
    force, used = get(table[FORCE]) if has(given, FORCE) else ZERO, given & imu.parts
    oriented, unmoved, same_rates = False, True, True
    for k in range(4):
        value = table[ORIENTATION, k] if has(given, ORIENTATION) else 0.0
        oriented, unmoved = oriented or value != 0, unmoved and value == imu.last[k]
        imu.last[k] = value
    for k in range(3):
        value = table[GYRO, k] if has(given, GYRO) else math.inf
        same_rates, imu.last[4 + k] = same_rates and value == imu.last[4 + k], value
    same = unmoved and same_rates
    dog = imu.watchdog
    gap_s = now_s - dog.believed_s
    # A gyro alone may well read the same twice, so only more than that is taken to be stuck.
    if not watchdog.hear(dog, now_s, same, moving and (oriented or force != ZERO)):
        return False
    lapsed = gap_s > watchdog.stale_s(dog)
    if lapsed:
        attitude_filter.forget(imu.filter)
        gap_s = 1e-3

    before, was_oriented = get(imu.angles_rad), imu.oriented and not lapsed
    if oriented:
        put(imu.angles_rad, _body_angles(imu, table[ORIENTATION]))
    oriented = imu.oriented = oriented and has(used, ORIENTATION)
    x, y, z = get(imu.angles_rad) - before
    # A gyro that stays the very same, while the legs swing and the orientation moves, has frozen.
    imu.same_rates_s = (imu.same_rates_s + gap_s * (moving and not unmoved)) * same_rates
    has_rates = has(used, GYRO) and not (oriented and imu.same_rates_s > _FROZEN_S)
    if has_rates:
        put(imu.rates_rad_s, rotate(get_matrix(imu.mounting), get(table[GYRO])))
    elif not (was_oriented and oriented):
        put(imu.rates_rad_s, ZERO)
    shown = has(used, FORCE) and force != ZERO and has_rates
    imu.filtered = imu.forced = shown and _filter(imu, force, gap_s)
    _judge(imu, oriented and unmoved, gap_s)
    imu.tilted, tilt = imu.oriented or imu.filtered, imu.tilt_rad
    if imu.oriented:
        tilt[0], tilt[1] = imu.angles_rad[0], imu.angles_rad[1]
    else:
        tilt[0], tilt[1] = roll_pitch(get(imu.filter.up)) if imu.filtered else (0.0, 0.0)
    imu.rated, tracked = has_rates or oriented, was_oriented and imu.oriented
    if not lapsed and (has_rates or tracked):
        own_rad = wrapped(z) if tracked else math.nan
        rate_rad_s = _yaw_rate(imu) if has_rates else math.nan
        turn_rad = heading.turn_rad(imu.heading, own_rad, rate_rad_s, gap_s, imu.at_rest)
        imu.turned_rad += turn_rad
        if not has_rates and gap_s > 0:
            _derive_rates(imu, Vector(wrapped(x), wrapped(y), turn_rad), gap_s)
    return True


@inner
def _filter(imu: Record, force: Vector, gap_s: float) -> bool:
    force, attitude = rotate(get_matrix(imu.mounting), force), imu.filter
    rates, planned = get(imu.rates_rad_s), get(imu.planned_m_s2)
    shown = attitude_filter.update(attitude, rates, force, planned, max(gap_s, 1e-4))
    force = force * attitude_filter.m_s2_per_unit(attitude)
    accelerometer.add(imu.sum, get(imu.force_m_s2), force, rates, gap_s)
    put(imu.force_m_s2, force)
    return shown


@inner
def _yaw_rate(imu: Record) -> float:
    roll, pitch, (_, y, z) = imu.tilt_rad[0], imu.tilt_rad[1], get(imu.rates_rad_s)
    return (y * math.sin(roll) + z * math.cos(roll)) / max(math.cos(pitch), 0.5)


@inner
def _derive_rates(imu: Record, changes_rad: Vector, gap_s: float) -> None:
    """From the changes of roll, pitch and heading."""
    roll, pitch, rates = imu.tilt_rad[0], imu.tilt_rad[1], get(imu.rates_rad_s)
    turn = Vector(changes_rad.x, changes_rad.y * math.cos(roll), -changes_rad.y * math.sin(roll))
    turn = turn + up_of(roll, pitch) * changes_rad[2]
    put(imu.rates_rad_s, rates + (turn - rates * gap_s) / (_SMOOTHING_S + gap_s))


@inner
def _judge(imu: Record, unmoved: bool, gap_s: float) -> None:
    """Drop the orientation or the accelerometer, if the two or the gyro disagree."""
    imu.unmoved_s = imu.unmoved_s * unmoved + gap_s
    imu.unmoved_rad = imu.unmoved_rad * unmoved + norm(get(imu.rates_rad_s)) * gap_s
    if imu.oriented and imu.filtered:
        own, up = up_of(imu.angles_rad[0], imu.angles_rad[1]), get(imu.filter.up)
        up = up / norm(up)
        apart_rad = 2 * math.asin(min(norm(own - up) / 2, 1.0))
        if imu.filter.age_s >= attitude_filter.SETTLED_S:
            imu.apart_rad += (apart_rad - imu.apart_rad) * min(gap_s / _DISAGREE_S, 1.0)
        if max(imu.apart_rad, apart_rad) < _AGREE_RAD:
            imu.distrusted = _SOUND
        elif apart_rad > _PLAINLY_RAD or (
            imu.distrusted == _SOUND and imu.apart_rad > _DISAGREE_RAD
        ):  # the plan, which has the body upright, gives the casting vote
            imu.distrusted = _NOT_LEVEL if up[2] > own[2] else _SHAKY
    else:
        imu.distrusted, imu.apart_rad = _SOUND, 0.0
    frozen = imu.oriented and imu.unmoved_rad > _FROZEN_RAD and imu.unmoved_s > _FROZEN_S
    imu.fault = _FROZEN if frozen else imu.distrusted
    if imu.fault == _SHAKY:
        imu.forced = False
    elif imu.fault != _SOUND:
        imu.oriented = False


@inner
def _body_angles(imu: Record, wxyz: Floats) -> Vector:
    turned = rotation_of_quaternion(wxyz[0], wxyz[1], wxyz[2], wxyz[3])
    mounted = get_matrix(imu.mounting)
    if imu.world < 0:
        # One that is not mounted flat, and yet first reads as flat, counts from its start.
        imu.world = turned[2][2] > 0.98 and mounted[2][2] < 0.7
    body = matmul(matmul(mounted, turned) if imu.world else turned, transposed(mounted))
    roll, pitch = roll_pitch(body[2])
    return Vector(roll, pitch, heading_of(body))
