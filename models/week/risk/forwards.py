"""JEPX's weekly forwards: the desk's candidates, when each delivers, and the ways to choose."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import product
from typing import Literal

import numpy as np

from models.errors import require
from models.markets.calendar import is_jepx_business_day
from models.markets.jepx import (
    CAP_JPY_PER_KWH,
    FLOOR_JPY_PER_KWH,
    JST,
    SLOT_KWH_PER_MW,
    SLOTS_PER_DAY,
)
from models.numerics.arrays import Bools, Floats

WEEK_DAYS = 7
WEEK_SLOTS = WEEK_DAYS * SLOTS_PER_DAY
SATURDAY = 5

ForwardKind = Literal["24-hour", "daytime"]
FORWARD_KINDS: tuple[ForwardKind, ...] = ("24-hour", "daytime")
Calendar = Literal["jepx", "thesis"]

_DAYTIME_SLOTS = slice(16, 36)


@dataclass(frozen=True)
class Forward:
    """A sale that the desk could make. A plan takes at most one of each kind: (2.8), (2.9)."""

    name: str
    kind: ForwardKind
    price_jpy_per_kwh: float
    volume_mw: float

    def __post_init__(self) -> None:
        require(self.name.strip(), "forward", "is empty. Give the candidate a name.")
        require(self.kind in FORWARD_KINDS, "kind", "must be 24-hour or daytime.")
        require(
            FLOOR_JPY_PER_KWH <= self.price_jpy_per_kwh <= CAP_JPY_PER_KWH,
            "price_jpy_per_kwh",
            f"is {self.price_jpy_per_kwh:g}. Give yen per kWh, from 0.01 to 999.99.",
        )
        require(
            self.volume_mw >= 1 and self.volume_mw % 1 == 0,
            "volume_mw",
            f"is {self.volume_mw:g}. Forwards trade in whole MW, from 1.",
        )


@dataclass(frozen=True)
class ForwardChoice:
    """Forwards sold together, the volume that they deliver by slot, and their revenue."""

    sold: tuple[Forward, ...]
    volume_mw: Floats
    revenue_jpy: float


def coming_saturday(now: datetime) -> date:
    """The first Saturday after today in Japan."""
    today = now.astimezone(JST).date()
    return today + timedelta(days=(SATURDAY - today.weekday() - 1) % WEEK_DAYS + 1)


def forward_gate(start: date) -> datetime:
    """When the week's forwards last trade: 15:00 on the Wednesday before a Saturday."""
    return datetime.combine(start - timedelta(days=3), time(15), JST)


def delivery_slots(kind: ForwardKind, start: date, slots: int, calendar: Calendar) -> Bools:
    """Daytime is 08:00 to 18:00: on every day in the thesis, on business days at JEPX."""
    delivers = np.full((slots // SLOTS_PER_DAY + 1, SLOTS_PER_DAY), kind == "24-hour")
    for offset, day in enumerate(delivers):
        if calendar == "thesis" or is_jepx_business_day(start + timedelta(days=offset)):
            day[_DAYTIME_SLOTS] = True
    return delivers.ravel()[:slots]


def forward_choices(
    forwards: Sequence[Forward], start: date, slots: int, calendar: Calendar
) -> tuple[ForwardChoice, ...]:
    """Every way to sell at most one of each kind. The first sells nothing."""
    delivers = {kind: delivery_slots(kind, start, slots, calendar) for kind in FORWARD_KINDS}
    options = [[None, *(f for f in forwards if f.kind == kind)] for kind in FORWARD_KINDS]
    choices = []
    for picked in product(*options):
        sold = tuple(forward for forward in picked if forward)
        volume_mw = np.zeros(slots)
        for forward in sold:
            volume_mw[delivers[forward.kind]] += forward.volume_mw
        per_kwh = sum(f.price_jpy_per_kwh * f.volume_mw * delivers[f.kind].sum() for f in sold)
        choices.append(ForwardChoice(sold, volume_mw, float(SLOT_KWH_PER_MW * per_kwh)))
    return tuple(choices)
