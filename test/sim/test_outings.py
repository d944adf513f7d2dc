"""A few outings of the gate, and the scattered plants that they are on."""

import json
from dataclasses import astuple
from functools import partial

import numpy as np
import pytest

pytest.importorskip("mujoco")

from outing import go_on_outing

from rwta_cpg.cli import main
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import Scatter, scatter_from
from support.plants import robot_on

ENGINE = partial(MujocoWorld, visual_meshes=False)


@pytest.mark.parametrize(("servo", "slowest_m_s"), [("ideal", 0.6), ("torque", 0.9)])
def test_the_quadruped_does_two_whole_outings_of_three(servo, slowest_m_s):
    outings = (go_on_outing(robot_on("quadruped", servo), seed, ENGINE) for seed in range(3))
    whole = (one for one in outings if one.lay_down)
    for one in (next(whole), next(whole)):
        assert one.crossed and not one.fell_in and one.by_torque == (servo == "torque")
        assert one.top_speed_m_s > slowest_m_s and one.turn_rad_s > 1 and one.stopping_m < 1.5


def test_an_outing_counts_a_fall():
    class Tripping(MujocoWorld):
        def push(self, velocity_m_s):
            super().push(20 * np.array(velocity_m_s))

    outing = go_on_outing(robot_on("quadruped"), 0, partial(Tripping, visual_meshes=False))
    assert outing.fell_in == "the push" and not outing.lay_down


def test_seeds_draw_plants_from_all_over_the_ranges():
    plants = [scatter_from(seed) for seed in range(300)]
    for name, ends in {"friction": (0.3, 1.2), "rotors": (0.5, 3), "latency_s": (0, 0.015)}.items():
        values = [getattr(plant, name) for plant in plants]
        assert (min(values), max(values)) == pytest.approx(ends, abs=0.04 * ends[1])
    assert scatter_from(5) == scatter_from(5) and len(set(map(astuple, plants))) == 300


def test_the_simulator_builds_the_scattered_plant():
    robot = robot_on("quadruped", "torque")
    scatter = Scatter(friction=0.4, contact_s=0.02, rotors=3, mass=1.2, joint_damping=0.05)
    plain, scattered = ENGINE(robot).model, ENGINE(robot, scatter=scatter).model
    assert scattered.body_mass.sum() == pytest.approx(1.2 * plain.body_mass.sum())
    assert scattered.dof_armature[6:] == pytest.approx(3 * plain.dof_armature[6:])
    assert (scattered.dof_damping[6:] > plain.dof_damping[6:] + 0.3).all()
    assert {*scattered.geom_friction[:, 0]} == {0.4} and {*scattered.geom_solref[:, 0]} == {0.02}


def test_trial_walks_on_the_plant_of_its_seed_and_says_what_that_is(capsys):
    def trial(*words):
        assert main(["trial", "--json", "--duration", "2", "--seed", "3", *words]) == 0
        return json.loads(capsys.readouterr().out)

    scattered = trial("--scatter")
    assert scattered["scatter"]["friction"] == pytest.approx(scatter_from(3).friction, abs=0.01)
    assert scattered["distance_m"] != trial()["distance_m"]
