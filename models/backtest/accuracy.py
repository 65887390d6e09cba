"""How well scenarios foresaw the real prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from models.markets.jepx import SLOTS_PER_DAY
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats

BAND = 0.9
_MONDAY, _SATURDAY, _SUNDAY = 0, 5, 6


@dataclass(frozen=True)
class ForecastScore:
    """Means over the slots of one area and delivery day, or over several of those."""

    price_jpy_per_kwh: float
    error_jpy_per_kwh: float
    # None where the day that the naive forecast repeats has no prices.
    naive_error_jpy_per_kwh: float | None
    # Shares of slots. A price on the edge, as at the floor, is inside.
    below_band: float
    above_band: float

    @property
    def inside_band(self) -> float:
        return 1 - self.below_band - self.above_band


def naive_day(delivery_date: date) -> date:
    """The day whose prices the naive forecast repeats."""
    unlike_yesterday = delivery_date.weekday() in (_SATURDAY, _SUNDAY, _MONDAY)
    return delivery_date - timedelta(days=7 if unlike_yesterday else 1)


def score_forecast(
    scenarios: Scenarios, area: str, real_jpy_per_kwh: Floats, naive_jpy_per_kwh: Floats
) -> ForecastScore:
    """For equally likely scenarios. The naive forecast may be NaN."""
    forecast = scenarios.central().spot_jpy_per_kwh[area][0, :SLOTS_PER_DAY]
    prices = scenarios.spot_jpy_per_kwh[area][:, :SLOTS_PER_DAY]
    low, high = np.quantile(prices, [(1 - BAND) / 2, (1 + BAND) / 2], axis=0)
    naive_error = float(np.abs(real_jpy_per_kwh - naive_jpy_per_kwh).mean())
    return ForecastScore(
        price_jpy_per_kwh=float(real_jpy_per_kwh.mean()),
        error_jpy_per_kwh=float(np.abs(real_jpy_per_kwh - forecast).mean()),
        naive_error_jpy_per_kwh=None if np.isnan(naive_error) else naive_error,
        below_band=float((real_jpy_per_kwh < low).mean()),
        above_band=float((real_jpy_per_kwh > high).mean()),
    )


def mean_score(scores: Sequence[ForecastScore]) -> ForecastScore:
    naive = [s.naive_error_jpy_per_kwh for s in scores if s.naive_error_jpy_per_kwh is not None]
    return ForecastScore(
        price_jpy_per_kwh=float(np.mean([s.price_jpy_per_kwh for s in scores])),
        error_jpy_per_kwh=float(np.mean([s.error_jpy_per_kwh for s in scores])),
        naive_error_jpy_per_kwh=float(np.mean(naive)) if naive else None,
        below_band=float(np.mean([s.below_band for s in scores])),
        above_band=float(np.mean([s.above_band for s in scores])),
    )


def error_over_naive(scores: Sequence[ForecastScore]) -> float | None:
    """The ratio of mean absolute errors, over the days that have both."""
    both = [s for s in scores if s.naive_error_jpy_per_kwh is not None]
    naive = sum(s.naive_error_jpy_per_kwh or 0.0 for s in both)
    return sum(s.error_jpy_per_kwh for s in both) / naive if naive else None
