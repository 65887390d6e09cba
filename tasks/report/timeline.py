"""A row of coloured stretches for each unit: its state and band, step by step."""

import unicodedata
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from models.fleet.units import Phase
from tasks.report import svg
from tasks.report.axes import Axis, fit_scale
from tasks.report.words import Words

_NAME_COLUMNS = 24
_COLUMN_PX = 8.2
_LIGHTEST_BAND, _DARKEST_BAND = np.array([158, 202, 232]), np.array([8, 62, 128])


def timeline(
    names: Sequence[str], codes: ArrayLike, keys: Sequence[svg.Key], x: Axis, title: str = ""
) -> Markup:
    """`codes` is (row, step), and indexes `keys`."""
    codes = np.asarray(codes, dtype=int)
    labels = [_shortened(name) for name in names]
    left_px = max(56, 8 + _COLUMN_PX * max(map(_columns, labels), default=0))
    row_px = 24 if len(names) <= 12 else 16
    bottom_px = 22 + row_px * len(names)
    across = fit_scale(x, np.array([0.0, codes.shape[1]]), (left_px, svg.WIDTH_PX - 20), 10)
    edges_px = across(np.arange(codes.shape[1] + 1)).round(1).tolist()
    paths: dict[int, list[str]] = {}
    elements = svg.x_ticks(across, 18, bottom_px, 12)
    for index, (name, label, row) in enumerate(zip(names, labels, codes, strict=True)):
        top_px = 22 + row_px * index
        shown = Markup("{}<title>{}</title>").format(label, name) if label != name else label
        elements.append(svg.text(left_px - 6, top_px + row_px / 2 + 3, shown, "end", "name"))
        starts = np.flatnonzero(np.diff(row, prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(row)], strict=True):
            paths.setdefault(int(row[start]), []).append(
                f"M{edges_px[start]} {top_px}H{edges_px[stop]}v{row_px - 3}H{edges_px[start]}z"
            )
    area = Markup('<path fill="{}" d="{}"><title>{}</title></path>')
    used = sorted(paths)
    elements += [area.format(keys[c].colour, "".join(paths[c]), keys[c].label) for c in used]
    return svg.figure(title, [keys[code] for code in used], (svg.WIDTH_PX, bottom_px + 2), elements)


def unit_timeline(
    say: Words,
    names: Sequence[str],
    phase: ArrayLike,
    band: ArrayLike,
    x: Axis,
    available_mw: ArrayLike | None = None,
    title: str = "",
) -> Markup:
    """Arrays are (unit, step). With `available_mw`, outages stand apart from other time off."""
    phase, band = np.asarray(phase), np.asarray(band, dtype=int)
    bands = max(int(band.max(initial=0)) + 1, 3)
    keys = [
        svg.Key(say("Outage", "作業停止"), "#8f99a5"),
        svg.Key(say("Off", "停止"), "#eceff3"),
        svg.Key(say("Starting", "起動中"), svg.GREEN),
        svg.Key(say("Stopping", "停止操作中"), svg.RED),
        svg.Key(say("Switching band", "バンド切替"), "#f0c04a"),
        *(svg.Key(say(f"Band {n + 1}", f"バンド{n + 1}"), _shade(n, bands)) for n in range(bands)),
    ]
    out = np.zeros(phase.shape, bool) if available_mw is None else np.equal(available_mw, 0)
    states = [out, *(phase == p for p in (Phase.OFF, Phase.START, Phase.STOP, Phase.SWITCH))]
    codes = np.select(states, list(range(len(states))), len(states) + band)
    return timeline(names, codes, keys, x, title)


def _shade(band: int, bands: int) -> str:
    rgb = _LIGHTEST_BAND + (_DARKEST_BAND - _LIGHTEST_BAND) * band // (bands - 1)
    return "#{:02x}{:02x}{:02x}".format(*rgb)


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def _shortened(name: str) -> str:
    """The end of a long name stays, since that is where unit numbers are."""
    head, tail = name[:-4], name[-4:]
    if _columns(name) <= _NAME_COLUMNS:
        return name
    while _columns(head + tail) >= _NAME_COLUMNS:
        head = head[:-1]
    return f"{head}…{tail}"
