"""The parts that the dashboard's pictures share."""

from html import escape

WIDTH = 360
_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#17becf")


def colour_of(neuron: int) -> str:
    return _COLOURS[neuron % len(_COLOURS)]


def text(x: float, y: float, words: str, anchor: str, colour: str = "#555") -> str:
    placed = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {placed} fill="{colour}">{escape(words)}</text>'


def svg(name: str, height: int, shapes: list[str]) -> str:
    box = f'viewBox="0 0 {WIDTH} {height}"'
    return f'<svg id="{name}" {box} font-size="11">{"".join(shapes)}</svg>'
