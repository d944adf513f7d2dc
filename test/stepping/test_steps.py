"""A leg's phase, its swing, its foothold, and the support polygon."""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from rwta_cpg import load_robot
from rwta_cpg.robot.vectors import ZERO, Vector
from rwta_cpg.stepping import swing, touchdown
from rwta_cpg.stepping.foothold import UNCHOSEN, on_terrain, raibert, velocity_over
from rwta_cpg.stepping.free.homes import HOME
from rwta_cpg.stepping.free.support import edges_of, margin_m
from rwta_cpg.stepping.touchdown import Cues, Outcome, Phase
from rwta_cpg.terrain.ground import GroundModel


def test_no_cue_lifts_a_leg_and_only_a_touch_lands_one():
    step = touchdown.no_steps(1).view(np.recarray)[0]
    for phase, flags in itertools.product(Phase, itertools.product((False, True), repeat=5)):
        step["phase"], cues = phase, Cues(*flags)
        was_swinging, had_landed = touchdown.swinging(step), touchdown.landed(step)
        touchdown.update(step, cues)
        assert touchdown.swinging(step) <= was_swinging
        assert touchdown.landed(step) <= (had_landed or cues.touching or cues.arrived)


def test_a_step_into_a_hole_goes_through_its_phases_in_order():
    step, nothing, seen = touchdown.no_steps(1).view(np.recarray)[0], Cues(*[False] * 5), []
    touchdown.lift(step, 7)
    for cues in (
        {"touching": True},
        {},
        None,
        {},
        {"overdue": True},
        {"touching": True},
        {"falling": True},
    ):
        outcome = (
            touchdown.end_swing(step)
            if cues is None
            else touchdown.update(step, nothing._replace(**cues))
        )
        seen.append((Phase(step["phase"]).name, outcome == Outcome.LANDED))
    names, landings = zip(*seen, strict=True)
    assert names == ("LIFTING", "SWING", "LANDING", "LANDING", "SEARCHING", "STANCE", "UNLOADED")
    assert landings.count(True) == 1 and landings[5]


@pytest.mark.parametrize("seed", range(5))
def test_a_swing_lands_on_a_foothold_that_moves_and_never_jumps(seed):
    random, progress, path_m, target_m = np.random.default_rng(seed), 0.0, [0.0], 0.2
    for tick in range(1, 31):
        target_m += random.uniform(-0.01, 0.01) * (tick < 20)
        after = swing.advanced(progress, 0.01, 0.3 - 0.01 * tick, 0.1)
        share, progress = swing.travel_share(progress, after, (0.1, 0.9)), after
        path_m.append(path_m[-1] + share * (target_m - path_m[-1]))
    moves_m = np.abs(np.diff(path_m))
    assert progress == 1 and path_m[-1] == pytest.approx(target_m)
    assert moves_m.max() < 0.025 and moves_m[:2].max() == moves_m[-2:].max() == 0


def test_a_foot_lands_so_that_its_hip_passes_over_it_at_mid_stance():
    home, stance_s = Vector(0.2, 0.1, 0.0), 0.3
    velocity = velocity_over((1.0, 0.0, 2.0), *home[:2])
    assert velocity == pytest.approx((0.8, 0.4, 0.0))
    foothold = raibert(home, velocity, stance_s, ZERO)
    assert np.subtract(foothold, np.multiply(velocity, stance_s / 2)) == pytest.approx(home)


def test_a_foothold_in_a_turned_frame_is_moved_off_an_edge_in_odom():
    model, heights_m = GroundModel(load_robot("quadruped")), np.zeros((100, 100))
    heights_m[:, 50:] = 0.1  # from y = 0.495
    model.set_map(heights_m, (0.0, 0.0), 0.01)
    in_frame, in_odom = on_terrain(
        model.ground.view(np.recarray)[0],
        Vector(0.5, 0.3, math.pi / 2),
        (0.2, 0.0, 0.0),
        UNCHOSEN,
        (1.0, 0.0, 0.0),
    )
    assert 0.52 < in_odom[1] < 0.55 and in_odom[::2] == pytest.approx((0.5, 0.1))
    assert in_frame == pytest.approx((in_odom[1] - 0.3, 0.0, 0.0))


@pytest.mark.parametrize("seed", range(20))
def test_the_margin_is_that_of_scipys_convex_hull(seed):
    random = np.random.default_rng(seed)
    places, down = random.uniform(-1, 1, (8, 2)), random.permutation(8)[: random.integers(3, 9)]
    places[down[:3], 1] = places[down[0], 1] if len(down) > 3 else places[down[:3], 1]  # in a row
    edges, point = (
        edges_of(places, int((1 << down).sum()), np.zeros(8, HOME).view(np.recarray)),
        random.uniform(-1, 1, 2),
    )
    assert margin_m(edges, *point) == pytest.approx(
        -(ConvexHull(places[down]).equations @ (*point, 1)).max()
    )
