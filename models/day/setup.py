"""A desk with its settings: the one place where a day's case is put together."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import DayCase, FleetState, PlanOptions
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.history import MarketHistory
from models.markets.jepx import SLOTS_PER_DAY, days_spanned
from models.markets.products import ReserveProduct
from models.markets.scenarios import Scenarios


@dataclass(frozen=True)
class Setup:
    """All that stays the same from one day, and one way of bidding, to the next."""

    desk: Desk
    products: tuple[ReserveProduct, ...] = ()
    scenario_count: int = 100
    slots: int = SLOTS_PER_DAY
    scenario_options: ScenarioOptions = field(default_factory=ScenarioOptions)
    # Days of missing prices before the gate that a plan may bridge.
    max_history_age_days: int = 7

    @property
    def carries_state(self) -> bool:
        return not self.desk.days_are_free

    def days_read(self, first_day: date, last_day: date) -> tuple[date, date]:
        """The first and last day of market data that can bear on those delivery days."""
        lookahead_days = days_spanned(self.slots) - 1
        return first_day - timedelta(HISTORY_DAYS), last_day + timedelta(lookahead_days)

    def scenarios(self, history: MarketHistory, delivery_date: date) -> Scenarios:
        """From what was public before the day's spot gate."""
        size = (self.scenario_count, self.slots)
        return make_scenarios(
            history, delivery_date, self.desk.areas, self.products, *size, self.scenario_options
        )

    def staleness(self, history: MarketHistory, delivery_date: date, due: date) -> tuple[str, ...]:
        """A warning if the spot prices before delivery end short of `due`; an error if far so."""
        days = history.spot["delivery_date"]
        days = days[days < pd.Timestamp(delivery_date)]
        if days.empty:
            return ()
        newest = days.max().date()
        age_days = (due - newest).days
        behind = f"Stored spot prices end on {newest}, {age_days} day(s) short of {due}"
        if age_days > self.max_history_age_days:
            raise InputError(
                f"{behind}, and max_history_age_days allows {self.max_history_age_days}. Load "
                "newer prices with `koma fetch` or `koma ingest`, or give a scenario file with "
                "--scenarios."
            )
        return (f"{behind}; the scenarios come from that older history.",) if age_days > 0 else ()

    def case(
        self,
        delivery_date: date,
        scenarios: Scenarios,
        options: PlanOptions,
        state: FleetState | None,
    ) -> DayCase:
        """With those of the reserve products that the scenarios put a price on."""
        priced = {name for _, name in scenarios.reserve_jpy_per_kw_slot}
        products = [product for product in self.products if product.name in priced]
        return self.desk.day_case(delivery_date, scenarios, options, products, state)
