"""The joint states: whether to believe them, and what they say of the servos and the feet."""

import math
from functools import lru_cache

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records, frozen
from rwta_cpg.estimation import foot_forces, servo_fit, watchdog
from rwta_cpg.estimation.foot_forces import LONGEST_GAP_S, SHORTEST_GAP_S, TORQUE
from rwta_cpg.estimation.history import SPAN, command_at, holds_any, place_of
from rwta_cpg.estimation.observer_state import UNKNOWNS
from rwta_cpg.estimation.readings import POSITIONS, SPEEDS, TORQUES, has
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.dynamics import AT_REST
from rwta_cpg.robot.inference.motors import suits_torques
from rwta_cpg.robot.kinematics import LINK, place_foot
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot
from rwta_cpg.robot.rigid_model import rigid_model
from rwta_cpg.robot.vectors import Vector, clip, hypot, put

RECENT_S = 0.055
"""A reflex acts on no reading older than this."""
_STALE_S = 0.1
_FAR_RAD, _FAR_S = 0.35, 0.5  # a joint that is this far from its command, for this long

_CONSTANTS = ("stiffness", "damping", "play_rad", "weight_n", "length_m")
SERVOS = np.dtype(
    [
        ("watchdog", watchdog.WATCHDOG),
        ("fit", servo_fit.FIT),
        ("commanded", SPAN),
        ("stamp_s", "f8"),  # of the last reading that was set against its command
        ("unasked", "?"),  # whether `place_asked` has still to take that one
        ("has_torques", "?"),
        ("far_joint", "i8"),  # a joint that is far from its command, or -1
        ("reading_s", "f8"),  # the stamp of the joints' `reading`, or NaN if there is none
        ("by_torque", "?"),  # whether they take torques,
        ("observed", "?"),  # and whether the observer is finding the feet's forces
        ("echoes", "?"),
        *((name, "f8") for name in _CONSTANTS),
    ],
    align=True,
)
"""Of all the joints together."""
JOINT = np.dtype(
    [
        ("link", LINK),
        *foot_forces.JOINT,
        ("reading", "f8", 3),  # for servos that take torques: angle, speed and torque
        *((name, "f8") for name in ("back_emf", "in_use")),
        *((name, "f8") for name in ("heard_rad", "asked_rad", "error_rad", "tracking_error_rad")),
        # The rest is the observer's, since the reading before.
        ("command_rate_nm_s", "f8"),  # how fast the command changed
        ("expected_nm", "f8"),  # the torque that a sound joint would have given
        ("shortfall_nm", "f8"),  # the commanded torque less the given one; NaN if it saturated
        ("regressors", "f8", UNKNOWNS),  # how each of the identification's unknowns adds to it
        ("limp_s", "f8"),  # for how long it has seemed limp
    ]
)
LEG = [
    ("first", "i8"),  # its joints
    ("stop", "i8"),
    ("measured_m", "f8", 3),  # its foot in the body's frame,
    ("asked_m", "f8", 3),  # and as it was commanded
    ("measured_force", "f8", 3),  # the ground's on it, in the body's axes, in weights; or NaN
    ("measured_loads", "f8", 2),  # its load, level and upwards, as shares of the weight; or NaN
]
"""This module's fields in the table of legs."""


@lru_cache(maxsize=16)
def joints_in_use(robot: Robot, lost_legs: frozenset[int]) -> Floats:
    """1 for each joint, or 0 if its leg is lost."""
    in_use = np.ones(len(robot.joints))
    for leg in lost_legs:
        in_use[robot.joint_columns[leg]] = 0.0
    return frozen(in_use)


def spatial(robot: Robot) -> bool:
    """Whether each leg can move its foot, and feel its load, in every direction."""
    return all(len(leg.joints) >= 3 for leg in robot.legs)


def fill(servos: np.void, joints: Records, legs: Records, robot: Robot) -> None:
    """Their values before any reading."""
    servos["watchdog"], servos["far_joint"] = watchdog.fields(_STALE_S), -1
    servos["stamp_s"] = servos["fit"]["stamp_s"] = -math.inf
    servos["fit"]["softness"], servos["reading_s"] = 1.0, math.nan
    servos["by_torque"] = suits_torques(robot.legs, robot.servo)
    servos["echoes"], servos["play_rad"] = robot.servo.reports == "echo", robot.servo.backlash_rad
    servos["stiffness"], servos["damping"] = robot.stiffness_nm_rad, robot.damping_nm_s_rad
    servos["weight_n"], servos["length_m"] = robot.mass_kg * GRAVITY_M_S2, robot.leg_length_m
    joints["link"], joints["in_use"], joints["heard_rad"] = rigid_model(robot).links, 1.0, math.nan
    joints["back_emf"] = [joint.back_emf_nm_s_rad for joint in robot.joints]
    legs["first"], legs["stop"] = np.transpose(
        [(own.start, own.stop) for own in robot.joint_columns]
    )
    legs["measured_loads"] = math.nan


def state(servos: np.void, robot: Robot, now_s: float) -> str:
    if (heard := watchdog.state(servos["watchdog"], now_s)) != "ok":
        return heard
    if servos["far_joint"] >= 0:
        return (
            f"dropped, as {robot.joint_names[servos['far_joint']]} is far from its command; check "
            "its name, its unit, and offset_rad and reversed in the robot file"
        )
    if servos["fit"]["found"] and not servos["fit"]["bears_load"]:
        return "ok, but no load shows in it: taken as an echo of the commands"
    if servos["watchdog"]["period_s"] > LONGEST_GAP_S:
        return "ok, but too slow for the reflexes"
    return heard


@inner
def measuring(servos: Record) -> bool:
    """Whether the readings say more than the commands do."""
    return servos.fit.bears_load and servos.far_joint < 0 and not servos.echoes


@inner
def prompt(servos: Record, now_s: float) -> bool:
    """Whether they are also new enough, and come fast enough, for a reflex."""
    dog = servos.watchdog
    recent = now_s - dog.believed_s <= RECENT_S
    return measuring(servos) and dog.period_s <= LONGEST_GAP_S and recent


@inner
def hear(servos: Record, joints: Records, positions: Floats, now_s: float, moving: bool) -> bool:
    """Return whether these positions are believed."""
    same = True
    for j in range(len(joints)):
        same, joints[j].heard_rad = same and joints[j].heard_rad == positions[j], positions[j]
    return watchdog.hear(servos.watchdog, now_s, same, moving)


@inner
def sense(
    servos: Record,
    joints: Records,
    legs: Records,
    commands: Floats,
    intake: tuple[Floats, int],
    stamp_s: float,
    lag_s: float,
) -> None:
    """Take an `Intake`'s believed readings, of servos that are `lag_s` late."""
    (table, given), chains, has_torques = intake, joints["link"], False
    for j in range(len(joints)):
        chains[j].angle_rad = table[POSITIONS, j]
        has_torques |= has(given, TORQUES) and table[TORQUES, j] != 0
    for leg in legs:
        put(leg.measured_m, place_foot(chains[leg.first : leg.stop]))
    servos.reading_s = math.nan
    if servos.by_torque and has(given, SPEEDS) and servos.far_joint < 0:
        servos.reading_s = stamp_s
        for j in range(len(joints)):
            torque_nm = table[TORQUES, j] if has_torques else math.nan
            put(joints[j].reading, (table[POSITIONS, j], table[SPEEDS, j], torque_nm))
    gap_s = stamp_s - servos.stamp_s
    if not holds_any(servos.commanded) or 0 <= gap_s < SHORTEST_GAP_S:
        return
    servos.stamp_s, servos.unasked, servos.has_torques = stamp_s, True, has_torques
    servo_fit.hear(servos.fit, table[POSITIONS], stamp_s, commands, servos.commanded, lag_s)
    _compare(servos, joints, commands, intake, stamp_s - lag_s, gap_s)
    for leg in legs[: len(legs) * (not servos.observed)]:
        x = y = z = math.nan
        if 0 < gap_s <= LONGEST_GAP_S + 1e-3:
            own = joints[leg.first : leg.stop]
            x, y, z = foot_forces.estimate(own, AT_REST, servos.length_m)[0]
        loads = leg.measured_loads
        put(leg.measured_force, Vector(x, y, z) / servos.weight_n)
        loads[0], loads[1] = hypot(x, y) / servos.weight_n, z / servos.weight_n


@inner
def _compare(
    servos: Record,
    joints: Records,
    commands: Floats,
    intake: tuple[Floats, int],
    then_s: float,
    gap_s: float,
) -> None:
    """Set each joint against its command of that time: is it far off, and what is its torque?"""
    (table, given), span, play_rad = intake, servos.commanded, servos.play_rad / 2
    before, after = place_of(span, then_s - SAMPLE_S), place_of(span, then_s + SAMPLE_S)
    then, share, worst = place_of(span, then_s), min(abs(gap_s), _STALE_S) / _FAR_S, 0
    for j in range(len(joints)):
        joint, (wanted, forward) = joints[j], command_at(commands, then, j)
        error, joint.asked_rad = wanted - table[POSITIONS, j], wanted - forward
        # A torque's feed-forward can be as large as a fault.
        joint.tracking_error_rad += share * (
            abs(error - forward * servos.by_torque) - joint.tracking_error_rad
        )
        joint.tracking_error_rad *= joint.in_use
        worst = j if joint.tracking_error_rad > joints[worst].tracking_error_rad else worst
        if servos.observed:
            continue

        move = command_at(commands, after, j)[0] - command_at(commands, before, j)[0]
        speed = wanted_rad_s = move / (2 * SAMPLE_S)
        if has(given, SPEEDS):
            speed = table[SPEEDS, j]
        elif gap_s > 0:  # by way of the errors, which change far more slowly
            speed -= (error - joint.error_rad) / gap_s
        joint.error_rad, torque = error, table[TORQUES, j]
        if not servos.has_torques:
            torque = servos.stiffness * (error - clip(error, -play_rad, play_rad))
            torque += servos.damping * (wanted_rad_s - speed)
            torque = torque / clip(servos.fit.softness, 0.1, 1.0) - joint.back_emf * speed
        reading = (table[POSITIONS, j], speed, torque)
        mean_nm = (joint.last[TORQUE] + torque) / 2
        foot_forces.note_reading(joint, reading, mean_nm, max(gap_s, SHORTEST_GAP_S))
    # As it catches a push on torques, sound joints fall behind too, and are never needed more.
    far_rad = _FAR_RAD * (2 if servos.observed else 1 if servos.far_joint < 0 else 0.5)
    far = joints[worst].tracking_error_rad > far_rad
    servos.far_joint = worst if far else -1


@inner
def place_asked(servos: Record, joints: Records, legs: Records) -> bool:
    """Work out the legs' `asked_m`. Return False, instead, unless there is a new reading."""
    new, servos.unasked, chains = servos.unasked, False, joints["link"]
    if not new or servos.echoes:
        return False
    for j in range(len(joints)):
        chains[j].angle_rad = joints[j].asked_rad
    for leg in legs:
        put(leg.asked_m, place_foot(chains[leg.first : leg.stop]))
    return True
