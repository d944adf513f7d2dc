"""Gait names and gait files."""

import pytest

from rwta_cpg.errors import InputError
from rwta_cpg.gaits.gait import Gait, built_in_gaits, default_gait, gait_named
from rwta_cpg.gaits.settings import Settings
from support.bench import FOUR_LEGS, SIX_LEGS, robot_named

TROT = "format: 1\ngroups: [[L1, R2], [R1, L2]]\n"


def test_the_built_in_gaits_are_for_four_and_six_legs():
    legs = {name: gait_named(name).legs for name in built_in_gaits()}
    assert legs == dict.fromkeys(FOUR_LEGS, 4) | dict.fromkeys(SIX_LEGS, 6)
    assert [name for name in legs if gait_named(name).leaps] == ["pronk"]


@pytest.mark.parametrize(("robot", "gait"), [("quadruped", "trot"), ("hexapod", "tripod")])
def test_a_robots_default_gait_is_its_alternating_one(robot, gait):
    robot = robot_named(robot)
    assert default_gait(robot) == gait_named(f" {gait.upper()} ")
    assert default_gait(robot).groups == gait_named(f"alternate_{len(robot.legs)}").groups


def test_the_wave_for_any_number_of_legs_is_the_hexapods_for_six():
    assert gait_named("wave_6").groups == gait_named("wave").groups
    assert sorted(gait_named("wave_9").groups) == [(leg,) for leg in range(9)]


def test_a_users_file_names_legs_by_side_and_place(tmp_path):
    path = tmp_path / "amble.yml"
    path.write_text("format: 1\ngroups:\n- [l1]\n- []\n- [R 2, R1]\n- [L2]\nswing_share: 1.5\n")
    assert gait_named(str(path)) == Gait("amble", ((0,), (), (3, 1), (2,)), 1.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("format: 1", 'missing key "groups"'),
        (TROT + "swing: 0.5", 'unknown key "swing"'),
        (TROT + "swing_share: 1.5", "from 0.1 to 1"),
        (TROT + "sway: .nan", "sway is nan"),
        (TROT + "stride_limit: 0", "stride_limit is 0"),
        (TROT.replace("R2", "R1"), "R1 is in groups 2 times"),
        (TROT.replace("R2", "R3"), "R2 is in groups 0 times"),
        (TROT.replace("R2", "3"), '"3" is not a leg'),
        (TROT.replace("R2", "R99"), '"R99" is not a leg'),
        ("format: 1\ngroups: [[L1, R1, L2, R2]]", "list of 2 to"),
        ("format: 1\ngroups: [L1, R1, L2, R2]", "group 1 is 'L1'"),
        ("format: 1\ngroups: [[], []]", "L1 is in groups 0 times"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, text, cause):
    (path := tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=r"mine\.yaml: .*" + cause):
        gait_named(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("trott", 'mean "trot"'),
        ("gone.yaml", "cannot read"),
        ("wave_2", "give 4 to"),
        (7, "unknown"),
    ],
)
def test_a_bad_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        gait_named(name)


def test_a_gait_for_other_legs_is_refused_with_those_that_fit():
    with pytest.raises(InputError, match=r"needs 4 legs.*has 6; try ripple, tripod, wave"):
        Settings.default(robot_named("hexapod"), gait_named("trot"))
