"""Reserve products, as data: today's EPRX set and the thesis's set of 2020 (table 3.1)."""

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

    def cap_jpy_per_kw_slot(self, delivery_date: date) -> float | None:
        caps = [cap for since, cap in self.caps_jpy_per_kw_slot if since <= delivery_date]
        return caps[-1] if caps else None


_FAST_CAPS = ((date.min, 19.51), (date(2026, 3, 14), 15.0), (date(2026, 9, 1), 10.0))
_SLOW_CAPS = ((date.min, 7.21),)


def _by_name(*products: ReserveProduct) -> dict[str, ReserveProduct]:
    return {product.name: product for product in products}


EPRX_PRODUCTS = _by_name(
    ReserveProduct("primary", 10 / 60, eprx_code="1-0", caps_jpy_per_kw_slot=_FAST_CAPS),
    ReserveProduct("secondary1", 5, eprx_code="2-1", caps_jpy_per_kw_slot=_FAST_CAPS),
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
