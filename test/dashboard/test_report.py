"""What the page says, with no browser."""

import math

import pytest

from rwta_cpg.dashboard.beat import Taps, beat_text
from rwta_cpg.dashboard.report import ERROR, Report, in_page_words, velocity_text
from rwta_cpg.dashboard.tuning import Knob, tuning_of
from rwta_cpg.entrainment.tempo import OwnTempo, Tempo


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("stopped; call ~/resume", "Stopped; press Resume."),
        ("it has fallen; call ~/resume or ~/get_up", "It has fallen; press Resume or Get up."),
        ("step_height is 9; give less", "step_height is 9; give less."),
        ("", ""),
    ],
)
def test_a_message_names_buttons_and_not_services(said, shown):
    assert in_page_words(said) == shown


def test_only_a_simulator_is_offered_a_reset():
    fallen = Report(ERROR, "fallen; call ~/get_up, or set the robot on its feet, and call ~/resume")
    assert fallen.state(can_reset=True) == "Fallen; press Get up, or press Reset."
    assert fallen.state(can_reset=False).endswith("on its feet, and press Resume.")


def test_a_velocity_is_told_by_its_directions():
    assert velocity_text((-0.004, 0.0, 0.001)) == "still"
    assert velocity_text((-0.2, 0.0, -0.5)) == "0.20 m/s back, 0.50 rad/s turning right"


@pytest.mark.parametrize(
    ("times_s", "shown"),
    [
        ([0, 0.62, 1.19, 1.81, 2.4], 100),
        ([0, 0.6, 1.2, 2.4, 3.0, 3.6], 100),  # one is missed
        ([0, 0.6, 1.2, 1.8, 2.2, 2.6, 3.0], 150),
        ([0, 0.6, 1.2, 20, 21], 60),
    ],
)
def test_the_tempo_shown_is_the_one_last_tapped(times_s, shown):
    taps = Taps()
    for at_s in times_s:
        taps.add(at_s)
    state = {"period_s": 0.45, "phase_error_s": math.nan}  # by a slow simulator's clock
    assert beat_text("locked", state, taps.period_s) == f"locked, {shown} a minute"


def test_the_users_tempo_is_told_from_the_beats():
    own = OwnTempo()
    own.observe(Tempo(-1, 0.05))
    own.observe(Tempo(2, 0.05))
    own.note_sent(Tempo(1.5, 0.04), Tempo(1.0, 0.03))
    own.observe(Tempo(1.5, 0.04))
    assert own.tempo == (2, 0.05)
    own.observe(Tempo(1.5, 0.06))
    assert own.tempo == (2, 0.06)


def test_a_saved_tuning_names_its_robot_and_finds_its_gait_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").touch()
    knobs = [
        Knob("robot", "", True, None, (), None),
        Knob("gait", "", False, None, ("tripod",), "tripod"),
        Knob("contacts", "", False, None, ("auto", "off"), "auto"),
        Knob("speed", "", False, (-1, 1), (), 0.0),
    ]
    values = {"robot": "hexapod", "gait": "mine.yaml", "contacts": False, "speed": 0.2}
    saved = {"robot": "hexapod", "gait": str(tmp_path / "mine.yaml"), "contacts": "off"}
    assert tuning_of(knobs, values) == saved
