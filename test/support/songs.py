"""Made-up songs, whose beats are known exactly."""

import wave

import numpy as np

RATE = 22050
STYLES = ("rock", "dance", "waltz", "swing", "piano")
_ROOTS = (0, 7, 9, 5, 2, 4)


def beats_of(first_bpm, last_bpm, seconds, ramp_s=0.0, first_s=0.4):
    """The tempo changes half way, at once or over `ramp_s`."""
    beats_s = [first_s]
    while beats_s[-1] < seconds - 1:
        share = np.clip((beats_s[-1] - seconds / 2) / max(ramp_s, 1e-9) + 0.5, 0, 1)
        beats_s.append(beats_s[-1] + 60 / (first_bpm + share * (last_bpm - first_bpm)))
    return np.array(beats_s)


def song(beats_s, style, seed):
    """Drums, a bass, chords and a tune, each note a few ms off its place."""
    random, sound = np.random.default_rng(seed), np.zeros(round((beats_s[-1] + 2) * RATE))
    t, key = np.arange(RATE) / RATE, random.integers(-4, 5)

    def play(at_s, samples, loudness):
        start = max(round((at_s + random.normal(0, 0.003)) * RATE), 0)
        sound[start : start + RATE] += loudness * random.uniform(0.8, 1.2) * samples

    def tone(note, lasts_s):
        hz = 440 * 2 ** ((note + key - 69) / 12)
        partials = sum(np.sin(2 * np.pi * k * hz * t) / k**1.5 for k in range(1, 6))
        return partials * np.exp(-t / lasts_s) * np.minimum(t / 0.004, 1) * (1 - t)

    noise = random.normal(size=RATE)
    kick = np.sin(2 * np.pi * (50 * t + 3 * (1 - np.exp(-t / 0.03)))) * np.exp(-t / 0.09)
    snare = (0.5 * noise + np.sin(2 * np.pi * 190 * t)) * np.exp(-t / 0.05)
    hat = np.diff(noise, 2, prepend=[0, 0]) * np.exp(-t / 0.02) / 4
    bar = 3 if style == "waltz" else 4
    for k, (at_s, gap_s) in enumerate(zip(beats_s, np.gradient(beats_s), strict=True)):
        place, off_s = k % bar, at_s + gap_s * (2 / 3 if style == "swing" else 1 / 2)
        if not place:
            root = random.choice(_ROOTS)
            chord = [60 + root + step for step in (0, 3 if root in (9, 2, 4) else 4, 7)]
        if style in ("rock", "dance", "swing"):
            play(at_s, hat, 0.2)
            play(off_s, hat, 0.3 if style == "dance" else 0.14)
        if style == "dance" or (style == "rock" and place % 2 == 0):
            play(at_s, kick, 0.9)
        if style in ("rock", "dance") and place % 2:
            play(at_s, snare, 0.5)
        if style == "rock" and place == 2 and random.random() < 0.4:
            play(off_s, kick, 0.6)
        if not place or style != "waltz":
            play(at_s, tone(random.choice(chord) - 24, 0.25), 0.35)
        if bool(place) == (style == "waltz") or style == "piano":
            for note in chord:
                play(at_s, tone(note, 0.3), 0.12)
        for note_s, chance in ((at_s, 0.7), (off_s, 0.35)):
            if random.random() < chance:
                play(note_s, tone(random.choice(chord) + 12, 0.2), 0.14)
    sound += random.normal(0, 0.003, len(sound))
    return 0.9 * sound / abs(sound).max()


def write_wav(path, sound):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((32767 * sound).astype("<i2").tobytes())
    return path
