"""What all charts share: colours, labels, the legend and the frame round the drawing.

A chart has a fixed height and takes the width that it is given. Shapes stretch with it, while text
and strokes keep their size, so one drawing reads on a phone and on a wide screen.
"""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from tasks.report.axes import Scale
from tasks.report.parts import joined

# Across the plot, whatever its width on the screen.
SPAN = (0, 1000)
COLUMN_PX = 7.4
# What a phone leaves for a plot and its margin.
_PHONE_PX = 335
# Okabe and Ito's colours, which stay apart for colour-blind readers, and a grey.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#6b7785", "#b8a800")
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY, _ = PALETTE
INK, HAZE, MIST = "#1c2733", "#9cc3e0", "#d6e7f4"


class Key(NamedTuple):
    label: str
    colour: str
    stroke: bool = False


def columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def label(
    x: float, y_px: float, content: str, anchor: str = "start", style: str = "", dx_px: float = 0
) -> Markup:
    """`x` lies within `SPAN`."""
    element = Markup('<text x="{:.1f}%" dx="{:g}" y="{:.1f}" text-anchor="{}" class="{}">{}</text>')
    return element.format(100 * float(x) / SPAN[1], dx_px, float(y_px), anchor, style, content)


def x_grid(x: Scale, top_px: float, bottom_px: float) -> Markup:
    lines = "".join(f"M{x(at):.1f} {top_px}V{bottom_px}" for at, _ in x.ticks)
    return Markup('<path class="grid" d="{}"/>').format(lines)


def x_labels(x: Scale, y_px: float, phone_left_px: float) -> list[Markup]:
    """A phone shows as many of them as fit."""
    needed_px = 6 + COLUMN_PX * max((columns(text) for _, text in x.ticks), default=0)
    apart = (x(x.ticks[1][0]) - x(x.ticks[0][0])) / SPAN[1] if x.ticks[1:] else 1.0
    every = math.ceil(needed_px / (apart * (_PHONE_PX - phone_left_px)))
    return [
        label(float(x(at)), y_px, text, "middle", "wide" * bool(index % every))
        for index, (at, text) in enumerate(x.ticks)
    ]


def _legend(keys: Iterable[Key]) -> Markup:
    item = Markup('<span><i class="{}" style="background:{}"></i>{}</span>')
    shown = [key for key in dict.fromkeys(keys) if key.label]
    items = joined(item.format("stroke" * key.stroke, key.colour, key.label) for key in shown)
    return Markup('<div class="legend">{}</div>').format(items) if shown else Markup()


def captioned(title: str, keys: Iterable[Key], drawing: Markup) -> Markup:
    caption = Markup("<figcaption>{}</figcaption>").format(title) if title else ""
    return Markup("<figure>{}{}{}</figure>").format(caption, _legend(keys), drawing)


def plot(
    title: str,
    keys: Iterable[Key],
    height_px: float,
    left_px: tuple[float, float],
    shapes: Sequence[str],
    texts: Sequence[str],
) -> Markup:
    """`left_px` is the margin for labels: on a wide screen, and on a phone."""
    name = Markup(' aria-label="{}"').format(title) if title else ""
    frame = Markup(
        '<svg height="{0}" style="--left:{1:.0f}px;--phone-left:{2:.0f}px" role="img"{3}>'
        '<svg viewBox="0 0 {4} {0}" preserveAspectRatio="none">{5}</svg>{6}</svg>'
    )
    drawn = (Markup().join(shapes), Markup().join(texts))
    return captioned(title, keys, frame.format(height_px, *left_px, name, SPAN[1], *drawn))
