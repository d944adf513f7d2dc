"""The picture of the free gait's contest: each leg's need, its veto, and the winner."""

from collections.abc import Sequence
from typing import NamedTuple

from rwta_cpg.dashboard.svg import WIDTH, colour_of, svg, text

_LEFT, _BAR, _ROW = 96, 170, 19


class Bid(NamedTuple):
    leg: str
    need: float
    veto: str
    won: bool


def contest(bids: Sequence[Bid]) -> str:
    shapes = [text(_LEFT, 11, "need to step", "start"), text(WIDTH, 11, "veto", "end")]
    for k, (leg, need, veto, won) in enumerate(bids):
        y, colour = 17 + _ROW * k, colour_of(k)
        box = f'x="{_LEFT}" y="{y}" height="13"'
        shapes += [
            text(_LEFT - 5, y + 11, leg.replace("_", " ")[-15:], "end", colour),
            f'<rect {box} width="{_BAR}" fill="#eee"/>',
            f'<rect class="need" {box} width="{_BAR * min(max(need, 0), 1):.0f}" fill="{colour}" '
            f'opacity="{0.35 if veto else 1}"/>',
            f'<circle class="{"winner" if won else "loser"}" cx="{_LEFT + _BAR + 12}" '
            f'cy="{y + 6.5}" r="5.5" stroke="{colour}" fill="{colour if won else "none"}"/>',
            text(WIDTH, y + 11, veto, "end"),
        ]
    bottom = 17 + _ROW * len(bids)
    shapes.append(text(_LEFT, bottom + 10, "a filled dot is the last winner", "start"))
    return svg("choice", bottom + 16, shapes)
