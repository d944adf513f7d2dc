"""All that the page shows, worked out afresh for each frame from what is in force."""

import math
import time
from typing import Any

from rwta_cpg.dashboard.beat import beat_text, overridden
from rwta_cpg.dashboard.choice import contest
from rwta_cpg.dashboard.report import velocity_text
from rwta_cpg.dashboard.tuning import round_step
from rwta_cpg.drive_keys import DRIVE_KEYS
from rwta_cpg.gaits.gait import FREE
from rwta_cpg.nodes.dashboard.controls import STRONGEST_POKE, Controls
from rwta_cpg.nodes.dashboard.topics import DashboardInput
from rwta_cpg.robot.model import Robot
from rwta_cpg.sim.conditions import HARDEST_PUSH_M_S

_SLOW = 0.9  # of real time


def robot_part(robot: Robot, controls: Controls) -> dict[str, Any]:
    """What does not change."""
    return {
        "name": robot.name,
        "notes": robot.notes,
        "legs": robot.leg_names,
        "axes": [{"bounds": (-top, top), "step": round_step(top)} for top in controls.tops],
        "keys": DRIVE_KEYS,
        "poke": {"bounds": (-STRONGEST_POKE, STRONGEST_POKE), "step": 0.5, "default": -3},
        "push": {
            "bounds": (0, HARDEST_PUSH_M_S),
            "step": 0.05,
            "default": round(0.75 * math.sqrt(robot.leg_length_m), 1),
        },
    }


def frame(heard: DashboardInput, controls: Controls, has_song: bool) -> dict[str, Any]:
    report, traces, now_s = heard.report, heard.traces, time.time()
    alive, can_reset = bool(report.values), controls.triggers.offered("reset")
    cycle_s, measured = traces.cycle_s(now_s), heard.velocity
    follows = controls.triggers.offered("release")
    tapped_s = controls.taps.period_s if controls.tapped_s > heard.stamped_beat_s else math.nan
    gait = heard.gait * alive
    return {
        "state": {"text": report.state(can_reset), "level": report.level},
        "readings": {
            "gait": gait or "unknown",
            "speed": "unknown" if measured is None else velocity_text(measured),
            "beat": beat_text(*heard.lock, tapped_s) if follows else "none",
            "cycles": f"{1 / cycle_s:.2f} Hz" if cycle_s > 0 else "none",
            "envelope": report.envelope_text(),
        },
        "enabled": {
            **report.actions(),
            "reset": can_reset,
            "release": follows and heard.lock[0] != "waiting",
            "drive": not report.hindrance,
            "tap": follows and gait != FREE,
            "poke": alive,
            "push": controls.can_push,
        },
        "velocity": controls.velocity,
        "gait": gait,
        "legs": controls.legs_in_use,
        "neurons": len(traces.lifts),
        "sensors": report.sensors,
        "knobs": controls.tuner.controls(),
        "values": controls.tuner.values,
        "notes": _notes(heard, controls),
        "refusals": controls.notices.current(),
        "song": {"at_s": heard.song_s, "rate": heard.clock_rate} if has_song else None,
        "ring": contest(heard.bids) if heard.bids else traces.ring(),
        "chart": traces.chart(now_s),
    }


def _notes(heard: DashboardInput, controls: Controls) -> dict[str, str]:
    """By place. None is kept, so each goes as soon as it is no longer true."""
    report, tuner = heard.report, controls.tuner
    notes = {"drive": report.hindrance or report.limit() * any(controls.velocity)}
    if tuner.value("cpg", "use_sim_time") and 0 < (rate := heard.clock_rate) < _SLOW:
        notes["clock"] = (
            f"The simulator is slow: {rate:.0%} of real time. Speeds are by the robot's clock."
        )
    if not all(controls.legs_in_use.values()):
        notes["cpg/gait"] = "Only the free gait does without a leg. The legs are under Play."
    if not controls.can_push:
        notes["push"] = "No simulator here takes a push."
    if not controls.triggers.offered("release"):
        notes["beat"] = "No frequency controller runs. Launch with entrain:=true."
    elif heard.gait == FREE:
        notes["beat"] = "The free gait follows no beat. Pick another gait."
    elif heard.lock[0] != "waiting":
        own = overridden(heard.lock[1], tuner.values.get("cpg", {}))
        for name, value in own.items():
            notes[f"cpg/{name}"] = f"The beat has set this. Leave the beat to have {value:g} back."
        if own:
            back = "Leave the beat gives yours back"
            if time.time() - heard.stamped_beat_s < 2 * heard.lock[1].get("period_s", 0):
                back = "It goes on doing so while beats keep coming"
            notes["beat"] = f"The beat has overridden {' and '.join(own)}. {back}."
    return notes
