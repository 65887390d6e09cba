"""What the trader orders for one resource's bids, and how that falls on the slots of a horizon."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Bools, Floats

Rule = Literal["sell_mw", "max_sell_mw", "min_sell_price", "max_buy_price"]


@dataclass(frozen=True)
class Override:
    """Slots count from 1 and include both ends. `value` is in MW or yen/kWh, as the rule says."""

    day: date
    name: str
    first_slot: int
    last_slot: int
    rule: Rule
    value: float
    reason: str = ""
    # The file and row, for messages.
    where: str = field(default="overrides.csv", compare=False)

    def span(self, first_day: date) -> slice:
        """Counted from that day's midnight."""
        before = (self.day - first_day).days * SLOTS_PER_DAY
        return slice(max(before + self.first_slot - 1, 0), max(before + self.last_slot, 0))

    def touches(self, first_day: date, slots: int) -> bool:
        return bool(range(slots)[self.span(first_day)])

    def contradicts(self, other: "Override") -> bool:
        if (self.day, self.name) != (other.day, other.name):
            return False
        shared = max(self.first_slot, other.first_slot) <= min(self.last_slot, other.last_slot)
        return shared and (self._excludes(other) or other._excludes(self))

    def _excludes(self, other: "Override") -> bool:
        """Limits always leave some bid open, if only none. An exact volume does not."""
        return (
            self.rule == "sell_mw"
            and {
                "sell_mw": self.value != other.value,
                "max_sell_mw": self.value > other.value,
                "min_sell_price": self.value > 0,
                "max_buy_price": self.value < 0,
            }[other.rule]
        )


@dataclass(frozen=True)
class Orders:
    """One resource's overrides by slot. Where limits overlap, the tightest holds."""

    # NaN where the volume is koma's to choose.
    exact_mw: Floats
    # An exact volume is a limit too.
    most_mw: Floats
    min_sell_jpy_per_kwh: Floats
    max_buy_jpy_per_kwh: Floats

    @classmethod
    def of(cls, overrides: Iterable[Override], name: str, first_day: date, slots: int) -> "Orders":
        orders = cls(*(np.full(slots, each) for each in (math.nan, math.inf, 0.0, math.inf)))
        for override in overrides:
            if override.name == name:
                orders._add(override.rule, override.span(first_day), override.value)
        return orders

    def _add(self, rule: Rule, span: slice, value: float) -> None:
        if rule == "sell_mw":
            self.exact_mw[span] = value
        table, tighter = {
            "min_sell_price": (self.min_sell_jpy_per_kwh, np.maximum),
            "max_buy_price": (self.max_buy_jpy_per_kwh, np.minimum),
        }.get(rule, (self.most_mw, np.minimum))
        table[span] = tighter(table[span], value)

    @property
    def exact(self) -> Bools:
        return np.asarray(~np.isnan(self.exact_mw))
