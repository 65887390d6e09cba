"""The long tables of market history as (day, slot) arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.markets.jepx import AREAS, SLOTS_PER_DAY
from models.numerics.arrays import Bools, Floats

SERIES = (*AREAS, "system")


def by_day_and_slot(
    table: pd.DataFrame, column: str, areas: Sequence[str], first_day: date, days: int
) -> Floats:
    """(area, day, slot) values of a history table, NaN where it has none."""
    codes, names = pd.factorize(table["area"])
    area = np.array([areas.index(n) if n in areas else -1 for n in names], dtype=np.int64)[codes]
    dates = table["delivery_date"].to_numpy().astype("datetime64[D]")
    day = (dates - np.datetime64(first_day)).astype(np.int64)
    keep = (area >= 0) & (day >= 0) & (day < days)
    slot = table["slot"].to_numpy(dtype=np.int64) - 1
    values = np.full((len(areas), days, SLOTS_PER_DAY), np.nan)
    values[area[keep], day[keep], slot[keep]] = table[column].to_numpy(dtype=float)[keep]
    return values


@dataclass(frozen=True)
class PricePanel:
    """Spot prices as (series, day, slot). The first and the last day have prices."""

    first_day: date
    # NaN where none was published.
    observed: Floats
    # A blank area takes the mean of the others, and a blank day the next day that has prices.
    # Seen from any day that has prices, neither brings in anything later.
    filled: Floats
    # By day, whether every slot has a price in some area.
    present: Bools

    @property
    def days(self) -> int:
        return len(self.present)

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self.days - 1)

    def prices(self, area: str) -> Floats:
        return np.asarray(self.observed[SERIES.index(area)])

    def whole_days(self, area: str) -> Bools:
        return np.asarray(np.isfinite(self.prices(area)).all(axis=1))


def price_panel(spot: pd.DataFrame, first_day: date, days: int) -> PricePanel | None:
    """The prices of those days, or None if no day is complete."""
    observed = by_day_and_slot(spot, "spot_jpy_per_kwh", SERIES, first_day, days)
    known = np.isfinite(observed)
    present = np.asarray(np.all(known.any(axis=0), axis=1))
    if not present.any():
        return None
    index = np.flatnonzero(present)
    span = slice(index[0], index[-1] + 1)
    others = np.where(known, observed, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    next_present = index[np.searchsorted(index, np.arange(span.start, span.stop))]
    filled = np.where(known, observed, others)[:, next_present]
    return PricePanel(
        first_day + timedelta(days=int(span.start)), observed[:, span], filled, present[span]
    )
