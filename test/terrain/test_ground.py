"""What is known of the ground: its plane, the touches, a staircase and a map."""

import math

import numpy as np
import pytest

from rwta_cpg import InputError, load_robot
from rwta_cpg.robot.vectors import Vector
from rwta_cpg.terrain import ground as terrain

ROBOT = load_robot("quadruped")
FEET_M = np.array([(0.2, 0.14), (0.2, -0.14), (-0.2, 0.14), (-0.2, -0.14)])


@pytest.fixture
def model():
    return terrain.GroundModel(ROBOT)


@pytest.mark.parametrize("heading_rad", [0.0, 0.7, -2.5])
def test_the_plane_comes_to_pass_through_the_feet(model, heading_rad):
    ground, (cos, sin) = (
        model.ground.view(np.recarray)[0],
        (math.cos(heading_rad), math.sin(heading_rad)),
    )
    places_m = FEET_M @ [[cos, sin], [-sin, cos]] + (3.0, -1.0)
    feet_m = np.column_stack([places_m, places_m @ (0.3, -0.1) + 0.5])
    for _ in range(100):
        terrain.follow_feet(ground, feet_m.copy(), heading_rad, 0.0, 0.01)
    assert terrain.plane(ground, Vector(4.0, 0.0, 0.0)) == pytest.approx(1.7, abs=1e-3)
    assert np.dot(terrain.normal(ground), feet_m[0] - feet_m[3]) == pytest.approx(0, abs=1e-4)


def test_on_rough_ground_a_touch_tells_the_height_near_it_and_nowhere_else(model):
    ground = model.ground.view(np.recarray)[0]
    terrain.touch(ground, Vector(1.0, 0.0, 0.07), 0.0)
    assert math.isnan(terrain.height(ground, Vector(1.02, 0.0, 0.0)))
    ground["roughness"] = 1.0
    assert terrain.height(ground, Vector(1.02, 0.0, 0.0)) == 0.07
    assert math.isnan(terrain.height(ground, Vector(1.2, 0.0, 0.0)))


@pytest.mark.parametrize("rise_m", [0.17, -0.17, None])
def test_a_staircase_is_learned_from_touches_and_bumps_are_not_taken_for_one(model, rise_m):
    ground, along_m, random = (
        model.ground.view(np.recarray)[0],
        np.linspace(0.03, 0.95, 16),
        np.random.default_rng(1),
    )
    heights_m = rise_m * (along_m // 0.3) if rise_m else random.uniform(0, 0.3, 16)
    for n, touch in enumerate(zip(along_m, np.resize([0.14, -0.14], 16), heights_m, strict=True)):
        ground["roughness"] = n == 15
        terrain.touch(ground, Vector(*touch), 0.0)
    stairs = ground["stairs"]
    assert stairs["known"] == bool(rise_m)
    if rise_m:
        assert stairs["rise_m"] == pytest.approx(0.17, abs=0.002)
        assert stairs["run_m"] == pytest.approx(0.3, abs=0.03)
        assert stairs["up"][0] == pytest.approx(math.copysign(1, rise_m), abs=0.03)
        x_m, _, z_m = terrain.snap(
            ground, Vector(0.9, 0.0, 0.0), Vector(0.9, 0.0, 0.0), Vector(1.0, 0.0, 0.0)
        )
        assert abs(x_m - 0.9) > 0.02 and z_m == pytest.approx(rise_m * (x_m // 0.3), abs=0.01)


def snapped(model, x_m, previous_m=None):
    previous = (x_m if previous_m is None else previous_m, 0.5, 0.0)
    return terrain.snap(
        model.ground.view(np.recarray)[0], Vector(x_m, 0.5, 0.0), previous, Vector(1.0, 0.0, 0.0)
    )[::2]


def test_a_map_moves_only_footholds_near_an_edge_or_a_hole_and_each_keeps_its_side(model):
    heights_m = np.add.outer(0.1 * np.arange(100) * 0.01, np.zeros(100))  # a gentle slope
    heights_m[50:] += 0.1
    heights_m[80:82] = math.nan
    model.set_map(heights_m, (0.0, 0.0), 0.01)
    assert snapped(model, 0.3) == pytest.approx((0.3, 0.03))
    assert snapped(model, 0.48)[0] < 0.47 and snapped(model, 0.51)[0] > 0.52
    assert snapped(model, 0.5, previous_m=0.45)[1] < 0.05
    assert snapped(model, 0.49, previous_m=0.54)[1] > 0.15
    assert abs(snapped(model, 0.79)[0] - 0.805) > 0.03
    assert snapped(model, 1.5) == pytest.approx((1.5, math.nan), nan_ok=True)


def test_the_feet_say_how_high_the_map_lies_in_odom(model):
    model.set_map(np.full((100, 100), 7.0), (0.0, 0.0), 0.01)
    terrain.touch(model.ground.view(np.recarray)[0], Vector(0.2, 0.5, 0.02), 0.0)
    assert snapped(model, 0.6)[1] == pytest.approx(0.02)


@pytest.mark.parametrize(("shape", "cell_m"), [((300, 10), 0.01), ((10,), 0.01), ((10, 10), 0.0)])
def test_a_map_that_is_too_large_or_no_grid_is_refused(model, shape, cell_m):
    with pytest.raises(InputError, match="at most 256 by 256"):
        model.set_map(np.zeros(shape), (0.0, 0.0), cell_m)
