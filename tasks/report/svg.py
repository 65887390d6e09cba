"""What all charts share: colours, labels, the legend and the frame round the drawing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from tasks.report.axes import Scale
from tasks.report.parts import joined

WIDTH_PX = 992
# Okabe and Ito's colours, which stay apart for colour-blind readers, and a grey.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#6b7785", "#b8a800")
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY, _ = PALETTE
INK, HAZE, MIST = "#1c2733", "#9cc3e0", "#d6e7f4"


class Key(NamedTuple):
    label: str
    colour: str
    stroke: bool = False


def text(x_px: float, y_px: float, content: str, anchor: str = "start", style: str = "") -> Markup:
    element = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}" class="{}">{}</text>')
    return element.format(float(x_px), float(y_px), anchor, style, content)


def x_ticks(x: Scale, top_px: float, bottom_px: float, label_px: float) -> list[Markup]:
    lines = "".join(f"M{x(at):.1f} {top_px}V{bottom_px}" for at, _ in x.ticks)
    labels = (text(float(x(at)), label_px, label, "middle") for at, label in x.ticks)
    return [Markup('<path class="grid" d="{}"/>').format(lines), *labels]


def _legend(keys: Iterable[Key]) -> Markup:
    item = Markup('<span><i class="{}" style="background:{}"></i>{}</span>')
    shown = [key for key in dict.fromkeys(keys) if key.label]
    items = joined(item.format("stroke" * key.stroke, key.colour, key.label) for key in shown)
    return Markup('<div class="legend">{}</div>').format(items) if shown else Markup()


def figure(
    title: str, keys: Iterable[Key], size_px: tuple[float, float], elements: Sequence[str]
) -> Markup:
    caption = Markup("<figcaption>{}</figcaption>").format(title) if title else ""
    frame = Markup(
        '<figure>{}{}<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg></figure>'
    )
    return frame.format(caption, _legend(keys), *size_px, title or "chart", Markup().join(elements))
