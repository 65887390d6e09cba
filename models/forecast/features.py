"""What the regression knows about a day, seen from an earlier one: the origin.

Every price is divided by the level of the days up to the origin and then compressed, so that
quiet and tense years teach the same model, and a new level carries over at once. Arrays are
(origin, slot), or (origin, 1) for what holds all day.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.forecast.averages import decaying_mean, lagged, latest_alike, smooth
from models.forecast.panel import SERIES, PricePanel
from models.markets.calendar import DayType, day_types
from models.numerics.arrays import Floats, Ints

_LOWEST_LEVEL_JPY_PER_KWH = 2.0
# A price at the level, compressed.
PAR = float(np.arcsinh(1.0))
# Night, morning, midday, afternoon, evening peak, evening, and the last hour and a half.
_PARTS = tuple(
    slice(*ends) for ends in ((2, 10), (12, 18), (20, 28), (28, 33), (33, 40), (40, 45), (45, 48))
)
_MIDDAY, _LATE = _PARTS[2], _PARTS[-1]
_NEIGHBOURS = ("system", "tohoku", "tokyo", "chubu", "kansai", "kyushu")
# How much a day of each type (columns) says about a day of each type (rows).
LIKENESS = np.array([[1, 0.03, 0.01], [0.05, 1, 0.5], [0.02, 0.5, 1]])


def compress(price_jpy_per_kwh: Floats, level_jpy_per_kwh: Floats) -> Floats:
    """Linear near the floor and logarithmic in a spike."""
    return np.arcsinh(price_jpy_per_kwh / level_jpy_per_kwh)


def expand(compressed: Floats, level_jpy_per_kwh: Floats) -> Floats:
    return np.sinh(np.minimum(compressed, 10.0)) * level_jpy_per_kwh


def _part(values: Floats, slots: slice = slice(None)) -> Floats:
    return np.asarray(values[:, slots].mean(axis=1, keepdims=True))


def typical(
    values: Floats, types: Ints, half_life_days: float, weight: Floats | float = 1.0
) -> Floats:
    """(day type, origin, slot): the recent mean, mostly of days of that type."""
    weights = (weight * row[types, None] for row in LIKENESS)
    return np.stack([decaying_mean(values, half_life_days, each) for each in weights])


@dataclass(frozen=True)
class Design:
    """The regression for one area and lead, in compressed prices."""

    # A rule of thumb. The regression learns what to add to it, and falls back to it.
    baseline: Floats
    # (origin, slot, feature).
    features: Floats
    # NaN where the origin or the day forecast has no price.
    target: Floats
    # By origin, of the day forecast.
    day_type: Ints


class AreaView:
    """One area's recent past as seen from every origin. All leads share it."""

    def __init__(self, panel: PricePanel, area: str) -> None:
        self._panel, self._area = panel, area
        self._origins = np.arange(panel.days)
        self._types = day_types(panel.first_day, panel.days)
        self.price_jpy_per_kwh = price = panel.filled[SERIES.index(area)]
        # The system price steadies the level of an area that spends whole days at the floor.
        both = _part(price + panel.filled[SERIES.index("system")]) / 2
        self.level_jpy_per_kwh = np.maximum(decaying_mean(both, 4), _LOWEST_LEVEL_JPY_PER_KWH)
        self.week = np.stack([self._compress(lagged(price, back)) for back in range(7)])
        self.unrest = self.week.std(axis=0)
        # How much each row counts in a fit.
        self.calm = 0.15 / (0.05 + smooth(self.unrest, 2))
        self._typical = {
            days: self._compress(typical(price, self._types, days)) for days in (1.5, 4, 16, 40)
        }
        # How far the origin lay from what the days before it suggested.
        before = np.maximum(self._origins - 1, 0)
        self.surprise = self.week[0] - self._typical[4][self._types, before]
        self._shared = [*self._surprises(), *self._neighbours()]

    def design(self, lead_days: int, extra: Sequence[Floats] = ()) -> Design:
        then, usual = self._types_then(lead_days), self.usual(lead_days, 4)
        columns = [
            *(curve - usual for curve in self._curves(lead_days, then, usual)),
            *self._interactions(then, usual),
            *self._calendar(lead_days, then),
            *self._shared,
            *extra,
        ]
        features = np.empty((len(usual), len(columns), usual.shape[1]))
        for index, column in enumerate(columns):
            # What holds all day is seen once a day, not 48 times. Halving it shrinks it harder.
            features[:, index] = column if column.shape[1] > 1 else 0.55 * column
        baseline = usual + 0.3 * self.surprise
        return Design(baseline, features.transpose(0, 2, 1), self.outcome(lead_days), then)

    def usual(self, lead_days: int, half_life_days: float) -> Floats:
        """The recent mean of days like the one forecast."""
        return np.asarray(self._typical[half_life_days][self._types_then(lead_days), self._origins])

    def outcome(self, lead_days: int) -> Floats:
        """The prices that came, compressed. NaN where the origin or that day has none."""
        actual = np.full_like(self.price_jpy_per_kwh, np.nan)
        actual[:-lead_days] = self._panel.prices(self._area)[lead_days:]
        actual[~self._panel.present] = np.nan
        return self._compress(actual)

    def _types_then(self, lead_days: int) -> Ints:
        return day_types(self._panel.first_day, self._panel.days + lead_days)[lead_days:]

    def _compress(self, price_jpy_per_kwh: Floats) -> Floats:
        return compress(price_jpy_per_kwh, self.level_jpy_per_kwh)

    def _curves(self, lead_days: int, then: Ints, usual: Floats) -> list[Floats]:
        """Rival guesses at the day's prices."""
        week, ranked = self.week, np.sort(self.week, axis=0)
        days = latest_alike(self._types == DayType.WORKING, then == DayType.WORKING, 9)
        alike = self.price_jpy_per_kwh[days]
        medians = [np.sort(alike[:count], axis=0)[count // 2] for count in (3, 5, 9)]
        return [
            *(week[0], week[1], week[2], week[-lead_days % 7]),
            *(ranked[0], ranked[2:5].mean(axis=0), ranked[-1]),
            *(smooth(week[0], 2), smooth(usual, 2)),
            *(self._compress(curve) for curve in (alike[0], alike[1], *medians)),
            *(self._typical[days][then, self._origins] for days in (1.5, 16)),
        ]

    def _interactions(self, then: Ints, usual: Floats) -> list[Floats]:
        last, surprise, unrest = self.week[0], self.surprise, self.unrest
        off_now, off_then = (types[:, None] != DayType.WORKING for types in (self._types, then))
        steps = [
            self._typical[days][then, self._origins]
            - self._typical[days][self._types, self._origins]
            for days in (4, 40)
        ]
        return [
            *(usual - PAR, np.maximum(usual - 1.1, 0), np.maximum(0.5 - usual, 0)),
            *(surprise * off_then, surprise * off_now, (last - usual) * (off_now != off_then)),
            *(unrest, unrest * off_then, unrest * off_now, *steps),
            *(_part(last - usual, _LATE), _part(self.week[1] - usual), last[:, -1:] - usual[:, :1]),
        ]

    def _surprises(self) -> list[Floats]:
        """The late slots matter most: they are the newest news."""
        last, surprise = self.week[0], self.surprise
        return [
            *(surprise, smooth(surprise, 3), np.abs(surprise), np.clip(surprise, -0.08, 0.08)),
            5 * surprise * self.unrest,
            *(_part(surprise, part) for part in _PARTS),
            *(surprise[:, -1:], surprise[:, -2:-1], np.clip(_part(surprise, _LATE), -0.05, 0.05)),
            _part(last, slice(42, 48)) - _part(last, slice(0, 6)),
        ]

    def _neighbours(self) -> list[Floats]:
        """Weather crosses Japan from west to east, and the lines couple the prices."""
        columns = []
        for name in _NEIGHBOURS:
            price = self._panel.filled[SERIES.index(name)]
            columns.append(self._compress(price) - self.week[0])
            for part in (_part(price, _MIDDAY), _part(price, _LATE)):
                columns.append(self._compress(part) - self._compress(decaying_mean(part, 4)))
        return columns

    def _calendar(self, lead_days: int, then: Ints) -> list[Floats]:
        ordinal = self._panel.first_day.toordinal() + self._origins + lead_days
        weekday, year = (ordinal - 1) % 7, 2 * np.pi * ordinal / 365.25
        flags = [np.ones(len(then)), weekday == 0, weekday == 4]
        flags += [t == kind for t in (self._types, then) for kind in (DayType.HALF, DayType.REST)]
        seasons = [0.5 * wave(turns * year) for turns in (1, 2) for wave in (np.sin, np.cos)]
        return [0.3 * column[:, None] for column in (*flags, *seasons)]
