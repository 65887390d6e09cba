"""Reserve products, as data: today's EPRX set and the thesis's set of 2020 (table 3.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class ReserveProduct:
    name: str
    response_min: float
    upward: bool = True
    block_min: int = 30
    min_bid_mw: float = 1.0
    eprx_code: str | None = None
    # (first delivery day, cap), oldest first.
    caps_jpy_per_kw_slot: tuple[tuple[date, float], ...] = ()
    # Whether only a resource that is running may offer it.
    online: bool = False
    # Whether the governor gives it, and not the ramp.
    governed: bool = False

    def cap_jpy_per_kw_slot(self, delivery_date: date) -> float | None:
        caps = [cap for since, cap in self.caps_jpy_per_kw_slot if since <= delivery_date]
        return caps[-1] if caps else None


# The first delivery day on which the four faster products were bought a day ahead, not by the week.
DAILY_SINCE = date(2026, 3, 14)
# The smallest offer, and the smallest award.
LEAST_KW = 1000
# Primary reserve lasts this long, by when the ramp must have taken over from the governor.
GOVERNED_MIN = 5.0
_FAST_CAPS = ((date.min, 19.51), (DAILY_SINCE, 15.0), (date(2026, 9, 1), 10.0))
_SLOW_CAPS = ((date.min, 7.21),)


def _by_name(*products: ReserveProduct) -> dict[str, ReserveProduct]:
    return {product.name: product for product in products}


EPRX_PRODUCTS = _by_name(
    ReserveProduct(
        "primary",
        10 / 60,
        eprx_code="1-0",
        caps_jpy_per_kw_slot=_FAST_CAPS,
        online=True,
        governed=True,
    ),
    ReserveProduct("secondary1", 5, eprx_code="2-1", caps_jpy_per_kw_slot=_FAST_CAPS, online=True),
    ReserveProduct("secondary2", 5, eprx_code="2-2", caps_jpy_per_kw_slot=_SLOW_CAPS),
    ReserveProduct("tertiary1", 15, eprx_code="3-1", caps_jpy_per_kw_slot=_SLOW_CAPS),
    ReserveProduct("tertiary2", 60, eprx_code="3-2"),
)

# Published by EPRX and stored, but no unit is planned for them directly.
COMPOSITE = ReserveProduct("composite", 15, eprx_code="4-0", caps_jpy_per_kw_slot=_FAST_CAPS)
PRIMARY_OFFLINE = ReserveProduct("primary_offline", 0.5, eprx_code="1-1")

THESIS_PRODUCTS = _by_name(
    ReserveProduct("rr_up", 15, block_min=180, min_bid_mw=5),
    ReserveProduct("rr_down", 15, upward=False, block_min=180, min_bid_mw=5),
    ReserveProduct("frr_up", 5, min_bid_mw=5),
    ReserveProduct("frr_down", 5, upward=False, min_bid_mw=5),
)

# (first delivery day, yen per awarded kW and slot).
_FEES = ((date.min, 0.03), (date(2026, 4, 1), 0.06))


def fee_jpy_per_kw_slot(delivery_date: date) -> float:
    return [fee for since, fee in _FEES if since <= delivery_date][-1]


@dataclass(frozen=True)
class ReserveTerms:
    """On what terms a desk offers reserve to EPRX."""

    # By resource name, the products that it may offer. None lets each offer all of them.
    qualified: Mapping[str, tuple[str, ...]] | None = None
    # None for the fee that EPRX has published for the day.
    fee_jpy_per_kw_slot: float | None = None
    wear_jpy_per_kw_slot: float = 0.0
    # The most that a price may lie above its cost.
    max_markup_jpy_per_kw_slot: float = math.inf

    def products_of(self, name: str) -> tuple[str, ...]:
        return tuple(EPRX_PRODUCTS) if self.qualified is None else self.qualified.get(name, ())

    def holding_jpy_per_kw_slot(self, delivery_date: date) -> float:
        """What an awarded kW costs the desk."""
        fee = self.fee_jpy_per_kw_slot
        return (
            fee_jpy_per_kw_slot(delivery_date) if fee is None else fee
        ) + self.wear_jpy_per_kw_slot
