"""Each of the position tracker's reflexes alone, on made-up readings."""

import math

import numpy as np
import pytest

from rwta_cpg import load_robot
from rwta_cpg.estimation.robot_state import ESTIMATE, LEG
from rwta_cpg.planning.nominal_stance import leg_table
from rwta_cpg.planning.plan import BODY, Corrections
from rwta_cpg.stepping.touchdown import Outcome, no_steps
from rwta_cpg.tracking.position.foot_heights import reach_of
from rwta_cpg.tracking.position.reflexes import hold_detector
from rwta_cpg.tracking.position.reflexes.contact_cues import CLEAR, follow_steps
from rwta_cpg.tracking.position.reflexes.ground_fit import Situation, fit_feet, learn_slope
from rwta_cpg.tracking.position.reflexes.push_recovery import give_way

ROBOT = load_robot("quadruped")
REACH = reach_of(ROBOT)


class Stance:
    """Four feet on level ground, measured just where the plan has them."""

    def __init__(self):
        self.legs, self.steps, self.estimate = (
            np.zeros(4, LEG).view(np.recarray),
            no_steps(4).view(np.recarray),
            np.zeros(1, ESTIMATE).view(np.recarray)[0],
        )
        self.feet, self.tip, self.body = (
            self.legs["reached"],
            self.estimate["tip"],
            np.zeros(1, BODY).view(np.recarray)[0],
        )
        self.feet["position_m"][:, :2] = self.legs["position_m"][:, :2] = leg_table(ROBOT)[
            "nominal_m"
        ]
        self.feet["swing"], self.feet["event_index"], self.feet["struck"] = 1.0, -1, -2
        self.legs["contact"]["touching"], self.corrected = (
            True,
            Corrections.blank(4).feet.view(np.recarray),
        )
        self.corrected["swing"] = 1.0
        self.situation = Situation(
            self.body, self.feet, self.legs, self.tip, 0.3, REACH, ROBOT.gains
        )

    def swing(self, progress, touching):
        """The first foot is 5 cm up. Return whether a plan is needed at once."""
        self.feet[0]["swing"], self.feet[0]["event_index"], self.feet[0]["lands_s"] = (
            progress,
            0,
            0.04,
        )
        self.feet[0]["position_m"][2] = self.legs[0]["position_m"][2] = 0.05
        self.legs[0]["contact"]["touching"], self.corrected[0]["swing"] = touching, progress
        return self.notice()

    def notice(self):
        return follow_steps(self.steps, self.legs, self.feet, 0.0, CLEAR * REACH.highest_step_m)[0]

    def react(self):
        return fit_feet(self.corrected, self.steps, self.situation)


def test_on_level_ground_nothing_is_corrected():
    stance = Stance()
    assert not stance.notice() and stance.react() == 0
    assert not any(stance.corrected[name].any() for name in ("rise_m", "reach_s", "shift_m"))


def test_a_foot_that_lands_early_stops_there():
    stance = Stance()
    assert not stance.swing(0.6, False) and stance.swing(0.7, True)
    assert stance.steps[0]["outcome"] == Outcome.STOPPED and stance.steps[0]["early_s"] == 0.04
    assert (
        stance.react() == 1
        and stance.corrected[0]["swing"] == 1
        and stance.corrected[0]["ground_m"] == 0.05
    )


def test_a_touch_counts_only_once_the_foot_has_been_felt_to_leave():
    stance = Stance()
    assert not any(stance.swing(progress, True) for progress in (0.2, 0.3, 0.6, 0.7))


def test_a_foot_that_strikes_on_its_way_up_is_lifted_over():
    stance = Stance()
    assert [stance.swing(*now) for now in ((0.2, False), (0.3, True), (0.35, True))] == [
        False,
        False,
        True,
    ]
    assert (
        stance.react() == 1
        and stance.corrected[0]["struck"] == 0
        and stance.corrected[0]["swing"] < 1
    )


@pytest.mark.parametrize(("unloaded", "reaching"), [([0], [0]), ([0, 1, 2, 3], [])])
def test_a_foot_with_no_ground_reaches_down_unless_the_robot_has_been_picked_up(unloaded, reaching):
    stance = Stance()
    stance.legs["contact"]["touching"][unloaded] = False
    stance.react()
    assert np.flatnonzero(stance.corrected["reach_s"]).tolist() == reaching


def test_feet_that_are_measured_higher_are_planned_higher_which_levels_the_body():
    stance = Stance()
    stance.legs["position_m"][:, 2] = 0.1 * stance.legs["position_m"][:, 1]
    stance.react()
    assert np.sign(stance.corrected["rise_m"]).tolist() == [1, -1, 1, -1]


def test_the_slope_is_learned_from_the_stance_feet_alone():
    stance, slope = Stance(), np.zeros(2)
    stance.corrected["ground_m"] = stance.feet["position_m"][:, :2] @ (0.2, -0.1)
    stance.corrected[0]["ground_m"], stance.legs[0]["contact"]["touching"] = 9.0, False
    for _ in range(500):
        learn_slope(slope, stance.corrected, stance.situation)
    assert slope == pytest.approx((0.2, -0.1), abs=0.002)


@pytest.mark.parametrize(("roll_rad_s", "gives_way"), [(0.0, False), (2.5, True)])
def test_a_standing_body_drifts_the_way_that_it_is_pushed_but_not_when_it_is_only_tilted(
    roll_rad_s, gives_way
):
    stance, drift_m_s = Stance(), np.zeros(2)
    stance.tip[:, 0] = 0.1, roll_rad_s
    assert give_way(drift_m_s, stance.corrected, stance.situation) == gives_way
    assert drift_m_s[0] == 0 and np.sign(drift_m_s[1]) == -1 * gives_way


@pytest.mark.parametrize(
    ("roll_deg", "load", "held"), [(1, 0.25, False), (8, 0.25, True), (1, 0.0, True)]
)
def test_a_body_that_stays_off_level_or_loses_its_load_is_held(roll_deg, load, held):
    stance, hold, found = Stance(), hold_detector.new_hold(ROBOT).view(np.recarray)[0], []
    for tick in range(120):
        stance.estimate["now_s"], began = tick / 100, tick >= 20
        stance.tip[0, 0], stance.legs["loads"][:, 1] = (
            began * math.radians(roll_deg),
            load if began else 0.25,
        )
        found.append(hold_detector.held(hold, stance.estimate, stance.legs, stance.body, True))
    assert not any(found[:23]) and found[-1] == held
