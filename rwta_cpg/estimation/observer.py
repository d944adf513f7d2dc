"""The observer: the body's state in `odom`, from the feet's forces, while torques are planned.

docs/equations.md has the notation. The feet's forces f and the accelerometer each give the change
of the centre of mass's velocity v between two readings, and are weighed by their variances:

    Δv = (Σ fᵢ / m + g) Δt,    Δv = (a + g) Δt + Δu

where u is what the legs' own motion adds to v. Each loaded foot then measures v, as the
velocity at which it would not slide:

    sᵢ = v - u + ω × rᵢ + R Jᵢ q̇ᵢ - (its rolling),   innovation -sᵢ,   variance σ_s² / wᵢ

Its grip wᵢ is from 0 to 1. A foot that seems to move against its own friction force may be
slipping, and has less. One that seems to move in any other way cannot be, so then v is wrong, and
its variance grows.
"""

import math
from typing import NamedTuple

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.estimation import (
    accelerometer,
    foot_forces,
    friction,
    heading,
    identification,
    leg_odometry,
    limp_legs,
    odometry_doubt,
    payload,
    servo_torques,
    soft_ground,
    velocity_filter,
)
from rwta_cpg.estimation.foot_forces import ANGLE, SHORTEST_GAP_S, SPEED, TORQUE
from rwta_cpg.estimation.impacts import find_impact
from rwta_cpg.estimation.observer_state import COASTED, MEASURED, STALE
from rwta_cpg.jit import inner, lean
from rwta_cpg.planning.force_plan import KEPT, LINEAR, ForcePlan, propagate
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.robot.dynamics import BodyMotion, foot_velocity, momentum
from rwta_cpg.robot.kinematics import place_foot
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import (
    Matrix,
    get_matrix,
    put_matrix,
    rotate,
    rotation_of_rpy,
    unrotate,
)
from rwta_cpg.robot.scaling import Constants
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Vector,
    clip,
    cross,
    dot,
    get,
    horizontal,
    hypot,
    lerp,
    norm,
    put,
)

_LONGEST_GAP_S = 2.6 * SAMPLE_S  # between two readings from which the forces can be worked out
_LONGEST_DELAY_S = 0.1
_SILENT_S = 0.025  # a sensor that has not been heard for so long is done without


class Tables(NamedTuple):
    """The estimator's, as `robot_state` has them, and the observer's own."""

    estimates: Records
    legs: Records
    joints: Records
    limbs: Records
    commands: Floats
    constants: Records


@lean
def update(tables: Tables, plan: ForcePlan, now_s: float) -> int:
    """Run once a sample, and hand the body's state to the odometer. Return a limp leg, or -1."""
    estimate, constants, sample = tables.estimates[0], tables.constants[0], sample_at(now_s)
    state, body = estimate.observer, estimate.observer.body
    estimate.servos.observed = True
    if state.sample < 0:
        _start(tables, sample)
    elif sample > state.sample:
        _advance(tables, plan, sample)
    velocity, frame = get(body.velocity_m_s), get_matrix(body.rotation)
    origin = get(body.position_m) - rotate(frame, get(constants.com_m))
    age_s = now_s - state.identification.latency_s - body.time_s
    twist = get(estimate.reached.body.twist)
    leg_odometry.take_observed(estimate.odometer, origin + velocity * age_s, velocity, twist)
    return limp_legs.limp_leg(tables.legs, tables.joints)


@inner
def _start(tables: Tables, sample: int) -> None:
    """From a robot that stands at rest, where the odometer has it."""
    estimate, constants = tables.estimates[0], tables.constants[0]
    state, body, odometer = estimate.observer, estimate.observer.body, estimate.odometer
    frame, here, load = _attitude(estimate), get(odometer.reading), 0.0
    position = Vector(here[0], here[1], odometer.height_m) + rotate(frame, get(constants.com_m))
    state.sample, state.update, state.support = sample, STALE, 1.0
    body.time_s = state.gripped_s = sample * SAMPLE_S - state.identification.latency_s
    put(body.position_m, position)
    put_matrix(body.rotation, frame)
    covariance = odometer.filter.covariance
    covariance[0, 0], covariance[0, 1], covariance[1, 0] = 1e-4, 0.0, 0.0
    for leg in tables.legs:
        arm = rotate(frame, get(leg.measured_m) - get(constants.com_m))
        put(leg.foot.position_m, position + arm)
        put(leg.foot.landed_m, position + arm)
        leg.foot.friction, leg.foot.landed_s = constants.first_friction, -math.inf
        load += leg.measured_loads[1] if estimate.servos.has_torques else 0.0
    body.mass_kg = max(constants.mass_kg * load, estimate.mass_kg)
    body.friction, state.slid_s = constants.first_friction, -math.inf
    accelerometer.clear(estimate.imu.sum)


@inner
def _advance(tables: Tables, plan: ForcePlan, sample: int) -> None:
    """A reading counts as heard at the tick before it, so silence is timed to the last sample."""
    estimate, now_s = tables.estimates[0], sample * SAMPLE_S
    state, imu, servos = estimate.observer, estimate.imu, estimate.servos
    heard_s = min(imu.watchdog.believed_s, servos.watchdog.believed_s)
    sound = estimate.imu_trusted and imu.tilted and not math.isnan(servos.reading_s)
    sensed = sound and state.sample * SAMPLE_S - heard_s < _SILENT_S
    if sensed:
        state.delay_s = clip(now_s - servos.reading_s, -SAMPLE_S, _LONGEST_DELAY_S)
    stamp_s = now_s - state.delay_s - state.identification.latency_s
    state.sample, state.update = sample, STALE
    if stamp_s - state.body.time_s < SHORTEST_GAP_S:
        return
    if sensed:
        state.update = MEASURED
        _measure(tables, plan, stamp_s)
    else:
        # The joints' own stiffness holds the body to the plan for long enough to brake. Feedback
        # from one of the two sensors alone would fight that.
        state.update, state.coasted, state.gripped_s = COASTED, True, stamp_s
        propagate(state.body, plan.accelerations, stamp_s)


@inner
def _attitude(estimate: Record) -> Matrix:
    """The IMU's tilt, at the odometer's heading. A standing robot's does not drift with the IMU."""
    imu = estimate.imu
    turning = estimate.reached.body.ready_s != 0 or heading.turning(imu.heading)
    heading_rad = estimate.odometer.reading[2] + imu.turned_rad * turning
    return rotation_of_rpy(imu.tilt_rad[0], imu.tilt_rad[1], heading_rad)


@inner
def _measure(tables: Tables, plan: ForcePlan, stamp_s: float) -> None:
    estimate, legs, constants = tables.estimates[0], tables.legs, tables.constants[0]
    state, body, expected = estimate.observer, estimate.observer.body, plan.expected[0]
    gap_s, frame = stamp_s - body.time_s, _attitude(estimate)
    omega = rotate(frame, get(estimate.imu.rates_rad_s))
    before = get(body.angular_velocity_rad_s)
    planned = get(plan.accelerations[sample_at(body.time_s) % KEPT, LINEAR])
    felt, felt_variance = accelerometer.take(estimate.imu, body, frame, gap_s, constants)
    noise_m_s = constants.process_noise_m_s2 * gap_s
    gain, _ = accelerometer.fused(felt, felt_variance, planned * gap_s, noise_m_s**2, constants)
    motion = BodyMotion(
        unrotate(frame, lerp(before, omega, 0.5)),
        unrotate(frame, (omega - before) / gap_s),
        unrotate(frame, gain / gap_s + UP * GRAVITY_M_S2),
        get(constants.com_m),
    )
    # The share of a mean torque that is taken from the commands, and not from the reading.
    commanded = 1.0 if math.isnan(tables.joints[0].reading[TORQUE]) else constants.promptness / 2
    _find_forces(tables, frame, motion, stamp_s, commanded)
    least_m_s2 = constants.least_impact_m_s * (1 + 3 * expected.wary) / gap_s
    impulse = find_impact(legs, tables.joints, frame, least_m_s2, constants) * gap_s

    start, was = get(body.position_m), get(body.velocity_m_s)
    legs_before = get(state.legs_m_s)
    put(state.legs_m_s, _place_feet(tables, frame, omega) * (1 / body.mass_kg))
    bridged, state.coasted = gap_s > _LONGEST_GAP_S or state.coasted, False
    if bridged:
        variance = noise_m_s**2
        _bridge(body, legs, plan, stamp_s)
    else:
        change = UP * (-GRAVITY_M_S2 * gap_s)
        for leg in legs:
            change += get(leg.foot.force_n) * (gap_s / body.mass_kg)
        felt += get(state.legs_m_s) - legs_before
        variance = (noise_m_s + norm(change) / 3) ** 2
        change, variance = accelerometer.fused(felt, felt_variance, change, variance, constants)
        was, variance = was + impulse, variance + (norm(impulse) / 3) ** 2
        put(body.velocity_m_s, was + change)
    velocity_filter.predict(estimate.odometer.filter, variance, 0.0, 1.0)
    body.time_s = stamp_s
    put(body.angular_velocity_rad_s, omega)
    put_matrix(body.rotation, frame)
    _correct_velocity(tables, expected)
    trunk = was + get(body.velocity_m_s) - legs_before - get(state.legs_m_s)
    _correct_position(state, legs, start + trunk * (gap_s / 2), gap_s)
    for i in range(len(legs)):
        foot, swinging = legs[i].foot, expected.swinging_from_s[i] < math.inf
        high = swinging and foot.position_m[2] > expected.ground_m[i] + constants.clearance_m
        foot.airborne, foot.high = high and foot.high and not bridged, high
        x, y, z = force = get(foot.force_n) / (constants.mass_kg * GRAVITY_M_S2)
        put(legs[i].measured_force, unrotate(frame, force))
        legs[i].measured_loads[0], legs[i].measured_loads[1] = hypot(x, y), z
    if not bridged:
        climb_m_s2 = (body.velocity_m_s[2] - was[2]) / gap_s
        gained = climb_m_s2, motion.angular_acceleration
        payload.observe(state, legs, gained, gap_s, 1 - expected.push, constants)
        estimate.mass_kg = body.mass_kg
        _identify(tables, expected, commanded, gap_s)


@inner
def _find_forces(
    tables: Tables, frame: Matrix, motion: BodyMotion, stamp_s: float, commanded: float
) -> None:
    """Each foot's mean force up to this reading, with a bound on its error."""
    state, constants = tables.estimates[0].observer, tables.constants[0]
    identified, from_s = state.identification, state.body.time_s
    for j in range(len(tables.joints)):
        command = servo_torques.command_between(tables.commands, j, from_s, stamp_s)
        servo_torques.take_reading(
            tables.joints[j], command, stamp_s - from_s, identified.torque_lag_s, constants
        )
    for leg in tables.legs:
        joints, foot = tables.joints[leg.first : leg.stop], leg.foot
        force, inverse = foot_forces.estimate(joints, motion, constants.length_m)
        by_lateness, by_model_n, free = ZERO, 0.0, ZERO
        for j in range(len(joints)):
            per_nm = rotate(inverse, get(joints[j].link.jacobian_m))
            by_lateness += per_nm * joints[j].command_rate_nm_s
            free += per_nm * joints[j].link.torque_nm
            deviation_nm = identification.deviation_nm(identified, joints, j, commanded)
            by_model_n += norm(per_nm) * deviation_nm
        by_model_n += constants.model_error * norm(free)
        put(foot.force_n, rotate(frame, force))
        put_matrix(foot.inverse, inverse)
        foot.force_error_n = servo_torques.JITTER_S * commanded * norm(by_lateness) + by_model_n


@inner
def _bridge(body: Record, legs: Records, plan: ForcePlan, stamp_s: float) -> None:
    """Readings that lie far apart show no forces, so the planned ones stand in for them."""
    propagate(body, plan.accelerations, stamp_s)
    for i in range(len(legs)):
        foot, share = legs[i].foot, get(plan.forces[sample_at(stamp_s) % KEPT, i])
        put(foot.force_n, share * (body.mass_kg * GRAVITY_M_S2))
        foot.force_error_n, foot.grip = math.inf, 0.0


@inner
def _place_feet(tables: Tables, frame: Matrix, omega: Vector) -> Vector:
    """Write each foot's arm, and its velocity less the trunk's. Return the legs' momentum."""
    constants, total = tables.constants[0], ZERO
    for leg in tables.legs:
        foot, joints = leg.foot, tables.joints[leg.first : leg.stop]
        for joint in joints:
            joint.link.angle_rad = joint.last[ANGLE]
            joint.link.speed_rad_s = joint.last[SPEED]
        arm = rotate(frame, place_foot(joints["link"]) - get(constants.com_m))
        linear, angular = foot_velocity(joints["link"])
        put(foot.arm_m, arm)
        put(foot.velocity_m_s, cross(omega, arm) + rotate(frame, linear))
        put(foot.rolling_m_s, cross(omega + rotate(frame, angular), UP) * constants.foot_radius_m)
        total += momentum(joints["link"])
    return rotate(frame, total)


@inner
def _correct_velocity(tables: Tables, expected: Record) -> None:
    estimate, legs, constants = tables.estimates[0], tables.legs, tables.constants[0]
    body, state = estimate.observer.body, estimate.odometer.filter
    velocity = get(body.velocity_m_s) - get(estimate.observer.legs_m_s)  # the trunk's
    grips, innovation, wrong_m_s = 1e-12, ZERO, 0.0
    for i in range(len(legs)):
        foot = legs[i].foot
        foot.rolling_m_s[2] = soft_ground.rising_m_s(estimate.observer, foot, constants)
        sliding = velocity + get(foot.velocity_m_s) - get(foot.rolling_m_s)
        grip = _grip(foot, sliding, body, state.covariance[0, 0], constants)
        grip *= body.time_s < expected.swinging_from_s[i]
        foot.held, foot.grip = min(grip, foot.grip), grip
        grips, innovation = grips + grip, innovation - sliding * grip
        if foot.held > 0 and body.time_s > foot.loaded_s + constants.settling_s / 2:
            shear = horizontal(get(foot.force_n))
            wrong_m_s = max(wrong_m_s, dot(shear, sliding) / (norm(shear) + foot.force_error_n))
    unseen_m_s = constants.unseen_push * max(wrong_m_s - constants.slip_m_s, 0.0)
    velocity_filter.predict(state, unseen_m_s**2, 0.0, 1.0)
    variance = constants.foot_noise_m_s**2 / grips
    velocity = velocity + velocity_filter.correct(state, innovation / grips, variance)
    put(body.velocity_m_s, velocity + get(estimate.observer.legs_m_s))
    for leg in legs:
        put(leg.foot.velocity_m_s, velocity + get(leg.foot.velocity_m_s))


@inner
def _grip(
    foot: Record, sliding: Vector, body: Record, variance: float, constants: Constants
) -> float:
    """From 0 to 1: how surely this foot stands still, although it seems to be `sliding`."""
    force, now_s = get(foot.force_n), body.time_s
    load = clip(force[2] / (body.mass_kg * GRAVITY_M_S2 * constants.contact_load) - 0.3, 0.0, 1.0)
    foot.loaded_s = min(foot.loaded_s, now_s) if load > 0 else math.inf
    if load == 0:
        return 0.0
    gate_m_s = constants.gate_m_s * clip((now_s - foot.loaded_s) / constants.settling_s, 0.02, 1.0)
    shear_n = norm(horizontal(force))
    against_m_s = max(-dot(horizontal(force), sliding) / max(shear_n, 1e-9), 0.0)
    slip_m_s = against_m_s * min(shear_n / (foot.friction * force[2]), 1.0)
    slipping = slip_m_s**2 / (constants.foot_noise_m_s**2 + variance)
    return load / (1 + slipping + (norm(sliding) / gate_m_s) ** 2)


@inner
def _correct_position(state: Record, legs: Records, position: Vector, gap_s: float) -> None:
    """The feet that have held since the last reading say where the body is."""
    by_feet, held = ZERO, 0.0
    for leg in legs:
        foot = leg.foot
        rolled = get(foot.position_m) + get(foot.rolling_m_s) * gap_s
        by_feet = by_feet + (rolled - get(foot.arm_m)) * foot.held
        held += foot.held
        state.gripped_s = state.body.time_s if foot.grip > 0 else state.gripped_s
    if held > 0:
        position = lerp(position, by_feet / held, min(held, 1.0))
    put(state.body.position_m, position)
    for leg in legs:
        put(leg.foot.position_m, position + get(leg.foot.arm_m))


@inner
def _identify(tables: Tables, expected: Record, commanded: float, gap_s: float) -> None:
    """The floor's friction and softness, any limp joint, and the joints' losses and latency."""
    state, legs = tables.estimates[0].observer, tables.legs
    body, identified = state.body, state.identification
    slid_m = friction.estimate(state, legs, expected, gap_s, tables.constants[0])
    odometry_doubt.note_slide(tables.estimates[0].odometer.doubt, slid_m)
    for i in range(len(legs)):
        foot, joints = legs[i].foot, tables.joints[legs[i].first : legs[i].stop]
        soft_ground.follow(state, foot, expected.swinging_from_s[i], expected, tables.constants[0])
        if commanded < 1:
            limp_legs.watch_torques(joints)
        else:
            hip = rotate(get_matrix(body.rotation), get(tables.limbs[i].hip_m))
            load = foot.force_n[2] / (body.mass_kg * GRAVITY_M_S2)
            limp_legs.watch_span(foot, joints[0], norm(get(foot.arm_m) - hip), load, gap_s)
    latency_s = identified.latency_s
    identification.identify(identified, legs, tables.joints, commanded, gap_s)
    body.time_s += latency_s - identified.latency_s
