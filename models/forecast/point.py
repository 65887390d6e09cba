"""One area's forecast for one day, how far off it may be, and how far off it has been."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.forecast.averages import decaying_mean, lagged, smooth
from models.forecast.features import AreaView, Design, compress, expand
from models.forecast.plateaus import RECENT_DAYS, drawn_to_plateaus
from models.forecast.regression import walk_forward
from models.markets.calendar import DayType
from models.numerics.arrays import Bools, Floats

# The size of an error before any has been seen: about a sixth of the price.
_FIRST_ERROR = 0.12
# A shock out of a dead calm is many times its scale. In full, on a tense day, it would be absurd.
_LARGEST_ERROR = 12.0


@dataclass(frozen=True)
class DayForecast:
    """Arrays are (origin, slot) in compressed prices. The last origin is the one that counts."""

    view: AreaView
    point: Floats
    # The absolute error to expect.
    scale: Floats
    # Out of sample, in units of the scale. NaN where the outcome is not known.
    error: Floats
    # By origin, whether the day forecast is a working day.
    working: Bools

    @property
    def median_jpy_per_kwh(self) -> Floats:
        return np.asarray(self.prices_jpy_per_kwh(np.zeros_like(self.point[-1:]))[0])

    def prices_jpy_per_kwh(self, errors: Floats) -> Floats:
        """(row, slot) prices, were today's forecast to make these errors."""
        point, scale, level = self.point[-1], self.scale[-1], self.view.level_jpy_per_kwh[-1]
        recent = self.view.price_jpy_per_kwh[-RECENT_DAYS:]
        drawn = drawn_to_plateaus(
            np.maximum(_after_miss(point, scale * errors), 0.0),
            centre=point,
            reach=0.25 * (smooth(self.view.unrest[-1], 2) + 0.05),
            spread=1.5 * scale,
            recent=compress(recent, level),
        )
        # One wild scenario in a hundred would otherwise decide the expected profit.
        ceiling = max(2 * recent.max(), 5 * level[0])
        return np.minimum(expand(drawn, level), ceiling)


def forecast_day(view: AreaView, lead_days: int, extra: Sequence[Floats] = ()) -> DayForecast:
    design = view.design(lead_days, extra)
    left = design.target - design.baseline
    point = design.baseline + walk_forward(
        design.features, left, view.calm, lead_days, ridge=1.5, outlier=0.1
    )
    scale = _error_scale(view, design, point, lead_days)
    error = scaled_error(point, design.target, scale)
    return DayForecast(view, point, scale, error, design.day_type == DayType.WORKING)


def scaled_error(point: Floats, actual: Floats, scale: Floats) -> Floats:
    return np.clip(_miss(point, actual) / scale, -_LARGEST_ERROR, _LARGEST_ERROR)


def _miss(point: Floats, actual: Floats) -> Floats:
    """Above the forecast, in proportion to yen: a widened spike must not grow exponentially."""
    above = (np.sinh(actual) - np.sinh(point)) / np.cosh(point)
    return np.where(actual > point, above, actual - point)


def _after_miss(point: Floats, miss: Floats) -> Floats:
    """The inverse of `_miss`."""
    return np.where(miss > 0, np.arcsinh(np.sinh(point) + miss * np.cosh(point)), point + miss)


def _error_scale(view: AreaView, design: Design, point: Floats, lead_days: int) -> Floats:
    """A second regression, of the size of the first one's errors."""
    size = np.abs(design.target - point)
    known = np.isfinite(size) * 1.0
    lately, longer = (
        smooth(
            lagged(decaying_mean(np.nan_to_num(size - _FIRST_ERROR), days, known), lead_days), 1.5
        )
        + _FIRST_ERROR
        for days in (5, 30)
    )
    unrest, curve, week = smooth(view.unrest, 1.5), smooth(point, 1), view.week
    shock = np.abs(view.surprise)
    columns = [
        *(lately, longer, unrest, lately.mean(axis=1, keepdims=True)),
        *(smooth(shock, 2), shock[:, -6:].mean(axis=1, keepdims=True)),
        *(smooth(np.abs(point - week[0]), 1.5), np.abs(point - np.sort(week, axis=0)[3])),
        *(np.maximum(curve - 0.95, 0), np.maximum(0.75 - curve, 0), np.maximum(0.25 - curve, 0)),
        smooth(np.maximum(point - week.min(axis=0), 0), 1),
        smooth(np.maximum(week.max(axis=0) - point, 0), 1),
        *(0.1 * (design.day_type[:, None] != DayType.WORKING), np.full_like(point, 0.1)),
    ]
    usual = 0.3 * (lately + longer + unrest) + 0.01
    features = np.stack(np.broadcast_arrays(*columns), axis=-1)
    change = walk_forward(features, size - usual, 0.1 / usual, lead_days, ridge=1, outlier=0.4)
    return smooth(np.clip(usual + change, 0.4 * usual, 3 * usual), 1)
