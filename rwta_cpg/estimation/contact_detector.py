"""Contact detection: whether each foot is down, by its sensor or else by its estimated load.

A source is believed while it follows the steps: off for some of each swing, and on for some of each
stance. A sensor starts with that trust. The estimate must earn it, since not every driver's joint
states show a load.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner

SOURCES = ("auto", "sensors", "joints", "off")
_AUTO, _SENSORS, _JOINTS = range(3)
STALE_S = 0.5  # longer than a swing, so that a switch may report only its changes
CONTACT_TIMEOUT_S = 0.025
"""Gazebo reports a contact only while it lasts: after this much silence the foot is in the air."""
_TRUST = 3  # steps: a source that fails this many more than it passes is dropped
_AGREEMENT = (0.25, 0.5)  # of a swing and of a stance: for a sensor, and for the estimate
# Loads, in even shares of the weight. A light one is a touch, and a heavy one overrules the sensor.
_UNLOADED, _LIGHT, _HEAVY = 0.3, 0.5, 1.2
# The ground cannot pull, so a pull in a swing shows how wrong the load can be, on any ground.
_CLEAR_OF_LOAD_ERROR, _WORST_LOAD_ERROR, _LOAD_ERROR_FADES_S = 2.0, 0.8, 3.0

CONTACT = np.dtype(
    [
        ("touching", "?"),  # as planned, unless known
        ("known", "?"),
        ("by_sensor", "?"),
        ("unconfirmed", "?"),  # the sensor says that it touches, and its load that it does not
        ("level_load", "f8"),  # as a share of the weight; 0 unless the estimate is believed
        ("load_error", "f8"),  # the hardest pull that the load has lately shown in a swing
        ("sensed", "?"),
        ("sensed_s", "f8"),
        ("event_index", "i8"),  # of the step that is being scored
        ("ticks", "i8", (2, 2, 2)),  # by source, by whether planned down, by whether it said so
        ("credit", "i8", 2),
        ("trusted", "i8", 2),
    ],
    align=True,
)


def fill(table: Records) -> None:
    table["sensed_s"], table["touching"] = -math.inf, True
    table["credit"][:, 0], table["trusted"][:, 0] = _TRUST, True


def states(table: Records, source: str, now_s: float) -> list[str]:
    """For each leg: ok, absent, stale or stuck, and what stands in for a sensor that is not."""
    found, trusted = [], table["trusted"][:, 0].tolist()
    for heard_s, believed, known in zip(
        table["sensed_s"].tolist(), trusted, table["known"].tolist(), strict=True
    ):
        state = "ok" if believed else "stuck"
        if now_s - heard_s > STALE_S:
            state = "absent" if heard_s == -math.inf else "stale"
        if source in ("joints", "off"):
            state = "off"
        found.append(state + (", estimated" if state != "ok" and known else ""))
    return found


@inner
def update(
    table: Records,
    feet: Records,
    loads: Floats,
    now_s: float,
    elapsed_s: float,
    source: int,
    torques: bool,
) -> bool:
    """`feet` is the plan's present row, and `source` counts in `SOURCES`. Only measured `torques`
    are sharp enough to show an impact.

    Return whether any foot is in mid-swing.
    """
    sensors, joints = source in (_AUTO, _SENSORS), source in (_AUTO, _JOINTS)
    kept, swinging = math.exp(-elapsed_s / _LOAD_ERROR_FADES_S), False
    for i in range(len(table)):
        row, down, load = table[i], feet[i].swing >= 1, loads[i, 1] * len(table)
        if feet[i].event_index != row.event_index:
            _score(row.ticks, row.credit, row.trusted)
            row.event_index = feet[i].event_index
        pull = -load if 0.15 < feet[i].swing < 0.9 and not math.isnan(load) else 0.0
        row.load_error = max(kept * row.load_error, min(pull, 1.5 * _WORST_LOAD_ERROR))
        light = _LIGHT if down else max(_LIGHT, _LIGHT / 2 + _CLEAR_OF_LOAD_ERROR * row.load_error)
        fresh = (now_s - row.sensed_s <= STALE_S, not math.isnan(load))
        for k, touching in enumerate((row.sensed, load > light)):
            if fresh[k]:
                row.ticks[k, int(down), int(touching == down)] += 1
        by_sensor = sensors and fresh[0] and row.trusted[0] > 0
        by_load = joints and fresh[1] and row.trusted[1] > 0 and row.load_error < _WORST_LOAD_ERROR
        row.known, row.by_sensor = by_sensor or by_load, by_sensor
        row.unconfirmed = by_sensor and by_load and load < _UNLOADED
        row.level_load = loads[i, 0] if by_load and torques else 0.0
        if by_sensor:
            row.touching = row.sensed or (by_load and down and load > _HEAVY)
        else:
            row.touching = load > light if by_load else down
        swinging |= 0.4 < feet[i].swing < 0.9
    return swinging


@inner
def _score(ticks: Records, credit: Records, trusted: Records) -> None:
    """Judge each source by the swing and the stance that have just ended."""
    for source in range(2):
        counted, agreed = True, True
        for down in range(2):
            said, count = ticks[source, down, 1], ticks[source, down, 0] + ticks[source, down, 1]
            counted, agreed = counted and count > 0, agreed and said >= _AGREEMENT[source] * count
            ticks[source, down, 0] = ticks[source, down, 1] = 0
        if counted:
            credit[source] = min(max(credit[source] + (1 if agreed else -1), 0), _TRUST)
            trusted[source] = credit[source] > (0 if trusted[source] else 1)
