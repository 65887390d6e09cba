"""A row of coloured stretches for each unit: its state and band, step by step."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from models.fleet.units import Phase
from tasks.report import svg
from tasks.report.axes import Axis, fit_scale
from tasks.report.words import Words

# On a wide screen, and on a phone.
_NAME_COLUMNS = (24, 12)
_COLUMN_PX = 8.2
_LIGHTEST_BAND, _DARKEST_BAND = np.array([158, 202, 232]), np.array([8, 62, 128])


def timeline(
    names: Sequence[str], codes: ArrayLike, keys: Sequence[svg.Key], x: Axis, title: str = ""
) -> Markup:
    """`codes` is (row, step), and indexes `keys`."""
    codes = np.asarray(codes, dtype=int)
    widest = max(map(svg.columns, names), default=0)
    wide_px, phone_px = (8 + _COLUMN_PX * max(min(widest, most), 3) for most in _NAME_COLUMNS)
    row_px = 24 if len(names) <= 12 else 16
    bottom_px = 22 + row_px * len(names)
    across = fit_scale(x, np.array([0.0, codes.shape[1]]), svg.SPAN, 10)
    edges_px = across(np.arange(codes.shape[1] + 1)).round(1).tolist()
    paths: dict[int, list[str]] = {}
    texts = svg.x_labels(across, 12, phone_px)
    for index, (name, row) in enumerate(zip(names, codes, strict=True)):
        top_px = 22 + row_px * index
        texts += _labels(name, top_px + row_px / 2 + 3)
        starts = np.flatnonzero(np.diff(row, prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(row)], strict=True):
            paths.setdefault(int(row[start]), []).append(
                f"M{edges_px[start]} {top_px}H{edges_px[stop]}v{row_px - 3}H{edges_px[start]}z"
            )
    area = Markup('<path fill="{}" d="{}"><title>{}</title></path>')
    used = sorted(paths)
    shapes = [svg.x_grid(across, 18, bottom_px)]
    shapes += [area.format(keys[c].colour, "".join(paths[c]), keys[c].label) for c in used]
    left_px = (max(wide_px, 56), phone_px)
    return svg.plot(title, [keys[code] for code in used], bottom_px + 2, left_px, shapes, texts)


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
    if not names:
        return Markup()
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


def _labels(name: str, y_px: float) -> list[Markup]:
    wide, phone = (_shortened(name, most) for most in _NAME_COLUMNS)
    forms = {"name": wide} if wide == phone else {"name wide": wide, "name phone": phone}
    return [svg.label(0, y_px, label, "end", style, dx_px=-6) for style, label in forms.items()]


def _shortened(name: str, most_columns: int) -> str:
    """The end of a long name stays, since that is where unit numbers are."""
    head, tail = name[:-4], name[-4:]
    if svg.columns(name) <= most_columns:
        return name
    while svg.columns(head + tail) >= most_columns:
        head = head[:-1]
    return Markup("{}…{}<title>{}</title>").format(head, tail, name)
