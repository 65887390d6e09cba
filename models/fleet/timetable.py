"""What a desk keeps by date and time, and how it falls on the slots of a horizon."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal

import numpy as np

from models.fleet.assets import Contract, Renewable
from models.markets.jepx import SLOT_MIN, SLOTS_PER_DAY, days_spanned
from models.numerics.arrays import Bools, Floats

Days = Literal["all", "weekdays", "holidays"]
# A supply contract follows demand, and is owed as nominated.
SaleKind = Literal["bilateral", "jepx-forward", "supply"]


@dataclass(frozen=True)
class Restriction:
    """An outage, a derate or a must-run period. Times are Japan's, and `end` is not included."""

    unit: str
    start: datetime
    end: datetime
    available_mw: float = math.inf
    must_run: bool = False
    # The least output in a must-run period.
    min_mw: float = 0.0

    def span(self, first_day: date) -> slice:
        """Every slot that it touches, counted from that day's midnight."""
        midnight, slot = datetime.combine(first_day, time()), timedelta(minutes=SLOT_MIN)
        first, stop = (self.start - midnight) // slot, -((midnight - self.end) // slot)
        return slice(max(first, 0), max(stop, 0))


def available_mw(restrictions: Iterable[Restriction], first_day: date, slots: int) -> Floats:
    """By slot from that day's midnight, the lowest of their limits."""
    limit_mw = np.full(slots, np.inf)
    for restriction in restrictions:
        span = restriction.span(first_day)
        limit_mw[span] = np.minimum(limit_mw[span], restriction.available_mw)
    return limit_mw


@dataclass(frozen=True)
class Sale:
    """One level of a contract. Days and slots include both ends, and slots count from 1."""

    contract: str
    area: str
    first_day: date
    last_day: date
    volume_mw: float
    price_jpy_per_kwh: float
    first_slot: int = 1
    last_slot: int = SLOTS_PER_DAY
    days: Days = "all"
    # None where the desk has not said. It is then bilateral, unless JEPX's results show otherwise.
    kind: SaleKind | None = None

    def delivers(self, first_day: date, slots: int) -> Bools:
        day_count = days_spanned(slots)
        due = np.zeros((day_count, SLOTS_PER_DAY), bool)
        on_days = [self._delivers_on(first_day + timedelta(days=n)) for n in range(day_count)]
        due[on_days, self.first_slot - 1 : self.last_slot] = True
        return due.ravel()[:slots]

    def _delivers_on(self, day: date) -> bool:
        if not self.first_day <= day <= self.last_day:
            return False
        if self.days == "all":
            return True
        from models.markets.calendar import is_jepx_business_day, is_national_holiday

        weekday = day.weekday() < 5 and not is_national_holiday(day)
        if self.kind == "jepx-forward":
            weekday = is_jepx_business_day(day)
        return weekday == (self.days == "weekdays")

    def overlaps(self, other: "Sale") -> bool:
        return (
            max(self.first_day, other.first_day) <= min(self.last_day, other.last_day)
            and max(self.first_slot, other.first_slot) <= min(self.last_slot, other.last_slot)
            and {self.days, other.days} != {"weekdays", "holidays"}
        )


def contracts_over(
    sales: Sequence[Sale],
    first_day: date,
    slots: int,
    volume_mw: Callable[[Sale], Floats | float] = lambda sale: sale.volume_mw,
) -> tuple[Contract, ...]:
    """Those with any volume. Where two levels of a contract share a slot, the later holds."""
    contracts: dict[tuple[str, str], Contract] = {}
    for sale in sales:
        due = sale.delivers(first_day, slots)
        if due.any():
            fresh = Contract(sale.contract, sale.area, np.zeros(slots), np.zeros(slots))
            contract = contracts.setdefault((sale.contract, sale.area), fresh)
            np.copyto(contract.volume_mw, volume_mw(sale), where=due)
            contract.price_jpy_per_kwh[due] = sale.price_jpy_per_kwh
    return tuple(contract for contract in contracts.values() if contract.volume_mw.any())


@dataclass(frozen=True)
class RenewablePlant:
    name: str
    area: str
    capacity_mw: float
    # By day, (scenario, slot). A plain forecast is one scenario.
    forecasts_mw: Mapping[date, Floats]

    def on(self, day: date, count: int) -> tuple[Renewable, tuple[str, ...]]:
        """Its output beside each of `count` price scenarios, and any warning."""
        forecast_mw, warnings = self.forecasts_mw.get(day), self.stray_warnings(day)
        if forecast_mw is None:
            forecast_mw = np.zeros((1, SLOTS_PER_DAY))
            warnings += (
                f"{self.name} has no forecast for {day}, so none of its output is offered.",
            )
        own = len(forecast_mw)
        rows = np.arange(count) % own
        if own > count:
            rows = np.arange(count) * own // count
            warnings += (
                f"Only {count} of {self.name}'s {own} scenarios are used, one for each price.",
            )
        within_mw = forecast_mw[rows].clip(0, self.capacity_mw)
        return Renewable(self.name, self.area, self.capacity_mw, within_mw), warnings

    def stray_warnings(self, day: date) -> tuple[str, ...]:
        forecast_mw = self.forecasts_mw.get(day, np.zeros(0))
        strays = np.count_nonzero((forecast_mw < 0) | (forecast_mw > self.capacity_mw))
        warning = (
            f"{strays} value(s) of {self.name}'s forecast for {day} lie just outside 0 to "
            f"{self.capacity_mw:g} MW, and are taken as the nearer end."
        )
        return (warning,) if strays else ()
