"""When each foot will be down over the horizon, and where."""

import math

from rwta_cpg.arrays import Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.rotations import get_matrix, heading_of, rotate, yawed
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
    limit_norm,
    norm,
    put,
)
from rwta_cpg.stepping import touchdown
from rwta_cpg.stepping.contact_schedule import next_lift
from rwta_cpg.stepping.foothold import UNCHOSEN, on_terrain, raibert
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque.body_reference import height_m, lifting, velocity_at
from rwta_cpg.tracking.torque.state import Tables

_RESERVE = 1.15  # of the weight: legs that can thrust so hard need no help
_STEEPEST_SETBACK = 0.3  # the slope beyond which the feet are set back no further


@inner
def swing_and_stance_s(tables: Tables, lifts: Records, n: int, leg: int) -> tuple[float, float]:
    """After lift `n`. A stance ends within a stride, so at speed the swings overlap in a flight."""
    swing_s, later = lifts[n].swing_s, next_lift(lifts, leg, lifts[n].time_s)
    if later < 0:
        return swing_s, swing_s
    constants, cycle_s = tables.constants[0], lifts[later].time_s - lifts[n].time_s
    reference = tables.references[0]
    asked, actual = get(reference.twist), get(tables.path[0].velocity_m_s)
    speed_m_s = max(norm(horizontal(asked)), norm(horizontal(actual)), 1e-6)
    needed_s = max(cycle_s - constants.stride_m / speed_m_s, constants.least_swing_s)
    duty = constants.least_duty + reference.push * (constants.push_duty - constants.least_duty)
    longest_s = min((1 - duty) * cycle_s, swing_s + constants.longest_flight_s)
    swing_s = max(swing_s, min(needed_s, longest_s))
    swing_s *= 1 - constants.sag_duty * _overburdened(tables, leg)
    return swing_s, clip(cycle_s - swing_s, 0.0, constants.longest_stance_s)


@inner
def most_across_n(tables: Tables, leg: int, span_m: float) -> float:
    """That this leg's hip can give at right angles to it, with its foot so far away."""
    chain = tables.links[3 * leg :]
    return min(chain[0].effort_nm, chain[1].effort_nm) / span_m


@inner
def most_thrust_n(tables: Tables, leg: int, span_m: float) -> float:
    """That this leg's knee can give, with its foot so far from its hip."""
    knee_m = math.sqrt(max(tables.limbs[leg].reach_m ** 2 - 0.8 * span_m**2, 1e-6)) / 2
    return tables.links[3 * leg + 2].effort_nm / knee_m


@inner
def _overburdened(tables: Tables, leg: int) -> float:
    """From 0 to 1: how far a body has sagged that half of its legs, so bent, can hardly raise."""
    constants, centre = tables.constants[0], get(tables.path[0].position_m)
    above_m = centre.z - terrain.plane(tables.grounds[0], centre)
    thrust_n = most_thrust_n(tables, leg, above_m) * len(tables.limbs) / 2
    weak = thrust_n < _RESERVE * tables.path[0].mass_kg * GRAVITY_M_S2
    sag = 1 - above_m / height_m(tables.references[0], constants)
    return weak * clip(sag / constants.sag - 1, 0.0, 1.0)


@inner
def foothold_m(
    tables: Tables, leg: int, lands_s: float, stance_s: float, previous: Vector
) -> Vector:
    """For the body as its path will have it at `lands_s`."""
    reference, constants, ground = tables.references[0], tables.constants[0], tables.grounds[0]
    path, limb, turn_rad_s = tables.path, tables.limbs[leg], reference.twist[2]
    ahead_s = max(lands_s - path[0].time_s, 0.0)
    body = path[min(int(ahead_s / SAMPLE_S), len(path) - 1)]
    velocity, frame = horizontal(get(body.velocity_m_s)), get_matrix(body.rotation)
    centre = get(body.position_m) + velocity * (path[0].time_s + ahead_s - body.time_s)
    heading = heading_of(frame) + turn_rad_s * stance_s / 2
    asked = velocity_at(reference, heading)
    above_m = max(centre[2] - terrain.plane(ground, centre), 0.0)

    catch_s = constants.catch_s + reference.wary * (constants.wary_catch_s - constants.catch_s)
    catch = limit_norm((velocity - asked) * catch_s, constants.widest_catch_m)
    if dot(catch, rotate(frame, get(limb.home_m))) < 0:
        catch = catch * (1 - constants.crossing * reference.push)
    catch = catch + cross(velocity, UP) * (turn_rad_s * above_m / GRAVITY_M_S2)  # it banks
    slope = yawed(get(ground.slope), -heading)[0]
    setback_m = constants.downhill_setback_m * clip(-slope, 0.0, _STEEPEST_SETBACK)
    aside_m = limb.home_m[1] + math.copysign(1.0, limb.home_m[1]) * _wider_m(tables, leg, velocity)
    home = yawed((limb.home_m[0] / hypot(1.0, slope) - setback_m, aside_m, 0.0), heading)
    home += centre + rotate(frame, get(body.com_shift_m))
    # Through a long stance the other feet come down, and bring the body to the asked velocity.
    mean = lerp(asked, velocity, min(constants.coasting_s / max(stance_s, 1e-9), 1.0))
    wanted = raibert(home, mean, stance_s, catch)

    hip = centre + rotate(frame, get(limb.hip_m))
    drop_m = min(hip[2] - terrain.plane(ground, wanted), constants.deepest * limb.reach_m)
    room_m = math.sqrt(max(limb.reach_m**2 - drop_m**2, 0.0))
    wanted = hip + limit_norm(horizontal(wanted - hip), room_m)
    x, y, z = on_terrain(ground, ZERO, wanted, previous, asked)[1]
    if math.isnan(z):
        stood = get(tables.steps[leg].liftoff_m)
        z = stood[2] + dot(get(ground.slope), Vector(x, y, 0.0) - stood)
    return Vector(x, y, z)


@inner
def _wider_m(tables: Tables, leg: int, velocity: Vector) -> float:
    """At a run a hind foot lands beside the one ahead of it, so the two take different tracks."""
    constants, reference = tables.constants[0], tables.references[0]
    ahead_m_s = yawed(velocity, -reference.heading_rad).x
    running = clip(abs(ahead_m_s) / constants.overlap_m_s - 1, 0.0, 1.0)
    trailing = tables.limbs[leg].home_m[0] * ahead_m_s < 0
    track_m = constants.track_m * (2 / 3 if trailing else -1 / 3)
    return running * track_m + constants.wary_width_m * reference.wary


@inner
def fill_feet(tables: Tables, lifts: Records) -> None:
    """Write `feet_m`. A foot bears nothing once the body has left it behind, out of reach."""
    path, constants, now_s = tables.path, tables.constants[0], tables.path[0].time_s
    for i in range(len(tables.steps)):
        step, limb = tables.steps[i], tables.limbs[i]
        n = next_lift(lifts, i, now_s) if lifting(tables.references[0], constants) else -1
        foot = get(step.position_m)
        down_s = now_s + touchdown.reaching(step) * constants.search_s
        if touchdown.swinging(step):
            foot, down_s = get(step.foothold_m), step.lands_s
        for sample in range(len(path)):
            body = path[sample]
            if n >= 0 and lifts[n].time_s <= body.time_s + 1e-9:
                swing_s, stance_s = swing_and_stance_s(tables, lifts, n, i)
                down_s = lifts[n].time_s + swing_s
                foot = foothold_m(tables, i, down_s, stance_s, UNCHOSEN)
                n = next_lift(lifts, i, lifts[n].time_s)
            bears = body.time_s >= down_s - 1e-9
            if bears:
                hip = get(body.position_m) + rotate(get_matrix(body.rotation), get(limb.hip_m))
                to_hip = hip - foot
                beyond = dot(to_hip, to_hip) > limb.reach_m**2
                bears = not (beyond and dot(horizontal(to_hip), get(body.velocity_m_s)) > 0)
            put(tables.feet_m[sample, i], foot if bears else UNCHOSEN)
