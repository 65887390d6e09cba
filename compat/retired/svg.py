from collections.abc import Iterable, Sequence

from markupsafe import Markup

from tasks.report.axes import Scale
from tasks.report.svg import Key, captioned, x_grid

WIDTH_PX = 992


def text(x_px: float, y_px: float, content: str, anchor: str = "start", style: str = "") -> Markup:
    element = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}" class="{}">{}</text>')
    return element.format(float(x_px), float(y_px), anchor, style, content)


def x_ticks(x: Scale, top_px: float, bottom_px: float, label_px: float) -> list[Markup]:
    labels = (text(float(x(at)), label_px, label, "middle") for at, label in x.ticks)
    return [x_grid(x, top_px, bottom_px), *labels]


def figure(
    title: str, keys: Iterable[Key], size_px: tuple[float, float], elements: Sequence[str]
) -> Markup:
    frame = Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>')
    return captioned(title, keys, frame.format(*size_px, title, Markup().join(elements)))
