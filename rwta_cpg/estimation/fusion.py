"""The estimator's compiled calls: they take commands and readings, and fuse a tick's state.

Servos that are late show the plan of some time ago. So each reading is set against the plan that
the joints have reached, and not the present one. A correction that is still on its way is then not
asked for again, as in a Smith predictor.
"""

import math

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.estimation import (
    axes_check,
    contact_detector,
    heading,
    history,
    imu,
    joints,
    leg_odometry,
    odometry_doubt,
    payload,
    servo_torques,
    watchdog,
)
from rwta_cpg.estimation.lost_legs import find_lost
from rwta_cpg.estimation.readings import CONTACTS, FORCE, GYRO, ORIENTATION, POSITIONS, has
from rwta_cpg.jit import inner, lean
from rwta_cpg.planning.plan import tilt_of
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import Matrix, rotate, rotation_of_rpy
from rwta_cpg.robot.vectors import ZERO, Vector, dot, get, horizontal, hypot, put

_PROMPT_S = 1.2 * SAMPLE_S  # a servo that is no later is taken to be on time
_QUICK_S = 2.5 * SAMPLE_S  # the period of an IMU whose rates and forces can be summed
_LOST_S = 0.1  # the observer bridges a silence of up to this
_TIPPED_RAD = math.radians(50)  # a body that is tipped further has fallen, or its IMU is wrong
_EASING_S = 0.7  # in which the tilt that the robot stood up with is handed to the reflexes
_BEARING = 0.7  # of its share of the weight: a leap's feet bounce, and with less may be in the air
_WEIGHING_S = 2.0
_RUNNING = 0.6  # in √(g L): from this speed, errors of the legs' model would pass for a wall
UNPLANNED, PLANNED, FOLLOWED = range(3)
"""Whether there is a plan, and whether the joints are still being sent it."""


@lean
def note_positions(
    estimates: Records, commands: Floats, first: int, positions: Floats, forward: Floats
) -> None:
    history.add_commands(commands, estimates[0].servos.commanded, first, positions, forward, 0.0)


@lean
def note_torques(
    estimates: Records, commands: Floats, torque_commands: Floats, first: int, sent: tuple
) -> None:
    """`sent` are a trajectory's angles, speeds and torques."""
    servos = estimates[0].servos
    history.add_commands(commands, servos.commanded, first, sent[0], sent[2], 1 / servos.stiffness)
    servo_torques.add_commands(torque_commands, first, sent, servos.stiffness, servos.damping)


@lean
def sense(
    tables: tuple, table: Floats, given: int, stamp_s: float, leaping: bool
) -> tuple[bool, bool]:
    """Take an `Intake`'s readings. Return whether the IMU's, and the joints', are believed."""
    estimates, legs, joint_rows, commands = tables
    estimate, servos = estimates[0], estimates[0].servos
    now_s, moving = estimate.now_s, estimate.swinging
    oriented = has(given, ORIENTATION) or has(given, GYRO) or has(given, FORCE)
    oriented = oriented and imu.sense(estimate.imu, table, given, now_s, moving)
    placed = has(given, POSITIONS)
    placed = placed and joints.hear(servos, joint_rows, table[POSITIONS], now_s, moving)
    if placed:
        joints.sense(servos, joint_rows, legs, commands, (table, given), stamp_s, estimate.lag_s)
        estimate.feet_stamp_s = stamp_s if joints.measuring(servos) else math.nan
        estimate.leaping = leaping
    for i in range(len(legs) * has(given, CONTACTS)):
        if not math.isnan(table[CONTACTS, i]):
            contact = legs[i].contact
            contact.sensed, contact.sensed_s = table[CONTACTS, i] != 0, now_s
    return oriented, placed


@lean
def update(tables: tuple, past: tuple, now_s: float, plan: int, planned: tuple) -> tuple:
    """`planned` is a `PlannedState`'s three arrays, and whether it stands up and whether it nods.

    Return whether the IMU is heard, whether it gives a tilt, that tilt, the tip, the servos' lag,
    whether the readings suit the observer, a lost leg or -1, how the IMU is plainly turned,
    whether the joints are prompt, and whether the robot is blocked.
    """
    (estimates, legs, joint_rows), (_, past_feet) = tables, past
    estimate, sensor, servos = estimates[0], estimates[0].imu, estimates[0].servos
    elapsed_s, estimate.now_s = now_s - estimate.now_s, now_s
    heard, jointed = watchdog.fresh(sensor.watchdog, now_s), joints.prompt(servos, now_s)
    turned_rad, sensor.turned_rad = sensor.turned_rad, 0.0
    trusted = heard and estimate.imu_trusted
    tilted = heard and sensor.tilted
    tip = estimate.tip
    estimate.turned_rad = turned_rad if trusted and sensor.rated else math.nan
    _find_plant(estimate)
    for leg in legs:
        put(leg.position_m, ZERO)
        for k in range(2):
            leg.loads[k] = leg.measured_loads[k] if jointed else math.nan
    tip[0, 0] = tip[0, 1] = tip[1, 0] = tip[1, 1] = math.nan
    estimate.swinging, lost, turn_deg = False, -1, 0.0
    if plan != UNPLANNED:
        earlier = _reach(estimate, legs, past, planned, jointed)
        _track(estimate, legs, past_feet, earlier, elapsed_s, tilted and trusted)
    if plan == FOLLOWED:
        lost, turn_deg = _against_plan(estimate, legs, joint_rows, elapsed_s)
    quick = _quick(sensor.watchdog, now_s) and _quick(servos.watchdog, now_s)
    sound = tilted and trusted and not (turn_deg or math.isnan(servos.reading_s))
    tilt = sensor.tilt_rad[0], sensor.tilt_rad[1]
    lag_s, suits = estimate.plant[0], quick and sound
    tip_rad, blocked = (tip[0, 0], tip[0, 1]), odometry_doubt.blocked(estimate.odometer.doubt)
    return heard, tilted, tilt, tip_rad, lag_s, suits, lost, turn_deg, jointed, blocked


@inner
def _quick(dog: Record, now_s: float) -> bool:
    return dog.period_s <= _QUICK_S and now_s - dog.believed_s <= _LOST_S


@inner
def _find_plant(estimate: Record) -> None:
    """An echo comes back before the servo has moved, so it shows only the least lag."""
    servos, fit, probed_s = estimate.servos, estimate.servos.fit, estimate.probed_lag_s
    if fit.found and joints.measuring(servos):
        servo_s, stiffness = fit.lag_s, servos.stiffness / fit.softness
    else:
        servo_s = max(estimate.usual_lag_s, probed_s, fit.lag_s)
        stiffness = servos.stiffness
    held_s = max(estimate.imu.watchdog.period_s - SAMPLE_S, 0.0) / 2
    put(estimate.plant, (servo_s, max(servo_s, probed_s) + held_s, stiffness))
    estimate.lag_s = servo_s if servo_s > _PROMPT_S else 0.0


@inner
def _reach(estimate: Record, legs: Records, past: tuple, planned: tuple, jointed: bool) -> Vector:
    """Take the plan that the joints have come to. Return the twist of the one before."""
    past_bodies, past_feet = past
    span, now_s, lag_s = estimate.planned, estimate.now_s, estimate.lag_s
    earlier = get(estimate.reached.body.twist)
    earlier = earlier if history.holds_any(span) else get(planned[0][0].twist)
    history.add_state(span, past_bodies, past_feet, now_s, planned)
    row = history.state_at(span, now_s - lag_s if lag_s else now_s + SAMPLE_S)
    estimate.reached = past_bodies[row]
    for i in range(len(legs)):
        leg, then = legs[i], past_feet[row, i]
        leg.reached = then.foot
        put(leg.in_body_m, get(leg.measured_m) if jointed else get(then.in_body_m))
    return earlier


@inner
def _track(
    estimate: Record,
    legs: Records,
    past_feet: Records,
    earlier: Vector,
    elapsed_s: float,
    tilted: bool,
) -> None:
    """Move the odometer on."""
    sensor, body, stamp_s = estimate.imu, estimate.reached.body, estimate.feet_stamp_s
    forward, left, turn = get(body.twist)
    if elapsed_s > 0:
        gained = (forward - earlier[0]) / elapsed_s, (left - earlier[1]) / elapsed_s
        put(sensor.planned_m_s2, (gained[0] - turn * left, gained[1] + turn * forward, 0.0))
    sensor.at_rest = not (body.ready_s or estimate.reached.probing)
    if not (body.ready_s or heading.turning(sensor.heading)):
        estimate.turned_rad = math.nan  # feet that stand do not drift, as an IMU does
    roll, pitch = (sensor.tilt_rad[0], sensor.tilt_rad[1]) if tilted else tilt_of(body)
    level, estimate.feet_stamp_s = rotation_of_rpy(roll, pitch, 0.0), math.nan
    if not math.isnan(stamp_s):
        then = history.state_at(estimate.planned, stamp_s - estimate.lag_s)
        for i in range(len(legs)):
            position_m = rotate(level, get(legs[i].measured_m))
            borne = not estimate.leaping or legs[i].measured_loads[1] * len(legs) > _BEARING
            leg_odometry.note_foot(legs[i].track, position_m, past_feet[then, i].foot, borne)
    expected_m_s2 = sensor.planned_m_s2[0], sensor.planned_m_s2[1], GRAVITY_M_S2
    accelerated = tilted and sensor.forced and sensor.watchdog.period_s < _QUICK_S
    push = rotate(level, get(sensor.force_m_s2)) - expected_m_s2, accelerated
    by_imu = estimate.turned_rad, sensor.oriented
    leg_odometry.advance(estimate.odometer, legs["track"], body, elapsed_s, stamp_s, by_imu, push)
    _sum_forces(estimate, legs, level, tilted, elapsed_s)


@inner
def _sum_forces(
    estimate: Record, legs: Records, level: Matrix, tilted: bool, elapsed_s: float
) -> None:
    """The feet's mean force shows what holds the robot back, and without the observer its mass."""
    servos, total, standing = estimate.servos, ZERO, ZERO
    for leg in legs:
        force = rotate(level, get(leg.measured_force))
        total, standing = total + force, standing + force * (1.0 * (leg.reached.swing >= 1))
    felt = not estimate.reached.standing_up and joints.prompt(servos, estimate.now_s)
    model_kg, travel = servos.weight_n / GRAVITY_M_S2, horizontal(get(estimate.reached.body.twist))
    net = standing * (model_kg / estimate.mass_kg) - get(estimate.imu.planned_m_s2) / GRAVITY_M_S2
    walking = dot(travel, travel) < _RUNNING**2 * GRAVITY_M_S2 * servos.length_m
    net = net if felt and tilted and walking else ZERO
    odometry_doubt.note_force(estimate.odometer.doubt, net, travel, elapsed_s)
    if felt and servos.has_torques and not (servos.observed or math.isnan(total.z)):
        share = min(elapsed_s / _WEIGHING_S, 1.0)
        estimate.mass_kg = payload.weighed(estimate.mass_kg, total.z * model_kg, model_kg, share)


@inner
def _against_plan(
    estimate: Record, legs: Records, joint_rows: Records, elapsed_s: float
) -> tuple[int, float]:
    """Find the contacts, the tip and the feet's places. Return the last two values of `update`."""
    sensor, servos, now_s = estimate.imu, estimate.servos, estimate.now_s
    feet, contacts, tip = legs["reached"], legs["contact"], estimate.tip
    since_s, estimate.followed_s = now_s - estimate.followed_s, now_s
    source, has_torques = estimate.contact_source, servos.has_torques
    estimate.swinging = contact_detector.update(
        contacts, feet, legs["loads"], now_s, since_s, source, has_torques
    )
    body, risen = estimate.reached.body, not estimate.reached.standing_up
    (roll, pitch), lost, turn_deg = tilt_of(body), -1, 0.0
    if _find_tip(estimate, roll, pitch, elapsed_s):
        roll, pitch = roll + tip[0, 0], pitch + tip[0, 1]
        sound = True  # a limp leg seems to bear a load, even in the air
        for joint in joint_rows[: len(joint_rows) * servos.observed]:
            sound &= joint.limp_s == 0
        if body.ready_s and sound and sensor.watchdog.period_s < _QUICK_S:
            squares, in_body_m = estimate.axes_squares, legs["in_body_m"]
            turn_deg = axes_check.turned_deg(
                squares, legs["rise"], in_body_m, feet, legs["loads"], tip[1], elapsed_s
            )
    axes = rotation_of_rpy(roll, pitch, body.pose[1, 5])
    for leg in legs:
        put(leg.position_m, rotate(axes, get(leg.in_body_m)))
    if joints.place_asked(servos, joint_rows, legs) and risen:
        asked_m, measured_m = legs["asked_m"], legs["measured_m"]
        lost = find_lost(legs["watch"], now_s, feet, tip, asked_m, measured_m, servos.length_m)
    return lost, turn_deg


@inner
def _find_tip(estimate: Record, roll: float, pitch: float, elapsed_s: float) -> bool:
    """From the planned tilt. Return whether the IMU shows it.

    A tilt that the robot stands up with is no push, so the reflexes get it only by degrees.
    """
    sensor, dog, stood = estimate.imu, estimate.imu.watchdog, estimate.stood_with_rad
    recent = estimate.now_s - dog.believed_s <= joints.RECENT_S + dog.period_s - SAMPLE_S
    tipped = hypot(sensor.tilt_rad[0], sensor.tilt_rad[1]) >= _TIPPED_RAD
    if tipped or not (estimate.imu_trusted and recent and sensor.tilted):
        return False
    kept, tip = math.exp(-elapsed_s / _EASING_S), estimate.tip
    for k, planned_rad in enumerate((roll, pitch)):
        over_rad = sensor.tilt_rad[k] - planned_rad
        first = estimate.reached.standing_up or math.isnan(stood[k])
        stood[k] = over_rad if first else kept * stood[k]
        tip[0, k], tip[1, k] = over_rad - stood[k], sensor.rates_rad_s[k]
    return True
