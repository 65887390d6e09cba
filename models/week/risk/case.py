"""Everything that a weekly risk plan needs. Frozen, and safe to pickle."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from models.errors import require
from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.markets.jepx import SLOT_KWH_PER_MW, SLOTS_PER_DAY
from models.numerics.arrays import Bools, Floats
from models.week.risk.forwards import Calendar, Forward, ForwardChoice, forward_choices


@dataclass(frozen=True)
class Bilateral:
    """Volume that must be delivered, by (scenario, slot), at a price by slot."""

    name: str
    volume_mw: Floats
    price_jpy_per_kwh: Floats


@dataclass(frozen=True)
class SupplyContract:
    """A bilateral sale whose volume follows the buyer's demand, up to the contracted capacity."""

    name: str
    area: str
    price_jpy_per_kwh: float
    demand_share: float
    max_mw: float = math.inf
    first_day: date = date.min
    last_day: date = date.max

    def __post_init__(self) -> None:
        require(0 < self.demand_share <= 1, "demand_share", "must be a share, such as 0.02 or 2%.")
        require(self.max_mw > 0, "max_mw", "must be above 0, or empty for no limit.")
        require(self.first_day <= self.last_day, "last_day", "comes before first_day.")

    def in_force(self, start: date, slots: int) -> Bools:
        day = np.arange(slots) // SLOTS_PER_DAY
        return np.asarray(
            (day >= (self.first_day - start).days) & (day <= (self.last_day - start).days)
        )

    def under(self, demand_mw: Floats, start: date) -> Bilateral:
        """What is owed in each scenario of (scenario, slot) demand."""
        slots = demand_mw.shape[1]
        volume_mw = np.minimum(self.demand_share * demand_mw, self.max_mw)
        price = np.full(slots, self.price_jpy_per_kwh)
        return Bilateral(self.name, volume_mw * self.in_force(start, slots), price)


@dataclass(frozen=True)
class RiskCase:
    """One area's week. Scenarios are equally likely; tables are (scenario, slot)."""

    start: date
    area: str
    units: tuple[UnitCase, ...]
    spot_jpy_per_kwh: Floats
    bilaterals: tuple[Bilateral, ...] = ()
    ponds: tuple[Pond, ...] = ()
    forwards: tuple[Forward, ...] = ()
    calendar: Calendar = "jepx"
    # False: the desk only sells at spot, as in the thesis, and what it lacks is an imbalance.
    may_buy: bool = False
    shortfall_jpy_per_kwh: float = 100.0

    @property
    def count(self) -> int:
        return len(self.spot_jpy_per_kwh)

    @property
    def slots(self) -> int:
        return int(self.spot_jpy_per_kwh.shape[1])

    @cached_property
    def choices(self) -> tuple[ForwardChoice, ...]:
        return forward_choices(self.forwards, self.start, self.slots, self.calendar)

    def choice_of(self, sold: tuple[Forward, ...]) -> int:
        return [choice.sold for choice in self.choices].index(sold)

    def owed_mw(self, sold: tuple[Forward, ...]) -> Floats:
        """Bilateral demand and these forwards."""
        return self.demand_mw + self.choices[self.choice_of(sold)].volume_mw

    @cached_property
    def capacity_mw(self) -> Floats:
        """By slot, with every available unit and every storage plant at full output."""
        stored_mw = sum(plant.generate_mw for pond in self.ponds for plant in pond.plants)
        return sum((u.available_mw for u in self.units), np.full(self.slots, float(stored_mw)))

    @cached_property
    def demand_mw(self) -> Floats:
        return sum((b.volume_mw for b in self.bilaterals), np.zeros((self.count, self.slots)))

    @cached_property
    def bilateral_revenue_jpy(self) -> Floats:
        """By scenario."""
        paid = (b.volume_mw @ b.price_jpy_per_kwh for b in self.bilaterals)
        return SLOT_KWH_PER_MW * sum(paid, np.zeros(self.count))

    @cached_property
    def cover_jpy_per_kwh(self) -> Floats:
        """What a kWh costs that is owed and not produced.

        A shortfall never costs less than spot, or a plan could earn by selling what it lacks.
        """
        spot = self.spot_jpy_per_kwh
        return spot if self.may_buy else np.maximum(spot, self.shortfall_jpy_per_kwh)
