"""Mean-reverting price and demand, fitted by maximum likelihood and correlated: section 2.4.2.

Each series is a mean that depends on the slot and the kind of day, plus an Ornstein-Uhlenbeck
deviation, which seen every half hour is a first-order autoregression. The likelihood is the exact
one: demand reverts so slowly that, given its first value, its level would hardly be determined.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from models.errors import InputError
from models.markets.calendar import DayType, day_types
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY
from models.markets.rounding import nearest_tick
from models.numerics.arrays import Floats, Ints

_LEAST_DAYS = 7
_MOST_PERSISTENCE = 0.999
_LEAST_SHOCK = 1e-6
_MEANS = 2 * SLOTS_PER_DAY


@dataclass(frozen=True)
class Series:
    """Half-hourly values from midnight of `first_day`, in whole days, NaN where unknown."""

    first_day: date
    values: Floats

    @classmethod
    def of(cls, table: pd.DataFrame, column: str) -> "Series | None":
        """From rows with `delivery_date` and `slot`; None if there are none."""
        if table.empty:
            return None
        first = table["delivery_date"].min()
        days = (table["delivery_date"] - first).dt.days.to_numpy()
        values = np.full((days.max() + 1) * SLOTS_PER_DAY, np.nan)
        values[days * SLOTS_PER_DAY + table["slot"].to_numpy() - 1] = table[column].to_numpy()
        return cls(first.date(), values)

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=len(self.values) // SLOTS_PER_DAY - 1)

    def ending(self, last_day: date, days: int) -> "Series":
        """So many days up to `last_day`, whether or not they are known."""
        first_day = last_day - timedelta(days=days - 1)
        index = np.arange(days * SLOTS_PER_DAY) + (first_day - self.first_day).days * SLOTS_PER_DAY
        known = (index >= 0) & (index < len(self.values))
        return Series(first_day, np.where(known, self.values.take(index, mode="clip"), np.nan))


@dataclass(frozen=True)
class MeanReversion:
    # The 48 slots of a working day, then of any other day.
    mean: Floats
    # The share of a deviation that is left after one slot, and the spread of each slot's shock.
    persistence: float
    shock: float
    deviations: Series

    @property
    def speed_per_h(self) -> float:
        return -math.log(max(self.persistence, 1e-9)) / SLOT_H

    @property
    def volatility_per_sqrt_h(self) -> float:
        return self.shock * math.sqrt(2 * self.speed_per_h / (1 - self.persistence**2))

    def paths(self, start: date, noise: Floats) -> Floats:
        """(scenario, slot) values from standard normal noise, given the last known deviation."""
        past = self.deviations
        last = int(np.flatnonzero(np.isfinite(past.values))[-1])
        left = self.persistence ** ((start - past.first_day).days * SLOTS_PER_DAY - last)
        spread = self.shock * math.sqrt((1 - left**2) / (1 - self.persistence**2))
        deviation = self.shock * noise
        deviation[:, 0] = left * past.values[last] + spread * noise[:, 0]
        for t in range(1, noise.shape[1]):
            deviation[:, t] += self.persistence * deviation[:, t - 1]
        return np.asarray(self.mean[_mean_index(start, noise.shape[1])] + deviation)


@dataclass(frozen=True)
class WeekModel:
    price: MeanReversion
    demand: MeanReversion | None = None
    correlation: float = 0.0
    # Of the logarithm of a factor, with mean 1, on all of a scenario's prices. The thesis has none.
    level_spread: float = 0.0

    def draw(
        self, start: date, slots: int, count: int, seed: int | Sequence[int]
    ) -> tuple[Floats, Floats]:
        """Spot prices and demand by (scenario, slot). A larger count only adds scenarios."""
        random = np.random.default_rng(seed)
        x, y = random.standard_normal((count, 2, slots)).swapaxes(0, 1)
        spread = self.level_spread
        level = random.spawn(1)[0].lognormal(-(spread**2) / 2, spread, (count, 1))
        spot = nearest_tick(level * self.price.paths(start, x))
        if self.demand is None:
            return spot, np.zeros(spot.shape)
        z = self.correlation * x + math.sqrt(1 - self.correlation**2) * y
        return spot, np.maximum(self.demand.paths(start, z), 0.0)


def fit_week_model(price: Series, demand: Series | None, days: int) -> WeekModel:
    """Fit each series on its last `days` days. Their correlation comes from the demand's days."""
    price_fit = fit_mean_reversion(price.ending(price.last_day, days), "spot prices")
    if demand is None:
        return WeekModel(price_fit)
    demand_fit = fit_mean_reversion(demand.ending(demand.last_day, days), "demand")
    beside = price.ending(demand.last_day, days)
    if not _is_enough(beside.values + demand_fit.deviations.values):
        raise InputError(
            f"Demand history ends on {demand.last_day}, and fewer than {_LEAST_DAYS} of its last "
            f"{days} days have spot prices to correlate it with. Ingest both for the same days."
        )
    pair = np.array(
        [fit_mean_reversion(beside, "spot prices").deviations.values, demand_fit.deviations.values]
    )
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    correlation = float(np.corrcoef(pair)[0, 1]) if pair.std(axis=1).min() > 1e-6 else 0.0
    return WeekModel(price_fit, demand_fit, correlation)


def fit_mean_reversion(series: Series, what: str) -> MeanReversion:
    """For any persistence the best means and shock have a closed form, so only it is searched."""
    values, index = series.values, _mean_index(series.first_day, len(series.values))
    now = np.flatnonzero(np.isfinite(values[1:] + values[:-1])) + 1
    if not _is_enough(values) or len(set(index[now] % SLOTS_PER_DAY)) < SLOTS_PER_DAY:
        raise InputError(
            f"The weekly plan needs {what} for every slot and at least {_LEAST_DAYS} days between "
            f"{series.first_day} and {series.last_day}. Run `koma fetch` or `koma ingest`."
        )
    # A kind of day that the history lacks borrows the means of the other kind.
    means = np.arange(_MEANS)
    borrowed = np.where(np.isin(means, index[now]), means, (means + SLOTS_PER_DAY) % _MEANS)
    design = np.eye(_MEANS)[borrowed[index]]
    # Each unbroken stretch begins at a draw from the stationary distribution.
    first = np.setdiff1d(np.flatnonzero(np.isfinite(values)), now)
    table = np.column_stack([design, values])

    def fit(persistence: float) -> tuple[Floats, float]:
        begins = math.sqrt(1 - persistence**2) * table[first]
        rows = np.vstack([begins, table[now] - persistence * table[now - 1]])
        products = rows.T @ rows
        mean = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1])[0]
        return mean[borrowed], float(np.sqrt(np.mean((rows[:, -1] - rows[:, :-1] @ mean) ** 2)))

    def unlikelihood(persistence: float) -> float:
        spread = (len(first) + len(now)) * math.log(max(fit(persistence)[1], _LEAST_SHOCK))
        return spread - len(first) / 2 * math.log(1 - persistence**2)

    persistence = float(minimize_scalar(unlikelihood, bounds=(0, _MOST_PERSISTENCE)).x)
    mean, shock = fit(persistence)
    return MeanReversion(mean, persistence, shock, Series(series.first_day, values - mean[index]))


def _is_enough(values: Floats) -> bool:
    return bool(np.isfinite(values).sum() >= _LEAST_DAYS * SLOTS_PER_DAY)


def _mean_index(first_day: date, slots: int) -> Ints:
    day, slot = np.divmod(np.arange(slots), SLOTS_PER_DAY)
    resting = day_types(first_day, int(day[-1]) + 1) != DayType.WORKING
    return np.asarray(resting[day] * SLOTS_PER_DAY + slot)
