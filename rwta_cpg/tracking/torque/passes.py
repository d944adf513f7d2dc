"""The torque tracker's two compiled passes. Between them the step timing hears of the feet."""

import math

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.estimation.observer_state import COASTED, MEASURED
from rwta_cpg.jit import inner, lean
from rwta_cpg.planning.force_plan import propagate
from rwta_cpg.planning.plan import progress
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.rotations import get_matrix, heading_of, put_matrix, roll_pitch, unrotate, yawed
from rwta_cpg.robot.vectors import ZERO, get, norm, put
from rwta_cpg.stepping import touchdown
from rwta_cpg.terrain import ground as terrain
from rwta_cpg.tracking.torque import body_reference, contact_cues, contact_plan, joint_plan, mpc
from rwta_cpg.tracking.torque.governor import govern
from rwta_cpg.tracking.torque.grip_probe import press_apart
from rwta_cpg.tracking.torque.state import Tables
from rwta_cpg.tracking.torque.steps import move, steer, take_lifts

_PICKED_UP = 0.4  # of its weight is left on its feet
_LONGEST_CATCH_S = 1.5  # for which it steps on after it has braked, while the body still moves


@lean
def sense(tables: Tables, governors: Records, estimated: tuple, sample: int, samples: int) -> tuple:
    """Take the estimator's tables at this sample, so many `samples` after the last; 0 at the first.

    Return the tempo, the push, the wariness, the governor's ceiling, whether the robot has been
    picked up (as it stood, or for longer than any leap lasts), and whether it has just refused a
    step.
    """
    (estimates, legs, joints), path, now_s = estimated, tables.path, sample * SAMPLE_S
    observer, reference = estimates[0].observer, tables.references[0]
    body, gap_s = observer.body, max(samples, 1) * SAMPLE_S
    if samples == 0:
        _start(tables, body, legs)
    for n in range(min(samples, len(path))):  # as the last plan had the feet go on
        if n:
            steer(tables, tables.steps, n)
        move(tables.steps)
    reference.slid_s = observer.slid_s
    for i in range(len(legs)):
        tables.grips[i].friction = legs[i].foot.friction
        if observer.update == MEASURED:
            contact_cues.feel(tables, i, legs[i].foot, body.time_s, now_s)
        elif observer.update == COASTED:
            contact_cues.presume_landed(tables.steps[i])
    reference.saturation = 0.0
    for j in range(len(joints)):
        reference.saturation += math.isnan(joints[j].shortfall_nm) / len(joints)
        link, identified = tables.links[j], joints[j].link
        link.rotor_kg_m2 = identified.rotor_kg_m2
        link.friction_nm, link.mass_kg = identified.friction_nm, identified.mass_kg
        put_matrix(link.inertia_kg_m2, get_matrix(identified.inertia_kg_m2))
        link.damping_nm_s_rad = identified.damping_nm_s_rad
    path[0] = body
    propagate(path[0], tables.plan.accelerations, now_s)
    path[0].time_s = now_s
    _fill_path(tables, len(path))
    body_reference.update(tables, gap_s)

    horizon_s, still = (len(path) - 1) * SAMPLE_S, norm(get(reference.asked_twist)) == 0
    unloaded = observer.support < _PICKED_UP and reference.push < 0.5  # a push makes it hop
    lifted = unloaded and still and reference.stepping_s < horizon_s
    lifted |= body.time_s - observer.gripped_s > 2 * horizon_s
    tempo = body_reference.tempo(reference, tables.constants[0])
    ceiling = govern(governors[0], tables, observer.identification.latency_s, gap_s)
    return tempo, reference.push, reference.wary, ceiling, lifted, reference.refused_s == now_s


@lean
def plan(
    tables: Tables, problem: mpc.Problem, later: Records, rows: Floats, shown: tuple, lifts: Records
) -> tuple[bool, bool, bool]:
    """Write the joints' `rows`, and the tables that a `PlannedState` shows. Return its progress."""
    reference, now_s = tables.references[0], tables.path[0].time_s
    reference.event_index = take_lifts(tables, tables.steps, lifts, 0, reference.event_index)
    contact_plan.fill_feet(tables, lifts)
    body_reference.fill_targets(tables, problem.nodes)
    mpc.solve(tables, problem)
    press_apart(tables)
    _fill_path(tables, joint_plan.AHEAD)
    steer(tables, tables.steps, 0)
    joint_plan.fill_rows(tables, lifts, later, rows)
    _describe(tables, *shown)
    stepping, braked, landed = progress(shown[0], shown[1])
    if not braked:
        reference.driven_s = now_s
    elif stepping and reference.may_step and not reference.calm_s:
        braked = now_s - reference.driven_s > _LONGEST_CATCH_S
    return stepping, braked, landed


@inner
def _start(tables: Tables, body: Record, legs: Records) -> None:
    """From a robot that stands at rest."""
    reference, middle = tables.references[0], ZERO
    for i in range(len(legs)):
        step, foot = tables.steps[i], get(legs[i].foot.position_m)
        put(step.position_m, foot)
        put(step.liftoff_m, foot)
        put(step.foothold_m, foot)
        middle += foot / len(legs)
    put(tables.grounds[0].point_m, middle)
    reference.heading_rad = heading_of(get_matrix(body.rotation))
    reference.pose[2] = body.position_m[2] - middle[2]


@inner
def _fill_path(tables: Tables, samples: int) -> None:
    path = tables.path
    for n in range(1, samples):
        path[n] = path[n - 1]
        propagate(path[n], tables.plan.accelerations, path[0].time_s + n * SAMPLE_S)


@inner
def _describe(tables: Tables, bodies: Records, feet: Records, in_body_m: Floats) -> None:
    """Write the plan's present row, and what the observer is to expect."""
    reference = tables.references[0]
    body = tables.path[0]
    row = bodies[0]
    expected = tables.plan.expected[0]
    frame = get_matrix(body.rotation)
    centre = get(body.position_m)
    com = get(tables.constants[0].com_m)
    put(row.twist, get(reference.twist))
    row.ready_s, row.event_index = reference.stepping_s, reference.event_index
    row.wary = expected.wary = reference.wary
    put(row.pose[1, 3:], ZERO)
    row.pose[1, 2] = centre[2] - terrain.plane(tables.grounds[0], centre) - com[2]
    row.lean_rad[1, 0], row.lean_rad[1, 1] = roll_pitch(frame[2])
    put(expected.normal, terrain.normal(tables.grounds[0]))
    expected.push, heading = reference.push, heading_of(frame)
    for i in range(len(feet)):
        step, foot, arm = tables.steps[i], feet[i], get(tables.steps[i].position_m) - centre
        foot.swing = step.progress if touchdown.swinging(step) else 1.0
        if not (touchdown.landed(step) or reference.stepping_s == 0):
            foot.swing = min(foot.swing, 0.99)
        foot.event_index, foot.lands_s = step.event_index, step.lands_s
        put(foot.position_m, yawed(arm, -heading))
        put(in_body_m[i], unrotate(frame, arm) + com)
        expected.swinging_from_s[i] = step.lifted_s if touchdown.swinging(step) else math.inf
        expected.ground_m[i] = max(step.liftoff_m[2], step.foothold_m[2])
