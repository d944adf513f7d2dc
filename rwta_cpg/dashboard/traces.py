"""The last seconds of what the robot did, and their pictures, as SVG."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from textwrap import wrap

import numpy as np

from rwta_cpg.dashboard.svg import WIDTH, colour_of, svg, text

WINDOW_S = 3.0
_LEFT, _VOLTAGES, _ROW = 84, 130, 17
_MOST_KEPT = 2000


class Traces:
    """Times are in s, on any one clock."""

    def __init__(self, legs: Sequence[str]) -> None:
        self.voltages: deque[tuple[float, Sequence[float]]] = deque(maxlen=_MOST_KEPT)
        self.events: deque[tuple[float, int]] = deque(maxlen=_MOST_KEPT)
        self.beats: deque[float] = deque(maxlen=_MOST_KEPT)
        self.lifts: list[list[str]] = []
        """The legs of each neuron."""
        self.order: list[list[int]] = []
        """The neurons that each excites."""
        self._stances: dict[str, deque[list[float]]] = {leg: deque(maxlen=64) for leg in legs}

    def touch(self, leg: str, from_s: float, until_s: float) -> None:
        """The foot is down for this span, unless a later call says otherwise."""
        stances = self._stances[leg]
        if stances and stances[-1][1] >= from_s:
            stances[-1][1] = until_s
        elif until_s > from_s:
            stances.append([from_s, until_s])

    def chart(self, now_s: float) -> str:
        """Voltages, footfalls and beats, on one time axis."""

        def x(time_s: float) -> float:
            share = 1 + (time_s - now_s) / WINDOW_S
            return round(_LEFT + (WIDTH - _LEFT) * min(max(share, 0), 1), 1)

        bottom = _VOLTAGES + _ROW * (len(self._stances) + 1)
        shapes = [
            f'<path class="beat" d="M{x(at_s)} 0V{bottom - _ROW}" stroke="#999"/>'
            for at_s in self.beats
            if at_s > now_s - WINDOW_S
        ]
        recent = [row for row in self.voltages if row[0] > now_s - WINDOW_S]
        shapes += _voltage_lines(
            [(x(at_s), mv) for at_s, mv in recent if len(mv) == len(recent[-1][1])]
        )
        neurons = {leg: neuron for neuron, legs in enumerate(self.lifts) for leg in legs}
        for row, (leg, stances) in enumerate(self._stances.items()):
            y, colour = _VOLTAGES + _ROW * row, colour_of(neurons.get(leg, 0))
            shapes.append(text(_LEFT - 5, y + 12, leg.replace("_", " ")[-14:], "end"))
            shapes += [
                f'<path class="stance" d="M{x(a)} {y + 2}H{x(b)}v12H{x(a)}" fill="{colour}"/>'
                for a, b in stances
                if b > now_s - WINDOW_S
            ]
        if not any(self._stances.values()):
            shapes.append(text((_LEFT + WIDTH) / 2, _VOLTAGES + 28, "no foot sensors", "middle"))
        shapes += [
            text(_LEFT, bottom - 3, f"{WINDOW_S:g} s ago", "start"),
            text((_LEFT + WIDTH) / 2 + 10, bottom - 3, "a bar is a foot on the ground", "middle"),
            text(WIDTH, bottom - 3, "now", "end"),
        ]
        return svg("chart", bottom, shapes)

    def ring(self) -> str:
        """The neurons with the synapses that pass the turn on. The last winner is filled."""
        count, winner = len(self.lifts), self.events[-1][1] if self.events else None
        size = min(17, 130 / max(count, 1))
        places = 80 + 80j - 55j * np.exp(2j * np.pi * np.arange(count + 1) / max(count, 1))
        shapes = ['<marker id="tip" refX="5" refY="3" orient="auto" overflow="visible">']
        shapes.append('<path d="M0 0L6 3L0 6z" fill="#888"/></marker>')
        gap = np.exp(1j * (size + 3) / 55)
        for neuron, (at, then) in enumerate(pairwise(places)):
            a, b = (80 + 80j + (end - 80 - 80j) * g for end, g in ((at, gap), (then, 1 / gap)))
            colour, won = colour_of(neuron), neuron == winner
            for target in self.order[neuron] if neuron < len(self.order) else ():
                way = places[target % count] - at
                start, end, line = at + size * way / abs(way or 1), at + way, "L"
                end -= (size + 3) * way / abs(way or 1)
                if target == (neuron + 1) % count:
                    start, end, line = a, b, "A55 55 0 0 1 "
                shapes.append(
                    f'<path d="M{start.real:.1f} {start.imag:.1f}{line}{end.real:.1f} '
                    f'{end.imag:.1f}" fill="none" stroke="#888" marker-end="url(#tip)"/>'
                )
            shapes += [
                f'<circle class="{"winner" if won else "loser"}" data-neuron="{neuron}" '
                f'cx="{at.real:.1f}" cy="{at.imag:.1f}" r="{size:.1f}" stroke="{colour}" '
                f'stroke-width="2" fill="{colour if won else "none"}"/>',
                text(at.real, at.imag + 4, str(neuron), "middle", "white" if won else colour),
            ]
        return svg("ring", 160, [*shapes, *_legend(self.lifts)])

    def cycle_s(self, now_s: float) -> float:
        """Of the last turn round the ring, or NaN if that was long ago."""
        if len(self.events) <= len(self.lifts) or self.events[-1][0] < now_s - WINDOW_S:
            return math.nan
        return self.events[-1][0] - self.events[-1 - len(self.lifts)][0]


def _legend(lifts: Sequence[Sequence[str]]) -> Iterator[str]:
    """Nothing, where it would be taller than the ring."""
    lines = [
        (line, colour_of(neuron))
        for neuron, legs in enumerate(lifts)
        for line in wrap(f"{neuron} lifts {', '.join(legs) or 'no leg'}".replace("_", " "), 34)
    ]
    for k, (line, colour) in enumerate(lines if len(lines) <= 10 else ()):
        yield text(165, 84 + 15 * (k - (len(lines) - 1) / 2), line, "start", colour)


def _voltage_lines(rows: list[tuple[float, Sequence[float]]]) -> Iterator[str]:
    table = np.nan_to_num(np.array([mv for _, mv in rows], dtype=float)).clip(-1e3, 1e3)
    if not table.size:
        return
    step = 20 if np.ptp(table) > 30 else 2
    low, high = step * math.floor(table.min() / step), step * (math.floor(table.max() / step) + 1)
    yield from (
        text(_LEFT - 5, y, words, "end")
        for y, words in (
            (10, f"{high}"),
            (_VOLTAGES / 2, "voltage (mV)"),
            (_VOLTAGES - 8, f"{low}"),
        )
    )
    heights = 4 + (high - table) / (high - low) * (_VOLTAGES - 12)
    for neuron, ys in enumerate(heights.T.round(1).tolist()):
        points = " ".join(f"{x},{y}" for (x, _), y in zip(rows, ys, strict=True))
        colour = colour_of(neuron)
        yield f'<polyline class="voltage" points="{points}" fill="none" stroke="{colour}"/>'
