"""The beats of a song: FFmpeg's decoders read it, and librosa tracks its beat."""

from pathlib import Path

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.entrainment.beat_table import Tell
from rwta_cpg.errors import InputError, check_installed

SUFFIXES = (
    *(".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".m4a", ".aac"),
    *(".aif", ".aiff", ".wma", ".mp4", ".webm"),
)
LONGEST_SONG_S = 1800.0
_SHORTEST_SONG_S = 3.0
_RATE, _HOP, _WINDOW = 22050, 256, 1024
_FRAME_S = _HOP / _RATE
_HIGHEST_HZ = 4000  # above it, cymbals mark the off-beats as strongly as anything marks the beats
_BPMS = np.geomspace(50, 215, 120)
_USUAL_BPM, _USUAL_OCTAVES = 125, 1.2
_HEARD_S, _STRIDE = 8.0, 16  # a tempo is judged over so long, every so many frames
_EDGE = 8  # frames
_WEAK = 0.55  # of its neighbours' strength: every other beat that is this weak is an off-beat
_LEAST_PULSE, _CLEAR_PULSE = 0.25, 0.35  # white noise has up to 0.22
_QUIET = 0.15  # of the usual beat's strength


def is_song(path: Path | str) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def song_beats_s(path: Path | str, tell: Tell = lambda _: None) -> list[float]:
    check_installed("a song", librosa="librosa", av="av")
    sound = _decoded(Path(path).expanduser())
    import librosa

    tell("finding its beats; the first time, librosa takes half a minute to compile")
    bands = librosa.feature.melspectrogram(
        y=sound, sr=_RATE, n_fft=_WINDOW, hop_length=_HOP, n_mels=48, fmax=_HIGHEST_HZ
    )
    # Of a root, and not of decibels, in which a faint note rises as far as a loud one.
    onsets = librosa.onset.onset_strength(S=bands**0.25, center=False)
    bpms, pulse = _tempos_bpm(onsets)
    if not pulse >= _LEAST_PULSE:
        raise InputError("no steady beat can be heard in it; give its beat times in a file")
    if pulse < _CLEAR_PULSE:
        tell("its beat is faint, and may be misheard; a file of beat times is surer")
    _, frames = librosa.beat.beat_track(
        onset_envelope=onsets, sr=_RATE, hop_length=_HOP, bpm=bpms, trim=False
    )
    strengths = np.array([onsets[max(k - 2, 0) : k + 3].max() for k in frames])
    (sounding,) = np.nonzero(strengths > _QUIET * np.percentile(strengths, 75))
    played = slice(sounding[0], sounding[-1] + 1)
    frames = _without_off_beats(frames[played], strengths[played])
    return [_peak(onsets, k) * _FRAME_S for k in frames.tolist()]


def _decoded(path: Path) -> Floats:
    """Mono, with its loudest sample at 1."""
    import av

    pieces, count = [], 0
    try:
        with path.open("rb") as stream, av.open(stream, "r") as file:
            if not file.streams.audio:
                raise InputError("it has no sound; name a song, or a file of beat times")
            mono = av.AudioResampler("flt", "mono", _RATE)
            for frame in file.decode(audio=0):
                pieces += [one.to_ndarray()[0] for one in mono.resample(frame)]
                if (count := count + frame.samples) > LONGEST_SONG_S * frame.sample_rate:
                    raise InputError(f"it lasts over {LONGEST_SONG_S / 60:g} minutes; cut it")
    except InputError:
        raise
    except (av.FFmpegError, OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read it as sound ({reason}); name a song that plays") from error
    sound = np.nan_to_num(np.concatenate([np.zeros(0, np.float32), *pieces]))
    if len(sound) < _SHORTEST_SONG_S * _RATE:
        raise InputError(f"it lasts under {_SHORTEST_SONG_S:g} s, too short to show a tempo")
    if not sound.any():
        raise InputError("it is silent; name a song, or a file of beat times")
    return sound / abs(sound).max()


def _tempos_bpm(onsets: Floats) -> tuple[Floats, float]:
    """One a frame: the likeliest course of a tempo that drifts, and seldom jumps.

    The second value is how well the onsets repeat, from 0 to 1.
    """
    import librosa
    from scipy.ndimage import gaussian_filter1d, uniform_filter1d

    accents = gaussian_filter1d(onsets - uniform_filter1d(onsets, round(2 / _FRAME_S)), 1.5)
    accents[:_EDGE] = accents[-_EDGE:] = 0  # the tempogram would draw an end out into a long ramp
    lags = 60 / _BPMS / _FRAME_S
    echoes = librosa.feature.tempogram(
        onset_envelope=accents, win_length=round(_HEARD_S / _FRAME_S)
    )[:, ::_STRIDE]
    steps = np.arange(len(echoes))
    half, once, twice, thrice, fourfold = (
        np.array([np.interp(k * lags, steps, echo) for echo in echoes.T]).T
        for k in (0.5, 1, 2, 3, 4)
    )
    usual = np.exp(-((np.log2(_BPMS / _USUAL_BPM) / _USUAL_OCTAVES) ** 2) / 2)
    # A syncopation repeats as well as the beat does, but neither halves nor makes up bars.
    metre = once + twice + np.maximum(thrice, fourfold) + np.maximum(half, 0) / 2
    likely = np.exp(metre * usual[:, None])
    octaves = np.log2(_BPMS[:, None] / _BPMS)
    moves = np.exp(-((octaves / 0.01) ** 2) / 2) + 1e-4 * np.exp(-((octaves / 0.12) ** 2))
    course = librosa.sequence.viterbi(likely / likely.sum(axis=0), moves / moves.sum(1)[:, None])
    return np.repeat(_BPMS[course], _STRIDE)[: len(onsets)], np.percentile(once.max(axis=0), 60)


def _without_off_beats(frames: Floats, strengths: Floats) -> Floats:
    """A slow song is tracked at twice its tempo, and then every other beat is weak."""
    if len(frames) < 8 or 60 / (2 * np.median(np.diff(frames)) * _FRAME_S) < _BPMS[0]:
        return frames
    ratios = strengths[1:-1] / (np.minimum(strengths[:-2], strengths[2:]) + 1e-9)
    if np.mean(ratios < _WEAK) < 0.3:
        return frames
    # The strongest chain of every other beat. It may slip by one where the tracker has.
    slip, best, before = 2 * np.median(strengths), [*strengths[:2]], [-1, -1]
    for k in range(2, len(frames)):
        options = {j: best[j] - slip * (k - j != 2) for j in range(max(k - 3, 0), k)}
        before.append(max(options, key=options.__getitem__))
        best.append(strengths[k] + options[before[k]])
    chain = [len(frames) - 1 - int(best[-2] > best[-1])]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return frames[chain[::-1]]


def _peak(onsets: Floats, frame: int) -> float:
    """The middle of the onset at this frame, between frames."""
    near = np.arange(max(frame - 2, 0), min(frame + 3, len(onsets)))
    return float(np.average(near, weights=onsets[near] ** 2 + 1e-12))
