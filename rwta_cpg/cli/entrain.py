"""Follow the beats of a file or a song, offline, and say how well the ring kept in step."""

import argparse
import json
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rwta_cpg.cli._events import write_events
from rwta_cpg.errors import InputError, check_choice, print_note

if TYPE_CHECKING:
    from rwta_cpg.control.beat_playback import Entrainment

_LOCKED_RUN = 4  # beats in a row, so that a ring which only drifts past the beat does not count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("beats", type=Path, metavar="FILE", help="a song, or seconds: one a line, CSV, labels")
    add("--column", metavar="NAME_OR_NUMBER", help="the column of times, where it is not clear")
    add("--robot", default="quadruped", metavar="NAME_OR_FILE", help="sets the range of tempo")
    add("--gait", metavar="G", help="sets the number of neurons; default: the robot's own")
    add("--law", default="tracking", help="tracking (default), or paper with its ungated pulses")
    add("--beat-neuron", type=int, default=0, metavar="N", help="the one that fires on the beat")
    add("--phase-offset", type=float, default=0.0, metavar="CYCLES", help="fire this much later")
    add("--beats-per-cycle", type=float, metavar="R", help="1, 2, 0.5, ...; a song's is picked")
    add("--on-beat", metavar="lift|landing", help="default: landing for a song, else lift")
    add("--live", action="store_true", help="hear each beat only as it comes")
    add("--save-beats", type=Path, metavar="OUT.txt", help="write the beats' times")
    add("--events", type=Path, metavar="OUT.csv", help="write time_s,neuron")
    add("--plot", type=Path, metavar="OUT.png", help="draw events, periods and errors")
    add("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    from rwta_cpg.control.beat_fit import song_settings
    from rwta_cpg.control.beat_playback import entrain
    from rwta_cpg.entrainment.adaptation_laws import LAWS
    from rwta_cpg.entrainment.beat_file import read_beats, write_beats
    from rwta_cpg.entrainment.song import is_song
    from rwta_cpg.gaits.gait import default_gait, gait_named
    from rwta_cpg.gaits.settings import Settings
    from rwta_cpg.neural.rhythm import Coupling
    from rwta_cpg.robot.loading import load_robot

    beats_s = read_beats(arguments.beats, arguments.column, print_note)
    for output in (arguments.events, arguments.plot, arguments.save_beats):
        if output and output.exists() and output.samefile(arguments.beats.expanduser()):
            raise InputError(f"{output} is the beat file itself; write to another name")
    law = check_choice("law", arguments.law, LAWS)
    robot = load_robot(arguments.robot)
    gait = gait_named(arguments.gait) if arguments.gait else default_gait(robot)
    settings = Settings.default(robot, gait)
    picks = is_song(arguments.beats) and law != "paper"
    chosen = song_settings(settings, beats_s, 0.0) if picks else {}
    for name in ("beat_neuron", "phase_offset", "beats_per_cycle", "on_beat"):
        if (value := getattr(arguments, name)) is not None:
            chosen[name] = value
    coupling = Coupling(**chosen, pulses="always" if law == "paper" else "in_turn")
    if law == "paper" and coupling.lands:
        raise InputError("the paper's law only lifts on the beat; leave out --on-beat or --law")
    progress = partial(tqdm, delay=2, leave=False, disable=not sys.stderr.isatty(), unit="tick")
    result = entrain(settings, beats_s, coupling, law, progress, ahead=not arguments.live)
    if arguments.save_beats:
        write_beats(arguments.save_beats, beats_s)
    if arguments.events:
        write_events(arguments.events, result.events.tolist())
    if arguments.plot:
        from rwta_cpg.analysis.beat_plot import plot_entrainment
        from rwta_cpg.analysis.plots import save

        figure = plot_entrainment(
            result.beats_s, result.events, coupling.beat_neuron, result.lateness_s, result.locked
        )
        save(figure, arguments.plot)
    report = {"law": law, "gait": gait.name, **_report(result)}
    print(json.dumps(report) if arguments.json else _summary(report))
    return 0


def _report(result: "Entrainment") -> dict[str, Any]:
    import numpy as np

    first = result.locked_from(_LOCKED_RUN)
    rest = slice((first or 1) - 1, None)
    errors_ms = 1000 * abs(result.lateness_s[rest])
    return {
        "beats": len(result.beats_s),
        "period_s": round(float(np.median(result.periods_s)), 6),
        "beats_per_cycle": result.coupling.beats_per_cycle,
        "on_beat": result.coupling.on_beat,
        "locked": first is not None,
        "locked_at_beat": first,
        "locked_share": round(float(result.locked[rest].mean()), 4),
        "median_error_ms": round(float(np.median(errors_ms)), 2) if first else None,
        "worst_error_ms": round(float(errors_ms.max()), 2) if first else None,
        "order_faults": result.order_faults,
        "final_bias": round(float(result.tempos[-1, 1]), 4),
        "final_time_scale": round(float(result.tempos[-1, 2]), 6),
    }


def _summary(report: dict[str, Any]) -> str:
    lines = ["{beats} beats, about {period_s:.3f} s apart; {gait}, {law} law"]
    lines.append("Beats per cycle: {beats_per_cycle:g}, with the {on_beat} on the beat.")
    if report["locked"]:
        lines += [
            "Locked at beat {locked_at_beat}, and for {locked_share:.0%} of the beats from there.",
            "Error from there: {median_error_ms:.1f} ms (median), {worst_error_ms:.1f} ms (worst).",
        ]
    else:
        lines.append(
            f"Never locked for {_LOCKED_RUN} beats in a row. If the tempo is beyond this gait, "
            "try --beats-per-cycle 2 or 0.5; --plot shows what happened."
        )
    lines.append("Events out of order: {order_faults}.")
    return "\n".join(lines).format(**report)
