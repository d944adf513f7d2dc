"""Each of the torque tracker's reflexes alone, on one reading of one foot."""

import numpy as np
import pytest

from rwta_cpg.estimation.observer_state import FOOT_STATE
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.stepping.foothold import UNCHOSEN
from rwta_cpg.stepping.touchdown import Phase
from rwta_cpg.tracking.torque import body_reference
from rwta_cpg.tracking.torque.contact_cues import feel
from rwta_cpg.tracking.torque.contact_plan import foothold_m
from support.torque_tables import ROBOT, standing

WEIGHT_N, SWING_S = ROBOT.mass_kg * GRAVITY_M_S2, 0.2


class Swing:
    """The first leg, at this progress of a step of 0.2 m forwards, and so far above the ground."""

    def __init__(self, progress, height_m=0.05, phase=Phase.SWING):
        self.tables = standing()[0]
        self.step, self.reference = self.tables.steps[0], self.tables.references[0]
        step, self.foot = self.step, np.zeros(1, FOOT_STATE).view(np.recarray)[0]
        step["phase"], step["lifted_s"] = phase, 1.0 - progress * SWING_S
        step["lands_s"], step["apex_m"] = step["lifted_s"] + SWING_S, 0.05
        step["foothold_m"][0] += 0.2
        step["position_m"] += 0.2 * min(progress, 1), 0, height_m
        self.foot["position_m"], self.foot["loaded_s"] = step["position_m"], np.inf

    def feels(self, forward=0.0, upward=0.0, error=0.0):
        """Each is in weights. Return the phase."""
        self.foot["force_n"], self.foot["force_error_n"] = (
            np.multiply((forward, 0, upward), WEIGHT_N),
            error * WEIGHT_N,
        )
        feel(self.tables, 0, self.foot, 1.0, 1.0)
        return self.step["phase"]


def test_a_foot_that_strikes_early_is_drawn_back_and_over_and_the_body_slows():
    swing = Swing(0.4)
    assert swing.feels(forward=-0.4) == Phase.SWING
    assert swing.step["position_m"][0] < swing.foot["position_m"][0]
    assert swing.step["apex_m"] > 0.1 and swing.step["delay_s"] > 0
    assert swing.reference["stumble"] == 1 and swing.reference["surprised_s"] == 1.0


def test_a_foot_that_strikes_late_is_put_down_short_of_the_obstacle():
    swing = Swing(0.8)
    assert swing.feels(forward=-0.4) == Phase.BLOCKED
    assert swing.step["foothold_m"][0] < swing.foot["position_m"][0]


@pytest.mark.parametrize("force", [{"forward": -0.4}, {"upward": 0.4}])
def test_a_force_within_its_own_error_is_no_strike_and_no_touchdown(force):
    swing = Swing(0.8)
    assert swing.feels(**force, error=0.5) == Phase.SWING and swing.reference["stumble"] == 0


def test_high_ground_ends_a_descending_swing_and_makes_the_robot_wary():
    assert Swing(0.3).feels(upward=0.4) == Phase.SWING
    swing = Swing(0.75)
    assert swing.feels(upward=0.4) == Phase.STANCE
    assert swing.step["early_s"] == pytest.approx(0.25 * SWING_S)
    for _ in range(10):
        body_reference.update(swing.tables, 0.01)
    assert swing.reference["wary"] == 1
    assert body_reference.tempo(swing.reference, swing.tables.constants[0]) < 0.9


def test_a_landing_on_time_on_level_ground_is_no_surprise():
    swing = Swing(1.02, 0.0, Phase.LANDING)
    assert swing.feels(upward=0.4) == Phase.STANCE and swing.reference["surprised_s"] < 0


def test_a_foot_that_finds_no_ground_waits_a_moment_and_then_searches():
    assert Swing(1.02, 0.0, Phase.LANDING).feels() == Phase.LANDING
    swing = Swing(1.3, -0.05, Phase.LANDING)
    assert swing.feels() == Phase.SEARCHING and swing.reference["stumble"] == 1


def test_a_snagged_foots_reference_stays_near_it():
    swing = Swing(0.05)
    swing.step["position_m"][0] += 0.3
    swing.feels()
    lead_m = swing.step["position_m"][0] - swing.foot["position_m"][0]
    assert lead_m == pytest.approx(swing.tables.constants[0].largest_lead_m)


def test_a_push_starts_the_steps_quickens_them_and_moves_the_footholds_its_way():
    tables = standing()[0]
    reference, at_rest_m = tables.references[0], foothold_m(tables, 0, 1.0, 0.0, UNCHOSEN)
    reference["may_step"], tables.path["velocity_m_s"][:, 1] = True, 1.2
    body_reference.update(tables, 0.01)
    assert reference["push"] == 1 and reference["stepping_s"] > 0
    assert body_reference.tempo(reference, tables.constants[0]) > 1.2
    assert foothold_m(tables, 0, 1.0, 0.0, UNCHOSEN)[1] > at_rest_m[1] + 0.04
