"""A desk with its settings: the one place where a day's case is put together."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import DayCase, FleetState, PlanOptions
from models.forecast.awards import OLDEST_DAYS
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.history import MarketHistory
from models.markets.jepx import SLOTS_PER_DAY, days_spanned
from models.markets.products import ReserveProduct, ReserveTerms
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
    # None for a study of the spot bids alone, with no pooled re-plan and no offers to EPRX.
    terms: ReserveTerms | None = None
    # The latest days of EPRX's results by which those offers are priced.
    offer_history_days: int = 28

    @property
    def carries_state(self) -> bool:
        return not self.desk.days_are_free

    @property
    def sells_reserve(self) -> bool:
        if self.terms is None:
            return bool(self.products)
        return any(self.terms.products_of(name) for name in self.desk.reserve_areas)

    def days_read(self, first_day: date, last_day: date) -> tuple[date, date]:
        """The first and last day of market data that can bear on those delivery days."""
        lookahead_days = days_spanned(self.slots) - 1
        return first_day - timedelta(HISTORY_DAYS), last_day + timedelta(lookahead_days)

    def relevant(self, history: MarketHistory, first_day: date, last_day: date) -> MarketHistory:
        """Without the rows that cannot bear on those delivery days, which only slow each step."""
        history = history.between(*self.days_read(first_day, last_day))
        awards, days = history.awards, max(OLDEST_DAYS, self.scenario_options.reserve_history_days)
        awards = awards[awards["delivery_date"] >= pd.Timestamp(first_day - timedelta(days))]
        return replace(history, awards=awards[awards["area"].isin(self.desk.areas)])

    def scenarios(self, history: MarketHistory, delivery_date: date) -> Scenarios:
        """From what was public before the day's spot gate."""
        size = (self.scenario_count, self.slots)
        return make_scenarios(
            history, delivery_date, self.desk.areas, self.products, *size, self.scenario_options
        )

    def any_prices(self) -> Scenarios:
        """Flat ones, for a case that is only to be checked or compared."""
        flat = np.broadcast_to(10.0, (self.scenario_count, self.slots))
        return Scenarios(np.full(len(flat), 1 / len(flat)), dict.fromkeys(self.desk.areas, flat))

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
        case = self.desk.day_case(delivery_date, scenarios, options, products, state)
        return replace(case, terms=self.terms) if self.terms else case
