"""A recording's footfalls, duty factor, phase error and speed: as a picture, and as figures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from rwta_cpg.arrays import Floats
from rwta_cpg.bags.recording import Recording

_FOOTFALLS_S = 8.0  # more would blur together


def summary(recording: Recording) -> dict[str, Any]:
    def median(rows: Floats, scale: float = 1.0) -> float | None:
        return round(scale * float(np.median(rows[:, 1])), 4) if len(rows) else None

    (start_s, end_s), (source, speeds) = recording.span_s, recording.speeds()
    delays = np.vstack([np.empty((0, 2)), *map(recording.lift_delays_s, recording.legs)])
    return {
        "duration_s": round(end_s - start_s, 3),
        "events": len(recording.events),
        "cycle_s": _cycle_s(recording),
        "duty_factor": {leg: median(recording.duty_factors(leg)) for leg in recording.legs},
        "lift_off_delay_ms": median(delays, 1000),
        "beat_error_ms": median(abs(recording.beat_errors_s()), 1000),
        "speed_from": source if len(speeds) else None,
        "median_speed_m_s": median(speeds),
    }


def plot_recording(recording: Recording) -> Figure:
    figure = Figure(figsize=(10, 9), layout="constrained")
    feet, duty, phase, speed = figure.subplots(4)
    start_s, end_s = recording.span_s
    _draw_footfalls(feet, recording, start_s)

    def draw(
        axes: Axes, rows: Floats, label: str, style: str, scale: float = 1.0, **more: Any
    ) -> None:
        if len(rows):
            axes.plot(rows[:, 0] - start_s, scale * rows[:, 1], style, label=_plain(label), **more)

    for k, leg in enumerate(recording.legs):
        draw(duty, recording.duty_factors(leg), leg, ".", color=f"C{k % 10}")
        label = "" if k else "lift-off after its spike"
        draw(phase, recording.lift_delays_s(leg), label, ".", 1000, color="0.65")
    draw(phase, recording.beat_errors_s(), "spike after its beat", "o-", 1000, markersize=3)
    source, speeds = recording.speeds()
    if len(speeds) > 1 and (gap_s := np.median(np.diff(speeds[:, 0]))) > 0:
        samples = min(max(round((_cycle_s(recording) or 0) / gap_s), 1), len(speeds))
        speeds[:, 1] = uniform_filter1d(speeds[:, 1], samples)
    draw(speed, speeds, f"{source}, over a cycle", "-")
    draw(speed, recording.table("cmd_vel", 4), "cmd_vel", "k.", markersize=2)
    for axes, label, lacking in (
        (duty, "duty factor", "no steps on contacts/<leg>"),
        (phase, "phase error (ms)", "no beat, and no steps on contacts/<leg>"),
        (speed, "forward speed (m/s)", "no odom"),
    ):
        axes.set(ylabel=label, xlim=(0, max(end_s - start_s, 0.1)))
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
        else:
            axes.text(0.5, 0.5, lacking, ha="center", color="0.4", transform=axes.transAxes)
    duty.set_ylim(0, 1)
    speed.set_xlabel("time (s)")
    return figure


def _draw_footfalls(axes: Axes, recording: Recording, start_s: float) -> None:
    """The last seconds in which a foot lifted."""
    stances = [recording.stances_s(leg) - start_s for leg in recording.legs]
    events = recording.events - [start_s, 0]
    end_s = max((one[-1, 0] + 0.5 for one in stances if len(one) > 1), default=events[-1, 0])
    end_s = min(end_s, recording.span_s[1] - start_s)
    from_s = max(end_s - _FOOTFALLS_S, 0)
    for row, one in enumerate(stances, start=1):
        shown = one[one[:, 1] > from_s]
        axes.broken_barh([(a, b - a) for a, b in shown], (row - 0.35, 0.7), color="0.25")
    events = events[events[:, 0] > from_s]
    colours = [f"C{int(neuron) % 10}" for neuron in events[:, 1]]
    axes.vlines(events[:, 0], -0.35, 0.35, colors=colours)
    axes.set_yticks(range(len(stances) + 1), ["spikes", *map(_plain, recording.legs)])
    axes.set(xlim=(from_s, max(end_s, 0.1)), ylim=(len(stances) + 0.5, -0.5))
    axes.set_title("footfalls: a bar is a foot on the ground", fontsize="medium")


def _cycle_s(recording: Recording) -> float | None:
    events = recording.events
    cycles_s = np.diff(events[events[:, 1] == 0, 0])
    return round(float(np.median(cycles_s)), 4) if len(cycles_s) else None


def _plain(name: str) -> str:
    """matplotlib would read maths between dollars."""
    return name.replace("_", " ").replace("$", "")
