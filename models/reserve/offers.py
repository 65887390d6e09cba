"""The pieces that the reserve flow offers, and what they win once EPRX's results are out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.awards import Odds, series_odds
from models.markets.products import EPRX_PRODUCTS
from models.reserve.asking import Asking
from models.reserve.headroom import Tier, unit_headroom
from models.reserve.plan import Piece, ReserveCase
from models.reserve.stack import Stack, offer_stack


def area_asking(case: ReserveCase, area: str) -> Asking:
    return Asking.of(case.odds, area, case.terms, case.day.delivery_date, case.day.bid_slots)


def area_pieces(
    case: ReserveCase,
    area: str,
    units: Sequence[UnitCase],
    schedules: Sequence[Schedule],
    asking: Asking | None = None,
) -> list[Piece]:
    """`asking` saves making it again."""
    asking = asking or area_asking(case, area)
    spot = case.day.scenarios.spot_jpy_per_kwh[area][:1, : case.day.bid_slots]
    headroom = [
        unit_headroom(unit, schedule, case.qualified[unit.unit.name], spot)
        for unit, schedule in zip(units, schedules, strict=True)
    ]
    stack = offer_stack(asking, headroom, spot.shape)
    expected_kw = stack.expected_kw(asking.odds)
    return [
        Piece(
            stack.names[row],
            slot,
            stack.tiers[row].products,
            int(stack.offered_kw[row, 0, slot]),
            float(stack.price_jpy_per_kw_slot[row, 0, slot]),
            float(stack.cost_jpy_per_kw_slot[row, 0, slot]),
            float(expected_kw[row, slot]),
        )
        for slot, row in np.argwhere(stack.offered_kw[:, 0].T > 0).tolist()
    ]


def at_results(pieces: Sequence[Piece], area_by_name: Mapping[str, str], odds: Odds) -> list[Piece]:
    """The same pieces, each with what it wins at these odds as its `expected_kw`."""
    won = list(pieces)
    for area in {area_by_name[piece.unit] for piece in pieces}:
        own = {i: piece for i, piece in enumerate(pieces) if area_by_name[piece.unit] == area}
        keys = list(dict.fromkeys((piece.unit, piece.products) for piece in own.values()))
        row = {key: index for index, key in enumerate(keys)}
        tables = np.zeros((3, len(keys), 1, max(piece.slot for piece in own.values()) + 1))
        for p in own.values():
            tables[:2, row[p.unit, p.products], 0, p.slot] = p.volume_kw, p.price_jpy_per_kw_slot
        tiers = (Tier(products, EPRX_PRODUCTS[products[0]].response_min) for _, products in keys)
        stack = Stack(tuple(name for name, _ in keys), tuple(tiers), *tables)
        kw = stack.expected_kw(series_odds(odds, area))
        for i, p in own.items():
            won[i] = replace(p, expected_kw=float(kw[row[p.unit, p.products], p.slot]))
    return won
