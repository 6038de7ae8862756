"""A cactus plot as SVG: for each tool, how many cases it decides within a given time each."""

import math
from collections.abc import Mapping, Sequence
from html import escape

WIDTH, HEIGHT = 720, 420
LEFT, RIGHT, TOP, BOTTOM = 70, 560, 20, 370
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def plot(times: Mapping[str, Sequence[float]], cases: int, limit: float) -> str:
    """Draws the seconds that each tool took on the cases it decided, on a logarithmic axis."""
    fastest = min((seconds for series in times.values() for seconds in series), default=limit)
    lowest = math.floor(math.log10(fastest))
    highest = max(math.ceil(math.log10(limit)), lowest + 1)

    def x(count: int) -> float:
        return round(LEFT + (RIGHT - LEFT) * count / cases, 1)

    def y(seconds: float) -> float:
        share = (math.log10(seconds) - lowest) / (highest - lowest)
        return round(BOTTOM - (BOTTOM - TOP) * share, 1)

    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
            'font-family="sans-serif" font-size="13">'
        ),
        "<title>Cases decided within a given time</title>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        _text((LEFT + RIGHT) / 2, HEIGHT - 12, f"cases decided, out of {cases}", "middle"),
    ]
    for exponent in range(lowest, highest + 1):
        seconds = 10.0**exponent
        label = f"{seconds:g} s" if exponent >= 0 else f"{seconds * 1000:g} ms"
        parts.append(f'<path d="M{LEFT} {y(seconds)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(_text(LEFT - 8, y(seconds) + 4, label, "end"))
    for count in range(0, cases + 1, math.ceil(cases / 10)):
        parts.append(_text(x(count), BOTTOM + 18, str(count), "middle"))
    parts.append(f'<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="black"/>')
    for index, (tool, series) in enumerate(times.items()):
        colour = COLOURS[index % len(COLOURS)]
        points = [(x(count), y(seconds)) for count, seconds in enumerate(sorted(series), 1)]
        course = " ".join(f"{across},{up}" for across, up in points)
        parts.append(f'<polyline points="{course}" fill="none" stroke="{colour}"/>')
        key = (RIGHT + 20, TOP + 10 + 22 * index)
        for across, up in [*points, key]:
            parts.append(f'<circle cx="{across}" cy="{up}" r="3" fill="{colour}"/>')
        parts.append(_text(key[0] + 10, key[1] + 4, f"{tool} ({len(series)})", "start"))
    return "\n".join([*parts, "</svg>", ""])


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
