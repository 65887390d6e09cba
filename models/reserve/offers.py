"""The pieces that the reserve flow offers, and what they win once EPRX's results are out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.awards import Odds, series_odds
from models.markets.products import EPRX_PRODUCTS, ReserveTerms
from models.numerics.arrays import Floats
from models.reserve.asking import Asking
from models.reserve.fuel import Fuel
from models.reserve.headroom import Headroom, Tier, pond_headroom, unit_headroom
from models.reserve.plan import Piece, ReserveCase
from models.reserve.stack import Stack, offer_stack
from models.reserve.standby import standby_headroom


def area_asking(case: ReserveCase, area: str) -> Asking:
    odds = case.odds if case.awards is None else {}
    return Asking.of(odds, area, case.terms, case.day.delivery_date, case.day.bid_slots)


def area_headroom(
    terms: ReserveTerms,
    units: Iterable[tuple[UnitCase, Schedule]],
    ponds: Iterable[Pond],
    storage_mw: Mapping[str, Floats],
    spot_jpy_per_kwh: Floats,
    fuel: Fuel | None = None,
) -> list[Headroom]:
    """Of running units, stopped units and storage. Outputs and prices are (scenario, slot).

    The fuel backs running units first, since a start burns more and earns less.
    """
    headroom, is_stopped, slots = [], [], spot_jpy_per_kwh.shape[1]
    for unit, schedule in units:
        qualified = terms.products_of(unit.unit.name)
        headroom.append(unit_headroom(unit, schedule, qualified, spot_jpy_per_kwh))
        is_stopped.append(False)
        if stopped := standby_headroom(unit, schedule.phase, qualified, slots):
            headroom.append(stopped)
            is_stopped.append(True)
    if fuel:
        for index in np.argsort(is_stopped, kind="stable"):
            headroom[index] = fuel.backed(headroom[index], is_stopped[index])
    for pond in ponds:
        output_mw = np.array([storage_mw[plant.name][:, :slots] for plant in pond.plants])
        headroom += pond_headroom(pond, output_mw, terms.products_of)
    return headroom


def area_pieces(
    case: ReserveCase,
    area: str,
    units: Sequence[UnitCase],
    schedules: Sequence[Schedule],
    asking: Asking | None = None,
    storage_mw: Mapping[str, Floats] | None = None,
    fuel: Fuel | None = None,
) -> list[Piece]:
    """`asking` saves making it again. `storage_mw` is each plant's net output."""
    asking = asking or area_asking(case, area)
    spot = case.day.scenarios.spot_jpy_per_kwh[area][:1, : case.day.bid_slots]
    ponds = [pond for pond in case.day.ponds if pond.area == area and storage_mw]
    rows_mw = {name: mw[None] for name, mw in (storage_mw or {}).items()}
    pairs = zip(units, schedules, strict=True)
    headroom = area_headroom(case.terms, pairs, ponds, rows_mw, spot, fuel)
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
            stack.least_kw[row],
            float(stack.start_jpy_per_kw_slot[row, 0, slot]),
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
        tables = np.zeros((4, len(keys), 1, max(piece.slot for piece in own.values()) + 1))
        for p in own.values():
            tables[:2, row[p.unit, p.products], 0, p.slot] = p.volume_kw, p.price_jpy_per_kw_slot
        tiers = (Tier(products, EPRX_PRODUCTS[products[0]].response_min) for _, products in keys)
        stack = Stack(tuple(name for name, _ in keys), tuple(tiers), *tables)
        kw = stack.expected_kw(series_odds(odds, area))
        for i, p in own.items():
            won[i] = replace(p, expected_kw=float(kw[row[p.unit, p.products], p.slot]))
    return won
