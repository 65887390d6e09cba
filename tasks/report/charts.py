"""Charts of numbers, drawn straight to SVG so that a page costs milliseconds and needs no script.

A layer's values go by step unless `x` is given: step t spans t to t + 1. NaN leaves a gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from models.numerics.arrays import Floats
from tasks.report import svg
from tasks.report.axes import Axis, Scale, fit_scale, round_step
from tasks.report.words import Words

_SMALL_HEIGHT_PX = 200
_FAN_COLOURS = (svg.MIST, svg.HAZE)


@dataclass(frozen=True)
class Line:
    label: str
    y: ArrayLike
    x: ArrayLike | None = None
    colour: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Band:
    """A range, such as the middle 90% of the scenarios."""

    label: str
    low: ArrayLike
    high: ArrayLike
    x: ArrayLike | None = None
    colour: str = ""


@dataclass(frozen=True)
class Bars:
    """Stacked on the bars before them, upwards or downwards. `x` holds the edges: one more."""

    label: str
    y: ArrayLike
    x: ArrayLike | None = None
    colour: str = ""


@dataclass(frozen=True)
class Marker:
    """A labelled upright line."""

    label: str
    x: float
    colour: str = svg.INK


Layer = Line | Band | Bars


def chart(
    layers: Sequence[Layer],
    x: Axis,
    y: Axis,
    title: str = "",
    markers: Sequence[Marker] = (),
    height_px: int = 240,
    small: bool = False,
) -> Markup:
    """Later layers lie on top. `small` charts suit `parts.side_by_side`."""
    height_px = _SMALL_HEIGHT_PX if small else height_px
    colours = cycle(svg.PALETTE)
    layers = [layer if layer.colour else replace(layer, colour=next(colours)) for layer in layers]
    shapes = _shapes(layers)
    xs = np.concatenate([[marker.x for marker in markers], *(shape[0] for shape in shapes)])
    ys = np.concatenate([[], *(part for shape in shapes for part in shape[1:])])
    bottom_px = height_px - (38 if x.label else 22)
    across = fit_scale(x, xs, svg.SPAN, 4 if small else 10)
    up = fit_scale(y, ys, (bottom_px, 30), 4 if small else 5)
    phone_px = 10 + svg.COLUMN_PX * max([3, *(len(label) for _, label in up.ticks)])
    # On a wide screen, charts above one another begin at the same place.
    left_px = phone_px if small else max(phone_px, 56)
    paths, texts = _frame(across, up, x.label, y.label, phone_px)
    for layer, (along, low, high) in zip(layers, shapes, strict=True):
        paths.append(_draw(layer, across(along), up(low), up(high)))
    for row, marker in enumerate(sorted(markers, key=lambda marker: marker.x)):
        line, label = _marker(marker, across, up, row)
        paths.append(line)
        texts.append(label)
    keys = (svg.Key(layer.label, layer.colour, isinstance(layer, Line)) for layer in layers)
    return svg.plot(title, keys, height_px, (left_px, phone_px), paths, texts)


def quantiles(values: Floats, probability: Floats, shares: Sequence[float]) -> Floats:
    """Over the scenarios, which are the first axis."""
    return np.quantile(values, shares, axis=0, weights=probability, method="inverted_cdf")


def fan(
    say: Words, values: Floats, probability: Floats, shares: Sequence[float] = (0.9, 0.5)
) -> list[Band]:
    """The middle shares of (scenario, step) values, widest first; none if all scenarios agree."""
    if not np.ptp(values, axis=0).any():
        return []
    bands = []
    for share, colour in zip(shares, cycle(_FAN_COLOURS)):
        low, high = quantiles(values, probability, [(1 - share) / 2, (1 + share) / 2])
        label = say(f"{share:.0%} of scenarios", f"シナリオの{share:.0%}")
        bands.append(Band(label, low, high, colour=colour))
    return bands


def histogram(
    values: ArrayLike,
    probability: ArrayLike | None,
    x_label: str,
    y_label: str,
    markers: Sequence[Marker] = (),
    title: str = "",
) -> Markup:
    """Bars of probability, in per cent. Without probabilities the values are equally likely."""
    values = np.asarray(values, dtype=float)
    weights = np.ones(len(values)) if probability is None else np.asarray(probability, dtype=float)
    spread, size = float(np.ptp(values)), max(float(np.abs(values).max()), 1.0)
    # Values that differ only by rounding share one bar.
    spread = spread if spread > 1e-6 * size else size / 10
    width = round_step(spread / np.clip(len(values) / 2, 10, 50))
    bins = np.floor(values / width).astype(int)
    share = np.bincount(bins - bins.min() + 1, 100 * weights / weights.sum())
    edges = np.arange(bins.min() - 1, bins.max() + 3) * width
    bars = Bars("", np.append(share, 0), edges, svg.HAZE)
    # Room above the bars for the markers' labels.
    up = Axis(y_label, limits=(0, share.max() * (1.05 + 0.15 * min(len(markers), 4))))
    return chart([bars], Axis(x_label), up, title, markers)


def _shapes(layers: Sequence[Layer]) -> list[tuple[Floats, Floats, Floats]]:
    """Each layer as points along x, with a lower and an upper y."""
    shapes = []
    above, below = np.zeros(1), np.zeros(1)
    for layer in layers:
        pair = (layer.low, layer.high) if isinstance(layer, Band) else (layer.y, layer.y)
        low, high = (np.asarray(values, dtype=float) for values in pair)
        if isinstance(layer, Bars):
            rise = np.nan_to_num(high)
            low = np.where(rise < 0, below, above)
            high = low + rise
            above, below = above + np.maximum(rise, 0), below + np.minimum(rise, 0)
        along = np.arange(len(low) + 1.0) if layer.x is None else np.asarray(layer.x, dtype=float)
        if len(along) == len(low) + 1:
            along, low, high = np.repeat(along, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2)
        shapes.append((along, low, high))
    return shapes


def _frame(
    x: Scale, y: Scale, x_label: str, y_label: str, left_px: float
) -> tuple[list[Markup], list[Markup]]:
    """The grid, and the labels."""
    paths, texts = [svg.x_grid(x, y.end_px, y.start_px)], svg.x_labels(x, y.start_px + 16, left_px)
    for at, label in y.ticks:
        at_px = float(y(at))
        line = Markup('<path class="{}" d="M{} {:.1f}H{}"/>')
        paths.append(line.format("grid" if at else "base", x.start_px, at_px, x.end_px))
        texts.append(svg.label(x.start_px, at_px + 4, label, "end", dx_px=-6))
    texts.append(svg.label(x.start_px, 16, y_label, dx_px=-round(left_px - 1)))
    texts.append(svg.label((x.start_px + x.end_px) / 2, y.start_px + 33, x_label, "middle"))
    return paths, texts


def _draw(layer: Layer, x_px: Floats, low_px: Floats, high_px: Floats) -> Markup:
    known = np.flatnonzero(np.isfinite(x_px + low_px + high_px))
    runs = [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(run)]
    tip = Markup("<title>{}</title>").format(layer.label) if layer.label else ""
    if isinstance(layer, Line):
        path = "".join(_path(x_px[run], high_px[run]) for run in runs)
        line = Markup('<path class="line" stroke="{}" stroke-dasharray="{}" d="{}">{}</path>')
        return line.format(layer.colour, "5 4" if layer.dashed else "none", path, tip)
    path = "".join(
        _path(np.r_[x_px[run], x_px[run][::-1]], np.r_[high_px[run], low_px[run][::-1]]) + "Z"
        for run in runs
    )
    # Bands in a palette colour are washed out, so that a line of that colour shows on them.
    opacity = 0.25 if isinstance(layer, Band) and layer.colour in svg.PALETTE else 0.9
    area = Markup('<path fill="{}" fill-opacity="{}" d="{}">{}</path>')
    return area.format(layer.colour, opacity, path, tip)


def _path(x_px: Floats, y_px: Floats) -> str:
    """Points inside a level stretch are left out."""
    y_px = y_px.round(1)
    keep = np.ones(len(y_px), bool)
    keep[1:-1] = (y_px[1:-1] != y_px[:-2]) | (y_px[1:-1] != y_px[2:])
    points = zip(x_px[keep].round(1).tolist(), y_px[keep].tolist(), strict=True)
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points)


def _marker(marker: Marker, x: Scale, y: Scale, row: int) -> list[Markup]:
    at_px = float(x(marker.x))
    line = Markup('<path stroke="{}" stroke-width="1.5" stroke-dasharray="4 3" d="M{:.1f} {}V{}"/>')
    anchor, shift_px = ("end", -5) if at_px > 0.5 * x.end_px else ("start", 5)
    return [
        line.format(marker.colour, at_px, y.end_px, y.start_px),
        svg.label(at_px, y.end_px + 12 + 16 * (row % 4), marker.label, anchor, "mark", shift_px),
    ]
