"""What the regression knows about a day, seen from an earlier one: the origin.

Every price is divided by the level of the week up to the origin and then compressed, so that
quiet and tense years teach the same model, and a new level carries over at once.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.forecast.calendar import DayType, day_types
from models.forecast.panel import SERIES, PricePanel
from models.market import SLOTS_PER_DAY

_LOWEST_LEVEL_JPY_PER_KWH = 2.0
_NIGHT, _MIDDAY, _EVENING, _LATE = slice(2, 10), slice(20, 28), slice(33, 40), slice(45, 48)
_NEIGHBOURS = ("system", "tohoku", "tokyo", "chubu", "kansai", "kyushu")


def compress(price_jpy_per_kwh: Floats, level: Floats) -> Floats:
    """Linear near the floor and logarithmic in a spike."""
    return np.arcsinh(price_jpy_per_kwh / level)


def expand(compressed: Floats, level: Floats) -> Floats:
    return np.sinh(np.minimum(compressed, 10.0)) * level


@dataclass(frozen=True)
class Design:
    """One area and lead. Arrays are (origin, slot), and prices in them compressed."""

    # (origin, 1), in yen/kWh.
    level: Floats
    # A rule of thumb. The regression learns what to add to it, and falls back to it.
    baseline: Floats
    # (origin, slot, feature).
    features: Floats
    # NaN where the origin or the day forecast has no price.
    target: Floats
    # How much each slot has varied over the week.
    unrest: Floats
    # By origin, of the day forecast.
    day_type: Ints


def lagged(values: Floats, days: int) -> Floats:
    """Each day's row from so many days before; the first row stands in before the start."""
    return values[np.maximum(np.arange(len(values)) - days, 0)]


def decaying_mean(values: Floats, half_life_days: float, weight: Floats | None = None) -> Floats:
    """For each day, the weighted mean of the rows up to it; 0 until one has weight."""
    weight = np.ones((len(values), 1)) if weight is None else weight
    sums = np.concatenate([values * weight, weight], axis=1)
    decay, step = 0.5 ** (1 / half_life_days), 1
    while step < len(sums):
        sums[step:] += decay**step * sums[:-step]
        step *= 2
    width = values.shape[1]
    return sums[:, :width] / np.maximum(sums[:, width:], 1e-100)


def smooth(values: Floats, width_slots: float) -> Floats:
    """A Gaussian moving mean along the day."""
    slots = np.arange(SLOTS_PER_DAY)
    kernel = np.exp(-0.5 * ((slots[:, None] - slots) / width_slots) ** 2)
    return np.asarray(values @ (kernel / kernel.sum(axis=0)))


def _typical(price: Floats, types: Ints, half_life_days: float) -> Floats:
    """(day type, origin, slot): the recent mean, mostly of days of that type."""
    likeness = np.array([[1, 0.03, 0.01], [0.05, 1, 0.5], [0.02, 0.5, 1]])
    return np.stack([decaying_mean(price, half_life_days, row[types, None]) for row in likeness])


def _part(values: Floats, slots: slice) -> Floats:
    return np.asarray(values[:, slots].mean(axis=1, keepdims=True))


def design(panel: PricePanel, area: str, lead_days: int, outlook: list[Floats]) -> Design:
    price = panel.filled[SERIES.index(area)]
    origins = np.arange(panel.days)
    types = day_types(panel.first_day, panel.days + lead_days)
    now, then = types[: panel.days], types[lead_days:]
    both = (price + panel.filled[-1]).mean(axis=1, keepdims=True) / 2
    level = np.maximum(decaying_mean(both, 4), _LOWEST_LEVEL_JPY_PER_KWH)

    week = np.stack([compress(lagged(price, back), level) for back in range(7)])
    short, long = (compress(_typical(price, now, days), level) for days in (4, 16))
    usual, last = short[then, origins], week[0]
    surprise = last - lagged_typical(short, now)
    baseline = usual + 0.3 * surprise
    ranked = np.sort(week, axis=0)
    curves = [last, week[1], week[2], week[-lead_days % 7], long[then, origins]]
    curves += [ranked[0], ranked[2:5].mean(axis=0), ranked[-1], smooth(last, 2), smooth(usual, 2)]
    columns = [curve - usual for curve in curves]
    columns += [usual - 0.88, surprise, smooth(surprise, 3), np.abs(surprise)]
    columns += [_part(surprise, part) for part in (_NIGHT, _MIDDAY, _EVENING, _LATE)]
    columns += [_part(last - usual, _LATE), _part(week[1] - usual, slice(None))]
    for name in _NEIGHBOURS:
        other = panel.filled[SERIES.index(name)]
        latest = compress(other, level)
        change = latest - compress(decaying_mean(other, 4), level)
        columns += [latest - last, _part(change, _MIDDAY), _part(change, _LATE)]
    weekday = (panel.first_day.weekday() + origins + lead_days) % 7
    flags = [np.ones(panel.days), weekday == 0, weekday == 4]
    flags += [each == kind for each in (now, then) for kind in (DayType.HALF, DayType.REST)]
    columns += [0.2 * flag[:, None] for flag in flags]
    features = np.stack(np.broadcast_arrays(*columns, *outlook), axis=-1)

    actual = np.full_like(price, np.nan)
    actual[:-lead_days] = panel.prices(area)[lead_days:]
    actual[~panel.present] = np.nan
    return Design(level, baseline, features, compress(actual, level), week.std(axis=0), then)


def lagged_typical(typical: Floats, types: Ints) -> Floats:
    return np.asarray(typical[types, np.maximum(np.arange(len(types)) - 1, 0)])
