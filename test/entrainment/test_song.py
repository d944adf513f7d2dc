"""Songs, from the file to the feet. They share a file here, so that librosa compiles only once."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("av")
pytest.importorskip("librosa")

from rwta_cpg.cli import main
from rwta_cpg.entrainment.beat_file import read_beats
from rwta_cpg.errors import InputError
from rwta_cpg.launching.plan import make_plan
from support import songs

BEATS_S = songs.beats_of(110, 130, 16)
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    path = tmp_path_factory.mktemp("songs") / "my song.wav"
    return songs.write_wav(path, songs.song(BEATS_S, "rock", 0))


def ffmpeg(*words):
    command = ["ffmpeg", "-loglevel", "error", *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True).stdout


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (None, "cannot read it as sound .No such file"),
        (b"0.5\n1.0\n", "cannot read it as sound"),
        (np.zeros(4 * songs.RATE), "it is silent"),
        (np.ones(songs.RATE), "too short"),
    ],
    ids=["absent", "text", "silence", "a second"],
)
def test_what_is_no_song_is_told_why(tmp_path, content, reason):
    if isinstance(content, bytes):
        (tmp_path / "a.wav").write_bytes(content)
    elif content is not None:
        songs.write_wav(tmp_path / "a.wav", content)
    with pytest.raises(InputError, match=rf"a\.wav: .*{reason}"):
        read_beats(tmp_path / "a.wav")


def test_a_song_has_no_column_to_choose(song):
    with pytest.raises(InputError, match="a song has no columns"):
        read_beats(song, "2")


@pytest.mark.slow
@pytest.mark.parametrize(("style", "bpms"), [("dance", (60, 70)), ("waltz", (150, 125))])
def test_the_beats_are_found_through_a_change_of_tempo(tmp_path, style, bpms):
    beats_s = songs.beats_of(*bpms, 24, first_s=2.0)
    path = songs.write_wav(tmp_path / "a.wav", songs.song(beats_s, style, 1))
    assert read_beats(path) == pytest.approx(beats_s, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "seconds"), [(0, 20), (4, 4), (4, 20)])
def test_noise_has_no_beat(tmp_path, seed, seconds):
    noise = np.random.default_rng(seed).uniform(-1, 1, seconds * songs.RATE)
    with pytest.raises(InputError, match="no steady beat"):
        read_beats(songs.write_wav(tmp_path / "a.wav", noise))


@pytest.mark.slow
@needs_ffmpeg
@pytest.mark.parametrize("suffix", [".MP3", ".flac", ".ogg", ".opus", ".m4a"])
def test_each_format_gives_the_same_beats(song, tmp_path, suffix):
    ffmpeg("-i", song, "-ac", 2, "-ar", 48000, path := tmp_path / f"a{suffix}")
    assert read_beats(path) == pytest.approx(BEATS_S, abs=0.015)


@pytest.mark.slow
def test_entrain_picks_what_suits_a_song_and_writes_its_beats(song, tmp_path, capsys):
    assert main(["entrain", str(song), "--json", "--save-beats", str(tmp_path / "beats.txt")]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["beats_per_cycle"], report["on_beat"]) == (2, "landing")
    assert report["locked_at_beat"] <= 3 and report["locked_share"] > 0.95
    assert read_beats(tmp_path / "beats.txt") == pytest.approx(BEATS_S, abs=0.015)


@pytest.mark.slow
def test_a_launch_picks_only_what_its_user_has_not(song, tmp_path):
    pytest.importorskip("rclpy")

    def nodes(**arguments):
        plan = make_plan({"sim": "none", "beat": str(song), **arguments}, tmp_path)
        return {one.name: one.parameters for one in plan.processes}

    suited = nodes(speed="0.5")
    assert (suited["cpg"]["beats_per_cycle"], suited["cpg"]["on_beat"]) == (1, "landing")
    assert read_beats(suited["metronome"]["file"]) == pytest.approx(BEATS_S, abs=0.015)
    (file := tmp_path / "own.yaml").write_text("/**/cpg: {ros__parameters: {beats_per_cycle: 4}}")
    own = nodes(params_file=str(file), on_beat="lift")["cpg"]
    assert own["on_beat"] == "lift" and "beats_per_cycle" not in own
    assert nodes(entrain="paper")["cpg"]["on_beat"] == "lift"
    with pytest.raises(InputError, match="only lifts on the beat"):
        nodes(entrain="paper", on_beat="landing")


@pytest.mark.slow
@pytest.mark.thorough
@needs_ffmpeg
def test_a_trials_film_has_the_song_from_its_first_frame(song, tmp_path):
    pytest.importorskip("mujoco")
    film = tmp_path / "walk.mp4"
    words = ["trial", "--beat", song, "--duration", "1.6", "--video", film, "--json"]
    # In a process of its own, as MuJoCo picks its way of drawing when it is imported.
    done = subprocess.run([sys.executable, "-m", "rwta_cpg.cli", *words], capture_output=True)
    if b"MuJoCo cannot" in done.stderr:
        pytest.skip("MuJoCo cannot draw here")
    beat = json.loads(done.stdout)["beat"]
    assert beat["footfalls"] >= 4 and beat["within_30_ms"] == 1
    heard, made = (
        np.frombuffer(ffmpeg("-i", one, "-t", 1.5, "-f", "f32le", "-"), np.float32)
        for one in (film, song)
    )
    assert np.corrcoef(heard, made)[0, 1] > 0.9
