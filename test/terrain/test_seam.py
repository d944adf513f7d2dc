"""One true height map, given to the terrain, changes the footholds of every way of walking."""

import numpy as np
import pytest

pytest.importorskip("mujoco")

from rwta_cpg import load_robot
from rwta_cpg.sim.terrain import Block, Terrain
from support.owners import owner_of

CELL_M, RISE_M = 0.01, 0.02
EDGES_M = 0.45 + 0.17 * np.arange(5)


def low_stairs():
    blocks = (
        Block((x_m + 2, 0.0, RISE_M * (n + 1)), (4.0, 2.0, 0.2)) for n, x_m in enumerate(EDGES_M)
    )
    return Terrain("stairs", tuple(blocks), EDGES_M[0], 1.0, 1.0)


def distances_from_edges_m(servo, gait, speed_m_s, mapped):
    """Of the footfalls on the stairs, as the physics has them."""
    course, robot = low_stairs(), load_robot("quadruped", servo)
    owner, found = owner_of(robot, terrain=course), []
    if mapped:
        cells_m = np.stack(
            np.meshgrid(*[CELL_M * np.arange(220) - 0.5] * 2, indexing="ij"), axis=-1
        )
        heights_m = course.heights_m(cells_m.reshape(-1, 2)).reshape(220, 220)
        owner.controller._loop.terrain.set_map(heights_m, (-0.5, -0.5), CELL_M)
    owner.controller.tune(gait=gait)
    owner.controller.drive(speed_m_s)
    world, down_for = owner.world, np.full(len(robot.legs), 99)
    shanks = [world.data.body(leg.joints[-1].child_link) for leg in robot.legs]
    while owner.place_m[0] < EDGES_M[-1] + 0.25:
        owner.tick()
        down_for = (down_for + 1) * world.contacts()
        for leg in np.flatnonzero(down_for == 6):
            shank = shanks[leg]
            x_m = shank.xpos[0] + shank.xmat[:3] @ robot.legs[leg].foot_in_last_joint
            found += [np.abs(x_m - EDGES_M).min()] * int(
                EDGES_M[0] - 0.085 < x_m < EDGES_M[-1] + 0.085
            )
        assert world.time_s < 60 and world.body_pose()[0][2] > 0.15
    assert owner.controller.status.by_torque == (servo == "torque") and len(found) >= 12
    return found


@pytest.mark.parametrize(
    ("servo", "gait", "speed_m_s"),
    [("ideal", "trot", 0.25), ("torque", "trot", 0.25), ("ideal", "free", 0.08)],
)
def test_with_the_map_the_feet_keep_off_the_edges(servo, gait, speed_m_s):
    blind, mapped = (
        np.concatenate(
            [
                distances_from_edges_m(servo, gait, share * speed_m_s, mapped)
                for share in (0.8, 1.0, 1.2)
            ]
        )
        for mapped in (False, True)
    )
    assert np.mean(blind < 0.015) > 0.05
    assert np.mean(mapped < 0.015) < np.mean(blind < 0.015) / 2
